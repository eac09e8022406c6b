//! Makes one value per variable of what a solution file lists.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::entries::{Entries, Entry, Indices, Omitted, names};
use crate::file::{Fault, quote};
use crate::io::programs::opb::{product_value, variable_number};
use crate::model::scaling::IntegerRow;
use crate::model::{Model, Row, VariableKind};

/// Other solvers write values such as 0.9999999.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// The model's file, as far as it changes what a solution means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Origin {
    /// An OPB file of ours, whose variables other solvers know as `x1`, `x2` and so on.
    RenamedOpb,
    Wbo,
    Other,
}

/// `end` is the length of the file.
pub(super) fn complete(
    entries: Entries<'_>,
    model: &Model,
    indices: &Indices,
    origin: Origin,
    end: usize,
) -> Result<Vec<f64>, Fault> {
    let values = assign(&entries, model, indices, origin)?;
    let given = |name: &str| Some(values[*indices.get(name)?].map_or(0.0, round));
    let is_auxiliary = entries.omitted == Omitted::Auxiliary;
    let derives_unmet = is_auxiliary || origin == Origin::Wbo;
    let (mut point, mut is_unmet, mut missing) =
        (Vec::new(), vec![false; values.len()], Vec::new());
    for (index, (name, value)) in names(model).zip(&values).enumerate() {
        let product = || product_value(&name, given);
        point.push(value.map(round).or_else(product).unwrap_or(0.0));
        is_unmet[index] = value.is_none() && derives_unmet && names_soft_constraint(&name);
        let is_derived =
            || entries.omitted != Omitted::Refused && (is_unmet[index] || product().is_some());
        if value.is_none() && entries.omitted != Omitted::Zero && !is_derived() {
            missing.push((index, name));
        }
    }
    check_missing(missing, model, entries.omitted, end)?;
    restore_non_integers(&mut point, &values, model, is_auxiliary);
    if is_unmet.contains(&true) {
        mark_unmet(&mut point, &is_unmet, model);
    }
    model.snap(&mut point, INTEGRALITY_TOLERANCE);
    Ok(point)
}

/// Undoes the rounding of fixed and continuous variables, and moves those that miss a bound by a tolerance onto it.
fn restore_non_integers(
    point: &mut [f64],
    values: &[Option<f64>],
    model: &Model,
    is_auxiliary: bool,
) {
    for &(variable, fixed) in model.multiples() {
        // In OPB, such a variable is fixed to 1.
        let is_fixed = |value| is_near(value, fixed) || (is_auxiliary && value == 1.0);
        if values[variable.index()].is_some_and(is_fixed) {
            point[variable.index()] = fixed;
        }
    }
    for &(variable, domain) in model.generals() {
        if domain.kind == VariableKind::Continuous {
            let value = values[variable.index()].unwrap_or(0.0);
            let inside = value.max(domain.bounds.lower()).min(domain.bounds.upper());
            point[variable.index()] = if is_near(value, inside) {
                inside
            } else {
                value
            };
        }
    }
}

/// Each variable's listed value.
fn assign(
    entries: &Entries<'_>,
    model: &Model,
    indices: &Indices,
    origin: Origin,
) -> Result<Vec<Option<f64>>, Fault> {
    let is_by_place = is_by_place(entries, indices, origin);
    let mut values = vec![None; indices.len()];
    let slacks = slack_names(model);
    for entry in &entries.list {
        let index = match is_by_place {
            true => place(entry, indices),
            false => indices.get(&*entry.name).copied(),
        };
        let name = || quote(&entry.name);
        let message = match index.map(|index| values[index].replace(entry.value)) {
            Some(None) => continue,
            Some(Some(_)) => format!("{} is listed twice; keep one of its values", name()),
            None if slacks.contains(&*entry.name) => continue,
            // The variable that carries the objective's constant in an LP file, as Gurobi and `convert` write it.
            None if entry.name == "Constant" && entry.value == 1.0 && model.constant() != 0.0 => {
                continue;
            }
            None => format!(
                "the model has no variable {}; give the model that was solved",
                name()
            ),
        };
        return Err(Fault::malformed(entry.offset, message));
    }
    Ok(values)
}

/// The index `k - 1` of an entry that is named `x<k>`.
fn place(entry: &Entry<'_>, indices: &Indices) -> Option<usize> {
    (variable_number(&entry.name)?.checked_sub(1)).filter(|&index| index < indices.len())
}

