//! Finds the variables that short rows make a function of two 0-1 variables, as Fortet's rows `y ≤ a`, `y ≤ b` and
//! `y ≥ a + b - 1` do, or those of an edge in a cut.
//!
//! Where the rows leave a choice, a variable that is in no other row takes its cheapest value.

use super::{Definition, Products, ordered};
use crate::model::{Model, Row, Variable, VariableKind};
use crate::run::{Limits, Stop};

/// A short row's numbers are whole and at most this large, so its sums are exact.
const LARGEST: f64 = 1e9;

/// A variable in more short rows is taken for an input.
const MOST_ROWS: usize = 8;

/// The short rows of a variable.
#[derive(Clone, Copy, Default)]
struct Uses {
    rows: [u32; MOST_ROWS],
    count: u32,
    has_others: bool,
}

fn is_short(row: Row<'_>) -> bool {
    let is_whole = |number: f64| number.abs() <= LARGEST && number.fract() == 0.0;
    let sides = [row.bounds().lower(), row.bounds().upper()];
    let variables = row.variables();
    variables.len() <= 3
        && (1..variables.len()).all(|at| !variables[..at].contains(&variables[at]))
        && row.terms().all(|term| is_whole(term.1))
        && sides
            .into_iter()
            .all(|side| side.is_infinite() || is_whole(side))
}

/// By variable.
fn short_rows(model: &Model, limits: Limits<'_>) -> Result<Vec<Uses>, Stop> {
    let (mut uses, mut poller) = (
        vec![Uses::default(); model.variables().len()],
        limits.poller(),
    );
    for (index, row) in model.rows().enumerate() {
        poller.count(5 * row.variables().len())?;
        let is_short = is_short(row);
        for variable in row.variables() {
            let used = &mut uses[variable.index()];
            match used.rows.get_mut(used.count as usize).filter(|_| is_short) {
                Some(place) => (*place, used.count) = (index as u32, used.count + 1),
                None => used.has_others = true,
            }
        }
    }
    Ok(uses)
}

impl Products {
    pub(super) fn find_gates(&mut self, model: &Model, limits: Limits<'_>) -> Result<(), Stop> {
        let (uses, mut poller) = (short_rows(model, limits)?, limits.poller());
        // A node of degree 1 in a cut could pass for the function of its edge, so variables in fewer rows come first.
        let is_open = |&variable: &u32| {
            uses[variable as usize].count > 0
                && self.definitions[variable as usize].is_none()
                && self.groups_of(variable).is_empty()
        };
        let mut open = Vec::from_iter((0..uses.len() as u32).filter(is_open));
        open.sort_by_key(|&variable| {
            (
                self.is_binary[variable as usize],
                uses[variable as usize].count,
            )
        });
        let mut is_input = vec![false; uses.len()];
        for variable in open {
            poller.count(300)?;
            let used = uses[variable as usize];
            let rows = &used.rows[..used.count as usize];
            if !is_input[variable as usize]
                && let Some(definition) =
                    self.gate(model, Variable(variable), rows, used.has_others)
            {
                self.define(variable, definition);
                definition
                    .inputs
                    .iter()
                    .for_each(|&input| is_input[input as usize] = true);
                rows.iter()
                    .for_each(|&row| self.is_explained[row as usize] = true);
            }
        }
        Ok(())
    }

    /// The output's truth table, if these rows hold only it and two 0-1 inputs, and give it one best value in {0, 1} for
    /// each pair of their values.
    fn gate(
        &self,
        model: &Model,
        output: Variable,
        rows: &[u32],
        has_others: bool,
    ) -> Option<Definition> {
        let rows = || rows.iter().map(|&row| model.row(row as usize));
        let mut others = rows()
            .flat_map(Row::variables)
            .filter(|&&variable| variable != output)
            .map(|variable| variable.0);
        let first = others.next()?;
        let inputs = ordered(first, others.find(|&variable| variable != first)?);
        let is_input = |&variable: &u32| {
            self.is_binary[variable as usize] && self.definitions[variable as usize].is_none()
        };
        let (domain, cost) = (
            model.values_of(output),
            model.sense().orient(model.cost(output)?),
        );
        // With whole ends, the feasible values are an interval whose best point is whole, so testing
        // neighbours is enough.
        let has_whole_ends = domain.kind != VariableKind::Continuous
            || (rows()
                .flat_map(Row::terms)
                .all(|term| term.0 != output || term.1.abs() == 1.0)
                && [domain.bounds.lower(), domain.bounds.upper()]
                    .iter()
                    .all(|end| end.round() == *end));
        (others.all(|variable| inputs.contains(&variable))
            && inputs.iter().all(is_input)
            && has_whole_ends)
            .then_some(())?;
        let mut table = [false; 4];
        for (at, entry) in table.iter_mut().enumerate() {
            let allows = |value: f64| {
                let term = |(variable, coefficient): (Variable, f64)| match variable {
                    _ if variable == output => coefficient * value,
                    _ => coefficient * (at >> usize::from(variable.0 == inputs[0]) & 1) as f64,
                };
                let holds = |row: Row<'_>| {
                    (row.bounds().lower()..=row.bounds().upper())
                        .contains(&row.terms().map(term).sum())
                };
                (domain.bounds.lower()..=domain.bounds.upper()).contains(&value)
                    && rows().all(holds)
            };
            let is_best = |&value: &bool| {
                let [less, same, more] =
                    [-1.0, 0.0, 1.0].map(|step| allows(f64::from(value) + step));
                same && !(less && (has_others || cost > 0.0))
                    && !(more && (has_others || cost < 0.0))
            };
            *entry = [false, true].into_iter().find(is_best)?;
        }
        Some(Definition { inputs, table })
    }
}
