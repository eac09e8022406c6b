//! Builds the column-wise constraint matrix and the right-hand sides for the kernels.

use std::ops::Range;

use minmarg_kernels::{Columns, LANES, Line, PADDING, PricedLine};

use super::super::lines::{lane_mut, split};
use crate::program::Id;
use crate::relaxation::lagrangean::linear_row::LinearRow;
use crate::relaxation::lagrangean::{CostScale, EngineContext};
use crate::run::{SolveError, Stop};

/// Adjacent columns tend to share a row, and in one batch their additions to its activity would
/// serialise. So `STRIDE` adjacent columns go into one lane of successive batches. A prime avoids
/// resonance with the model's own structure.
const STRIDE: u32 = 37;
const BLOCK: u32 = STRIDE * LANES as u32;

/// The variables whose coefficients are all 1, and the others.
pub(super) type Kinds = [Columns; 2];

/// Each kind's variables, in the order of its lanes.
pub(super) type Lanes = [Vec<u32>; 2];

/// The key of a variable that is left out.
const FOREIGN: u32 = u32::MAX;

/// Which of the context's columns a rank has, and their terms in the rows that it borrows. The default is all
/// columns, and no such row.
#[derive(Default)]
pub(in super::super) struct OwnColumns {
    /// By column: whether another rank has it.
    is_foreign: Vec<bool>,
    /// Where each borrowed row's terms end.
    ends: Vec<usize>,
    terms: Vec<(u32, f32)>,
}

impl OwnColumns {
    pub(in super::super) fn new(is_foreign: Vec<bool>) -> Self {
        Self {
            is_foreign,
            ..Self::default()
        }
    }

    pub(in super::super) fn push_term(&mut self, column: u32, coefficient: f32) {
        self.terms.push((column, coefficient));
    }

    pub(in super::super) fn end_row(&mut self) {
        self.ends.push(self.terms.len());
    }

    pub(super) fn borrowed_rows(&self) -> usize {
        self.ends.len()
    }

    /// The lines of a table of all rows. Borrowed rows come after the own lines, and have padding again.
    pub(super) fn row_lines(&self, context: &EngineContext<'_>) -> usize {
        own_lines(context) + self.ends.len().div_ceil(LANES) + usize::from(!self.ends.is_empty())
    }
}

/// The lines of the context's rows, and one more for the padding.
pub(super) fn own_lines(context: &EngineContext<'_>) -> usize {
    context.decomposition.program.rows.len().div_ceil(LANES) + 1
}

pub(super) fn set_row_bounds(line: &mut PricedLine, row: usize, sides: [f64; 2]) {
    let [lower, upper] = sides.map(PricedLine::side);
    (line.lower.0[row % LANES], line.upper.0[row % LANES]) = (lower, upper);
}

/// The context's rows with duals of zero, the columns, and the number of their nonzeros.
pub(super) fn lay_out(
    context: &EngineContext<'_>,
    own: &OwnColumns,
) -> Result<(Vec<PricedLine>, Kinds, Lanes, usize), Stop> {
    let (program, limits) = (&context.decomposition.program, context.limits);
    let rows = &program.rows;
    let mut lines = limits.filled(PricedLine::default(), own_lines(context))?;
    // A variable's key is twice its degree, and odd if it has a coefficient other than 1.
    let (mut keys, mut poller) = (limits.filled(0_u32, program.costs.len())?, limits.poller());
    for row in rows.ids() {
        let (linear, line) = (LinearRow::new(rows, row), &mut lines[row.index() / LANES]);
        poller.count(linear.literals.len())?;
        set_row_bounds(line, row.index(), linear.sides(rows, row));
        for (variable, coefficient) in linear.terms() {
            keys[variable] = (keys[variable] + 2) | u32::from(coefficient != 1.0);
        }
    }
    for &(variable, coefficient) in &own.terms {
        let key = &mut keys[variable as usize];
        *key = (*key + 2) | u32::from(coefficient != 1.0);
    }
    let mut nonzeros = rows.nonzero_count() + own.terms.len();
    for (key, _) in keys.iter_mut().zip(&own.is_foreign).filter(|pair| *pair.1) {
        nonzeros -= std::mem::replace(key, FOREIGN) as usize / 2;
    }
    let [plain, weighted] = [0, 1].map(|kind| Order::new(&keys, kind));
    let kinds = [
        plain.columns(context, &keys, own)?,
        weighted.columns(context, &keys, own)?,
    ];
    Ok((
        lines,
        kinds,
        [plain.variables, weighted.variables],
        nonzeros,
    ))
}

