//! The recovered structure against the model's own check, with rows and columns in random order.

use fastrand::Rng;

use super::*;
use crate::model::{Bounds, Model, Sense, Variable};
use crate::presolve::{presolve, reduce_fully};
use crate::run::Limits;

const SIZE: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    /// Each label's products sum to it.
    Marginals,
    /// As that, with a copy of each product for either of its groups.
    Copies,
    /// A product is at least the sum of its labels less one, and at most each.
    Envelope,
    /// Only the first of these, and no cost is negative.
    LowerEnvelope,
}

/// Costs and rows by number, and then the optimum by enumeration.
#[derive(Default)]
struct Sketch {
    costs: Vec<f64>,
    rows: Vec<(Vec<(usize, f64)>, Bounds)>,
}

fn problem(rng: &mut Rng, style: Style, is_assignment: bool) -> (Model, f64) {
    let mut sketch = Sketch::default();
    let x = |group: usize, label: usize| group * SIZE + label;
    sketch
        .costs
        .extend((0..SIZE * SIZE).map(|_| f64::from(rng.i8(-9..=9))));
    for a in 0..SIZE {
        sketch.rows.push((
            (0..SIZE).map(|b| (x(a, b), 1.0)).collect(),
            Bounds::exactly(1.0),
        ));
        if is_assignment {
            sketch.rows.push((
                (0..SIZE).map(|b| (x(b, a), 1.0)).collect(),
                Bounds::exactly(1.0),
            ));
        }
    }
    let mut pairs = vec![[0.0; SIZE * SIZE]; SIZE * SIZE];
    for (g, h) in (0..SIZE).flat_map(|g| (0..g).map(move |h| (g, h))) {
        let mut sums = vec![Vec::new(); SIZE * SIZE];
        for (k, l) in (0..SIZE * SIZE).map(|index| (index / SIZE, index % SIZE)) {
            let (a, b, y) = (x(g, k), x(h, l), sketch.costs.len());
            let has_sums = matches!(style, Style::Marginals | Style::Copies);
            if (is_assignment && k == l)
                || (has_sums && !is_assignment && k != l && rng.u8(0..8) == 0)
            {
                pairs[a][b] = f64::INFINITY;
                continue;
            }
            pairs[a][b] = rng
                .i8(if style == Style::LowerEnvelope { 0 } else { -9 }..=9)
                .into();
            sketch.costs.push(pairs[a][b]);
            if style == Style::Copies {
                sketch.costs.push(0.0);
                sketch
                    .rows
                    .push((vec![(y, 1.0), (y + 1, -1.0)], Bounds::exactly(0.0)));
            }
            sums[a].push((y, 1.0));
            sums[b].push((sketch.costs.len() - 1, 1.0));
            if !has_sums {
                sketch
                    .rows
                    .push((vec![(a, 1.0), (b, 1.0), (y, -1.0)], Bounds::at_most(1.0)));
                sums.fill(Vec::new());
            }
            if style == Style::Envelope {
                (sketch.rows).extend(
                    [a, b].map(|factor| (vec![(y, 1.0), (factor, -1.0)], Bounds::at_most(0.0))),
                );
            }
        }
        for (parent, mut terms) in sums.into_iter().enumerate().filter(|sum| !sum.1.is_empty()) {
            terms.push((parent, -1.0));
            sketch.rows.push((terms, Bounds::exactly(0.0)));
        }
    }
    let cost = |number: usize| {
        let labels = Vec::from_iter((0..SIZE).map(|g| x(g, number / SIZE.pow(g as u32) % SIZE)));
        let cost_of = |a: usize| sketch.costs[a] + labels.iter().map(|&b| pairs[a][b]).sum::<f64>();
        labels.iter().map(|&a| cost_of(a)).sum::<f64>()
    };
    let optimum = (0..SIZE.pow(SIZE as u32))
        .map(cost)
        .fold(f64::INFINITY, f64::min);
    (sketch.shuffled(rng), optimum)
}

