//! What a search records for other ranks.

/// Keeps nothing before the first [`Outbox::take`], so a search without other ranks stores nothing.
pub(crate) struct Outbox<T>(Option<Vec<T>>);

impl<T> Default for Outbox<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Outbox<T> {
    pub(crate) fn push(&mut self, item: T) {
        if let Some(items) = &mut self.0 {
            items.push(item);
        }
    }

    /// The items since the last call.
    pub(crate) fn take(&mut self) -> Vec<T> {
        self.0.replace(Vec::new()).unwrap_or_default()
    }
}
