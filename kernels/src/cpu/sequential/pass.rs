//! The update of one variable.

use super::super::semiring::{Semiring, Single};
use super::section::{DiagramSection, any, clause_alternative};
use super::{Kind, Slot};
use crate::diagram::Diagram;

/// `START` is the end at which the sweep began: 0 for the first variable, 1 for the last.
pub(super) struct Pass<'a, const START: usize, K> {
    pub(super) semiring: K,
    pub(super) averages: bool,
    pub(super) behind: &'a mut [f32],
    pub(super) sections: &'a mut [DiagramSection],
    pub(super) diagrams: &'a [Diagram],
}

impl<const START: usize, K: Semiring<Single>> Pass<'_, START, K> {
    /// Each receiving slot gets the fraction `share` of the summed min-marginal differences.
    /// `PLAIN` says that all slots are of [`Kind::OneOf`].
    #[inline(always)]
    pub(super) fn visit<const PLAIN: bool>(&mut self, slots: &mut [Slot], share: f32) {
        let (semiring, behind) = (self.semiring, &mut *self.behind);
        let kind = |slot: &Slot| if PLAIN { Kind::OneOf } else { slot.kind };
        let mut total = 0.0;
        for slot in slots.iter_mut() {
            let section = slot.section as usize;
            slot.alternative = match kind(slot) {
                Kind::OneOf => semiring.either(behind[section], slot.alternative),
                Kind::Clause => {
                    clause_alternative(semiring, any(semiring, behind[section], slot.alternative))
                }
                Kind::Diagram => self.sections[section].alternative(semiring, self.diagrams),
                Kind::Linear => slot.alternative,
            };
            total += (slot.cost - slot.alternative) * f32::from(slot.sign);
        }
        let share = total * share;
        for slot in slots {
            if self.averages {
                slot.cost = slot.alternative + share * f32::from(slot.intake[START]);
            }
            let section = slot.section as usize;
            match kind(slot) {
                Kind::OneOf => {
                    slot.alternative = behind[section];
                    behind[section] = semiring.either(slot.alternative, slot.cost);
                }
                Kind::Clause => {
                    slot.alternative = behind[section];
                    behind[section] = any(semiring, slot.alternative, slot.cost);
                }
                Kind::Diagram => {
                    self.sections[section].cross(semiring, START, slot.cost, self.diagrams)
                }
                Kind::Linear => {}
            }
        }
    }
}
