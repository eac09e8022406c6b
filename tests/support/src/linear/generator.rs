//! Families of seeded cases. Each is drawn in whole numbers around a point that most rows allow, and
//! then its rows, costs and continuous columns are given other units.

use fastrand::Rng;
use minmarg::{Bounds, Sense};

use super::{Case, Column, Indicator, Row};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Linear programs in small whole numbers.
    Linear,
    /// Linear programs with most rows and bounds active at one point.
    Degenerate,
    /// Linear programs in decimals.
    Decimal,
    /// Linear programs whose rows and columns are scaled by up to 1e4 either way.
    BadlyScaled,
    /// Mixed models in whole numbers and decimals.
    Mixed,
    /// Mixed models, scaled as those linear programs.
    BadlyScaledMixed,
    /// Mixed models whose rows are in thirds and sevenths.
    Fractions,
    /// Mixed models whose rows are multiples of irrational numbers, and so hold within a tolerance.
    Inexact,
    /// Integers with small ranges.
    Integer,
    /// The same with coefficients near 1e9 that differ in their last digits.
    NearlyParallel,
    /// Binaries that switch columns off by coefficients of up to 1e12.
    BigM,
    /// Integers with values of up to 1e11, in ranges as wide or in none.
    WideIntegers,
    /// Equations in integers whose values or coefficients are near 1e11.
    Equations,
    /// Mixed models with indicators.
    Indicators,
}

impl Family {
    /// A case with at most `size` rows and columns, before those that its family adds.
    pub fn case(self, seed: u64, size: usize) -> Case {
        let mut draft = Draft {
            family: self,
            rng: Rng::with_seed(seed ^ ((self as u64) << 48)),
            case: Case::default(),
            point: Vec::new(),
        };
        match self {
            Self::Equations => draft.add_equations(),
            _ => draft.add_columns_and_rows(size),
        }
        match self {
            Self::BigM => draft.add_big_m_rows(size.div_ceil(3)),
            Self::Indicators => draft.add_indicators(),
            _ => {}
        }
        draft.choose_objective();
        draft.change_units();
        draft.case
    }

    fn is_linear(self) -> bool {
        matches!(
            self,
            Self::Linear | Self::Degenerate | Self::Decimal | Self::BadlyScaled
        )
    }
}

struct Draft {
    family: Family,
    rng: Rng,
    case: Case,
    point: Vec<f64>,
}

/// The whole number times a power of ten, rounded as a reader of the decimal would.
fn shifted(value: f64, exponent: i32) -> f64 {
    match value.is_finite() {
        true => format!("{value}e{exponent}").parse().unwrap(),
        false => value,
    }
}

fn map_bounds(bounds: Bounds, map: impl Fn(f64) -> f64) -> Bounds {
    Bounds::between(map(bounds.lower()), map(bounds.upper()))
}

impl Draft {
    fn one_in(&mut self, count: usize) -> bool {
        self.rng.usize(..count) == 0
    }

    fn whole(&mut self, least: i64, greatest: i64) -> f64 {
        self.rng.i64(least..=greatest) as f64
    }

    fn coefficient(&mut self) -> f64 {
        let family = self.family;
        let size = match family {
            Family::Degenerate => self.whole(1, 2),
            Family::Decimal => self.whole(1, 999),
            Family::NearlyParallel if !self.one_in(4) => 1e9 + self.whole(-3, 3),
            _ if self.one_in(3) => 1.0,
            _ => self.whole(1, 9),
        };
        if self.one_in(3) { -size } else { size }
    }

    /// The distance of a bound from the point.
    fn slack(&mut self, greatest: i64) -> f64 {
        match self.family == Family::Degenerate && !self.one_in(5) {
            true => 0.0,
            false => self.whole(0, greatest),
        }
    }

    fn add_column(&mut self, value: f64, bounds: Bounds, is_integer: bool) -> usize {
        self.case.columns.push(Column {
            cost: 0.0,
            bounds,
            is_integer,
        });
        self.point.push(value);
        self.point.len() - 1
    }

    fn add_binary(&mut self) -> usize {
        let value = self.whole(0, 1);
        self.add_column(value, Bounds::between(0.0, 1.0), true)
    }