/// Whether `x<k>` means the model's `k`-th variable, whatever its name.
fn is_by_place(entries: &Entries<'_>, indices: &Indices, origin: Origin) -> bool {
    let place = |entry: &Entry<'_>| place(entry, indices);
    let has_unknown = || (entries.list.iter()).any(|entry| !indices.contains_key(&*entry.name));
    let is_by_place = match (origin, entries.omitted) {
        (Origin::RenamedOpb, Omitted::Auxiliary) => true,
        (Origin::RenamedOpb, _) => has_unknown(),
        (Origin::Other, Omitted::Auxiliary) => entries.list.len() == indices.len() && has_unknown(),
        _ => false,
    } && entries.list.iter().all(|entry| place(entry).is_some());

    let is_moved = |entry: &Entry<'_>| place(entry) != indices.get(&*entry.name).copied();
    if origin == Origin::RenamedOpb
        && !is_by_place
        && entries.list.iter().all(|entry| place(entry).is_some())
        && entries.list.iter().any(is_moved)
        && entries.omitted == Omitted::Zero
    {
        log::warn!(
            "the solution's names are taken for those in the OPB file's comments, not for those that other solvers read"
        );
    }

    is_by_place
}

fn check_missing(
    mut missing: Vec<(usize, Cow<'_, str>)>,
    model: &Model,
    omitted: Omitted,
    end: usize,
) -> Result<(), Fault> {
    if missing.is_empty() {
        return Ok(());
    }
    // Not every reader of OPB keeps a variable that is only declared.
    let is_linear = model.is_linear();
    let mut is_used = Vec::from_iter(model.costs().iter().map(|&cost| cost != 0.0 || !is_linear));
    for row in model.rows() {
        (row.variables().iter()).for_each(|variable| is_used[variable.index()] = true);
    }
    missing.retain(|(index, name)| {
        is_used[*index] || (omitted != Omitted::Auxiliary && variable_number(name).is_none())
    });
    let Some(name) = missing.first().map(|first| quote(&first.1)) else {
        return Ok(());
    };
    if omitted == Omitted::Unknown {
        let count = missing.len();
        log::warn!(
            "the solution file leaves out {count} of the variables, such as {name}, and 0 is taken for them"
        );
        return Ok(());
    }
    let message = format!(
        "{name} has no value: the file is cut short, or of another model; list every variable"
    );
    Err(Fault::malformed(end, message))
}

/// Whether the readers of WBO and WCNF give such a name to the variable that relaxes a soft constraint.
fn names_soft_constraint(name: &str) -> bool {
    (name.strip_prefix("unmet_"))
        .is_some_and(|rest| rest.trim_end_matches('_').parse::<usize>().is_ok())
}

/// Sets each of these variables to 1 if it is in a row that fails while all of them are 0.
fn mark_unmet(point: &mut [f64], is_unmet: &[bool], model: &Model) {
    let mut scaled = IntegerRow::default();
    for row in model.rows() {
        let indices = || row.variables().iter().map(|variable| variable.index());
        let Some(unmet) = indices().find(|&index| is_unmet[index]) else {
            continue;
        };
        scaled.load(&row.weights(), row.bounds());
        let chosen = (indices().zip(&scaled.coefficients))
            .filter(|&(index, _)| !is_unmet[index] && point[index] != 0.0);
        if !(scaled.lower..=scaled.upper).contains(&chosen.map(|term| term.1).sum()) {
            point[unmet] = 1.0;
        }
    }
}

/// The names that Gurobi and CPLEX give the slack columns that they add to ranges.
fn slack_names(model: &Model) -> FxHashSet<String> {
    let is_range = |row: &Row<'_>| {
        let width = row.bounds().upper() - row.bounds().lower();
        width > 0.0 && width.is_finite()
    };
    let ranges = model.rows().filter(is_range);
    ranges.map(|row| format!("Rg{}", row.name())).collect()
}

fn is_near(value: f64, target: f64) -> bool {
    (value - target).abs() <= INTEGRALITY_TOLERANCE
}

fn round(value: f64) -> f64 {
    // Adding 0 turns -0 into 0.
    if is_near(value, value.round()) {
        value.round() + 0.0
    } else {
        value
    }
}
