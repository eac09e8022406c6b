//! Seeded models of the kinds that users bring.

use fastrand::Rng;
use minmarg::{Bounds, Model, Sense, Variable};

fn binaries(model: &mut Model, count: usize, mut cost: impl FnMut() -> f64) -> Vec<Variable> {
    (0..count)
        .map(|_| model.add_binary("", cost()).unwrap())
        .collect()
}

fn add_count(model: &mut Model, variables: impl IntoIterator<Item = Variable>, bounds: Bounds) {
    let terms = variables.into_iter().map(|variable| (variable, 1.0));
    model.add_row("", terms, bounds).unwrap();
}

/// A Markov random field on a square grid with random tables, over the local polytope.
pub fn grid(seed: u64, side: usize, labels: usize) -> Model {
    let (mut model, mut rng) = (Model::new(Sense::Minimize), Rng::with_seed(seed));
    let nodes: Vec<_> = (0..side * side)
        .map(|_| binaries(&mut model, labels, || rng.f64()))
        .collect();
    for (node, own) in nodes.iter().enumerate() {
        add_count(&mut model, own.clone(), Bounds::exactly(1.0));
        let right = (node % side + 1 < side).then_some(node + 1);
        for other in [right, Some(node + side)]
            .into_iter()
            .filter_map(|other| nodes.get(other?))
        {
            let pairs = binaries(&mut model, labels * labels, || 3.0 * rng.f64());
            for (ends, steps) in [(own, [labels, 1]), (other, [1, labels])] {
                for (label, &end) in ends.iter().enumerate() {
                    let terms = (0..labels).map(|k| (pairs[label * steps[0] + k * steps[1]], 1.0));
                    model
                        .add_row("", terms.chain([(end, -1.0)]), Bounds::exactly(0.0))
                        .unwrap();
                }
            }
        }
    }
    model
}

/// Each of `items` is in a number of chosen sets that `bounds` allows. Singletons are dear.
pub fn sets(seed: u64, sense: Sense, items: usize, bounds: Bounds) -> Model {
    let (mut model, mut rng) = (Model::new(sense), Rng::with_seed(seed));
    let single = if sense == Sense::Minimize { 90.0 } else { 1.0 };
    let mut holders: Vec<Vec<Variable>> = (0..items)
        .map(|_| binaries(&mut model, 1, || single))
        .collect();
    for set in binaries(&mut model, 4 * items, || rng.u8(10..60).into()) {
        for _ in 0..rng.usize(2..7) {
            let holders = &mut holders[rng.usize(0..items)];
            if holders.last() != Some(&set) {
                holders.push(set);
            }
        }
    }
    holders
        .into_iter()
        .for_each(|holders| add_count(&mut model, holders, bounds));
    model
}

/// Several knapsacks over the same items, each with room for about 40% of their weight.
pub fn knapsacks(seed: u64, items: usize, rows: usize, heaviest: u32) -> Model {
    let (mut model, mut rng) = (Model::new(Sense::Maximize), Rng::with_seed(seed));
    let items = binaries(&mut model, items, || rng.u8(10..60).into());
    for _ in 0..rows {
        let terms: Vec<(_, f64)> = items
            .iter()
            .map(|&item| (item, rng.u32(1..=heaviest).into()))
            .collect();
        let capacity = (0.4 * terms.iter().map(|term| term.1).sum::<f64>()).round();
        model.add_row("", terms, Bounds::at_most(capacity)).unwrap();
    }
    model
}

/// Capacitated facility location: closed-form rows beside big-M knapsacks.
pub fn facilities(seed: u64, sites: usize, customers: usize) -> Model {
    let (mut model, mut rng) = (Model::new(Sense::Minimize), Rng::with_seed(seed));
    let demands: Vec<f64> = (0..customers).map(|_| rng.u8(1..6).into()).collect();
    let capacity = (2.0 * demands.iter().sum::<f64>() / sites as f64).round() + 3.0;
    let mut servings = Vec::new();
    for open in binaries(&mut model, sites, || rng.u8(30..90).into()) {
        let served = binaries(&mut model, customers, || rng.u8(1..40).into());
        let load = served.iter().copied().zip(demands.iter().copied());
        model
            .add_row("", load.chain([(open, -capacity)]), Bounds::at_most(0.0))
            .unwrap();
        servings.push(served);
    }
    for customer in 0..customers {
        add_count(
            &mut model,
            servings.iter().map(|served| served[customer]),
            Bounds::exactly(1.0),
        );
    }
    model
}

/// A random exact cover whose rows may go unmet at a huge price, beside an easy assignment problem.
pub fn penalised_cover(seed: u64, items: usize, workers: usize) -> Model {
    let (mut model, mut rng) = (Model::new(Sense::Minimize), Rng::with_seed(seed));
    let sets = binaries(&mut model, items, || rng.u8(1..100).into());
    for penalty in binaries(&mut model, items, || 1e5) {
        let holders = rng.choose_multiple(sets.iter().copied(), 5);
        let holders = holders.into_iter().chain([penalty]);
        add_count(&mut model, holders, Bounds::exactly(1.0));
    }
    let pairs = binaries(&mut model, workers * workers, || rng.u8(1..100).into());
    for (worker, jobs) in pairs.chunks(workers).enumerate() {
        add_count(&mut model, jobs.iter().copied(), Bounds::exactly(1.0));
        let takers = pairs[worker..].iter().copied().step_by(workers);
        add_count(&mut model, takers, Bounds::exactly(1.0));
    }
    model
}
