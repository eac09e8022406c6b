//! Rounds one fractional integer after another, and solves the relaxation again after each (Berthold, "Primal
//! heuristics for mixed integer programs", 2006, section 3.1).

use crate::lp::{Budget, Ending};
use crate::mixed::literal::Literal;
use crate::mixed::relaxation::LinearRelaxation;
use crate::mixed::submitter::Submitter;
use crate::run::{Stop, Work};

/// With at least `LEAST_BATCHED` fractional integers, a step rounds `1 / BATCHES` of them, until that fails. One
/// solve for each would take quadratic time.
const LEAST_BATCHED: usize = 300;
const BATCHES: usize = 20;

/// How a dive chooses the next column and its direction.
#[derive(Clone, Copy)]
pub(in crate::mixed) enum Rule<'a> {
    /// The value that is nearest to a whole number.
    Fractional,
    /// The rounding that costs least for each row of its column.
    VectorLength,
    /// Coefficient diving: the rounding with the fewest locks.
    Locks(&'a [[u32; 2]]),
    /// The value that is nearest to that of a solution.
    Guided(&'a [f64]),
}

impl Rule<'_> {
    /// A score, of which the least is best, and whether to round up.
    fn judge(self, relaxation: &LinearRelaxation, column: usize, value: f64) -> (f64, bool) {
        let (fraction, problem) = (value - value.floor(), &relaxation.program.problem);
        let distance = |is_up: bool| if is_up { 1.0 - fraction } else { fraction };
        match self {
            Self::Fractional => (distance(fraction >= 0.5), fraction >= 0.5),
            Self::VectorLength => {
                let (cost, length) = (problem.costs[column], problem.columns.line_length(column));
                (
                    distance(cost >= 0.0) * (cost.abs() + 1e-9) / (length + 1) as f64,
                    cost >= 0.0,
                )
            }
            Self::Locks(locks) => {
                let [down, up] = locks[column];
                let is_up = if down == up {
                    fraction >= 0.5
                } else {
                    up < down
                };
                // A column that no row locks can wait for the end.
                let count = if down.min(up) == 0 {
                    u32::MAX
                } else {
                    down.min(up)
                };
                (
                    f64::from(count) + distance(is_up),
                    is_up != (count == u32::MAX),
                )
            }
            Self::Guided(guide) => ((guide[column] - value).abs(), guide[column] > value),
        }
    }
}

/// Dives from an optimal basis, and restores that basis. The dive begins with the `hints` that propagation allows.
pub(in crate::mixed) fn dive(
    relaxation: &mut LinearRelaxation,
    rule: Rule<'_>,
    hints: &[Literal],
    work: Work,
    submitter: &Submitter<'_>,
) -> Result<(), Stop> {
    let (level, saved) = (relaxation.domain.level(), relaxation.solver.simplex.save());
    for &hint in hints {
        relaxation.domain.try_apply(hint);
    }
    let end = relaxation.work().saturating_add(work);
    let result = descend(relaxation, rule, end, submitter);
    relaxation.domain.undo(level);
    relaxation.solver.simplex.restore(saved);
    result
}

fn descend(
    relaxation: &mut LinearRelaxation,
    rule: Rule<'_>,
    end: Work,
    submitter: &Submitter<'_>,
) -> Result<(), Stop> {
    let is_solved = |relaxation: &mut LinearRelaxation| -> Result<bool, Stop> {
        let budget = Budget {
            cutoff: submitter.run.cutoff(),
            work: end.saturating_sub(relaxation.work()),
            ..Budget::UNLIMITED
        };
        Ok(budget.work > 0
            && relaxation.solve_unchecked(budget, submitter.run.limits)? == Ending::Optimal)
    };
    if !is_solved(relaxation)? {
        return Ok(());
    }
    let mut may_batch = true;
    // An integer without a range could be rounded for ever.
    for _ in 0..20 + 2 * relaxation.program.integers.len() {
        let judged = (relaxation.candidates().into_iter())
            .map(|(column, value)| (rule.judge(relaxation, column, value), column, value));
        let mut judged = Vec::from_iter(judged);
        judged.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        relaxation.other_work += 30 * judged.len() as Work;
        let Some(&((_, is_up), column, value)) = judged.first() else {
            return submitter
                .submit(relaxation, relaxation.point(), "diving")
                .map(drop);
        };
        if may_batch && judged.len() >= LEAST_BATCHED {
            let level = relaxation.domain.level();
            for &((_, is_up), column, value) in &judged[..judged.len() / BATCHES] {
                relaxation
                    .domain
                    .try_apply(sides_of(column, value)[usize::from(is_up)]);
            }
            may_batch = relaxation.domain.level() > level && is_solved(relaxation)?;
            if may_batch {
                continue;
            }
            relaxation.domain.undo(level);
        }
        let sides = sides_of(column, value);
        let level = relaxation.domain.level();
        if !(relaxation.domain.apply(sides[usize::from(is_up)]) && is_solved(relaxation)?) {
            relaxation.domain.undo(level);
            if !(relaxation.domain.apply(sides[usize::from(!is_up)]) && is_solved(relaxation)?) {
                break;
            }
        }
    }
    Ok(())
}

/// The roundings down and up.
fn sides_of(column: usize, value: f64) -> [Literal; 2] {
    [
        Literal::at_most(column, value.floor()),
        Literal::at_least(column, value.ceil()),
    ]
}
