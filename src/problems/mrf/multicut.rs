//! Recognises an MRF that stands for a multicut problem, as those of OpenGM's benchmark do.

use super::{Factor, Mrf};
use crate::numerics::decimal;
use crate::problems::Multicut;

impl Mrf {
    /// Whether labels only name clusters, and there are enough for any partition.
    pub(crate) fn is_multicut(&self) -> bool {
        let variables = self.label_counts.len();
        self.label_counts.iter().all(|&count| count >= variables)
            && self.factors().any(|factor| factor.scope.len() >= 2)
            && self
                .factors()
                .all(|factor| factor.potential.is_permutation_invariant())
    }

    /// The same problem, if [`Mrf::is_multicut`] holds, all costs are finite and no factor has more
    /// than two variables.
    pub(crate) fn to_multicut(&self) -> Option<Multicut> {
        let (mut multicut, mut constants) = (Multicut::new(self.label_counts.len()), Vec::new());
        for Factor { scope, potential } in self.factors() {
            let cost = |labels: [usize; 2]| {
                Some(potential.cost(labels.get(..scope.len())?, &[2, 2][..scope.len()]))
            };
            let same = cost([0, 0]).filter(|same| same.is_finite())?;
            if let &[a, b] = scope {
                multicut
                    .add_edge(a, b, decimal::add(cost([0, 1])?, -same))
                    .ok()?;
            }
            constants.push(same);
        }
        multicut.set_constant(decimal::sum(&constants)).ok()?;
        Some(multicut)
    }
}
