//! Lists that grow and shrink within one array.

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    length: u32,
    capacity: u32,
}

/// A full list moves to the end of the array. Its old room is free again only after a reset.
#[derive(Clone, Default)]
pub(super) struct Lists<T> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Makes empty lists with these capacities.
    pub(super) fn reset(&mut self, capacities: impl Iterator<Item = u32>) {
        let mut end = 0;
        self.spans.clear();
        self.spans.extend(capacities.map(|capacity| {
            end += capacity;
            Span {
                start: end - capacity,
                length: 0,
                capacity,
            }
        }));
        self.items.resize(end as usize, T::default());
    }

    #[inline]
    pub(super) fn length(&self, list: usize) -> usize {
        self.spans[list].length as usize
    }

    #[inline]
    pub(super) fn get(&self, list: usize) -> &[T] {
        let span = self.spans[list];
        &self.items[span.start as usize..][..span.length as usize]
    }

    #[inline]
    pub(super) fn get_mut(&mut self, list: usize) -> &mut [T] {
        let span = self.spans[list];
        &mut self.items[span.start as usize..][..span.length as usize]
    }

    #[inline]
    pub(super) fn push(&mut self, list: usize, item: T) {
        if self.spans[list].length == self.spans[list].capacity {
            self.grow(list);
        }
        let span = &mut self.spans[list];
        self.items[(span.start + span.length) as usize] = item;
        span.length += 1;
    }

    #[cold]
    fn grow(&mut self, list: usize) {
        let (span, end) = (&mut self.spans[list], self.items.len());
        let start = span.start as usize;
        (self.items).extend_from_within(start..start + span.length as usize);
        (span.start, span.capacity) = (end as u32, 2 * span.capacity + 4);
        (self.items).resize(end + span.capacity as usize, T::default());
    }

    /// Replaces a list's items.
    pub(super) fn set(&mut self, list: usize, items: impl Iterator<Item = T>) {
        let start = self.items.len();
        self.items.extend(items);
        let length = (self.items.len() - start) as u32;
        self.spans[list] = Span {
            start: start as u32,
            length,
            capacity: length,
        };
    }

    /// Takes out the first item that matches. The last item takes its place.
    #[inline]
    pub(super) fn remove(&mut self, list: usize, matches: impl Fn(&T) -> bool) -> Option<T> {
        let items = self.get_mut(list);
        let at = items.iter().position(matches)?;
        let item = items[at];
        items[at] = items[items.len() - 1];
        self.spans[list].length -= 1;
        Some(item)
    }

    pub(super) fn clear(&mut self, list: usize) {
        self.spans[list].length = 0;
    }
}
