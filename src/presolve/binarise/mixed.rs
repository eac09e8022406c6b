//! Writes a model with integer or continuous variables. Bit i is variable i, or its heaviest part.

use super::binary::RowWriter;
use super::cost::Cost;
use super::expansion::Expansion;
use super::recovery::Recovery;
use super::reduction::reduce;
use super::row::Row;
use super::system::{Column, Refusal, System};
use crate::model::scaling::{MAX_SUM, UNREACHABLE};
use crate::model::{MAX_VARIABLES, Model, Variable, VariableKind};
use crate::numerics::ratio::{Ratio, product, sum};
use crate::numerics::rounding::add_up;
use crate::presolve::NoProgram;
use crate::presolve::normalise::Normaliser;
use crate::program::{ColumnId, Id, Literal, Program, Rows};
use crate::run::{Granularity, Limits, SolveError};

/// Up to this cost, the solver's sums stay finite. Only substituted costs of about 1e100 come near.
const MAX_COST: f64 = 1e120;

pub(super) struct Mixed {
    pub(super) recovery: Recovery,
    /// By bit.
    costs: Vec<Cost>,
}

pub(super) fn encode(model: &Model, limits: Limits<'_>) -> Result<(Program, Mixed), NoProgram> {
    let mut system = System::new(model, limits)?;
    reduce(&mut system, limits)?;
    let fixing = |column: &Column| {
        let is_set = |value| column.kind == VariableKind::Binary && value == Ratio::ONE;
        column.fixed_value().map(is_set)
    };
    let mut values = Vec::from_iter(system.columns.iter().map(fixing));
    let mut costs = Vec::from_iter(system.columns.iter().map(|column| column.cost));
    let (mut offset, mut expansions) = (system.offset, Vec::new());
    for variable in model.generals().iter().map(|pair| pair.0.index()) {
        let column = &system.columns[variable];
        let expansion = expand(column, variable, costs.len());
        let expansion = expansion.ok_or_else(|| Refusal::Overflow.of(model, variable))?;
        offset = offset.plus(column.cost.times(Ratio::whole(expansion.least)));
        costs[variable] = Cost::ZERO;
        for (bit, weight) in expansion.bits() {
            costs.resize(costs.len().max(bit + 1), Cost::ZERO);
            costs[bit] = column.cost.times(Ratio::whole(weight));
        }
        expansions.push(expansion);
    }
    if costs.len() > MAX_VARIABLES {
        return Err(SolveError::TooLarge.into());
    }
    let fits = |cost: &Cost| cost.ends().0.abs() <= MAX_COST && cost.ends().1.abs() <= MAX_COST;
    if !costs.iter().chain([&offset]).all(fits) {
        let size = |at: &Expansion| {
            model
                .cost(Variable(at.variable as u32))
                .map_or(0.0, f64::abs)
        };
        let costliest = expansions.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        return Err(Refusal::Overflow.of(model, costliest.map_or(0, |at| at.variable)));
    }
    values.resize(costs.len(), None);
    let recovery = Recovery::new(&system, expansions)?;
    let positive = costs.iter().map(|cost| cost.ends().1.max(0.0));
    let program = Program::new(
        rows(&system, &recovery, &values, limits)?,
        Vec::from_iter(costs.iter().map(|cost| cost.ends().0)),
        offset.ends().0,
        positive.fold(offset.ends().1, add_up),
        &values,
    );
    Ok((program, Mixed { recovery, costs }))
}

fn expand(column: &Column, variable: usize, second: usize) -> Option<Expansion> {
    let least = column.lower?.numerator;
    Some(Expansion {
        variable,
        second,
        least,
        range: sum(column.upper?.numerator, -least)?,
        step: column.step,
    })
}

fn rows(
    system: &System<'_>,
    recovery: &Recovery,
    values: &[Option<bool>],
    limits: Limits<'_>,
) -> Result<Rows, NoProgram> {
    let model = system.model;
    let mut normaliser = Normaliser::with_capacity(model.nonzero_count());
    let (mut writer, mut poller) = (RowWriter::default(), limits.poller());
    let mut reduced = system.rows.iter().peekable();
    for (origin, row) in model.rows().enumerate() {
        poller.count(16 * row.variables().len())?;
        if let Some(row) = reduced.next_if(|row| row.origin == origin) {
            let (lower, upper) = add_terms(row, recovery, values, &mut normaliser)
                .ok_or_else(|| Refusal::Overflow.of(model, row.named_column))?;
            normaliser.end_row(lower, upper)?;
        } else if !row.is_mixed() {
            writer.write(row, values, &mut normaliser)?;
        }
    }
    Ok(normaliser.finish())
}

/// Returns the right-hand sides that go with the bits' terms.
fn add_terms(
    row: &Row,
    recovery: &Recovery,
    values: &[Option<bool>],
    normaliser: &mut Normaliser,
) -> Option<(i128, i128)> {
    let (mut constant, mut size) = (0, 0);
    let mut add = |bit: usize, weight: i128| {
        size = sum(size, weight.abs()).filter(|&size| size <= MAX_SUM)?;
        normaliser.add_term(Literal::new(ColumnId::new(bit), true), weight, values[bit]);
        Some(())
    };
    for &(column, coefficient) in &row.terms {
        let Some(expansion) = recovery.expansion(column) else {
            add(column, coefficient)?;
            continue;
        };
        constant = sum(constant, product(coefficient, expansion.least)?)?;
        for (bit, weight) in expansion.bits() {
            add(bit, product(coefficient, weight)?)?;
        }
    }
    let shifted = |side: i128| (side - constant).clamp(-UNREACHABLE, UNREACHABLE);
    Some((
        row.lower.map_or(-UNREACHABLE, shifted),
        row.upper.map_or(UNREACHABLE, shifted),
    ))
}

impl Mixed {
    pub(super) fn granularity(
        &self,
        model: &Model,
        is_free: impl Fn(usize) -> bool,
    ) -> Granularity {
        let mut free = (0..self.costs.len()).filter(|&bit| is_free(bit));
        let step = free.try_fold(Ratio::ZERO, |step, bit| step.gcd(self.costs[bit].exact()?));
        match step.filter(|_| self.recovery.keeps_objective) {
            Some(Ratio::ZERO) => Granularity::Step(1.0),
            Some(step) => Granularity::Step(step.to_f64()),
            None => {
                let costs = model.costs();
                let sizes = costs
                    .iter()
                    .map(|cost| cost.abs())
                    .filter(|&size| size > 0.0);
                Granularity::LeastCost(sizes.reduce(f64::min).unwrap_or(1.0))
            }
        }
    }
}
