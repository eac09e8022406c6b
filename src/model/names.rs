//! Names in one buffer, front-coded against the previous name, so that millions take a few bytes
//! each.

/// After so many names, one is written in full.
const BLOCK: usize = 16;

/// No UTF-8 text has this byte.
const END: u8 = 0xff;

#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    /// For each name: how many bytes of the one before it keeps, its other bytes, and [`END`].
    bytes: Vec<u8>,
    block_starts: Vec<usize>,
    /// Stops at the last item that has a name.
    count: usize,
    last: Vec<u8>,
}

impl Names {
    /// Names item `index`, which must come after all items named so far.
    #[inline]
    pub(super) fn set(&mut self, index: usize, name: &str) {
        if !name.is_empty() {
            (self.count..index).for_each(|_| self.push(&[]));
            self.push(name.as_bytes());
        }
    }

    #[inline]
    fn push(&mut self, name: &[u8]) {
        if self.count.is_multiple_of(BLOCK) {
            self.block_starts.push(self.bytes.len());
            self.last.clear();
        }
        let same = self
            .last
            .iter()
            .zip(name)
            .take_while(|pair| pair.0 == pair.1);
        let kept = same.count().min(u8::MAX.into());
        self.bytes.push(kept as u8);
        self.bytes.extend_from_slice(&name[kept..]);
        self.bytes.push(END);
        self.last.truncate(kept);
        self.last.extend_from_slice(&name[kept..]);
        self.count += 1;
    }

    /// The item's name, or else the prefix and its index.
    pub(super) fn get(&self, index: usize, prefix: char) -> String {
        let mut name = Vec::new();
        if index < self.count {
            let mut rest = &self.bytes[self.block_starts[index / BLOCK]..];
            for _ in 0..=index % BLOCK {
                let end = 1 + rest[1..].iter().take_while(|&&byte| byte != END).count();
                name.truncate(rest[0].into());
                name.extend_from_slice(&rest[1..end]);
                rest = &rest[end + 1..];
            }
        }
        let given = String::from_utf8(name).ok().filter(|name| !name.is_empty());
        given.unwrap_or_else(|| format!("{prefix}{index}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_reads_back() {
        let (rng, long) = (&mut fastrand::Rng::with_seed(0), "é".repeat(200));
        let name = |_| {
            String::from_iter((0..rng.usize(..4)).map(|_| ["a", "é", "è", &long][rng.usize(..4)]))
        };
        let (given, mut names) = (Vec::from_iter((0..500).map(name)), Names::default());
        given
            .iter()
            .enumerate()
            .for_each(|(index, name)| names.set(index, name));
        for index in 0..520 {
            let name = given.get(index).filter(|name| !name.is_empty());
            assert_eq!(
                names.get(index, 'x'),
                name.cloned().unwrap_or(format!("x{index}"))
            );
        }
    }
}
