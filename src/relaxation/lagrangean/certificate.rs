//! Turns any multipliers into a safe Lagrangean bound: one that holds in exact arithmetic.
//!
//! If `Σ_r λ_rj <= c_j` for each variable, then `Σ_r min { λ_r · x : x satisfies row r }` is a lower
//! bound. Invariant: every rounding error here is covered in advance, by lowering the number that the
//! error could raise. Only the multipliers on a shortest path are lowered, so huge costs elsewhere do
//! no harm. Nothing here shares code with a kernel: a fault in a kernel can weaken a bound but not
//! falsify it.

use super::{Decomposition, EngineContext};
use crate::numerics::rounding::add_down;
use crate::program::{Id, Literal};
use crate::relaxation::Evaluation;
use crate::run::{Limits, Stop, Workers};

/// Rows per piece of parallel work.
const PIECE: usize = 512;

/// The nonzeros between two checks of the limits.
const CHECK_INTERVAL: usize = 1 << 20;

pub(crate) struct Certificate<'a> {
    decomposition: &'a Decomposition,
    workers: &'a Workers,
    /// One value per nonzero, in multiples of `unit`.
    stored: Vec<f32>,
    unit: f64,
    /// Each variable's `(c_j - Σ_r λ_rj) / degree`, rounded down. It is added to each of the variable's
    /// multipliers.
    shares: Vec<f64>,
}

impl<'a> Certificate<'a> {
    /// The context's unit is a power of two, so scaling by it is exact.
    pub(super) fn new(
        context: &'a EngineContext<'_>,
        stored: Vec<f32>,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        Self::of_part(context, stored, |_, _| Ok(()), limits)
    }

    /// For one rank's rows. `complete` adds the other ranks' multipliers to each variable's sum,
    /// rounding up, and their number to the variable's degree.
    pub(super) fn of_part(
        context: &'a EngineContext<'_>,
        mut stored: Vec<f32>,
        complete: impl FnOnce(&mut [f64], &mut [u32]) -> Result<(), Stop>,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        log::trace!("certifying {} multipliers", stored.len());
        let (decomposition, unit) = (&context.decomposition, context.unit());
        let (literals, workers) = (decomposition.subproblems().nonzeros(), &context.workers);
        for value in &mut stored {
            *value = if value.is_finite() { *value } else { 0.0 };
        }
        let mut shares = workers.filled(0.0, decomposition.variable_count(), limits)?;
        let mut degrees = workers.filled(0_u32, shares.len(), limits)?;
        // Each thread reads all nonzeros, and takes those of its own variables.
        let length = shares.len().div_ceil(workers.count()).max(1);
        let pieces = shares.chunks_mut(length).zip(degrees.chunks_mut(length));
        let results = workers.map(pieces.enumerate(), |_, (piece, (sums, degrees))| {
            add_up_values((literals, &stored), piece * length, (sums, degrees), limits)
        });
        results.into_iter().collect::<Result<(), Stop>>()?;
        complete(&mut shares, &mut degrees)?;
        for (variable, (share, degree)) in shares.iter_mut().zip(degrees).enumerate() {
            let even = (decomposition.cost(variable) - *share * unit) / f64::from(degree);
            // Covers the subtraction and the division, even where they underflow.
            *share = even - (4.0 * f64::EPSILON * even.abs() + f64::MIN_POSITIVE);
        }
        Ok(Self {
            decomposition,
            workers,
            stored,
            unit,
            shares,
        })
    }

    pub(super) fn into_multipliers(self) -> Vec<f32> {
        self.stored
    }

    /// A safe bound on the solutions that agree with `values`. Variables beyond the end of `values` are
    /// free.
    pub(crate) fn bound(&self, values: &[Option<bool>], limits: Limits<'_>) -> Result<f64, Stop> {
        match values.is_empty() {
            true => self.bound_of_rows(limits),
            false => Ok(self.evaluate(values, limits)?.bound),
        }
    }

