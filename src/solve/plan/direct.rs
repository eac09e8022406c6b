//! Which algorithms on a problem's own structure `solve` begins with.

use super::Plan;
use super::route::has_default_message_passing;
use crate::direct::takes_qap;
use crate::model::memory::Budget;
use crate::model::{Model, Row};
use crate::problems::{Mrf, Problem, Qap};
use crate::run::{Goal, Method, Settings, Work};

/// An MRF with more entries in its tables is left to dual ascent, which keeps formulas and shares tables.
const MOST_ENTRIES: u64 = 6_000_000;

/// Expansion takes a maximum flow for each label.
const MOST_EXPANDED_LABELS: usize = 256;

/// The work of the search on labels: some seconds. After that, the 0-1 program is more likely to close the gap.
const SEARCH_WORK: Work = 5_000_000_000;

/// What the direct algorithms hold for each entry.
const BYTES_PER_ENTRY: u64 = 40;

/// A smaller model is solved as soon from its rows.
const LEAST_NONZEROS: usize = 100;

#[derive(Clone, Copy)]
pub(in crate::solve) enum Direct<'a> {
    Binary(&'a Mrf),
    /// With the work of its search.
    Network(&'a Mrf, Work),
    Expansion(&'a Mrf),
    Assignment(&'a Qap),
}

impl Plan<'_> {
    fn allows_direct(settings: &Settings) -> bool {
        settings.method == Method::Auto
            && !Self::needs_rows(settings)
            && has_default_message_passing(settings)
            && settings.lazy_constraints.is_none()
            && !settings.root_only
    }

    /// Whether a search begins with the products that the model's rows may define.
    pub(in crate::solve) fn seeks_products(self, model: &Model) -> bool {
        let settings = Settings {
            start: Vec::new(),
            ..self.settings.clone()
        };
        self.goal == Goal::Proof
            && self.is_on_cpu()
            && Self::allows_direct(&settings)
            && model.nonzero_count() >= LEAST_NONZEROS
            && !model.is_linear_program()
            && model.rows().all(may_define)
    }

    pub(in crate::solve) fn direct<'a>(
        problem: &'a Problem,
        settings: &Settings,
    ) -> Option<Direct<'a>> {
        let is_open = Self::allows_direct(settings);
        match problem {
            Problem::Qap(qap) if is_open && takes_qap(qap) => Some(Direct::Assignment(qap)),
            Problem::Mrf(mrf) if is_open => {
                let (counts, entries) = (mrf.label_counts(), mrf.entry_count());
                let fits = |entries: u64| {
                    Budget::new(settings.memory_limit)
                        .require_bytes(entries.saturating_mul(BYTES_PER_ENTRY))
                        .is_ok()
                };
                if counts.iter().all(|&count| count == 2) && mrf.is_unconstrained_pairwise() {
                    fits(entries).then_some(Direct::Binary(mrf))
                } else if entries <= MOST_ENTRIES {
                    fits(entries).then_some(Direct::Network(mrf, SEARCH_WORK))
                } else {
                    let is_worthwhile = counts.iter().all(|&count| count <= MOST_EXPANDED_LABELS)
                        && mrf.is_unconstrained_pairwise();
                    (is_worthwhile && fits(4 * (counts.len() + mrf.factors().count()) as u64))
                        .then_some(Direct::Expansion(mrf))
                }
            }
            _ => None,
        }
    }
}

/// Whether the row may define a product or choose a label: it is short, or an equation with coefficients ±1.
fn may_define(row: Row<'_>) -> bool {
    row.variables().len() <= 3
        || (row.bounds().lower() == row.bounds().upper()
            && row.terms().all(|term| term.1.abs() == 1.0))
}
