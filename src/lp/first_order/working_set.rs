//! The rows and columns that may move before the next restart, in the kernel's layout and with their step sizes.
//!
//! A column stays out if it is at a bound with a reduced cost that is large beside the recent changes, and a row if it
//! has that much slack and no dual. The steps are then as long as the smaller matrix allows. Each also grows with the
//! distance that its coordinate has lately covered, since the method's bound is least for steps in that proportion.

use minmarg_kernels::{LANES, Line, SaddlePoint};

use super::point::{Coordinates, Point};
use crate::lp::Problem;
use crate::run::{Limits, Stop, Work};

const NONE: u32 = u32::MAX;

/// A column with more entries fills all lanes of a batch.
const LONG: usize = 48;

const BLOCK: usize = LANES * LANES;

/// The margin for staying out, as a share of the typical change of a slope.
const MARGIN: f64 = 0.5;

/// A step grows with the square root of this plus the coordinate's mobility.
const LEAST_MOBILITY: f32 = 0.05;

/// The costs are shifted by at most this share of the typical change of a reduced cost.
const MOST_SHIFT: f64 = 0.5;

/// The columns or the rows of the working set.
#[derive(Default)]
struct Members {
    /// By lane of the kernel: the coordinate or [`NONE`], and its value at the restart.
    anchors: Vec<(u32, f64)>,
    /// By coordinate: its lane, or [`NONE`].
    lanes: Vec<u32>,
    /// By coordinate: a moving average of its distances between restarts, over the mean of those that have moved.
    mobilities: Vec<f32>,
}

#[derive(Default)]
pub(super) struct WorkingSet {
    pub(super) kernel: SaddlePoint,
    columns: Members,
    rows: Members,
    /// The chosen columns, with their numbers of entries in the chosen rows.
    chosen: Vec<(u32, u32)>,
    sorted: Vec<(u32, u32)>,
}

impl Members {
    fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let members = self.anchors.iter().filter(|anchor| anchor.0 != NONE);
        members.map(|&(at, anchor)| (at as usize, anchor))
    }

    /// Updates the mobilities, and returns the root mean square of the slopes' changes over their norms.
    fn close_epoch(&mut self, coordinates: &Coordinates) -> f64 {
        if self.mobilities.len() != coordinates.values.len() {
            self.mobilities = vec![1.0; coordinates.values.len()];
            return f64::INFINITY;
        }
        let (mut distance, mut size, mut squares, mut count) = (0.0, 0.0, 0.0, 0.0);
        for (at, anchor) in self
            .iter()
            .filter(|member| coordinates.norms[member.0] > 0.0)
        {
            let (norm, change) = (
                coordinates.norms[at],
                (coordinates.values[at] - anchor).abs(),
            );
            distance += norm * change;
            size += f64::from(change > 0.0) * norm * coordinates.units[at];
            squares += ((coordinates.slopes[at] - coordinates.earlier_slopes[at]) / norm).powi(2);
            count += 1.0;
        }
        let rate = if distance > 0.0 { size / distance } else { 0.0 };
        for &(at, anchor) in self.anchors.iter().filter(|anchor| anchor.0 != NONE) {
            let at = at as usize;
            let relative = rate * (coordinates.values[at] - anchor).abs() / coordinates.units[at];
            self.mobilities[at] = 0.5 * (self.mobilities[at] + relative.min(1e6) as f32);
        }
        (squares / f64::max(count, 1.0)).sqrt()
    }

    fn clear(&mut self) {
        self.anchors.clear();
        self.lanes.clear();
        self.lanes.resize(self.mobilities.len(), NONE);
    }

    #[inline]
    fn push(&mut self, at: usize, anchor: f64) {
        self.lanes[at] = self.anchors.len() as u32;
        self.anchors.push((at as u32, anchor));
    }

    #[inline]
    fn scale(&self, at: usize) -> f32 {
        (self.mobilities[at] + LEAST_MOBILITY).sqrt()
    }
}

impl Coordinates {
    /// How far the slope may move before the next restart.
    #[inline]
    fn reach(&self, at: usize, typical_change: f64) -> f64 {
        let (usual, own) = (
            MARGIN * typical_change * self.norms[at],
            (self.slopes[at] - self.earlier_slopes[at]).abs(),
        );
        if usual > own { usual } else { own }
    }
}

