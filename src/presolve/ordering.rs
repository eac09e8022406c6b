//! The order of Cuthill and McKee (1969) on the graph that joins each row to its columns.
//!
//! It is a breadth-first search from a pseudo-peripheral column of each component, which takes the
//! neighbours of least degree first. Invariant: the result is a permutation, and columns that share a
//! row are at most one layer of the search apart.

use crate::program::{ColumnId, Columns, Pattern, PerColumn, ids};
use crate::run::{LimitPoller, Limits, Stop};

/// The columns in their new order, and the number of layers of the deepest component.
pub(crate) fn cuthill_mckee(
    rows: &Pattern,
    column_count: usize,
    limits: Limits<'_>,
) -> Result<(Vec<ColumnId>, usize), Stop> {
    let mut search = Search {
        rows,
        columns: Columns::new(rows, column_count, limits)?,
        column_marks: PerColumn::filled(0, column_count),
        row_marks: vec![0; rows.len()],
        order: Vec::with_capacity(column_count),
        poller: limits.poller(),
    };
    let mut layers = 0;
    for column in ids::<ColumnId>(column_count) {
        if search.column_marks[column] == 0 {
            // The last column of a first search is pseudo-peripheral.
            let start = search.order.len();
            search.visit(column, 1)?;
            let peripheral = search.order[search.order.len() - 1];
            search.order.truncate(start);
            layers = layers.max(search.visit(peripheral, 2)?);
        }
    }
    Ok((search.order, layers))
}

struct Search<'a> {
    rows: &'a Pattern,
    columns: Columns<u32>,
    /// The last search that visited each column, and each row.
    column_marks: PerColumn<u8>,
    row_marks: Vec<u8>,
    order: Vec<ColumnId>,
    poller: LimitPoller<'a>,
}

impl Search<'_> {
    /// Appends the root's component to the order, and returns its number of layers.
    fn visit(&mut self, root: ColumnId, mark: u8) -> Result<usize, Stop> {
        let is_new = |old: &mut u8| std::mem::replace(old, mark) != mark;
        let mut next = self.order.len();
        self.order.push(root);
        self.column_marks[root] = mark;
        let (mut rows, mut layers, mut layer_end) = (Vec::new(), 0, next);
        while let Some(&column) = self.order.get(next) {
            if next == layer_end {
                (layers, layer_end) = (layers + 1, self.order.len());
            }
            next += 1;
            let occurrences = self.columns.of(column).iter().rev();
            rows.extend(occurrences.map(|occurrence| occurrence.row as usize));
            rows.retain(|&row| is_new(&mut self.row_marks[row]));
            rows.sort_by_key(|&row| self.rows.span(row).len());
            for row in rows.drain(..) {
                self.poller.count(self.rows.span(row).len())?;
                let first = self.order.len();
                let members = self
                    .rows
                    .literals(row)
                    .iter()
                    .map(|literal| literal.column());
                let found = members.filter(|&member| is_new(&mut self.column_marks[member]));
                self.order.extend(found);
                self.order[first..].sort_by_key(|&member| self.columns.of(member).len());
            }
        }
        Ok(layers)
    }
}

#[cfg(test)]
mod tests {
    use minmarg_kernels::Form;

    use super::*;
    use crate::program::Literal;

    #[test]
    fn shuffled_chains_come_out_as_chains() {
        let mut names = Vec::from_iter(ids(200));
        fastrand::Rng::with_seed(1).shuffle(&mut names);
        let mut rows = Pattern::default();
        let links = || names.chunks(50).flat_map(|chain| chain.windows(2));
        for link in links() {
            let literals = link.iter().map(|&name| Literal::new(name, true));
            rows.push(Form::AtMostOne, literals).unwrap();
        }
        let (order, layers) = cuthill_mckee(&rows, 200, Limits::none()).unwrap();
        assert_eq!((order.len(), layers), (200, 50));
        let place = |name: ColumnId| order.iter().position(|&at| at == name).unwrap();
        assert!(links().all(|link| place(link[0]).abs_diff(place(link[1])) == 1));
    }
}
