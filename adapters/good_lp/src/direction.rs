//! Finds out which inequalities were written with `>=`, on which the sign of a dual depends.
//!
//! good_lp stores `a >= b` as `b - a <= 0`, and tells the direction to its own backends alone. If it is
//! built with microlp's, the direction shows in the dual that this gives the row of a trivial problem.
//! Otherwise it is inferred from the signs in the row.

use good_lp::{
    Constraint, DualValues, Expression, IntoAffineExpression, ProblemVariables, SolutionWithDual,
    Solver, SolverModel, Variable, variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each inequality over these variables, whether it was written with `>=`.
pub(crate) fn are_at_least(rows: &[&Constraint], variables: &[Variable]) -> Vec<bool> {
    // Where good_lp has `microlp`, this hides the constant below. Enabling the feature ourselves would
    // change the `default_solver` of a project that uses another.
    #[allow(unused_imports)]
    use good_lp::*;

    let mut directions = Vec::from_iter(rows.iter().map(|row| seems_at_least(row)));
    microlp.correct(&mut directions, rows, variables);
    directions
}

/// Takes the row to have its variables on the left, and no negative coefficients. If they have both
/// signs, takes it to have a right-hand side that is not negative, and `<=` if that is 0.
fn seems_at_least(row: &Constraint) -> bool {
    let has = |sign: f64| (row.expression().linear_coefficients()).any(|term| sign * term.1 > 0.0);
    has(-1.0) && (!has(1.0) || row.expression().constant() > 0.0)
}

trait Probe: Sized {
    fn correct(self, _directions: &mut [bool], _rows: &[&Constraint], _variables: &[Variable]) {}
}

#[allow(dead_code, reason = "it depends on good_lp's features")]
struct Absent;

#[allow(dead_code, non_upper_case_globals)]
const microlp: Absent = Absent;

impl Probe for Absent {}

impl<S: Solver + Copy> Probe for S
where
    for<'a> <S::Model as SolverModel>::Solution: SolutionWithDual<'a>,
{
    /// Each problem takes rows that share no variable. All variables are 0 but one in each row, which
    /// is free, and is pushed against its row.
    fn correct(self, directions: &mut [bool], rows: &[&Constraint], variables: &[Variable]) {
        let terms = |at: usize| rows[at].expression().linear_coefficients();
        let largest = |at| terms(at).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let open = (0..rows.len()).filter_map(|at| Some((at, largest(at)?)));
        let mut open = Vec::from_iter(open.filter(|(_, term)| term.1 != 0.0));
        while !open.is_empty() {
            let mut used = FxHashSet::default();
            let batch = Vec::from_iter(open.extract_if(.., |&mut (at, _)| {
                let is_disjoint = terms(at).all(|term| !used.contains(&term.0));
                if is_disjoint {
                    used.extend(terms(at).map(|term| term.0));
                }
                is_disjoint
            }));
            let free = FxHashMap::from_iter(batch.iter().map(|pair| pair.1));
            let mut problem = ProblemVariables::new();
            for candidate in variables {
                problem.add(match free.contains_key(candidate) {
                    true => variable(),
                    false => variable().clamp(0, 0),
                });
            }
            let objective: Expression = free.iter().map(|(&pushed, &weight)| weight * pushed).sum();
            let mut model = problem.maximise(objective).using(self);
            let add = |&(at, _): &(usize, _)| (at, model.add_constraint(rows[at].clone()));
            let references = Vec::from_iter(batch.iter().map(add));
            let Ok(mut solution) = model.solve() else {
                continue;
            };
            let duals = solution.compute_dual();
            for (at, reference) in references {
                // It is 1 or -1, unless the row is too badly scaled for that backend.
                let dual = duals.dual(reference);
                if dual.abs() > 0.0 {
                    directions[at] = dual < 0.0;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use good_lp::{constraint, variables};

    use super::*;

    #[test]
    fn the_usual_ways_to_write_a_row_are_inferred_and_all_are_probed() {
        variables! { problem: x; y; }
        for (row, written, inferred) in [
            (constraint!(x + 2 * y >= 3), true, true),
            (constraint!(x + 2 * y >= -3), true, true),
            (constraint!(x - y >= 3), true, true),
            (constraint!(x + 2 * y <= 3), false, false),
            (constraint!(x + 2 * y <= -3), false, false),
            (constraint!(x - y <= 3), false, false),
            (constraint!(x <= y), false, false),
            (constraint!(x >= y), true, false),
            (constraint!(3 <= x), false, true),
            (constraint!(1e-7 * x - 1e7 * y <= -1e9), false, true),
        ] {
            assert_eq!(seems_at_least(&row), inferred, "{row:?}");
            assert_eq!(
                are_at_least(&[&row, &row], &[x, y]),
                [written; 2],
                "{row:?}"
            );
        }
    }
}