impl WorkingSet {
    /// Restarts from the point. The shift of the costs loses at most about `loss` of the bound.
    pub(super) fn build(
        &mut self,
        problem: &Problem,
        point: &mut Point,
        primal_weight: f64,
        loss: f64,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let of_columns = self.columns.close_epoch(&point.columns);
        let of_rows = self.rows.close_epoch(&point.rows);
        let shift = self
            .shift(problem, &point.columns, loss)
            .min(MOST_SHIFT * of_columns);
        self.choose_rows(problem, &point.rows, of_rows);
        self.choose_columns(problem, &point.columns, of_columns + shift / MARGIN);
        self.sort_columns();
        self.kernel
            .reset(self.rows.anchors.len(), point.is_weighted);
        let row_norms = self.load_columns(problem, point, primal_weight, shift, limits)?;
        self.load_rows(problem, &point.rows, primal_weight, &row_norms);
        for coordinates in [&mut point.columns, &mut point.rows] {
            coordinates
                .earlier_slopes
                .copy_from_slice(&coordinates.slopes);
        }
        Ok(())
    }

    pub(super) fn building_work(&self, problem: &Problem) -> Work {
        (6 * self.kernel.size() + 4 * problem.lower.len() + 1000) as Work
    }

    /// The kernel sees each cost lowered by this times the column's norm and [`side`]. A column between its bounds
    /// then gets a reduced cost that favours the nearer one, and noise does not bring the farther one into the bound.
    fn shift(&self, problem: &Problem, columns: &Coordinates, loss: f64) -> f64 {
        let rate = |(column, _): (usize, f64)| {
            let (value, lower, upper) = (
                columns.values[column],
                problem.lower[column],
                problem.upper[column],
            );
            match side(value - lower, upper - value) {
                0.0 => 0.0,
                side => side.abs() * columns.norms[column] * (value - lower).min(upper - value),
            }
        };
        match self.columns.anchors.is_empty() {
            true => 0.0,
            false => loss / (self.columns.iter().map(rate).sum::<f64>() + 1e-300),
        }
    }

    fn choose_rows(&mut self, problem: &Problem, rows: &Coordinates, typical_change: f64) {
        self.rows.clear();
        let sides = (problem.lower.iter().zip(&problem.upper)).skip(problem.column_count());
        for (row, (lower, upper)) in sides.enumerate() {
            let (activity, reach) = (rows.slopes[row], rows.reach(row, typical_change));
            let is_near = activity - lower <= reach || upper - activity <= reach;
            if rows.values[row] != 0.0 || is_near {
                self.rows.push(row, rows.values[row]);
            }
        }
    }

    fn choose_columns(&mut self, problem: &Problem, columns: &Coordinates, typical_change: f64) {
        self.chosen.clear();
        let has_all_rows = self.rows.anchors.len() == problem.row_count();
        for (column, (&value, &slope)) in columns.values.iter().zip(&columns.slopes).enumerate() {
            let (lower, upper) = (problem.lower[column], problem.upper[column]);
            let favoured = if slope > 0.0 { lower } else { upper };
            if lower < upper
                && (value != favoured || slope.abs() <= columns.reach(column, typical_change))
            {
                let terms = problem.columns.line(column);
                let length = match has_all_rows {
                    true => terms.len(),
                    false => terms.filter(|term| self.rows.lanes[term.0] != NONE).count(),
                };
                self.chosen.push((column as u32, length as u32));
            }
        }
    }

    /// Puts the longest first. Neighbours often share a row, and would wait for each other's sums in one line. So each
    /// block of columns of one length is transposed.
    fn sort_columns(&mut self) {
        let class = |length: u32| LONG + 1 - (length as usize).min(LONG + 1);
        let mut starts = [0; LONG + 3];
        self.chosen
            .iter()
            .for_each(|column| starts[class(column.1) + 1] += 1);
        (1..starts.len()).for_each(|class| starts[class] += starts[class - 1]);
        self.sorted.resize(self.chosen.len(), (0, 0));
        let mut counts = [0; LONG + 2];
        for &column in &self.chosen {
            let class = class(column.1);
            let (count, within) = (counts[class], counts[class] % BLOCK);
            let place = match count - within + BLOCK <= starts[class + 1] - starts[class] {
                true => count - within + within % LANES * LANES + within / LANES,
                false => count,
            };
            self.sorted[starts[class] + place] = column;
            counts[class] += 1;
        }
    }

