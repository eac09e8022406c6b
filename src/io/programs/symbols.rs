//! Numbers the names of a file in the order of their first appearance.
//!
//! A lookup in a large table waits for memory three times, which is most of the time that reading
//! takes. A general hash map cannot overlap those waits; [`Symbols::guess`] does.

use std::hash::Hasher;
use std::hint::black_box;

use rustc_hash::FxHasher;

/// The number of names that are prefetched at once.
pub(super) const BATCH: usize = 128;

/// With fewer slots, the table stays in the cache.
const UNCACHED_SLOTS: usize = 1 << 14;

pub(super) struct Symbols<'a> {
    /// Probed linearly, and at most half full. The length is a power of two.
    slots: Vec<Slot>,
    names: Vec<&'a str>,
    /// The number after the last one found. Files often repeat names in order, so it is tried first while
    /// that holds.
    upcoming: usize,
    is_in_order: bool,
}

/// A name's hash, and the number of a name that has this hash.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    hash: u32,
    index: u32,
}

const EMPTY: Slot = Slot {
    hash: 0,
    index: u32::MAX,
};

#[inline]
fn hash(name: &str) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(name.as_bytes());
    hasher.finish() as u32
}

/// Equality. Most names are so short that calling `memcmp` costs more than comparing them.
#[inline(always)]
fn is_same(a: &str, b: &str) -> bool {
    fn ends<const N: usize>(name: &str) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (name.as_bytes().first_chunk(), name.as_bytes().last_chunk())
    }
    match a.len() {
        length if length != b.len() => false,
        4..8 => ends::<4>(a) == ends(b),
        8..=16 => ends::<8>(a) == ends(b),
        _ => a == b,
    }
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
            Some(&next) if self.is_in_order && is_same(next, name) => self.upcoming,
            _ => self.find_or_add(name, hash(name)),
        };
        (self.is_in_order, self.upcoming) = (index == self.upcoming, index + 1);
        index
    }

    /// Takes the next number without a name.
    pub(super) fn skip(&mut self) {
        self.names.push("");
    }

    /// Prefetches what lookups of these names will read.
    pub(super) fn prefetch<'b>(&self, names: impl Iterator<Item = &'b str>) {
        if self.slots.len() >= UNCACHED_SLOTS {
            self.guess(names);
        }
    }

    /// The likely slots of a batch of names. The loads of each step do not wait for each other.
    #[inline]
    pub(super) fn guess<'b>(&self, names: impl Iterator<Item = &'b str>) -> [Slot; BATCH] {
        let (mut batch, mut count) = ([EMPTY; BATCH], 0);
        for (guess, name) in batch.iter_mut().zip(names) {
            (guess.hash, count) = (hash(name), count + 1);
        }
        let (guesses, mask) = (&mut batch[..count], self.slots.len() - 1);
        for guess in &mut *guesses {
            guess.index = self.slots[guess.hash as usize & mask].index;
        }
        black_box(&mut *guesses);
        for guess in &mut *guesses {
            guess.index = self.slots[self.probe(guess.hash, |_| true)].index;
        }
        let first = |guess: &Slot| self.names.get(guess.index as usize)?.bytes().next();
        black_box((guesses.iter().filter_map(first)).fold(0, |sum, byte| sum ^ byte));
        batch
    }

    /// As [`Symbols::number`], with what [`Symbols::guess`] gave for this name.
    #[inline]
    pub(super) fn confirm(&mut self, name: &'a str, guess: Slot) -> usize {
        match self.names.get(guess.index as usize) {
            Some(known) if is_same(known, name) => guess.index as usize,
            _ => self.find_or_add(name, guess.hash),
        }
    }

    fn find_or_add(&mut self, name: &'a str, hash: u32) -> usize {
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
        let place = self.probe(hash, |index| is_same(self.names[index], name));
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
        symbols.prefetch(names.iter().map(String::as_str));
        assert!((names.iter().enumerate()).all(|(at, name)| symbols.number(name) == at));
    }

    #[test]
    fn a_batch_may_hold_new_names_twice() {
        let names = Vec::from_iter((0..400_000).map(|at| format!("x{}", at / 2)));
        let mut symbols = Symbols::default();
        for batch in names.chunks(BATCH - 1) {
            let guesses = symbols.guess(batch.iter().map(String::as_str));
            for (name, guess) in batch.iter().zip(guesses) {
                assert_eq!(Ok(symbols.confirm(name, guess)), name[1..].parse());
            }
        }
    }

    #[test]
    fn names_differ_by_any_one_byte() {
        for length in 1..40 {
            let name = "a".repeat(length);
            assert!(is_same(&name, &name.clone()) && !is_same(&name, &name[1..]));
            for at in 0..length {
                assert!(!is_same(
                    &name,
                    &format!("{}b{}", &name[..at], &name[at + 1..])
                ));
            }
        }
    }
}
