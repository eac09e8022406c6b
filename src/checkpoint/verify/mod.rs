//! Recomputes a checkpoint's bound from the model as given, in plain code that owes nothing to the solver's
//! presolve, BDDs or kernels. Only the bits of integer variables, and the added rows of a tightened bound, come from the
//! solver's own code.
//!
//! If each variable's multipliers sum to at most its cost, the rows' minima sum to a lower bound.
//! Invariant: every sum is rounded to the side that lowers that bound.

mod knapsack;
mod row;
mod system;
mod tightening;

use std::path::Path;

use crate::checkpoint::{Checkpoint, Entry, damaged};
use crate::file::{Cause, ReadError};
use crate::model::{Indicators, Model};
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::rounding::{add_down, add_up};
use system::System;

/// The relative difference that rounding alone may cause between the claimed and the recomputed bound.
const ROUNDING: f64 = 1e-9;

/// What [`verify`] has found. Values are in the model's sense and include its constant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    /// The recomputed safe bound. It is infinite if single rows prove infeasibility.
    pub bound: f64,
    /// The verifiable root bound that the solver recorded in the checkpoint.
    pub claimed: f64,
    /// Whether `bound` is as good as `claimed`, but for rounding.
    pub is_confirmed: bool,
    /// The value of the checkpoint's solution, if it has one. It has been checked against the model.
    pub objective: Option<f64>,
}

/// Recomputes the root bound from the multipliers in a [checkpoint](crate::Settings::checkpoint).
///
/// It fails if the file is damaged or belongs to another model.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let (model, path) = (minmarg::io::read_model("examples/depots.lp")?, folder.path().join("run"));
/// let mut settings = minmarg::Settings::default();
/// settings.checkpoint = Some(path.clone());
/// minmarg::bound(&model, &settings)?;
///
/// let verified = minmarg::verify(&model, &path)?;
/// assert!(verified.is_confirmed && verified.bound > 71.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(model: &Model, checkpoint: impl AsRef<Path>) -> Result<Verified, ReadError> {
    let path = checkpoint.as_ref();
    verify_file(model, path).map_err(|cause| cause.in_file(path))
}

fn verify_file(model: &Model, path: &Path) -> Result<Verified, Cause> {
    let model = &*model.linearised(Indicators::None)?;
    let checkpoint = Checkpoint::open(path, model.fingerprint())?;
    let objective = checked_objective(model, &checkpoint)?;
    let (mut bound, largest_cost) = root_bound(model, &checkpoint)?;
    let mut claimed = checkpoint.header.root.bound;
    if let Some(own) = &checkpoint.header.tightening {
        bound = bound.max(tightening::bound(model, own)?);
        claimed = claimed.max(own.bound);
    }
    // The file must not choose its own tolerance.
    let unit = checkpoint.header.root.unit.min(2.0 * largest_cost);
    Ok(Verified {
        bound: model.sense().orient(bound),
        claimed: model.sense().orient(claimed),
        is_confirmed: bound >= claimed || claimed - bound <= ROUNDING * bound.abs().max(unit),
        objective,
    })
}

fn checked_objective(model: &Model, checkpoint: &Checkpoint) -> Result<Option<f64>, Cause> {
    let values = checkpoint.header.values(model.variables().len())?;
    let check = |values: Vec<f64>| model.check(&values).map(|solution| solution.objective());
    (values.map(check).transpose()).map_err(|fault| damaged(&format!("in its solution, {fault}")))
}

/// The bound of the multipliers, and the largest magnitude of a cost.
fn root_bound(model: &Model, checkpoint: &Checkpoint) -> Result<(f64, f64), Cause> {
    let Some(system) = System::new(model)? else {
        return Ok((f64::INFINITY, 0.0));
    };
    let bound = lagrangean(&system, checkpoint)?.max(system.trivial_lower_bound());
    let magnitudes = system.costs.iter().map(|cost| cost.abs());
    Ok((bound, magnitudes.fold(0.0, f64::max)))
}

fn each_row(
    checkpoint: &Checkpoint,
    mut take: impl FnMut(usize, &[Entry]) -> Option<()>,
) -> Result<(), Cause> {
    let (arrays, mut entries) = (checkpoint.header.root.arrays, Vec::new());
    checkpoint.each_block(|mut block| {
        while !block.is_empty() {
            let row = arrays.take_row(&mut block, &mut entries)? as usize;
            take(row, &entries).ok_or_else(|| damaged("a multiplier has no place in the model"))?;
        }
        Ok(())
    })
}

fn lagrangean(system: &System<'_>, checkpoint: &Checkpoint) -> Result<f64, Cause> {
    let multiplier = |entry: &Entry| f64::from(entry.best) * checkpoint.header.root.unit;
    let (mut shares, mut counts) = (
        vec![0.0; system.costs.len()],
        vec![0_u64; system.costs.len()],
    );
    each_row(checkpoint, |_, entries| {
        for entry in entries {
            let sum = shares.get_mut(entry.variable as usize)?;
            *sum = add_up(*sum, multiplier(entry));
            counts[entry.variable as usize] += 1;
        }
        Some(())
    })?;

    // Each variable's residual `c_j - Σ_r λ_rj` is shared equally among its multipliers.
    let mut bound = ExactSum::default();
    bound.add(system.constant);
    for (variable, (share, &count)) in shares.iter_mut().zip(&counts).enumerate() {
        match count {
            0 => bound.add(system.least_cost(variable)),
            _ => *share = (add_down(system.costs[variable], -*share) / count as f64).next_down(),
        }
    }

    each_row(checkpoint, |index, entries| {
        let row = system.row(index)?;
        let mut costs = vec![0.0; row.terms.len()];
        for entry in entries {
            let variable = entry.variable as usize;
            let cost = &mut costs[row
                .terms
                .binary_search_by_key(&variable, |term| term.0)
                .ok()?];
            *cost = add_down(*cost, add_down(multiplier(entry), shares[variable]));
        }
        bound.add(row.minimum(&costs, &system.values));
        Some(())
    })?;
    Ok(bound.total())
}
