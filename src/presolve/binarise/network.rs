//! Finds the blocks that chosen columns form, and recognises those that are networks.
//!
//! A matrix of ±1 with at most two entries in each row, or in each column, is totally unimodular if
//! signs can be flipped so that each pair differs (Heller and Tompkins, 1956). If they cannot, its
//! inverses still hold only halves (Appa and Kotnyek, 2004). Repeated rows, and rows and columns
//! with a single entry, change neither fact.

use super::system::{Column, System};
use crate::numerics::ratio::Ratio;
use crate::union_find::UnionFind;

/// A connected component of the chosen columns, and its submatrix.
#[derive(Default)]
pub(super) struct Block {
    pub(super) columns: Vec<usize>,
    /// Each row's index, and its terms by position in `columns`.
    pub(super) rows: Vec<(usize, Vec<(usize, i128)>)>,
}

pub(super) struct Network {
    /// With each column in this unit, all of a row's coefficients have one size.
    pub(super) units: Vec<Ratio>,
    /// Whether integral right-hand sides give integral vertices. If not, the vertices are
    /// half-integral.
    pub(super) is_unimodular: bool,
}

/// Entries of ±1: where each is, and whether it is negative.
type Line = Vec<(usize, bool)>;

pub(super) fn blocks(system: &System<'_>, is_chosen: impl Fn(&Column) -> bool) -> Vec<Block> {
    let is_chosen = Vec::from_iter(system.columns.iter().map(is_chosen));
    let chosen = |row: usize| {
        system.rows[row]
            .terms
            .iter()
            .filter(|term| is_chosen[term.0])
    };
    let mut signs = UnionFind::new(is_chosen.len());
    for row in 0..system.rows.len() {
        for (a, b) in chosen(row).zip(chosen(row).skip(1)) {
            signs.union(a.0, b.0, false);
        }
    }
    let mut blocks: Vec<Block> = Vec::new();
    let (mut numbers, mut places) = (vec![None; is_chosen.len()], vec![(0, 0); is_chosen.len()]);
    for column in (0..is_chosen.len()).filter(|&column| is_chosen[column]) {
        let number = *numbers[signs.find(column).0].get_or_insert(blocks.len());
        blocks.resize_with(blocks.len().max(number + 1), Block::default);
        places[column] = (number, blocks[number].columns.len());
        blocks[number].columns.push(column);
    }
    for row in 0..system.rows.len() {
        if let Some(first) = chosen(row).next() {
            let terms = chosen(row).map(|term| (places[term.0].1, term.1)).collect();
            blocks[places[first.0].0].rows.push((row, terms));
        }
    }
    blocks
}

impl Block {
    pub(super) fn network(&self) -> Option<Network> {
        let signs = |terms: &[(usize, i128)]| -> Line {
            let is_flipped = |term: &(usize, i128)| (term.0, (term.1 < 0) != (terms[0].1 < 0));
            terms.iter().map(is_flipped).collect()
        };
        let mut rows = Vec::from_iter(self.rows.iter().map(|row| signs(&row.1)));
        rows.sort_unstable();
        rows.dedup();
        let [rows, columns] = core(rows, self.columns.len());
        let verdicts = [
            is_balanced(&rows, columns.len()),
            is_balanced(&columns, rows.len()),
        ];
        Some(Network {
            is_unimodular: verdicts.into_iter().flatten().max()?,
            units: self.units()?,
        })
    }

    fn units(&self) -> Option<Vec<Ratio>> {
        let mut entries = vec![Vec::new(); self.columns.len()];
        for (row, (_, terms)) in self.rows.iter().enumerate() {
            terms
                .iter()
                .for_each(|term| entries[term.0].push((row, term.1.abs())));
        }
        let (mut units, mut is_seen) = (vec![None; entries.len()], vec![false; self.rows.len()]);
        units[0] = Some(Ratio::ONE);
        let mut stack = vec![(0, Ratio::ONE)];
        while let Some((column, unit)) = stack.pop() {
            for &(row, coefficient) in &entries[column] {
                if std::mem::replace(&mut is_seen[row], true) {
                    continue;
                }
                let size = unit.times(Ratio::whole(coefficient))?;
                for &(other, coefficient) in &self.rows[row].1 {
                    let unit = size.over(Ratio::whole(coefficient.abs()))?;
                    match units[other].replace(unit) {
                        None => stack.push((other, unit)),
                        Some(old) if old != unit => return None,
                        Some(_) => {}
                    }
                }
            }
        }
        units.into_iter().collect()
    }
}

/// The rows and columns that are left once singleton rows and columns are removed, repeatedly.
fn core(rows: Vec<Line>, width: usize) -> [Vec<Line>; 2] {
    let mut columns = vec![Line::new(); width];
    for (row, line) in rows.iter().enumerate() {
        line.iter()
            .for_each(|entry| columns[entry.0].push((row, entry.1)));
    }
    let mut lines = [rows, columns];
    let mut counts = [0, 1].map(|side| Vec::from_iter(lines[side].iter().map(Vec::len)));
    let all = (0..2).flat_map(|side| (0..lines[side].len()).map(move |at| (side, at)));
    let mut stack = Vec::from_iter(all);
    while let Some((side, at)) = stack.pop() {
        if counts[side][at] == 1 {
            counts[side][at] = 0;
            for (other, _) in std::mem::take(&mut lines[side][at]) {
                if counts[1 - side][other] > 0 {
                    counts[1 - side][other] -= 1;
                    stack.push((1 - side, other));
                }
            }
        }
    }
    for side in 0..2 {
        for line in &mut lines[side] {
            line.retain(|entry| counts[1 - side][entry.0] > 0);
        }
    }
    lines
}

/// Whether flipping signs can give each line one entry of each sign. `None` if a line has three
/// entries.
fn is_balanced(lines: &[Line], positions: usize) -> Option<bool> {
    let (mut signs, mut is_balanced) = (UnionFind::new(positions), true);
    for line in lines {
        match line[..] {
            [] | [_] => {}
            [a, b] => is_balanced &= signs.union(a.0, b.0, a.1 == b.1),
            _ => return None,
        }
    }
    Some(is_balanced)
}
