//! Seeded models of each family. All have solutions.

use fastrand::Rng;
use minmarg::problems::{Mrf, Potential, Qap};
use minmarg::{Bounds, Model, Sense, Variable};

pub fn qap(size: usize) -> Model {
    let mut rng = Rng::with_seed(1);
    let mut matrix = || Vec::from_iter((0..size * size).map(|_| rng.i64(0..10)));
    Qap::new(size, matrix(), matrix())
        .unwrap()
        .to_model()
        .unwrap()
}

/// Random tables on a square grid.
pub fn field(side: usize, labels: usize) -> Model {
    let (mut rng, mut mrf) = (
        Rng::with_seed(2),
        Mrf::new(vec![labels; side * side]).unwrap(),
    );
    let mut table = |count: usize| Potential::table(Vec::from_iter((0..count).map(|_| rng.f64())));
    for at in 0..side * side {
        mrf.add_factor(&[at], table(labels)).unwrap();
        let right = (at % side + 1 < side).then_some(at + 1);
        for other in right
            .into_iter()
            .chain((at + side < side * side).then_some(at + side))
        {
            mrf.add_factor(&[at, other], table(labels * labels))
                .unwrap();
        }
    }
    mrf.to_model().unwrap()
}

/// Each element is in `bounds` of the chosen sets. The first sets have one element each.
pub fn sets(elements: usize, count: usize, sense: Sense, bounds: Bounds) -> Model {
    let (mut rng, mut model) = (Rng::with_seed(3), Model::new(sense));
    // Either way large sets are the better deal, which makes the relaxation fractional.
    let fee = if sense == Sense::Minimize { 2.0 } else { -0.9 };
    let mut rows = vec![Vec::new(); elements];
    for set in 0..count {
        let size = rng.usize(2..6);
        let own = match set < elements {
            true => vec![set],
            false => rng.choose_multiple(0..elements, size),
        };
        let variable = model
            .add_binary("", fee + own.len() as f64 * (1.0 + rng.f64()))
            .unwrap();
        own.into_iter()
            .for_each(|element| rows[element].push((variable, 1.0)));
    }
    for row in rows {
        model.add_row("", row, bounds).unwrap();
    }
    model
}

pub fn partitioning() -> Model {
    sets(20, 120, Sense::Minimize, Bounds::between(1.0, 1.0))
}

/// Rows that each hold up to about half the weight of some items. One item counts if it is left out.
pub fn knapsacks(items: usize, rows: usize, length: usize, heaviest: u32) -> Model {
    let (mut rng, mut model) = (Rng::with_seed(4), Model::new(Sense::Maximize));
    let items: Vec<Variable> = (0..items)
        .map(|_| model.add_binary("", 1.0 + 9.0 * rng.f64()).unwrap())
        .collect();
    for row in 0..rows {
        let own = rng.choose_multiple(items.iter().copied(), length - row % 3);
        let mut terms = Vec::from_iter(
            own.into_iter()
                .map(|item| (item, f64::from(rng.u32(1..=heaviest)))),
        );
        terms[0].1 = -terms[0].1;
        let half = (terms.iter().map(|term| term.1).sum::<f64>() / 2.0)
            .abs()
            .round();
        model.add_row("", terms, Bounds::at_most(half)).unwrap();
    }
    model
}

pub fn families() -> [(&'static str, Model); 6] {
    [
        ("qap", qap(6)),
        ("field", field(4, 3)),
        ("partitioning", partitioning()),
        (
            "covering",
            sets(20, 120, Sense::Minimize, Bounds::at_least(1.0)),
        ),
        (
            "packing",
            sets(20, 120, Sense::Maximize, Bounds::at_most(1.0)),
        ),
        ("knapsacks", knapsacks(20, 14, 9, 9)),
    ]
}
