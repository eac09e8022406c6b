//! Finds permutations of the variables that map the model to itself, by colour refinement and individualisation
//! (McKay and Piperno, "Practical graph isomorphism, II", 2014), and keeps only solutions that none of them makes
//! lexicographically greater (Crawford, Ginsberg, Luks and Roy, "Symmetry-breaking predicates for search problems",
//! 1996).
//!
//! Invariant: colours are hashes and only propose. Each permutation is checked on the rows, and all share one
//! order of the variables, so the greatest solution of each orbit is kept.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Columns, Effort};
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::run::Work;
use crate::union_find::UnionFind;

/// The work that may pass without a permutation being found, in any case and for each nonzero.
const FIRST_WORK: Work = 2_000_000;
const PATIENCE: Work = 80;

/// The rule's whole work is at most this many times that.
const GREATEST_PATIENCE: Work = 8;

/// The pairs of a permutation that are compared.
const MOST_PAIRS: usize = 200;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    if !(!scaled.keeps_all_solutions
        && scaled.orders.is_empty()
        && scaled.model.indicators().is_empty())
    {
        return Ok(0);
    }
    let size = scaled.terms.len() as Work;
    let mut graph = Graph::new(scaled, effort);
    let patience = FIRST_WORK + PATIENCE * size;
    graph.end = patience;
    let mut colours = graph.first_colours();
    graph.refine(&mut colours);
    let mut order = Vec::from_iter(
        (0..colours.len()).filter(|&at| scaled.is_open(at) && scaled.kinds[at].is_integer()),
    );
    order.sort_by_key(|&at| (!scaled.is_binary(at), scaled.costs[at] == 0.0));
    let (mut orbits, mut last, mut orders) = (
        UnionFind::new(colours.len()),
        FxHashMap::default(),
        Vec::new(),
    );
    for &variable in &order {
        if let Some(previous) = last.insert(colours[variable], variable)
            && graph.work < graph.end
            && orbits.find(previous).0 != orbits.find(variable).0
            && effort.limits.check().is_ok()
            && let Some(images) = graph.permutation(&colours, previous, variable)
        {
            let moved = order
                .iter()
                .map(|&at| [at, images[at]])
                .filter(|pair| pair[0] != pair[1]);
            (moved.clone()).for_each(|[at, image]| _ = orbits.union(at, image, false));
            // The second pair of a swap is equal if the first is.
            let pairs = moved.filter(|&[at, image]| at < image || images[image] != at);
            orders.push(Vec::from_iter(pairs.take(MOST_PAIRS)));
            graph.end = (graph.work + patience).min(GREATEST_PATIENCE * patience);
        }
    }
    effort.work += graph.work;
    for &[first, second] in orders.iter().filter_map(|pairs| pairs.first()) {
        scaled.add_exact_row([(first, 1), (second, -1)], [Some(0), None]);
    }
    scaled.orders = orders;
    Ok(scaled.orders.len())
}

fn hash(value: impl Hash) -> u64 {
    mix(FxBuildHasher.hash_one(value))
}

fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    value ^ value >> 29
}

/// Each side of a row is a vertex, so that a row and its negative look alike.
struct Graph<'a> {
    scaled: &'a ScaledModel<'a>,
    columns: Columns,
    /// Each side's colour, and its variables with the colours of their coefficients.
    sides: Vec<(u64, Vec<(u32, u64)>)>,
    work: Work,
    end: Work,
}

impl<'a> Graph<'a> {
    fn new(scaled: &'a ScaledModel<'a>, effort: &mut Effort<'_>) -> Self {
        let sides = scaled
            .live_rows()
            .flat_map(|(index, _)| sides_of(scaled, index, |variable| variable));
        let coloured = |(side, terms): Side| {
            (
                hash(side),
                terms
                    .into_iter()
                    .map(|term| (term.0 as u32, hash(term.1)))
                    .collect(),
            )
        };
        Self {
            scaled,
            columns: scaled.columns(effort),
            sides: sides.map(coloured).collect(),
            work: 40 * scaled.terms.len() as Work,
            end: 0,
        }
    }

