//! Seeded small programs with every form of row, and their solutions by enumeration.

use fastrand::Rng;

use super::presolve;
use crate::model::{Bounds, Model, Sense};
use crate::program::Program;
use crate::run::Limits;

/// A program of up to 14 variables. Some have no solution, and some fall into parts.
pub(crate) fn program(seed: u64) -> Option<Program> {
    let (rng, mut model) = (&mut Rng::with_seed(seed), Model::new(Sense::Minimize));
    let unit = [0.0, 1.0, 1.0, 0.1, 1e-6 / 3.0, 1e8][rng.usize(0..6)];
    let mut variable = |_| {
        let cost = unit * f64::from(rng.i8(-9..=9));
        (model.add_binary("", cost).unwrap(), rng.bool())
    };
    let variables = Vec::from_iter((0..14).map(&mut variable));
    let blocks = Vec::from_iter(variables.chunks([14, 14, 7, 5][rng.usize(0..4)]));
    for _ in 0..rng.usize(2..12) {
        let (block, heaviest) = (
            blocks[rng.usize(..blocks.len())],
            [1, 1, 4, 500][rng.usize(0..4)],
        );
        let (mut terms, mut sum, length) = (Vec::new(), 0.0, rng.usize(2..10));
        for &(variable, planted) in rng.choose_multiple(block, length) {
            let weight =
                f64::from(rng.i16(1..=heaviest)) * if rng.u8(0..3) == 0 { -1.0 } else { 1.0 };
            sum += weight * f64::from(planted);
            terms.push((variable, weight));
        }
        sum += f64::from(rng.u8(0..12) == 0);
        let slack = f64::from(rng.i16(0..=heaviest));
        let [below, above] =
            [[0.0, 0.0], [slack, 1.0], [1e9, slack], [slack, 1e9]][rng.usize(0..4)];
        let bounds = Bounds::between(sum - below, sum + above);
        model.add_row("", terms.clone(), bounds).unwrap();
        if rng.u8(0..8) == 0 {
            model.add_row("", terms, Bounds::at_least(sum)).unwrap();
        }
    }
    Some(presolve(&model, Limits::none()).ok()?.0)
}

pub(crate) fn solutions(program: &Program) -> Vec<Vec<bool>> {
    let count = program.costs.len();
    let point = |bits: u32| Vec::from_iter((0..count).map(|bit| bits >> bit & 1 == 1));
    let points = (0..1 << count).map(point);
    points
        .filter(|values| program.is_solution(values))
        .collect()
}

/// Infinite if there is no solution.
pub(crate) fn optimum(program: &Program) -> f64 {
    let costs = solutions(program)
        .into_iter()
        .map(|values| program.cost(&values));
    costs.fold(f64::INFINITY, f64::min)
}

#[track_caller]
pub(crate) fn assert_same_cost(program: &Program, found: f64, expected: f64, seed: u64) {
    let size = program.offset.abs() + program.costs.iter().map(|cost| cost.abs()).sum::<f64>();
    let is_close = found == expected || (found - expected).abs() <= 1e-14 * size + 1e-300;
    assert!(is_close, "seed {seed}: {found} is not {expected}");
}