    fn bound_of_rows(&self, limits: Limits<'_>) -> Result<f64, Stop> {
        let rows = self.decomposition.subproblems().len();
        let pieces = self.workers.map((0..rows).step_by(PIECE), |_, first| {
            let (mut sum, mut scratch, mut poller) = (0.0, Vec::new(), limits.poller());
            limits.check()?;
            for row in first..rows.min(first + PIECE) {
                poller.count(self.decomposition.size(row))?;
                sum = add_down(
                    sum,
                    self.decomposition
                        .minimum(row, self.costs(row, &[]), &mut scratch),
                );
            }
            Ok::<f64, Stop>(sum)
        });
        (pieces.into_iter()).try_fold(self.decomposition.program.offset, |sum, piece| {
            Ok(add_down(sum, piece?))
        })
    }

    /// Variables beyond the end of `values` are free.
    pub(crate) fn evaluate(
        &self,
        values: &[Option<bool>],
        limits: Limits<'_>,
    ) -> Result<Evaluation, Stop> {
        let (rows, mut poller) = (self.decomposition.subproblems(), limits.poller());
        let mut bound = self.decomposition.program.offset;
        let mut gains = vec![[0.0; 2]; self.decomposition.variable_count()];
        let (mut costs, mut scratch, mut marginals) = (Vec::new(), Vec::new(), Vec::new());
        for row in 0..rows.len() {
            poller.count(self.decomposition.size(row))?;
            costs.clear();
            costs.extend((0..rows.span(row).len()).map(self.costs(row, values)));
            (self.decomposition).marginals(row, &costs, &mut scratch, &mut marginals);
            let minimum = marginals[0][0].min(marginals[0][1]);
            if minimum == f64::INFINITY {
                bound = minimum;
                break;
            }
            bound = add_down(bound, minimum);
            for (literal, marginals) in rows.literals(row).iter().zip(&marginals) {
                let gains = &mut gains[literal.column()];
                gains[usize::from(!literal.value())] += (marginals[0] - minimum).max(0.0);
                gains[usize::from(literal.value())] += (marginals[1] - minimum).max(0.0);
            }
        }
        gains.truncate(self.decomposition.program.costs.len());
        Ok(Evaluation { bound, gains })
    }

    /// The costs of false and of true by position, lowered so that no floating-point sum of them is
    /// above the exact sum.
    #[inline]
    fn costs(&self, row: usize, values: &[Option<bool>]) -> impl Fn(usize) -> [f64; 2] {
        let rows = self.decomposition.subproblems();
        let (literals, stored) = (rows.literals(row), &self.stored[rows.span(row)]);
        // A sum of n terms errs by less than n times epsilon times their magnitudes.
        let margin = (literals.len() + 4) as f64 * f64::EPSILON;
        move |position: usize| {
            let literal: Literal = literals[position];
            let multiplier =
                f64::from(stored[position]) * self.unit + self.shares[literal.column()];
            let lowered = multiplier - margin * multiplier.abs();
            let [at_zero, at_one] = match values.get(literal.column().index()).copied().flatten() {
                None => [0.0, lowered],
                Some(false) => [0.0, f64::INFINITY],
                Some(true) => [f64::INFINITY, lowered],
            };
            if literal.value() {
                [at_zero, at_one]
            } else {
                [at_one, at_zero]
            }
        }
    }
}

/// Sums, rounding up, and counts the values of the variables from `first` on.
fn add_up_values(
    (literals, values): (&[Literal], &[f32]),
    first: usize,
    (sums, degrees): (&mut [f64], &mut [u32]),
    limits: Limits<'_>,
) -> Result<(), Stop> {
    for (literals, values) in literals
        .chunks(CHECK_INTERVAL)
        .zip(values.chunks(CHECK_INTERVAL))
    {
        limits.check()?;
        for (literal, &value) in literals.iter().zip(values) {
            let local = literal.column().index().wrapping_sub(first);
            if let Some(sum) = sums.get_mut(local) {
                // One epsilon covers this sum's rounding, and the other covers the rounding of the
                // correction.
                let next = *sum + f64::from(value);
                *sum = next + 2.0 * f64::EPSILON * next.abs();
                degrees[local] += 1;
            }
        }
    }
    Ok(())
}
