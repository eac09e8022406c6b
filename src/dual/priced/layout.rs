//! Writes the rows as linear ones, and turns them into columns for the kernels.

use std::ops::Range;

use minmarg_kernels::{Columns, Form, LANES, Line, PADDING, PricedLine};

use super::super::lines::{lane_mut, split};
use super::super::{CostScale, Frame};
use crate::presolve::{Literal, Rows, to_float};
use crate::run::{SolveError, Stop};

/// Neighbouring variables tend to share a row, and in one batch each would wait for the last one's sum.
/// So so many neighbours go into one lane of successive batches. A prime meets no model's own stride.
const STRIDE: u32 = 37;
const BLOCK: u32 = STRIDE * LANES as u32;

/// The variables whose coefficients are all 1, and the others.
pub(super) type Kinds = [Columns; 2];

/// A row with its heaviest coefficient at 1 in size, and most of them positive.
#[derive(Clone, Copy)]
pub(super) struct Linear<'a> {
    pub(super) literals: &'a [Literal],
    /// Empty if all are 1.
    weights: &'a [i128],
    factor: f64,
}

impl<'a> Linear<'a> {
    pub(super) fn new(rows: &'a Rows, row: usize) -> Self {
        let literals = rows.literals(row);
        let weights = match rows.form(row) {
            Form::General(shape) => &rows.shapes()[shape as usize].weights[..],
            _ => &[],
        };
        let negated: u32 = literals
            .iter()
            .map(|literal| u32::from(!literal.value()))
            .sum();
        let sign = if 2 * negated as usize > literals.len() {
            -1.0
        } else {
            1.0
        };
        Self {
            literals,
            weights,
            factor: weights.first().map_or(sign, |&most| sign / to_float(most)),
        }
    }

    /// Each variable with its coefficient.
    #[inline]
    pub(super) fn terms(self) -> impl Iterator<Item = (usize, f64)> {
        self.literals.iter().enumerate().map(move |(at, literal)| {
            let size =
                (self.weights.get(at)).map_or(self.factor, |&own| self.factor * to_float(own));
            (
                literal.variable(),
                if literal.value() { size } else { -size },
            )
        })
    }

    fn sides(self, rows: &Rows, row: usize) -> [f32; 2] {
        let negated = self
            .literals
            .iter()
            .enumerate()
            .filter(|term| !term.1.value());
        let constant: i128 = negated
            .map(|(at, _)| self.weights.get(at).unwrap_or(&1))
            .sum();
        let (lower, upper) = rows.bounds(row);
        let side = |side: i128| (to_float(side - constant) * self.factor) as f32;
        let open = PricedLine::OPEN.copysign(self.factor as f32);
        let sides = [
            if lower == 0 { -open } else { side(lower) },
            if upper == rows.total(row) {
                open
            } else {
                side(upper)
            },
        ];
        [sides[0].min(sides[1]), sides[0].max(sides[1])]
    }
}

/// The rows at a price of zero, and the columns. One more line of rows follows, for the padding.
pub(super) fn lay_out(frame: &Frame<'_>) -> Result<(Vec<PricedLine>, Kinds), Stop> {
    let (program, limits) = (&frame.decomposition.program, frame.limits);
    let rows = &program.rows;
    let mut lines = limits.filled(PricedLine::default(), rows.len().div_ceil(LANES) + 1)?;
    // A variable's key is twice its degree, and odd if it has a coefficient other than 1.
    let (mut keys, mut pace) = (limits.filled(0_u32, program.costs.len())?, limits.pace());
    for row in 0..rows.len() {
        let (linear, line) = (Linear::new(rows, row), &mut lines[row / LANES]);
        pace.spend(linear.literals.len())?;
        [line.lower.0[row % LANES], line.upper.0[row % LANES]] = linear.sides(rows, row);
        for (variable, coefficient) in linear.terms() {
            keys[variable] = (keys[variable] + 2) | u32::from(coefficient != 1.0);
        }
    }
    let [plain, weighted] = [0, 1].map(|kind| Order::new(&keys, kind));
    let kinds = [
        plain.columns(frame, &keys, lines.len())?,
        weighted.columns(frame, &keys, lines.len())?,
    ];
    Ok((lines, kinds))
}

/// The variables of one kind, from the greatest degree to the least.
struct Order {
    is_weighted: bool,
    variables: Vec<u32>,
}