    fn add_random_column(&mut self) -> usize {
        let is_all_finite_integers =
            matches!(self.family, Family::Integer | Family::NearlyParallel);
        // Along a ray, the rounding errors of inexact rows would decide the status.
        let is_finite = is_all_finite_integers || self.family == Family::Inexact;
        let is_wide = self.family == Family::WideIntegers;
        let is_integer =
            !self.family.is_linear() && (is_all_finite_integers || is_wide || self.rng.bool());
        if is_integer && self.one_in(4) {
            return self.add_binary();
        }
        let reach = match is_wide {
            true => 10_i64.pow(self.rng.u32(1..=11)),
            false => 4,
        };
        let value = self.whole(-reach / 2, reach);
        let lower = value - self.slack(reach);
        let upper = value + self.slack(reach) + self.whole(0, 1);
        let bounds = match self.rng.usize(..12) {
            0 => Bounds::exactly(value),
            _ if is_finite => Bounds::between(lower, upper),
            1 | 2 => Bounds::at_least(f64::NEG_INFINITY),
            3..=5 => Bounds::at_least(value.min(0.0)),
            6 => Bounds::at_least(lower),
            7 => Bounds::at_most(upper),
            _ => Bounds::between(lower, upper),
        };
        self.add_column(value, bounds, is_integer)
    }

    fn add_columns_and_rows(&mut self, size: usize) {
        for _ in 0..self.rng.usize(size.div_ceil(4)..=size) {
            self.add_random_column();
        }
        let is_perturbed = self.one_in(3);
        for _ in 0..self.rng.usize(size / 8..=size) {
            let terms = self.random_terms();
            let miss = match is_perturbed && self.one_in(2) {
                true => self.whole(-9, 9),
                false => 0.0,
            };
            self.add_row_near_point(terms, miss);
        }
    }

    fn random_terms(&mut self) -> Vec<(usize, f64)> {
        // Sums and copies of earlier rows make dependent ones, with repeated terms.
        if !self.case.rows.is_empty() && self.one_in(6) {
            let mut terms = Vec::new();
            for _ in 0..self.rng.usize(1..=2) {
                let factor = [1.0, -1.0, 2.0][self.rng.usize(..3)];
                let row = &self.case.rows[self.rng.usize(..self.case.rows.len())];
                terms.extend(row.terms.iter().map(|&(at, value)| (at, factor * value)));
            }
            return terms;
        }
        let mut columns = Vec::from_iter(0..self.point.len());
        self.rng.shuffle(&mut columns);
        columns.truncate([0, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 8][self.rng.usize(..16)]);
        let mut terms = Vec::from_iter(columns.into_iter().map(|at| (at, self.coefficient())));
        if self.one_in(8) {
            let (at, value) = (self.rng.usize(..self.point.len()), self.whole(0, 3));
            terms.extend([(at, value), (at, -value)]);
        }
        terms
    }

    fn activity(&self, terms: &[(usize, f64)]) -> f64 {
        (terms.iter()).fold(0.0, |sum, &(at, value)| sum + value * self.point[at])
    }

    fn add_row_near_point(&mut self, terms: Vec<(usize, f64)>, miss: f64) {
        let activity = self.activity(&terms) + miss;
        let (lower, upper) = (activity - self.slack(6), activity + self.slack(6));
        let bounds = match self.rng.usize(..20) {
            0 => Bounds::at_least(f64::NEG_INFINITY),
            1..=4 => Bounds::exactly(activity),
            5..=7 => Bounds::between(lower, upper),
            8..=13 => Bounds::at_least(lower),
            _ => Bounds::at_most(upper),
        };
        self.case.rows.push(Row { terms, bounds });
    }

    /// As many equations as columns, or one or two fewer.
    fn add_equations(&mut self) {
        let (values, coefficients) = match self.rng.usize(..3) {
            0 => (100_000_000_000, 999),
            1 => (1000, 100_000_000_000),
            _ => (50, 30),
        };
        let width = self.rng.usize(2..=4);
        for _ in 0..width {
            let value = self.whole(0, values);
            let bounds = match self.rng.usize(..4) {
                0 => Bounds::at_least(f64::NEG_INFINITY),
                1 => Bounds::at_least(0.0),
                _ => Bounds::between(0.0, 2.0 * values as f64),
            };
            self.add_column(value, bounds, true);
        }
        for _ in 0..self.rng.usize(width.max(3) - 2..=width) {
            let factor = self.whole(1, 2);
            let term = |at| (at, factor * self.whole(-coefficients, coefficients));
            let terms = Vec::from_iter((0..width).map(term));
            let bounds = Bounds::exactly(self.activity(&terms) + f64::from(self.one_in(5)));
            self.case.rows.push(Row { terms, bounds });
        }
    }

