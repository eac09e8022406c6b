//! The simplex method on a dense tableau of rationals, with Bland's rule against cycling (Bland, 1977).
//! Feasibility is restored as by Dutertre and de Moura (2006), so bounds may change between solves.
//!
//! Invariant: each row gives its basic variable as a combination of the nonbasic ones, the values
//! satisfy all rows, and nonbasic values are within their bounds.

use dashu_ratio::RBig;

/// `None` is an infinite end.
#[derive(Clone, Default)]
pub(super) struct Interval {
    pub(super) lower: Option<RBig>,
    pub(super) upper: Option<RBig>,
}

impl Interval {
    fn end(&self, is_upper: bool) -> Option<&RBig> {
        if is_upper { &self.upper } else { &self.lower }.as_ref()
    }

    /// The end that the value lies beyond.
    fn violated_end(&self, value: &RBig) -> Option<&RBig> {
        let lower = self.lower.as_ref().filter(|&lower| value < lower);
        lower.or(self.upper.as_ref().filter(|&upper| value > upper))
    }

    pub(super) fn is_point(&self) -> bool {
        self.lower.is_some() && self.lower == self.upper
    }
}

/// The variables are the columns and then the rows' activities. The last row is the objective.
#[derive(Clone)]
pub(super) struct Tableau {
    rows: Vec<Vec<RBig>>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    bounds: Vec<Interval>,
    pub(super) values: Vec<RBig>,
}

impl Tableau {
    /// All variables start free.
    pub(super) fn new(rows: Vec<Vec<RBig>>) -> Self {
        let (width, count) = (rows[0].len(), rows[0].len() + rows.len());
        Self {
            rows,
            basic: (width..count).collect(),
            nonbasic: (0..width).collect(),
            bounds: vec![Interval::default(); count],
            values: vec![RBig::ZERO; count],
        }
    }

    pub(super) fn objective(&self) -> &RBig {
        self.values.last().unwrap()
    }

    /// Intersects a variable's bounds with the interval, and returns whether a value is left.
    pub(super) fn restrict(&mut self, variable: usize, interval: Interval) -> bool {
        let bounds = &mut self.bounds[variable];
        bounds.lower = bounds.lower.take().into_iter().chain(interval.lower).max();
        bounds.upper = bounds.upper.take().into_iter().chain(interval.upper).min();
        if bounds.upper.is_some() && bounds.lower > bounds.upper {
            return false;
        }
        if let Some(column) = self.nonbasic.iter().position(|&own| own == variable)
            && let Some(end) = bounds.violated_end(&self.values[variable])
        {
            let step = end - &self.values[variable];
            self.shift(column, &step);
        }
        true
    }

    /// Returns whether there is a feasible point.
    pub(super) fn make_feasible(&mut self) -> bool {
        loop {
            let violations = self.basic.iter().enumerate().filter_map(|(row, &at)| {
                let end = self.bounds[at].violated_end(&self.values[at])?;
                Some((at, row, end - &self.values[at]))
            });
            let Some((_, row, change)) = violations.min() else {
                return true;
            };
            let Some((column, _)) = self.entering(row, change > RBig::ZERO) else {
                return false;
            };
            self.shift(column, &(change / &self.rows[row][column]));
            self.pivot(row, column);
        }
    }

    /// From a feasible point. Returns whether there is a minimum.
    pub(super) fn minimise(&mut self) -> bool {
        while let Some((column, rises)) = self.entering(self.rows.len() - 1, false) {
            let sign = if rises { RBig::ONE } else { RBig::NEG_ONE };
            let rate = |row: usize| &self.rows[row][column] * &sign;
            let basic = (0..self.rows.len()).map(|row| (self.basic[row], rate(row), Some(row)));
            let moving = basic.chain([(self.nonbasic[column], sign.clone(), None)]);
            let blocking = moving.filter_map(|(at, rate, row)| {
                let end = self.bounds[at].end(rate > RBig::ZERO)?;
                (!rate.is_zero()).then(|| ((end - &self.values[at]) / rate, at, row))
            });
            let Some((length, _, row)) = blocking.min() else {
                return false;
            };
            self.shift(column, &(length * sign));
            if let Some(row) = row {
                self.pivot(row, column);
            }
        }
        true
    }

    /// The column of the least variable that can raise or lower the row, and whether it must rise.
    fn entering(&self, row: usize, raises: bool) -> Option<(usize, bool)> {
        let entries = self.rows[row].iter().enumerate();
        let useful = entries.filter_map(|(column, entry)| {
            let (at, rises) = (self.nonbasic[column], (*entry > RBig::ZERO) == raises);
            let can_move = self.bounds[at].end(rises) != Some(&self.values[at]);
            (can_move && !entry.is_zero()).then_some((column, rises))
        });
        useful.min_by_key(|&(column, _)| self.nonbasic[column])
    }

    fn shift(&mut self, column: usize, step: &RBig) {
        self.values[self.nonbasic[column]] += step;
        for (row, &variable) in self.rows.iter().zip(&self.basic) {
            self.values[variable] += &row[column] * step;
        }
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let mut solved = std::mem::take(&mut self.rows[row]);
        let divisor = -std::mem::replace(&mut solved[column], RBig::NEG_ONE);
        solved.iter_mut().for_each(|entry| *entry /= &divisor);
        let others = self.rows.iter_mut().filter(|other| !other.is_empty());
        for other in others.filter(|other| !other[column].is_zero()) {
            let factor = std::mem::take(&mut other[column]);
            for (entry, term) in other.iter_mut().zip(&solved) {
                if !term.is_zero() {
                    *entry += &factor * term;
                }
            }
        }
        self.rows[row] = solved;
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
    }
}