impl Order {
    fn new(keys: &[u32], kind: u32) -> Self {
        let own = || (0..).zip(keys).filter(|(_, key)| *key % 2 == kind);
        let most = own().map(|(_, key)| key / 2).max().unwrap_or(0);
        let mut counts = vec![0_u32; most as usize + 1];
        own().for_each(|(_, key)| counts[*key as usize / 2] += 1);
        let (mut starts, mut total) = (vec![0; counts.len()], 0);
        for (start, count) in starts.iter_mut().zip(&counts).rev() {
            (*start, total) = (total, total + count);
        }
        let (mut variables, mut ranks) = (vec![0; total as usize], vec![0; counts.len()]);
        for (variable, key) in own() {
            let degree = *key as usize / 2;
            let (rank, within) = (ranks[degree], ranks[degree] % BLOCK);
            let place = match rank - within + BLOCK <= counts[degree] {
                true => rank - within + within % STRIDE * LANES as u32 + within / STRIDE,
                false => rank,
            };
            variables[(starts[degree] + place) as usize] = variable;
            ranks[degree] += 1;
        }
        Self {
            is_weighted: kind == 1,
            variables,
        }
    }

    fn columns(&self, frame: &Frame<'_>, keys: &[u32], row_lines: usize) -> Result<Columns, Stop> {
        let (workers, limits) = (frame.workers, frame.limits);
        let (mut ends, mut count) = (Vec::new(), 0);
        for batch in self.variables.chunks(LANES) {
            count += keys[batch[0] as usize] as usize / 2;
            if count * LANES >= PADDING as usize {
                return Err(SolveError::TooLarge.into());
            }
            ends.push(count as u32);
        }
        let mut rows = workers.filled(Columns::padding(row_lines), count, limits)?;
        let mut coefficients = workers.filled(
            Line::splat(0.0),
            count * usize::from(self.is_weighted),
            limits,
        )?;
        if count > 0 {
            let length = ends.len().div_ceil(workers.count());
            let runs = (0..ends.len())
                .step_by(length)
                .map(|first| first..ends.len().min(first + length));
            let start = |batch: usize| {
                batch
                    .checked_sub(1)
                    .map_or(0, |before| ends[before] as usize)
            };
            let lengths = || runs.clone().map(|run| start(run.end) - start(run.start));
            let no_coefficients = std::iter::repeat_with(Default::default);
            let arrays = split(&mut rows, lengths())
                .zip(split(&mut coefficients, lengths()).chain(no_coefficients));
            let results = workers.map(runs.clone().zip(arrays), |_, (run, arrays)| {
                self.fill(frame, run, start, arrays)
            });
            results.into_iter().collect::<Result<(), Stop>>()?;
        }
        let (costs, scale): (_, CostScale) =
            (&frame.decomposition.program.costs, frame.totals.scale);
        let costs = self
            .variables
            .iter()
            .map(|&variable| scale.apply(costs[variable as usize]));
        Columns::new(row_lines, ends, (rows, coefficients), costs)
            .ok_or_else(|| SolveError::Internal("the columns are malformed".into()).into())
    }

    /// Reads all nonzeros, and takes those of these batches.
    fn fill(
        &self,
        frame: &Frame<'_>,
        batches: Range<usize>,
        start: impl Fn(usize) -> usize,
        (lines, coefficients): (&mut [Line<u32>], &mut [Line<f32>]),
    ) -> Result<(), Stop> {
        let (program, mut pace) = (&frame.decomposition.program, frame.limits.pace());
        let mut next_slots = frame.limits.filled(PADDING, program.costs.len())?;
        for (batch, variables) in batches
            .clone()
            .zip(self.variables.chunks(LANES).skip(batches.start))
        {
            let first = (start(batch) - start(batches.start)) * LANES;
            for (slot, &variable) in (first as u32..).zip(variables) {
                next_slots[variable as usize] = slot;
            }
        }
        for row in 0..program.rows.len() {
            let literals = program.rows.literals(row);
            pace.spend(literals.len())?;
            let mut place = |variable: usize| {
                let slot = next_slots[variable];
                (slot != PADDING).then(|| {
                    next_slots[variable] += LANES as u32;
                    *lane_mut(lines, slot as usize) = row as u32;
                    slot as usize
                })
            };
            if !self.is_weighted {
                literals
                    .iter()
                    .for_each(|literal| _ = place(literal.variable()));
                continue;
            }
            for (variable, coefficient) in Linear::new(&program.rows, row).terms() {
                if let Some(slot) = place(variable) {
                    *lane_mut(coefficients, slot) = coefficient as f32;
                }
            }
        }
        Ok(())
    }
}