    /// Rows `x <= M y` and `x >= -M y`, with binaries `y`.
    fn add_big_m_rows(&mut self, count: usize) {
        let width = self.point.len();
        for _ in 0..count {
            let (column, binary) = (self.rng.usize(..width), self.add_binary());
            let big = shifted(1.0, self.rng.i32(3..=12));
            for sign in [1.0, -1.0].into_iter().take(self.rng.usize(1..=2)) {
                self.case.rows.push(Row {
                    terms: vec![(column, sign), (binary, -big)],
                    bounds: Bounds::at_most(0.0),
                });
            }
        }
    }

    fn add_indicators(&mut self) {
        let mut binary = self.add_binary();
        for _ in 0..self.rng.usize(1..=3) {
            let column = self.rng.usize(..self.point.len());
            let end = self.point[column] + self.whole(-2, 2);
            let bounds = match self.rng.usize(..4) {
                0 => Bounds::exactly(0.0),
                1 => Bounds::at_least(end),
                2 => Bounds::at_most(end),
                _ => Bounds::between(end, end + self.whole(0, 3)),
            };
            self.case.indicators.push(Indicator {
                binary,
                value: self.rng.bool(),
                column,
                bounds,
            });
            if self.rng.bool() {
                binary = self.add_binary();
            }
        }
    }

    /// Half of the objectives combine the rows and bounds with the signs of feasible duals. Those are
    /// bounded, and often have many optima.
    fn choose_objective(&mut self) {
        let mut costs = Vec::new();
        let is_bounded = self.rng.bool();
        for at in 0..self.point.len() {
            costs.push(match is_bounded {
                true => self.dual(self.case.columns[at].bounds),
                false if self.one_in(5) => 0.0,
                false => self.whole(-9, 9),
            });
        }
        for row in (0..self.case.rows.len()).filter(|_| is_bounded) {
            let dual = self.dual(self.case.rows[row].bounds);
            for &(at, coefficient) in &self.case.rows[row].terms {
                // A large coefficient would hide the other costs.
                costs[at] += dual * coefficient * f64::from(coefficient.abs() < 1e3);
            }
        }
        self.case.sense = [Sense::Minimize, Sense::Maximize][self.rng.usize(..2)];
        self.case.constant = shifted(self.whole(-999, 999), -1) * f64::from(self.one_in(3));
        let sign = self.case.sign();
        for (column, cost) in self.case.columns.iter_mut().zip(costs) {
            column.cost = sign * cost + 0.0;
        }
    }

    fn dual(&mut self, bounds: Bounds) -> f64 {
        let reach = |end: f64| 3 * i64::from(end.is_finite());
        self.whole(-reach(bounds.upper()), reach(bounds.lower())) * f64::from(!self.one_in(3))
    }

    /// The power of ten by which one row, one continuous column or the objective is scaled.
    fn exponent(&mut self) -> i32 {
        match self.family {
            Family::BadlyScaled | Family::BadlyScaledMixed => self.rng.i32(-4..=4),
            Family::Decimal => self.rng.i32(-2..=0),
            Family::Mixed | Family::Integer | Family::BigM => -i32::from(self.one_in(3)),
            _ => 0,
        }
    }

    fn change_units(&mut self) {
        let (mut case, of_costs) = (std::mem::take(&mut self.case), self.exponent());
        let mut of_columns = Vec::new();
        for column in &mut case.columns {
            let exponent = self.exponent() * i32::from(!column.is_integer);
            column.bounds = map_bounds(column.bounds, |end| shifted(end, exponent));
            column.cost = shifted(column.cost, of_costs - exponent);
            of_columns.push(exponent);
        }
        for row in &mut case.rows {
            let exponent = self.exponent();
            let divisor = match self.family {
                Family::Fractions => [1.0, 3.0, 7.0][self.rng.usize(..3)],
                Family::Inexact => (1.0 + self.rng.f64()).sqrt(),
                _ => 1.0,
            };
            // No vertex is so close to an inexact row that its tolerance would decide the optimum.
            let margin = 0.5 * self.rng.f64() * f64::from(self.family == Family::Inexact);
            let side = |end: f64, margin: f64| (shifted(end, exponent) + margin) / divisor;
            let (lower, upper) = (row.bounds.lower(), row.bounds.upper());
            row.bounds = Bounds::between(side(lower, -margin), side(upper, margin));
            for (at, coefficient) in &mut row.terms {
                *coefficient = shifted(*coefficient, exponent - of_columns[*at]) / divisor;
            }
        }
        self.case = case;
    }
}
