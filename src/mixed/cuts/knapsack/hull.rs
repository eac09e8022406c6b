//! Separates the point from the exact hull of a 0-1 row (Boyd, "Fenchel cutting planes for integer programs",
//! 1994; Avella, Boccia and Vasilyev, "A computational study of exact knapsack separation for the generalized
//! assignment problem", 2010).
//!
//! A linear program finds the most violated inequality on the fractional items. Its constraints are the longest
//! paths of the row's decision diagram, whose layers are kept without their dominated states.

use super::Knapsack;
use super::lifting::Face;
use crate::lp::{Budget, Ending, Matrix, Problem, Solver};
use crate::mixed::cuts::combination::denominator;
use crate::run::Limits;

const MOST_ITEMS: usize = 24;
const MOST_PATHS: usize = 100;
const WIDEST_LAYER: usize = 2000;

/// The inequality is rounded to whole coefficients, with at most this side.
const GREATEST_SIDE: f64 = 100.0;

pub(in crate::mixed::cuts) fn separate(knapsack: &Knapsack, steps: &mut usize) -> Option<Knapsack> {
    let face = Face::new(knapsack, steps)?;
    let items = face.items();
    // With equal weights the row, rounded, is its own hull.
    if items.len() > MOST_ITEMS || items.iter().all(|item| item.0 == items[0].0) {
        return None;
    }
    let (count, costs) = (items.len(), items.iter().map(|item| -item.1).collect());
    let rows = Matrix::with_capacity(0, 0);
    let mut solver = Solver::new(Problem::new(
        rows,
        costs,
        vec![0.0; count],
        vec![1.0; count],
    ));
    let direction = deepest_direction(&mut solver, &items, face.capacity, steps);
    *steps += solver.work() as usize;
    let direction = direction?;
    let scale = (direction.iter()).try_fold(1.0, |scale, entry| {
        Some(scale * denominator(entry * scale, GREATEST_SIDE / scale)?)
    });
    let whole = |entry: &f64| (entry * scale.unwrap_or(GREATEST_SIDE)).round() as usize;
    face.lift(&Vec::from_iter(direction.iter().map(whole)), steps)
}

/// Coefficients `π` with `πᵀz <= 1` for all solutions `z`, and `πᵀz > 1` at the point, by row generation.
fn deepest_direction(
    solver: &mut Solver,
    items: &[(f64, f64)],
    capacity: f64,
    steps: &mut usize,
) -> Option<Vec<f64>> {
    let mut direction = vec![1.0; items.len()];
    for _ in 0..MOST_PATHS {
        let (length, path) = longest_path(items, &direction, capacity, steps)?;
        if length <= 1.0 + 1e-7 {
            break;
        }
        let mut row = Matrix::with_capacity(1, items.len());
        row.push_line(
            (0..items.len())
                .filter(|at| path >> at & 1 == 1)
                .map(|at| (at, 1.0)),
        );
        solver.add_rows(&row, &[(f64::NEG_INFINITY, 1.0)]);
        *steps += 2000;
        let ending = solver.simplex.solve(Budget::UNLIMITED, Limits::none());
        if ending != Ok(Ending::Optimal) || -solver.simplex.objective() < 1.005 {
            return None;
        }
        direction = solver
            .simplex
            .values()
            .map(|value| value.max(0.0))
            .collect();
    }
    Some(direction)
}

/// The longest path's length, and a maximal set of items that contains the path, as bits. A state is its weight, its
/// length and its items.
fn longest_path(
    items: &[(f64, f64)],
    lengths: &[f64],
    capacity: f64,
    steps: &mut usize,
) -> Option<(f64, u32)> {
    let mut layer = vec![(0.0, 0.0, 0_u32)];
    for (at, (item, length)) in items
        .iter()
        .zip(lengths)
        .enumerate()
        .filter(|pair| *pair.1.1 > 1e-9)
    {
        let fitting = layer.partition_point(|state| state.0 + item.0 <= capacity);
        layer.extend_from_within(..fitting);
        for state in layer.iter_mut().rev().take(fitting) {
            *state = (state.0 + item.0, state.1 + length, state.2 | 1 << at);
        }
        *steps += 20 * layer.len();
        layer.sort_by(|a, b| a.0.total_cmp(&b.0));
        layer.dedup_by(|state, lighter| state.1 <= lighter.1);
        if layer.len() > WIDEST_LAYER {
            return None;
        }
    }
    let (mut weight, length, mut path) = layer.pop()?;
    for (at, item) in items.iter().enumerate() {
        if path >> at & 1 == 0 && weight + item.0 <= capacity {
            (weight, path) = (weight + item.0, path | 1 << at);
        }
    }
    Some((length, path))
}
