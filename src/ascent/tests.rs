//! Each factor and each step against enumeration.

use std::sync::Arc;

use fastrand::Rng;

use super::dual::Dual;
use super::factors::{Agreement, Distance, DistanceSum, Exclusion, Potts, Row, Table, Triangle};
use super::graph::Graph;
use super::schedule::{Diffusion, Srmp};
use super::*;
use crate::run::Limits;

fn tuples(shape: &[usize]) -> Vec<Vec<usize>> {
    shape.iter().fold(vec![vec![]], |tuples, &count| {
        let longer =
            |tuple: &Vec<usize>| Vec::from_iter((0..count).map(|at| [&tuple[..], &[at]].concat()));
        tuples.iter().flat_map(longer).collect()
    })
}

fn costs(count: usize, rng: &mut Rng) -> Vec<f64> {
    let cost = |_| {
        if rng.u8(..12) == 0 {
            f64::INFINITY
        } else {
            f64::from(rng.i8(-20..20)) / 4.0
        }
    };
    (0..count).map(cost).collect()
}

fn distance(rng: &mut Rng) -> Distance {
    Distance {
        is_squared: rng.bool(),
        weight: f64::from(rng.i8(-2..5)) / 8.0,
        cap: [-1.0, 0.0, 2.5, 4.0, 5.0, 17.0, f64::INFINITY][rng.usize(..7)],
    }
}

fn general_factor(shape: &[usize], rng: &mut Rng) -> Arc<dyn Factor> {
    let potts = Potts::new(costs(1, rng)[0], costs(1, rng)[0]).unwrap();
    match rng.u8(..6) {
        0 => Arc::new(potts),
        5 if shape.len() == 2 => Arc::new(Agreement::new(
            [0, 1].map(|at| (0..shape[at]).map(|_| rng.usize(..4)).collect()),
        )),
        1 | 2 if shape.len() == 2 => Arc::new(distance(rng)),
        3 if shape.len() == 2 => {
            let terms = Vec::from_iter((0..rng.usize(1..4)).map(|_| distance(rng)));
            let sum = |at| {
                potts.cost(&[0, at]) + terms.iter().map(|term| term.cost(&[0, at])).sum::<f64>()
            };
            let costs = (0..shape[0].max(shape[1])).map(sum).collect();
            Arc::new(DistanceSum::new(costs, &terms))
        }
        _ => Arc::new(Table::new(costs(shape.iter().product(), rng), shape)),
    }
}

fn binary_factor(count: usize, rng: &mut Rng) -> Arc<dyn Factor> {
    let weights = Vec::from_iter((0..count).map(|_| rng.i64(1..4) * [-1, 1][rng.usize(..2)]));
    match (
        rng.u8(..3),
        Row::new(&weights, rng.i64(-3..1)..=rng.i64(0..3)).unwrap(),
    ) {
        (0, Some(row)) => Arc::new(row),
        (1, _) if count == 3 => Arc::new(Triangle),
        _ => Arc::new(Exclusion),
    }
}

#[track_caller]
fn assert_near(value: f64, expected: f64, seed: u64) {
    assert!(
        value == expected || (value - expected).abs() < 1e-7,
        "seed {seed}: {value} is not {expected}"
    );
}

#[test]
fn each_factors_marginals_are_those_of_its_costs() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let shape = match seed % 3 {
            0 => vec![2; rng.usize(1..5)],
            1 => vec![rng.usize(1..45), rng.usize(1..45)],
            _ => Vec::from_iter((0..rng.usize(1..5)).map(|_| rng.usize(1..4))),
        };
        let factor = if seed % 3 == 0 {
            binary_factor(shape.len(), rng)
        } else {
            general_factor(&shape, rng)
        };
        let starts =
            Vec::from_iter((0..=shape.len()).map(|count| shape[..count].iter().sum::<usize>()));
        let values = costs(starts[shape.len()], rng);
        let (messages, all) = (
            Messages {
                values: &values,
                starts: &starts,
            },
            tuples(&shape),
        );
        for (coupling, temperature) in (0..shape.len()).flat_map(|at| [(at, 0.0), (at, 0.7)]) {
            let mut marginals = vec![f64::NAN; shape[coupling]];
            factor.marginals(messages, coupling, temperature, &mut marginals);
            let sum = |tuple: &Vec<usize>| {
                let others = (0..shape.len()).filter(|&at| at != coupling);
                factor.cost(tuple) + others.map(|at| messages.get(at)[tuple[at]]).sum::<f64>()
            };
            for (state, &marginal) in marginals.iter().enumerate() {
                let sums = all.iter().filter(|tuple| tuple[coupling] == state).map(sum);
                let mut expected = sums.clone().fold(f64::INFINITY, f64::min);
                if temperature > 0.0 && expected.is_finite() {
                    let weights = sums.map(|sum| ((expected - sum) / temperature).exp());
                    expected -= temperature * weights.sum::<f64>().ln();
                }
                assert_near(marginal, expected, seed);
            }
        }
    }
}