    /// Returns, by lane of the rows, the sum of the entries' magnitudes times their columns' scales.
    fn load_columns(
        &mut self,
        problem: &Problem,
        point: &Point,
        primal_weight: f64,
        shift: f64,
        limits: Limits<'_>,
    ) -> Result<Vec<f32>, Stop> {
        let (columns, mut poller) = (&point.columns, limits.poller());
        // By lane of the rows: the unit, the scale and that sum.
        let row = |(row, _)| (point.rows.units[row], self.rows.scale(row), 0.0);
        let mut rows: Vec<(f64, f32, f32)> = self.rows.iter().map(row).collect();
        self.columns.clear();
        let (long, short) = (self.sorted).split_at(
            self.sorted
                .partition_point(|column| column.1 as usize > LONG),
        );
        for members in long.chunks(1).chain(short.chunks(LANES)) {
            let length = members[0].1 as usize;
            poller.count(length * members.len() + 10 * LANES)?;
            let is_long = length > LONG;
            let mut batch = (self.kernel).push_batch(
                if is_long {
                    length.div_ceil(LANES)
                } else {
                    length
                },
                is_long,
            );
            for (lane, &(column, _)) in members.iter().enumerate() {
                let column = column as usize;
                let (value, unit, scale) = (
                    columns.values[column],
                    columns.units[column],
                    self.columns.scale(column),
                );
                let (mut count, mut norm) = (0, 0.0);
                for (row, entry) in problem.columns.line(column) {
                    let place = self.rows.lanes[row] as usize;
                    let Some(row) = rows.get_mut(place) else {
                        continue;
                    };
                    let entry = (entry * unit * row.0) as f32;
                    let (line, lane) = if is_long {
                        (count / LANES, count % LANES)
                    } else {
                        (count, lane)
                    };
                    batch.set(line, lane, place, entry);
                    row.2 += entry.abs() * scale;
                    (count, norm) = (count + 1, norm + entry.abs() * row.1);
                }
                let norm = if norm > 0.0 {
                    norm.into()
                } else {
                    (columns.norms[column] * unit).max(1e-6)
                };
                let (below, above) = (value - problem.lower[column], problem.upper[column] - value);
                let cost =
                    columns.slopes[column] - shift * columns.norms[column] * side(below, above);
                let set = |line: &mut Line<f32>, number: f64| match is_long {
                    true => *line = Line::splat(number as f32),
                    false => line.0[lane] = number as f32,
                };
                set(&mut batch.columns.cost, cost * unit);
                set(
                    &mut batch.columns.step,
                    f64::from(scale) / (norm * primal_weight),
                );
                set(&mut batch.columns.range[0], -below / unit);
                set(&mut batch.columns.range[1], above / unit);
                self.columns.push(column, value);
            }
            let anchors = &mut self.columns.anchors;
            anchors.resize(anchors.len().next_multiple_of(LANES), (NONE, 0.0));
        }
        Ok(rows.iter().map(|row| row.2).collect())
    }

    fn load_rows(
        &mut self,
        problem: &Problem,
        rows: &Coordinates,
        primal_weight: f64,
        norms: &[f32],
    ) {
        let lines = self.kernel.rows_mut();
        for (place, ((row, dual), &norm)) in self.rows.iter().zip(norms).enumerate() {
            let (line, lane, unit) = (&mut lines[place / LANES], place % LANES, rows.units[row]);
            let norm = if norm > 0.0 {
                norm.into()
            } else {
                (rows.norms[row] * unit).max(1e-6)
            };
            line.step.0[lane] = (f64::from(self.rows.scale(row)) * primal_weight / norm) as f32;
            line.neutral.0[lane] = (-dual / unit) as f32;
            for (line, sides) in line.range.iter_mut().zip([&problem.lower, &problem.upper]) {
                line.0[lane] =
                    ((sides[problem.column_count() + row] - rows.slopes[row]) * unit) as f32;
            }
        }
    }

