//! Names in one buffer, so that millions of them cost no allocation each.

use std::borrow::Cow;

#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    text: String,
    /// Stops at the last item that has a name.
    ends: Vec<usize>,
}

impl Names {
    pub(super) fn reserve(&mut self, count: usize, letters: usize) {
        self.ends.reserve(count);
        self.text.reserve(letters);
    }

    /// Names item `index`, which must come after all items named so far.
    #[inline]
    pub(super) fn set(&mut self, index: usize, name: &str) {
        if !name.is_empty() {
            self.ends.resize(index, self.text.len());
            self.text.push_str(name);
            self.ends.push(self.text.len());
        }
    }

    /// The item's name, or else the prefix and its index.
    pub(super) fn get(&self, index: usize, prefix: char) -> Cow<'_, str> {
        if let Some(&end) = self.ends.get(index) {
            let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
            if start < end {
                return Cow::Borrowed(&self.text[start..end]);
            }
        }
        Cow::Owned(format!("{prefix}{index}"))
    }
}