impl Sketch {
    fn shuffled(mut self, rng: &mut Rng) -> Model {
        let (mut model, mut order) = (
            Model::new(Sense::Minimize),
            Vec::from_iter(0..self.costs.len()),
        );
        let mut variables = vec![Variable(0); order.len()];
        rng.shuffle(&mut order);
        rng.shuffle(&mut self.rows);
        for number in order {
            variables[number] = model.add_binary("", self.costs[number]).unwrap();
        }
        for (terms, bounds) in self.rows {
            let sign = if bounds.lower() == 0.0 && rng.bool() {
                -1.0
            } else {
                1.0
            };
            let terms = terms.iter().map(|term| (variables[term.0], sign * term.1));
            model.add_row("", terms, bounds).unwrap();
        }
        model
    }
}

#[test]
fn relabelling_alone_reaches_the_optimum_however_the_products_are_written() {
    use Style::*;
    for seed in 0..48 {
        let (rng, limits) = (&mut Rng::with_seed(seed), Limits::none());
        let style = [Marginals, Copies, Envelope, LowerEnvelope][seed as usize % 4];
        let (model, optimum) = problem(rng, style, seed % 8 < 4);
        let (mut program, encoding) = presolve(&model, limits).unwrap();
        let problem = recognise(&program, limits).unwrap().unwrap();
        assert_eq!(
            (problem.groups.len(), problem.is_assignment()),
            (SIZE, seed % 8 < 4)
        );
        if seed % 16 < 8 {
            program = reduce_fully(program, limits).unwrap();
        }
        let mut propagator = Propagator::new(&program.rows, program.costs.len(), limits).unwrap();
        propagator.propagate().unwrap();
        let mut draw = || {
            let chosen =
                Vec::from_iter(problem.groups.iter().map(|labels| rng.u32(labels.clone())));
            problem
                .complete(&chosen, &program, &mut propagator)
                .unwrap()
        };
        let mut best = (0..10_000).find_map(|_| draw()).unwrap();
        let mut relabeller = Relabeller::new(&problem, &program, propagator);
        let estimate = |_| LiteralEstimate {
            fraction: 0.5,
            relative_reduced_cost: 0.0,
        };
        for _ in 0..100 {
            let (_, found) =
                (relabeller.run(200_000, (&best, program.cost(&best)), estimate, rng, limits))
                    .unwrap();
            best = found.unwrap_or(best);
        }
        let solution = model
            .check(&encoding.decode(&program.postsolve.apply(&best)))
            .unwrap();
        assert_eq!(solution.objective(), optimum, "seed {seed}, {style:?}");
    }
}

#[test]
fn each_local_cost_is_what_its_label_adds() {
    let rng = &mut Rng::with_seed(0);
    let terms = Vec::from_iter((0..60).map(|_| {
        let length = rng.usize(1..5);
        (rng.choose_multiple(0..8_u32, length), f64::from(rng.i8(..)))
    }));
    let mut polynomial = Polynomial::new(8);
    terms
        .iter()
        .for_each(|(labels, cost)| polynomial.add(labels, *cost));
    polynomial.finish(false);
    let (mut is_chosen, mut local_costs) = (vec![false; 8], polynomial.unary().to_vec());
    for _ in 0..200 {
        polynomial.toggle(rng.u32(0..8), &mut is_chosen, &mut local_costs);
        for (subject, &local_cost) in (0..).zip(&local_costs) {
            let counts = |labels: &[u32]| {
                labels.contains(&subject)
                    && labels
                        .iter()
                        .all(|&at| at == subject || is_chosen[at as usize])
            };
            assert_eq!(
                local_cost,
                terms
                    .iter()
                    .filter(|term| counts(&term.0))
                    .map(|term| term.1)
                    .sum::<f64>()
            );
        }
    }
}