    /// Moves the point to the kernel's result. Returns how far the columns and the duals are from the last restart,
    /// each in the norm of its step sizes.
    pub(super) fn unload(&mut self, problem: &Problem, point: &mut Point) -> [f64; 2] {
        let mut squares = [0.0; 2];
        for ((line, results), anchors) in self
            .kernel
            .columns()
            .zip(self.columns.anchors.chunks(LANES))
        {
            for (lane, &(column, anchor)) in
                anchors.iter().enumerate().filter(|pair| pair.1.0 != NONE)
            {
                let (column, change) = (column as usize, results.0[lane]);
                let (lower, upper) = (problem.lower[column], problem.upper[column]);
                let value = match change {
                    _ if change == line.range[0].0[lane] => lower,
                    _ if change == line.range[1].0[lane] => upper,
                    _ => (anchor + f64::from(change) * point.columns.units[column])
                        .clamp(lower, upper),
                };
                point.set_value(problem, column, value);
                squares[0] += f64::from(change).powi(2) / f64::from(line.step.0[lane]);
            }
        }
        let lines = self.kernel.rows_mut();
        for (place, (row, anchor)) in self.rows.iter().enumerate() {
            let (line, lane) = (&lines[place / LANES], place % LANES);
            let (change, variable) = (line.result.0[lane], problem.column_count() + row);
            let dual = anchor + f64::from(change) * point.rows.units[row];
            let side = if dual > 0.0 {
                problem.lower[variable]
            } else {
                problem.upper[variable]
            };
            let is_active = change != line.neutral.0[lane] && side.is_finite();
            point.rows.values[row] = if is_active { dual } else { 0.0 };
            squares[1] += f64::from(change).powi(2) / f64::from(line.step.0[lane]);
        }
        squares.map(f64::sqrt)
    }

    /// The length of the step that the rows and columns outside would take.
    pub(super) fn error_outside(
        &self,
        problem: &Problem,
        point: &Point,
        primal_weight: f64,
    ) -> f64 {
        let first_row = problem.column_count();
        let square = |(variable, slope): (usize, f64)| match variable.checked_sub(first_row) {
            None => {
                slope
                    * slope
                    * point.columns.step(variable)
                    * f64::from(self.columns.scale(variable))
                    / primal_weight
            }
            Some(row) => {
                slope
                    * slope
                    * point.rows.step(row)
                    * f64::from(self.rows.scale(row))
                    * primal_weight
            }
        };
        self.violators(problem, point)
            .map(square)
            .sum::<f64>()
            .sqrt()
    }

    /// The variables outside that would move, with their reduced costs or violations.
    fn violators(&self, problem: &Problem, point: &Point) -> impl Iterator<Item = (usize, f64)> {
        let (columns, first_row) = (&point.columns, problem.column_count());
        let of_columns = (0..first_row)
            .filter(|&column| self.columns.lanes[column] == NONE)
            .filter_map(|column| {
                let slope = columns.slopes[column];
                let favoured = if slope > 0.0 {
                    problem.lower[column]
                } else {
                    problem.upper[column]
                };
                (columns.values[column] != favoured).then_some((column, slope))
            });
        let of_rows = (0..problem.row_count())
            .filter(|&row| self.rows.lanes[row] == NONE)
            .filter_map(move |row| {
                let (variable, activity) = (first_row + row, point.rows.slopes[row]);
                let excess =
                    (problem.lower[variable] - activity).max(activity - problem.upper[variable]);
                (excess > 0.0).then_some((variable, excess))
            });
        of_columns.chain(of_rows)
    }

    pub(super) fn active_variables(&self, problem: &Problem, point: &Point) -> Vec<bool> {
        let lanes = self.columns.lanes.iter().chain(&self.rows.lanes);
        let mut is_active = Vec::from_iter(lanes.map(|&lane| lane != NONE));
        self.violators(problem, point)
            .for_each(|(variable, _)| is_active[variable] = true);
        is_active
    }
}

/// From 1 at the lower bound to -1 at the upper, for the distances to them. It is 0 for a free column.
#[inline]
fn side(below: f64, above: f64) -> f64 {
    match (below < f64::INFINITY, above < f64::INFINITY) {
        (true, true) => (above - below) / (above + below),
        (has_lower, has_upper) => f64::from(has_lower) - f64::from(has_upper),
    }
}
