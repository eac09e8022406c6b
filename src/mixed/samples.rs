//! Seeded models in whole numbers for the tests, and their solutions by enumeration in integer arithmetic.

use fastrand::Rng;

use super::literal::Literal;
use super::program::{Indicator, Kind, MixedProgram};
use crate::lp::{Matrix, Problem};
use crate::model::{Bounds, Model, Sense};
use crate::run::{Incumbent, Limits, Run, Settings};

/// A range without an upper end is enumerated up to this.
pub(super) const OPEN_END: i64 = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub(super) lower: i64,
    pub(super) upper: Option<i64>,
    pub(super) cost: i64,
    pub(super) is_integer: bool,
}

impl Column {
    pub(super) fn new(lower: i64, upper: i64, cost: i64, is_integer: bool) -> Self {
        Self {
            lower,
            upper: Some(upper),
            cost,
            is_integer,
        }
    }

    fn last(self) -> i64 {
        self.upper.unwrap_or(OPEN_END)
    }

    fn is_binary(self) -> bool {
        self.is_integer && (self.lower, self.upper) == (0, Some(1))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    /// By column.
    pub(super) entries: Vec<i64>,
    pub(super) lower: Option<i64>,
    pub(super) upper: Option<i64>,
}

impl Row {
    pub(super) fn at_most(entries: Vec<i64>, side: i64) -> Self {
        Self {
            entries,
            lower: None,
            upper: Some(side),
        }
    }

    pub(super) fn negated(&self) -> Self {
        Self {
            entries: self.entries.iter().map(|entry| -entry).collect(),
            lower: self.upper.map(|side| -side),
            upper: self.lower.map(|side| -side),
        }
    }

    fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        let terms = self.entries.iter().map(|&entry| entry as f64).enumerate();
        terms.filter(|term| term.1 != 0.0)
    }
}

/// How many a seeded model has of each.
#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    pub(super) binaries: usize,
    pub(super) generals: usize,
    pub(super) continuous: usize,
    pub(super) rows: usize,
    pub(super) indicators: usize,
    /// Further copies of the columns and the rows. A cyclic shift of the copies is a symmetry.
    pub(super) copies: usize,
}

/// A minimisation.
#[derive(Clone, Default)]
pub(super) struct Sample {
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Row>,
    pub(super) indicators: Vec<Indicator>,
    /// Only the program has them, and not the model.
    pub(super) orders: Vec<Vec<[usize; 2]>>,
}

/// Fractions with one positive denominator.
#[derive(Clone, Debug)]
pub(super) struct Point {
    numerators: Vec<i64>,
    denominator: i64,
}

impl Point {
    pub(super) fn values(&self) -> Vec<f64> {
        let value = |&numerator: &i64| numerator as f64 / self.denominator as f64;
        self.numerators.iter().map(value).collect()
    }

    /// Whether `Σ terms <= side` in exact arithmetic.
    pub(super) fn is_within(&self, terms: &[(usize, f64)], side: f64) -> bool {
        let products = terms
            .iter()
            .map(|&(column, entry)| (entry, self.numerators[column]));
        side == f64::INFINITY || !is_positive(products.chain([(-side, self.denominator)]))
    }

    pub(super) fn satisfies(&self, literal: Literal) -> bool {
        self.is_within(
            &[(literal.column(), -literal.signed.sign())],
            -literal.bound,
        )
    }
}

/// The sign of a sum of products, by an expansion (Shewchuk, "Adaptive precision floating-point arithmetic", 1997).
fn is_positive(products: impl Iterator<Item = (f64, i64)> + Clone) -> bool {
    let rounded = products.clone().map(|(a, b)| a * b as f64);
    let (sum, size) = rounded.fold((0.0, 0.0), |(sum, size), term| {
        (sum + term, size + term.abs())
    });
    assert!(size.is_finite());
    if f64::abs(sum) > 1e-9 * size {
        return sum > 0.0;
    }
    let mut parts = Vec::<f64>::new();
    for (a, b) in products {
        assert!(b.abs() < 1 << 53);
        let product = a * b as f64;
        for mut carry in [a.mul_add(b as f64, -product), product] {
            for part in &mut parts {
                let (sum, old) = (carry + *part, *part);
                *part = (carry - (sum - (sum - carry))) + (old - (sum - carry));
                carry = sum;
            }
            parts.push(carry);
            parts.retain(|&part| part != 0.0);
        }
    }
    parts.last().is_some_and(|&largest| largest > 0.0)
}