fn graph(shape: &[usize], rng: &mut Rng) -> Graph {
    let mut graph = Graph::new();
    shape
        .iter()
        .for_each(|&count| graph.add_node(costs(count, rng)));
    for _ in 0..6 {
        let count = [1, 2, 2, 2, 3][rng.usize(..5)];
        let nodes = rng.choose_multiple(0..shape.len(), count);
        if rng.u8(..3) == 0 {
            let couplings = nodes
                .iter()
                .map(|&node| Coupling::label(node, rng.usize(..shape[node])));
            graph.add_factor(&Vec::from_iter(couplings), binary_factor(count, rng));
        } else {
            let factor =
                general_factor(&Vec::from_iter(nodes.iter().map(|&node| shape[node])), rng);
            graph.add_factor(
                &Vec::from_iter(nodes.into_iter().map(Coupling::node)),
                factor,
            );
        }
    }
    graph
}

/// The labelling's cost in the beliefs and in the factors with their messages.
fn reparametrised_cost(dual: &mut Dual, labels: &[usize]) -> f64 {
    let beliefs: f64 = (0..labels.len())
        .map(|node| dual.belief(node)[labels[node]])
        .sum();
    let graph = &dual.graph;
    let message = |(at, link): (usize, &graph::Link)| {
        dual.messages[graph.message(at)][link.state(labels[link.node as usize])]
    };
    beliefs
        + graph
            .factor_costs(0..graph.factors.len(), labels)
            .sum::<f64>()
        + graph.links.iter().enumerate().map(message).sum::<f64>()
}

/// Any sets, and weights that are not admissible as they stand.
struct Reckless(u64);

impl Schedule for Reckless {
    fn plan(&self, steps: &mut [Step]) {
        let mut rng = Rng::with_seed(self.0);
        for step in steps {
            (step.receives, step.weight) =
                (rng.bool(), [-1.0, 0.3, 0.9, 7.0, f64::NAN][rng.usize(..5)]);
        }
    }
}

#[test]
fn no_step_lowers_the_bound_or_changes_a_labellings_cost() {
    let (mut rises, mut proofs, limits) = (0, 0, Limits::none());
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let shape = Vec::from_iter((0..4).map(|_| rng.usize(2..4)));
        let mut graph = graph(&shape, rng);
        let takers = (0..3).map(|node| Coupling::label(node, rng.usize(..2)));
        graph.add_factor(&Vec::from_iter(takers), Arc::new(Exclusion));
        let (mut dual, all) = (Dual::new(graph), tuples(&shape));
        let true_costs = Vec::from_iter(
            all.iter()
                .map(|labels| dual.graph.terms(labels).sum::<f64>()),
        );
        let optimum = true_costs.iter().copied().fold(f64::INFINITY, f64::min);
        let bound = |dual: &mut Dual, temperature: f64| dual.bound(temperature, limits).unwrap();
        for _ in 0..30 {
            let (kind, node, is_forward) = (rng.u8(..6), rng.usize(..4), rng.bool());
            let temperature = if kind == 0 { 0.5 } else { 0.0 };
            let (before, poller) = (bound(&mut dual, temperature), &mut limits.poller());
            match kind {
                0 => dual
                    .visit(
                        node,
                        &Diffusion::KEEP_SHARE,
                        is_forward,
                        temperature,
                        poller,
                    )
                    .unwrap(),
                1 => dual
                    .visit(node, &Diffusion::SEND_ALL, is_forward, 0.0, poller)
                    .unwrap(),
                2 => dual.visit(node, &Srmp, is_forward, 0.0, poller).unwrap(),
                3 => dual
                    .visit(node, &Reckless(rng.u64(..)), is_forward, 0.0, poller)
                    .unwrap(),
                4 => dual.sweep_label_factors(6..7, limits).unwrap(),
                _ => dual
                    .sweep_factors([rng.usize(..6)].into_iter(), limits)
                    .unwrap(),
            }
            let after = bound(&mut dual, temperature);
            assert!(
                after >= before - 1e-7,
                "seed {seed}, kind {kind}: {before} to {after}"
            );
            assert!(bound(&mut dual, 0.0) <= optimum, "seed {seed}");
            rises += usize::from(after > before + 1e-3);
        }
        proofs += usize::from(bound(&mut dual, 0.0) == f64::INFINITY);
        for (labels, &cost) in all.iter().zip(&true_costs) {
            assert_near(reparametrised_cost(&mut dual, labels), cost, seed);
        }
    }
    assert!(rises > 2000 && proofs > 3, "{rises} and {proofs}");
}