    /// What a variable must share with its image. A fixed variable can only be its own image.
    fn identity(&self, at: usize) -> impl Hash + Eq {
        let (scaled, (lower, upper)) = (self.scaled, self.scaled.ranges[at]);
        let numbers = [scaled.costs[at], lower, upper].map(|number| (number + 0.0).to_bits());
        (
            numbers,
            scaled.kinds[at].is_integer(),
            scaled.is_binary(at),
            (!scaled.is_open(at)).then_some(at),
        )
    }

    fn first_colours(&self) -> Vec<u64> {
        (0..self.columns.len())
            .map(|variable| hash(self.identity(variable)))
            .collect()
    }

    /// Splits the colours by those of the neighbours, until no more split.
    fn refine(&mut self, colours: &mut [u64]) {
        let (mut count, mut sums) = (0, vec![0_u64; colours.len()]);
        while self.work < self.end {
            for (own, terms) in &self.sides {
                let colour = (terms.iter()).fold(*own, |sum, &(at, entry)| {
                    sum.wrapping_add(mix(colours[at as usize] ^ entry))
                });
                for &(at, entry) in terms {
                    sums[at as usize] = sums[at as usize].wrapping_add(mix(mix(colour) ^ entry));
                }
                self.work += 5 + 4 * terms.len() as Work;
            }
            (colours.iter_mut().zip(&mut sums))
                .for_each(|(colour, sum)| *colour = mix(*colour ^ mix(std::mem::take(sum))));
            let mut distinct = colours.to_vec();
            distinct.sort_unstable();
            distinct.dedup();
            self.work += 20 * colours.len() as Work;
            if std::mem::replace(&mut count, distinct.len()) == count || count == colours.len() {
                return;
            }
        }
    }

    /// A symmetry that maps the first variable to the second and moves few others, if one is found without
    /// backtracking.
    fn permutation(&mut self, colours: &[u64], first: usize, second: usize) -> Option<Vec<usize>> {
        let (mut both, mut pair) = ([colours.to_vec(), colours.to_vec()], [first, second]);
        while self.work < self.end {
            for (colours, variable) in both.iter_mut().zip(pair) {
                colours[variable] = mix(!colours[variable]);
                self.refine(colours);
            }
            let moved = (0..colours.len()).filter(|&at| both[0][at] != both[1][at]);
            let [from, to] = [&both[0], &both[1]].map(|colours| {
                let mut sorted = Vec::from_iter(moved.clone().map(|at| (colours[at], at)));
                sorted.sort_unstable();
                sorted
            });
            let mut images = Vec::from_iter(0..colours.len());
            for (source, target) in from.iter().zip(&to) {
                images[source.1] = (source.0 == target.0).then_some(target.1)?;
            }
            if self.is_symmetry(&images) {
                return Some(images);
            }
            let open = from.windows(2).position(|pair| pair[0].0 == pair[1].0)?;
            pair = [from[open].1, to[open].1];
        }
        None
    }

    fn is_symmetry(&mut self, images: &[usize]) -> bool {
        let moved = (0..images.len()).filter(|&at| images[at] != at);
        let mut rows = Vec::from_iter(
            moved
                .clone()
                .flat_map(|at| self.columns[at].iter().map(|entry| entry.0)),
        );
        rows.sort_unstable();
        rows.dedup();
        let [given, mapped] = [false, true].map(|is_mapped| {
            let image = |at: usize| if is_mapped { images[at] } else { at };
            let mut sides = Vec::from_iter(
                rows.iter()
                    .flat_map(|&row| sides_of(self.scaled, row, image)),
            );
            sides.sort_unstable();
            sides
        });
        self.work += given
            .iter()
            .map(|side| 200 + 30 * side.1.len() as Work)
            .sum::<Work>();
        given == mapped
            && moved
                .clone()
                .all(|at| self.identity(at) == self.identity(images[at]))
    }
}

/// An upper side, and its terms by increasing variable.
type Side = (i128, Vec<(usize, i128)>);

fn sides_of(
    scaled: &ScaledModel<'_>,
    index: usize,
    image: impl Fn(usize) -> usize,
) -> impl Iterator<Item = Side> {
    let row = &scaled.rows[index];
    [(row.upper, 1), (row.lower, -1)]
        .into_iter()
        .filter_map(move |(side, sign)| {
            let side = sign * side?;
            let mut terms = Vec::from_iter(
                scaled
                    .terms_of(row)
                    .map(|term| (image(term.0), sign * term.1)),
            );
            terms.sort_unstable();
            Some((side, terms))
        })
}
