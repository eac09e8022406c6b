//! Sums the terms of a sparse vector that have the same index.

/// Sorts the items by key, and folds each into the first one with its key. The sort is stable, so
/// rounding does not depend on it.
pub(crate) fn merge_by_key<T, K: Ord>(
    items: &mut Vec<T>,
    key: impl Fn(&T) -> K,
    fold: impl Fn(&mut T, &T),
) {
    items.sort_by_key(&key);
    items.dedup_by(|next, kept| {
        let is_repeat = key(next) == key(kept);
        if is_repeat {
            fold(kept, next);
        }
        is_repeat
    });
}

/// As [`merge_by_key`], for pairs of an index and a coefficient. Sums of 0 stay.
pub(crate) fn merge_terms<K: Copy + Ord, V: Copy>(
    terms: &mut Vec<(K, V)>,
    add: impl Fn(V, V) -> V,
) {
    merge_by_key(terms, |term| term.0, |sum, term| sum.1 = add(sum.1, term.1));
}