/// The variables of one kind, from the greatest degree to the least.
struct Order {
    is_weighted: bool,
    variables: Vec<u32>,
}

impl Order {
    fn new(keys: &[u32], kind: u32) -> Self {
        let of_kind = || {
            (0..)
                .zip(keys)
                .filter(|(_, key)| *key % 2 == kind && **key != FOREIGN)
        };
        let most = of_kind().map(|(_, key)| key / 2).max().unwrap_or(0);
        let mut counts = vec![0_u32; most as usize + 1];
        of_kind().for_each(|(_, key)| counts[*key as usize / 2] += 1);
        let (mut starts, mut total) = (vec![0; counts.len()], 0);
        for (start, count) in starts.iter_mut().zip(&counts).rev() {
            (*start, total) = (total, total + count);
        }
        let (mut variables, mut ranks) = (vec![0; total as usize], vec![0; counts.len()]);
        for (variable, key) in of_kind() {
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

    fn columns(
        &self,
        context: &EngineContext<'_>,
        keys: &[u32],
        own: &OwnColumns,
    ) -> Result<Columns, Stop> {
        let (workers, limits, row_lines) =
            (&context.workers, context.limits, own.row_lines(context));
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
                self.fill(context, own, run, start, arrays)
            });
            results.into_iter().collect::<Result<(), Stop>>()?;
        }
        let (costs, scale): (_, CostScale) =
            (&context.decomposition.program.costs, context.stats.scale);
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
        context: &EngineContext<'_>,
        own: &OwnColumns,
        batches: Range<usize>,
        start: impl Fn(usize) -> usize,
        (lines, coefficients): (&mut [Line<u32>], &mut [Line<f32>]),
    ) -> Result<(), Stop> {
        let (program, mut poller) = (&context.decomposition.program, context.limits.poller());
        let mut next_slots = context.limits.filled(PADDING, program.costs.len())?;
        for (batch, variables) in batches
            .clone()
            .zip(self.variables.chunks(LANES).skip(batches.start))
        {
            let first = (start(batch) - start(batches.start)) * LANES;
            for (slot, &variable) in (first as u32..).zip(variables) {
                next_slots[variable as usize] = slot;
            }
        }
        let mut place = |variable: usize, row: u32| {
            let slot = next_slots[variable];
            (slot != PADDING).then(|| {
                next_slots[variable] += LANES as u32;
                *lane_mut(lines, slot as usize) = row;
                slot as usize
            })
        };
        for row in program.rows.ids() {
            let literals = program.rows.literals(row);
            poller.count(literals.len())?;
            if !self.is_weighted {
                literals
                    .iter()
                    .for_each(|literal| _ = place(literal.column().index(), row.into()));
                continue;
            }
            for (variable, coefficient) in LinearRow::new(&program.rows, row).terms() {
                if let Some(slot) = place(variable.index(), row.into()) {
                    *lane_mut(coefficients, slot) = coefficient as f32;
                }
            }
        }
        let mut first = 0;
        for (row, &end) in ((LANES * own_lines(context)) as u32..).zip(&own.ends) {
            for &(variable, coefficient) in &own.terms[std::mem::replace(&mut first, end)..end] {
                if let Some(slot) = place(variable as usize, row).filter(|_| self.is_weighted) {
                    *lane_mut(coefficients, slot) = coefficient;
                }
            }
        }
        Ok(())
    }
}
