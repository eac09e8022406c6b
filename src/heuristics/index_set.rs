//! A sparse set of indices, with insertion, removal and sampling in constant time.

use fastrand::Rng;

use crate::program::{Id, IdVec};

const ABSENT: u32 = u32::MAX;

pub(super) struct IndexSet<I> {
    members: Vec<I>,
    places: IdVec<I, u32>,
}

impl<I: Id> IndexSet<I> {
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            members: Vec::new(),
            places: IdVec::filled(ABSENT, capacity),
        }
    }

    /// Roughly in the order in which they joined.
    pub(super) fn members(&self) -> &[I] {
        &self.members
    }

    #[inline]
    pub(super) fn set(&mut self, index: I, is_member: bool) {
        let place = self.places[index];
        if is_member && place == ABSENT {
            self.places[index] = self.members.len() as u32;
            self.members.push(index);
        } else if !is_member && place != ABSENT {
            self.members.swap_remove(place as usize);
            if let Some(&moved) = self.members.get(place as usize) {
                self.places[moved] = place;
            }
            self.places[index] = ABSENT;
        }
    }

    pub(super) fn pick(&self, random: &mut Rng) -> Option<I> {
        random.choice(&self.members).copied()
    }

    /// All members if there are at most `count`, and otherwise that many draws.
    pub(super) fn sample(&self, count: usize, random: &mut Rng) -> impl Iterator<Item = I> {
        let all = self.members.len();
        let place = move |draw: usize| {
            if all <= count {
                draw
            } else {
                random.usize(..all)
            }
        };
        (0..count.min(all))
            .map(place)
            .map(|place| self.members[place])
    }
}
