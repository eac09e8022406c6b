//! A bit set.

#[derive(Clone)]
pub(super) struct Bits(Box<[u64]>);

impl Bits {
    /// The members must be below the limit.
    pub(super) fn of(limit: usize, members: impl IntoIterator<Item = usize>) -> Self {
        let mut bits = Self(vec![0; limit.div_ceil(64)].into());
        members.into_iter().for_each(|member| bits.insert(member));
        bits
    }

    pub(super) fn insert(&mut self, member: usize) {
        self.0[member / 64] |= 1 << (member % 64);
    }

    pub(super) fn contains(&self, member: usize) -> bool {
        self.0[member / 64] >> (member % 64) & 1 == 1
    }

    pub(super) fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// Takes the symmetric difference. Returns the number of words, as the work.
    pub(super) fn toggle(&mut self, other: &Self) -> usize {
        (self.0.iter_mut().zip(&other.0)).for_each(|(own, other)| *own ^= other);
        self.0.len()
    }

    /// Returns the number of words.
    pub(super) fn intersect(&mut self, other: &Self) -> usize {
        (self.0.iter_mut().zip(&other.0)).for_each(|(own, other)| *own &= other);
        self.0.len()
    }

    /// The members, ascending.
    pub(super) fn ones(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            (rests.take_while(|&rest| rest != 0))
                .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }
}