fn dot(a: &[i64], b: &[i64]) -> i64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Of the leading square of this size. The rest must be 0.
fn determinant(mut matrix: [[i64; 3]; 3], size: usize) -> i64 {
    (size..3).for_each(|at| matrix[at][at] = 1);
    let [a, b, c] = matrix;
    a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
}

fn ends(lower: Option<i64>, upper: Option<i64>) -> (f64, f64) {
    (
        lower.map_or(f64::NEG_INFINITY, |end| end as f64),
        upper.map_or(f64::INFINITY, |end| end as f64),
    )
}

fn whole(number: f64) -> i64 {
    assert_eq!(number.fract(), 0.0);
    number as i64
}

impl Sample {
    /// The rows of seven seeds in eight hold at one point.
    pub(super) fn seeded(seed: u64, shape: Shape) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (integers, size) = (
            shape.binaries + shape.generals,
            shape.binaries + shape.generals + shape.continuous,
        );
        let columns = Vec::from_iter((0..size).map(|at| {
            let lower = if at < shape.binaries || rng.bool() {
                0
            } else {
                rng.i64(-3..=2)
            };
            let width = if at < shape.binaries {
                1
            } else {
                rng.i64(2..=4)
            };
            Column::new(lower, lower + width, rng.i64(-9..=3), at < integers)
        }));
        let planted = Vec::from_iter(columns.iter().map(|at| {
            rng.i64(at.lower..=at.last())
                .min(rng.i64(at.lower..=at.last()))
        }));
        let planted = planted.repeat(1 + shape.copies);
        let mut sample = Self {
            columns: columns.repeat(1 + shape.copies),
            ..Self::default()
        };
        for _ in 0..shape.rows {
            let mut row = sample.random_row(&planted, rng);
            if seed % 8 != 7 {
                let activity = dot(&row.entries, &planted);
                row.lower = row.lower.map(|side| side.min(activity));
                row.upper = row.upper.map(|side| side.max(activity));
            }
            for _ in 0..=shape.copies {
                sample.rows.push(if rng.bool() {
                    row.negated()
                } else {
                    row.clone()
                });
                row.entries.rotate_left(size);
            }
        }
        for _ in 0..shape.indicators {
            let (binary, column) = (rng.usize(..shape.binaries), rng.usize(shape.binaries..size));
            let lower = rng.i64(columns[column].lower..=columns[column].last()) as f64;
            sample.indicators.push(Indicator {
                binary,
                value: rng.u8(..2).into(),
                column,
                lower,
                upper: lower + f64::from(rng.u8(..3)),
            });
        }
        sample
    }

    fn random_row(&self, planted: &[i64], rng: &mut Rng) -> Row {
        let (columns, mut entries) = (&self.columns, vec![0; self.columns.len()]);
        let (mut binaries, others): (Vec<_>, Vec<_>) =
            (0..columns.len()).partition(|&at| columns[at].is_binary());
        rng.shuffle(&mut binaries);
        let scale = if rng.u8(..6) == 0 { 97 } else { 1 };
        match rng.u8(..9) {
            // At most one of some literals holds, or not all do.
            kind @ 0..=2 => {
                let count = rng.usize(2..=3).min(binaries.len());
                for &at in &binaries[..count] {
                    entries[at] = if rng.u8(..5) == 0 { -1 } else { 1 };
                }
                let negated = entries.iter().filter(|&&entry| entry < 0).count() as i64;
                Row::at_most(
                    entries,
                    if kind == 0 { count as i64 - 1 } else { 1 } - negated,
                )
            }
            // A variable bound.
            3 | 4 if !others.is_empty() => {
                let at = others[rng.usize(..others.len())];
                (entries[at], entries[binaries[0]]) = (1, -rng.i64(2..=6));
                Row::at_most(entries, columns[at].lower + rng.i64(0..=1))
            }
            // An equation, or a narrow range.
            5 => {
                for _ in 0..rng.usize(2..=4) {
                    entries[rng.usize(..columns.len())] = [-2, -1, 1, 1, 3][rng.usize(..5)];
                }
                let side = dot(&entries, planted);
                Row {
                    entries,
                    lower: Some(side),
                    upper: Some(side + rng.i64(0..=2) / 2),
                }
            }
            // A knapsack, with all its weights positive or not.
            kind => {
                let (least, mut side) = (if kind == 6 { -12 } else { 2 }, 0);
                let is_binary = rng.bool();
                for (entry, column) in entries.iter_mut().zip(columns) {
                    if rng.u8(..4) > 0 && (column.is_binary() || !is_binary) {
                        *entry = rng.i64(least * scale..=15 * scale);
                        side += *entry * (column.lower + column.last());
                    }
                }
                Row::at_most(entries, side / 2)
            }
        }
    }

    /// A continuous column's ends may be simple fractions that are rounded outwards.
    pub(super) fn of(program: &MixedProgram) -> Self {
        let (problem, count) = (&program.problem, program.column_count());
        let side = |side: f64| side.is_finite().then(|| whole(side));
        let mut sample = Self {
            indicators: program.indicators.clone(),
            orders: program.orders.clone(),
            ..Self::default()
        };
        for column in 0..count {
            let (lower, upper) = (problem.lower[column], problem.upper[column]);
            let is_integer = program.kinds[column].is_integer();
            sample.columns.push(Column {
                lower: whole(lower.floor()),
                upper: side(upper.ceil()),
                cost: whole(problem.costs[column]),
                is_integer,
            });
            for (end, sign) in [(-lower, -1), (upper, 1)] {
                if end.is_finite() && end.fract() != 0.0 {
                    assert!(!is_integer);
                    let is_whole = |&factor: &i64| {
                        (end * factor as f64 - (end * factor as f64).round()).abs() < 1e-9
                    };
                    let (factor, mut entries) =
                        ((1..100_000).find(is_whole).unwrap(), vec![0; count]);
                    entries[column] = sign * factor;
                    sample
                        .rows
                        .push(Row::at_most(entries, whole((end * factor as f64).round())));
                }
            }
        }
        for row in 0..problem.row_count() {
            let (mut entries, (lower, upper)) = (vec![0; count], program.sides(row));
            problem
                .rows
                .line(row)
                .for_each(|(column, entry)| entries[column] = whole(entry));
            sample.rows.push(Row {
                entries,
                lower: side(lower),
                upper: side(upper),
            });
        }
        sample
    }

    pub(super) fn model(&self) -> Model {
        let mut model = Model::new(Sense::Minimize);
        self.add_to(&mut model);
        model
    }

    pub(super) fn add_to(&self, model: &mut Model) {
        let bounds = |(lower, upper)| Bounds::between(lower, upper);
        let variables = Vec::from_iter(self.columns.iter().map(|column| {
            let add = if column.is_integer {
                Model::add_integer
            } else {
                Model::add_continuous
            };
            add(
                model,
                "",
                column.cost as f64,
                bounds(ends(Some(column.lower), column.upper)),
            )
            .unwrap()
        }));
        for row in &self.rows {
            let terms = row
                .terms()
                .map(|(column, entry)| (variables[column], entry));
            model
                .add_row("", terms, bounds(ends(row.lower, row.upper)))
                .unwrap();
        }
        for at in &self.indicators {
            let (binary, variable) = (variables[at.binary], variables[at.column]);
            model
                .add_indicator(
                    binary,
                    at.value == 1.0,
                    variable,
                    bounds((at.lower, at.upper)),
                )
                .unwrap();
        }
    }

    /// With the same columns and rows, which no presolve has seen.
    pub(super) fn program(&self) -> MixedProgram {
        let (columns, mut matrix) = (&self.columns, Matrix::with_capacity(0, 0));
        self.rows
            .iter()
            .for_each(|row| matrix.push_line(row.terms()));
        let ranges = columns.iter().map(|at| ends(Some(at.lower), at.upper));
        let (lower, upper) = ranges
            .chain(self.rows.iter().map(|row| ends(row.lower, row.upper)))
            .unzip();
        let costs = columns.iter().map(|column| column.cost as f64).collect();
        let kind = |at: &Column| {
            if at.is_integer {
                Kind::Integer
            } else {
                Kind::Continuous
            }
        };
        let is_whole = |row: &Row| row.terms().all(|term| columns[term.0].is_integer);
        MixedProgram {
            problem: Problem::new(matrix, costs, lower, upper),
            kinds: columns.iter().map(kind).collect(),
            integers: (0..columns.len())
                .filter(|&at| columns[at].is_integer)
                .collect(),
            tolerances: self
                .rows
                .iter()
                .map(|row| if is_whole(row) { 0.0 } else { 1e-9 })
                .collect(),
            indicators: self.indicators.clone(),
            orders: self.orders.clone(),
            constant: 0.0,
            variables: (0..columns.len()).collect(),
            origins: (0..self.rows.len()).collect(),
            fixed_values: vec![0.0; columns.len()],
            substitutions: Vec::new(),
            model_variables: columns.len(),
            witness: None,
        }
    }

    /// The same, with a row that keeps the objective at or below the cutoff.
    pub(super) fn up_to(&self, cutoff: i64) -> Self {
        let (mut sample, costs) = (self.clone(), self.columns.iter().map(|at| at.cost));
        sample.rows.push(Row::at_most(costs.collect(), cutoff));
        sample
    }

    pub(super) fn cost(&self, point: &Point) -> f64 {
        let terms = self.columns.iter().zip(&point.numerators);
        terms
            .map(|(column, value)| column.cost * value)
            .sum::<i64>() as f64
            / point.denominator as f64
    }

    pub(super) fn optimum(&self) -> Option<f64> {
        self.solutions()
            .iter()
            .map(|point| self.cost(point))
            .reduce(f64::min)
    }

    /// For each assignment of the integers, all vertices of the continuous columns, of which there may be three.
    pub(super) fn solutions(&self) -> Vec<Point> {
        let columns = &self.columns;
        let (integers, continuous): (Vec<_>, Vec<_>) =
            (0..columns.len()).partition(|&at| columns[at].is_integer);
        let is_whole = |row: &&Row| continuous.iter().all(|&at| row.entries[at] == 0);
        let (whole_rows, mixed_rows): (Vec<_>, Vec<_>) = self.rows.iter().partition(is_whole);
        let mut values = Vec::from_iter(
            columns
                .iter()
                .map(|at| if at.is_integer { at.lower } else { 0 }),
        );
        let mut found = Vec::new();
        loop {
            let holds = |row: &&Row| {
                let activity = dot(&row.entries, &values);
                row.lower.is_none_or(|side| side <= activity)
                    && row.upper.is_none_or(|side| activity <= side)
            };
            let is_ordered = |pairs: &Vec<[usize; 2]>| {
                pairs
                    .iter()
                    .map(|pair| values[pair[0]])
                    .ge(pairs.iter().map(|pair| values[pair[1]]))
            };
            if whole_rows.iter().all(holds) && self.orders.iter().all(is_ordered) {
                self.add_vertices(&values, &continuous, &mixed_rows, &mut found);
            }
            let Some(place) = integers
                .iter()
                .position(|&at| values[at] < columns[at].last())
            else {
                return found;
            };
            values[integers[place]] += 1;
            integers[..place]
                .iter()
                .for_each(|&at| values[at] = columns[at].lower);
        }
    }

    /// Intersects each choice of half-spaces' boundaries, by Cramer's rule.
    fn add_vertices(
        &self,
        values: &[i64],
        continuous: &[usize],
        rows: &[&Row],
        found: &mut Vec<Point>,
    ) {
        let mut ranges = Vec::from_iter(
            continuous
                .iter()
                .map(|&at| (self.columns[at].lower, self.columns[at].last())),
        );
        for at in self
            .indicators
            .iter()
            .filter(|at| values[at.binary] as f64 == at.value)
        {
            let (lower, upper) = (whole(at.lower), whole(at.upper));
            match continuous.binary_search(&at.column) {
                Ok(place) => {
                    ranges[place] = (ranges[place].0.max(lower), ranges[place].1.min(upper))
                }
                Err(_) if (lower..=upper).contains(&values[at.column]) => {}
                Err(_) => return,
            }
        }
        let (size, mut halves) = (continuous.len(), Vec::<([i64; 3], i64)>::new());
        assert!(size <= 3);
        let mut add = |normal: [i64; 3], lower: Option<i64>, upper: Option<i64>, fixed: i64| {
            halves.extend(upper.map(|side| (normal, side - fixed)));
            halves.extend(lower.map(|side| (normal.map(|entry| -entry), fixed - side)));
        };
        for (place, range) in ranges.into_iter().enumerate() {
            add(
                [0, 1, 2].map(|at| i64::from(at == place)),
                Some(range.0),
                Some(range.1),
                0,
            );
        }
        for row in rows {
            let normal =
                [0, 1, 2].map(|place| continuous.get(place).map_or(0, |&at| row.entries[at]));
            add(normal, row.lower, row.upper, dot(&row.entries, values));
        }
        for code in 0..halves.len().pow(size as u32) {
            let choice =
                [0, 1, 2].map(|digit| code / halves.len().max(1).pow(digit) % halves.len().max(1));
            if !choice[..size].is_sorted_by(|a, b| a < b) {
                continue;
            }
            let with_sides = |place: usize| {
                let mut matrix = [[0; 3]; 3];
                for (line, &at) in matrix.iter_mut().zip(&choice[..size]) {
                    *line = [0, 1, 2].map(|own| {
                        if own == place {
                            halves[at].1
                        } else {
                            halves[at].0[own]
                        }
                    });
                }
                determinant(matrix, size)
            };
            let divisor = with_sides(3);
            let vertex = [0, 1, 2].map(|place| {
                if place < size {
                    divisor.signum() * with_sides(place)
                } else {
                    0
                }
            });
            let denominator = divisor.abs();
            if divisor != 0
                && halves
                    .iter()
                    .all(|half| dot(&half.0, &vertex) <= half.1 * denominator)
            {
                let mut numerators = Vec::from_iter(values.iter().map(|value| value * denominator));
                continuous
                    .iter()
                    .zip(vertex)
                    .for_each(|(&at, value)| numerators[at] = value);
                found.push(Point {
                    numerators,
                    denominator,
                });
            }
        }
    }
}

