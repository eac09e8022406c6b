//! A linear program as a file states it. Only its end tells whether it is a 0-1 program.

use rustc_hash::FxHashMap;

use super::error::{Fault, quote};
use crate::model::decimal;
use crate::model::{Bounds, Model, Sense, Variable};

/// Absorbs the rounding in a bound, such as that of dividing a row by its coefficient.
const BOUND_TOLERANCE: f64 = 1e-9;

/// Offsets say where in the file a thing first appears.
#[derive(Default)]
pub(super) struct Draft<'a> {
    sense: Sense,
    constant: f64,
    columns: Vec<Column<'a>>,
    indices: FxHashMap<&'a str, Variable>,
    rows: Vec<Row<'a>>,
    terms: Vec<(Variable, f64)>,
}

pub(super) struct Column<'a> {
    name: &'a str,
    offset: usize,
    cost: f64,
    pub(super) kind: Kind,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Continuous,
    Integer,
    Binary,
}

struct Row<'a> {
    name: &'a str,
    offset: usize,
    bounds: Bounds,
    end: usize,
}

/// The values that a column can take.
enum Domain {
    Binary,
    Fixed(bool),
    Empty(Bounds),
}

impl<'a> Draft<'a> {
    /// The variable of this name. A new one is continuous, and 0 or more.
    pub(super) fn variable(&mut self, name: &'a str, offset: usize) -> Variable {
        *self.indices.entry(name).or_insert_with(|| {
            self.columns.push(Column {
                name,
                offset,
                cost: 0.0,
                kind: Kind::Continuous,
                lower: 0.0,
                upper: f64::INFINITY,
            });
            // The model refuses more variables than this can index.
            Variable((self.columns.len() - 1) as u32)
        })
    }

    pub(super) fn column(&mut self, name: &'a str, offset: usize) -> &mut Column<'a> {
        let variable = self.variable(name, offset);
        &mut self.columns[variable.index()]
    }

    pub(super) fn kind_of(&self, name: &str) -> Option<Kind> {
        Some(self.columns[self.indices.get(name)?.index()].kind)
    }

    pub(super) fn set_objective(&mut self, sense: Sense, terms: &[(Variable, f64)], constant: f64) {
        (self.sense, self.constant) = (sense, constant);
        for &(variable, cost) in terms {
            let column = &mut self.columns[variable.index()];
            column.cost = decimal::add(column.cost, cost);
        }
    }

    pub(super) fn add_row(
        &mut self,
        name: &'a str,
        offset: usize,
        terms: &[(Variable, f64)],
        bounds: Bounds,
    ) {
        self.terms.extend_from_slice(terms);
        self.rows.push(Row {
            name,
            offset,
            bounds,
            end: self.terms.len(),
        });
    }

    pub(super) fn into_model(mut self) -> Result<Model, Fault> {
        self.bound_by_singleton_rows();
        let mut model = Model::new(self.sense);
        let mut contradictions = Vec::new();
        (model.set_constant(self.constant)).map_err(|error| Fault::at(0, error))?;
        for column in &self.columns {
            let fault = |error| Fault::at(column.offset, error);
            let variable = model.add_binary(column.name, column.cost).map_err(fault)?;
            match column.domain().ok_or_else(|| column.refusal())? {
                Domain::Binary => {}
                Domain::Fixed(value) => model.fix(variable, value).map_err(fault)?,
                Domain::Empty(bounds) => contradictions.push((column, variable, bounds)),
            }
        }
        for (row, terms) in rows_with_terms(&self.rows, &self.terms) {
            (model.add_row(row.name, terms.iter().copied(), row.bounds))
                .map_err(|error| Fault::at(row.offset, error))?;
        }
        for (column, variable, bounds) in contradictions {
            let name = format!("bounds_of_{}", column.name);
            (model.add_row(&name, [(variable, 1.0)], bounds))
                .map_err(|error| Fault::at(column.offset, error))?;
        }
        Ok(model)
    }

    /// Lets rows of one term stand in for the bounds that a column lacks. The rows stay.
    fn bound_by_singleton_rows(&mut self) {
        for (row, terms) in rows_with_terms(&self.rows, &self.terms) {
            if let &[(variable, coefficient)] = terms
                && coefficient != 0.0
                && let column = &mut self.columns[variable.index()]
                && column.domain().is_none()
            {
                let [a, b] = [row.bounds.lower(), row.bounds.upper()].map(|end| end / coefficient);
                let (lower, upper) = if coefficient > 0.0 { (a, b) } else { (b, a) };
                column.lower = column.lower.max(lower);
                column.upper = column.upper.min(upper);
            }
        }
    }
}

impl Column<'_> {
    /// `None` if the column can take a value other than 0 and 1.
    fn domain(&self) -> Option<Domain> {
        let (mut lower, mut upper) = (self.lower, self.upper);
        if self.kind != Kind::Continuous {
            lower = (lower - BOUND_TOLERANCE).ceil();
            upper = (upper + BOUND_TOLERANCE).floor();
        }
        if self.kind == Kind::Binary {
            (lower, upper) = (lower.max(0.0), upper.min(1.0));
        }
        let slack = BOUND_TOLERANCE * lower.abs().min(upper.abs()).max(1.0);
        match (lower, upper) {
            (0.0, 0.0) => Some(Domain::Fixed(false)),
            (1.0, 1.0) => Some(Domain::Fixed(true)),
            (0.0, 1.0) if self.kind != Kind::Continuous => Some(Domain::Binary),
            _ if lower - upper > 2.0 * slack => Some(Domain::Empty(Bounds::between(lower, upper))),
            _ => None,
        }
    }

    fn refusal(&self) -> Fault {
        let kind = match self.kind {
            Kind::Continuous => "continuous",
            Kind::Integer | Kind::Binary => "a general integer",
        };
        let (name, lower, upper) = (quote(self.name), self.lower, self.upper);
        let message = format!(
            "variable {name} is {kind} in [{lower}, {upper}]; \
             only binary variables and variables fixed to 0 or 1 are supported"
        );
        Fault::unsupported(self.offset, message)
    }
}

fn rows_with_terms<'a>(
    rows: &'a [Row<'a>],
    terms: &'a [(Variable, f64)],
) -> impl Iterator<Item = (&'a Row<'a>, &'a [(Variable, f64)])> {
    let starts = [0].into_iter().chain(rows.iter().map(|row| row.end));
    (rows.iter().zip(starts)).map(|(row, start)| (row, &terms[start..row.end]))
}
