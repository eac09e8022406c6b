//! How large a problem is, and would be as a 0-1 program or a factor graph. Neither is built.

use rustc_hash::FxHashSet;

use super::mrf::Form;
use super::{Formulation, Mrf, Problem, tuple_count};
use crate::model::footprint::GraphSize;

/// Counts, each with the name of what is counted.
pub(crate) type Sizes = Vec<(&'static str, u64)>;

impl Problem {
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Program(_) => "program",
            Self::Qap(_) => "qap",
            Self::Mrf(_) => "mrf",
            Self::Matching(_) => "matching",
            Self::Tracking(_) => "tracking",
            Self::Tomography(_) => "tomography",
            Self::Multicut(_) => "multicut",
        }
    }

    pub(crate) fn sizes(&self) -> Sizes {
        match self {
            Self::Program(_) => Vec::new(),
            Self::Qap(qap) => vec![("facilities", qap.size() as u64)],
            Self::Mrf(mrf) => mrf.sizes(),
            Self::Matching(matching) => vec![
                ("assignments", matching.assignments.len() as u64),
                ("edges", matching.edges.len() as u64),
            ],
            Self::Tracking(tracking) => tracking.sizes(),
            Self::Tomography(tomography) => tomography.sizes(),
            Self::Multicut(multicut) => vec![
                ("nodes", multicut.node_count() as u64),
                ("edges", multicut.edges.len() as u64),
            ],
        }
    }

    /// An upper bound on the nonzeros of the 0-1 program. A multicut's are known only after
    /// building it.
    pub(crate) fn most_nonzeros(&self) -> Option<u64> {
        Some(match self {
            Self::Program(model) => model.nonzero_count() as u64,
            Self::Qap(qap) => qap.nonzeros(),
            Self::Mrf(mrf) => mrf.nonzeros(),
            Self::Matching(matching) => matching.nonzeros(),
            Self::Tracking(tracking) => tracking.nonzeros(),
            Self::Tomography(tomography) => tomography.nonzeros(),
            Self::Multicut(_) => return None,
        })
    }

    /// None if dual ascent does not take the problem.
    pub(crate) fn graph_size(&self) -> Option<GraphSize> {
        Some(match self {
            Self::Mrf(mrf) => mrf.graph_size(),
            // A table's entry is two nonzeros, or somewhat more.
            Self::Qap(_) | Self::Matching(_) => GraphSize {
                costs: self.most_nonzeros()? / 2,
                ..GraphSize::default()
            },
            Self::Multicut(multicut) => GraphSize {
                factors: multicut.node_count() as u64,
                edges: multicut.edges.len() as u64,
                ..GraphSize::default()
            },
            Self::Program(_) | Self::Tracking(_) | Self::Tomography(_) => return None,
        })
    }
}

impl Mrf {
    pub(super) fn sizes(&self) -> Sizes {
        vec![
            ("nodes", self.label_counts().len() as u64),
            ("labels", total(self.label_counts())),
            ("factors", self.factors().count() as u64),
        ]
    }

    fn graph_size(&self) -> GraphSize {
        let (mut size, mut tables) = (GraphSize::default(), FxHashSet::default());
        size.labels = total(self.label_counts());
        for factor in self.factors() {
            let shape = self.shape_of(factor.scope);
            let is_new_table = match factor.potential.form() {
                Form::Table { address } => tables.insert(address),
                Form::Other => true,
                Form::Potts { .. } | Form::Distance { .. } => false,
            };
            size.factors += 1;
            if is_new_table {
                size.costs = size.costs.saturating_add(tuple_count(&shape));
            }
            if shape.len() > 1 {
                size.messages = size.messages.saturating_add(total(&shape));
            }
        }
        size
    }
}

fn total(counts: &[usize]) -> u64 {
    (counts.iter()).fold(0, |sum, &count| sum.saturating_add(count as u64))
}
