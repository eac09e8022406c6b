//! Numbers the names of a file in the order of their first appearance.
//!
//! A lookup in a large table waits for memory three times, which is most of the time that reading
//! takes. A general hash map cannot overlap those waits; [`Symbols::warm`] does.

use std::hash::BuildHasher;
use std::hint::black_box;

use rustc_hash::FxBuildHasher;

/// As many names as are worth warming at once.
pub(super) const BATCH: usize = 128;

/// With fewer slots, the table stays in the cache.
const COLD_SLOTS: usize = 1 << 14;

pub(super) struct Symbols<'a> {
    /// Probed linearly, and at most half full. The length is a power of two.
    slots: Vec<Slot>,
    names: Vec<&'a str>,
    /// Files often repeat names in their order, so this one is tried first while that holds.
    upcoming: usize,
    is_in_order: bool,
}

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    index: u32,
}

const EMPTY: Slot = Slot {
    hash: 0,
    index: u32::MAX,
};

fn hash(name: &str) -> u32 {
    FxBuildHasher.hash_one(name) as u32
}

impl Default for Symbols<'_> {
    fn default() -> Self {
        Self {
            slots: vec![EMPTY; 16],
            names: Vec::new(),
            upcoming: 0,
            is_in_order: false,
        }
    }
}

impl<'a> Symbols<'a> {
    pub(super) fn get(&self, name: &str) -> Option<usize> {
        self.find(name, hash(name)).ok()
    }

    /// The name's number. A new name gets the next.
    #[inline]
    pub(super) fn number(&mut self, name: &'a str) -> usize {
        let index = match self.names.get(self.upcoming) {
            Some(&next) if self.is_in_order && next == name => self.upcoming,
            _ => self.find_or_add(name),
        };
        (self.is_in_order, self.upcoming) = (index == self.upcoming, index + 1);
        index
    }

    /// Takes the next number without a name.
    pub(super) fn skip(&mut self) {
        self.names.push("");
    }

    /// Loads what lookups of these names will read. The loads of each step do not wait for each other.
    pub(super) fn warm<'b>(&self, names: impl Iterator<Item = &'b str>) {
        if self.slots.len() < COLD_SLOTS {
            return;
        }
        let (mut hashes, mut count) = ([0; BATCH], 0);
        for (own, name) in hashes.iter_mut().zip(names) {
            (*own, count) = (hash(name), count + 1);
        }
        let mut found = [""; BATCH];
        let mask = self.slots.len() - 1;
        black_box(
            hashes[..count]
                .iter()
                .fold(0, |sum, &hash| sum ^ self.slots[hash as usize & mask].index),
        );
        for (found, &hash) in found.iter_mut().zip(&hashes[..count]) {
            let slot = self.slots[self.probe(hash, |_| true)];
            *found = self.names.get(slot.index as usize).unwrap_or(&"");
        }
        let ends =
            |name: &&str| name.bytes().next().unwrap_or(0) ^ name.bytes().next_back().unwrap_or(0);
        black_box(
            found[..count]
                .iter()
                .map(ends)
                .fold(0, |sum, ends| sum ^ ends),
        );
    }

    fn find_or_add(&mut self, name: &'a str) -> usize {
        let hash = hash(name);
        self.find(name, hash).unwrap_or_else(|place| {
            let index = self.names.len();
            self.slots[place] = Slot {
                hash,
                index: index as u32,
            };
            self.names.push(name);
            if 2 * self.names.len() > self.slots.len() {
                self.grow();
            }
            index
        })
    }

    /// The name's number, or else the empty slot that would be its own.
    #[inline]
    fn find(&self, name: &str, hash: u32) -> Result<usize, usize> {
        let place = self.probe(hash, |index| self.names[index] == name);
        match self.slots[place].index {
            u32::MAX => Err(place),
            index => Ok(index as usize),
        }
    }

    /// The first slot that is empty, or has this hash and is accepted.
    #[inline]
    fn probe(&self, hash: u32, accepts: impl Fn(usize) -> bool) -> usize {
        let mut place = hash as usize;
        loop {
            place &= self.slots.len() - 1;
            let slot = self.slots[place];
            if slot.index == EMPTY.index || (slot.hash == hash && accepts(slot.index as usize)) {
                return place;
            }
            place += 1;
        }
    }

    fn grow(&mut self) {
        let larger = vec![EMPTY; 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.index != EMPTY.index {
                let place = self.probe(slot.hash, |_| false);
                self.slots[place] = slot;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_keep_their_numbers_as_the_table_grows() {
        let names = Vec::from_iter((0..200_000).map(|at| format!("x{at}")));
        let mut symbols = Symbols::default();
        for (at, name) in names.iter().enumerate() {
            assert_eq!((symbols.get(name), symbols.number(name)), (None, at));
            assert_eq!(symbols.number(&names[at / 2]), at / 2);
        }
        symbols.warm(names.iter().map(String::as_str));
        assert!((names.iter().enumerate()).all(|(at, name)| symbols.number(name) == at));
    }
}