pub(super) fn new_run<'a>(model: &'a Model, settings: &'a Settings) -> Run<'a> {
    Run::new(
        settings,
        Limits::new(settings),
        Incumbent::new(Some(model), None),
        None,
    )
}

/// An optimum with continuous columns is a fraction, which each side rounds in its own way.
pub(super) fn is_same_optimum(a: Option<f64>, b: Option<f64>) -> bool {
    a.zip(b)
        .map_or(a == b, |(a, b)| (a - b).abs() <= 1e-7 * a.abs().max(1.0))
}

#[test]
fn the_vertices_of_a_triangle_are_found_and_compared_exactly() {
    let sample = Sample {
        columns: vec![Column::new(0, 5, -1, false); 2],
        rows: vec![Row::at_most(vec![3, 10], 1)],
        ..Sample::default()
    };
    let vertices = sample.solutions();
    let values = Vec::from_iter(vertices.iter().map(Point::values));
    assert_eq!(values, [[0.0, 0.0], [0.0, 0.1], [1.0 / 3.0, 0.0]]);
    // The float 0.1 lies above a tenth, and the float of a third below a third.
    assert!(vertices[1].satisfies(Literal::at_most(1, 0.1)));
    assert!(!vertices[1].satisfies(Literal::at_least(1, 0.1)));
    assert!(!vertices[2].satisfies(Literal::at_most(0, 1.0 / 3.0)));
}
