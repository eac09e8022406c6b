//! The soft constraints of WBO. Constraint `n` gets a variable `unmet_<n>`, which relaxes it and costs its
//! weight.

use crate::file::Fault;
use crate::io::programs::draft::Draft;
use crate::model::{Bounds, Variable};
use crate::numerics::decimal;
use crate::numerics::rounding::MAX_EXACT_INTEGER;

#[derive(Default)]
pub(super) struct Soft {
    /// A solution must cost less.
    pub(super) top: Option<u64>,
    costs: Vec<(Variable, f64)>,
    total: u64,
}

impl Soft {
    pub(super) fn add(
        &mut self,
        number: usize,
        weight: u64,
        terms: &mut Vec<(Variable, f64)>,
        bounds: Bounds,
        draft: &mut Draft<'_>,
        offset: usize,
    ) -> Result<(), Fault> {
        // A constraint that costs the top must hold.
        if self.top.is_some_and(|top| weight >= top) {
            draft.add_row("", offset, terms, bounds);
            return Ok(());
        }
        self.total = self.total.saturating_add(weight);
        if self.total >= MAX_EXACT_INTEGER {
            let message = "the soft costs add up to 2^53 or more; scale them down";
            return Err(Fault::unsupported(offset, message));
        }
        let unmet = draft.add_binary(format!("unmet_{number}"), offset);
        draft.add_cost(unmet, weight as f64);
        self.costs.push((unmet, weight as f64));

        let (lower, upper) = (bounds.lower(), bounds.upper());
        for (sign, side, half) in [
            (1.0, lower, Bounds::at_least(lower)),
            (-1.0, upper, Bounds::at_most(upper)),
        ] {
            if side.is_infinite() {
                continue;
            }
            let against = terms.iter().map(|term| (-sign * term.1).max(0.0));
            let reach = against.fold(0.0, decimal::add);
            // The big-M. Rounding it up keeps the row redundant when `unmet` is 1, also with decimals.
            let shortfall = decimal::add(reach, sign * side).ceil();
            if reach.max(shortfall) >= MAX_EXACT_INTEGER as f64 {
                let message =
                    "the numbers of this soft constraint sum to 2^53 or more; scale them down";
                return Err(Fault::unsupported(offset, message));
            }
            if shortfall > 0.0 {
                terms.push((unmet, sign * shortfall));
                draft.add_row("", offset, terms, half);
                terms.pop();
            }
        }
        draft.require_room(0, offset)
    }

    /// Adds the row for the top cost, and keeps the added names apart from the file's.
    pub(super) fn finish(self, draft: &mut Draft<'_>) {
        if let Some(top) = self.top.filter(|&top| top <= self.total) {
            draft.add_row(
                "top_cost",
                0,
                &self.costs,
                Bounds::at_most(top as f64 - 1.0),
            );
        }
        for (variable, _) in self.costs {
            let name = draft.columns[variable.index()].name.to_mut();
            while draft.symbols.get(name).is_some() {
                name.push('_');
            }
        }
    }
}
