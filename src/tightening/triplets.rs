//! Chooses triples of groups whose pairs get a joint distribution (Sontag, Meltzer, Globerson, Jaakkola and Weiss,
//! "Tightening LP relaxations for MAP using message passing", 2008). A cycle of four groups gets a chord and two triples.
//!
//! A pair of labels can have no more weight than the paths around the cycle between them. A cycle's score is the excess.

use rustc_hash::FxHashSet;

use super::INTEGRALITY;
use crate::products::{Derivation, Extension, Products};
use crate::run::{Limits, Stop};

/// A cycle without an excess may still gain, so each fractional label adds this to its score.
const LABEL_SCORE: f64 = 1e-6;

/// Scoring takes at most this many steps for each nonzero that may be added.
const STEPS_PER_NONZERO: usize = 100;

pub(super) struct TripletSeparator {
    /// By group: the disjoint groups with which it has a table, ascending.
    neighbours: Vec<Vec<u32>>,
    /// The triples that have rows, each ascending.
    added: FxHashSet<[u32; 3]>,
    /// The group at which scoring goes on.
    next: usize,
}

/// The weights of the pairs of two groups' fractional labels.
struct Weights {
    width: usize,
    entries: Vec<f64>,
}

impl Weights {
    /// The most that each pair can weigh by the paths through a group between them.
    fn then(&self, next: &Self) -> Self {
        let mut entries = vec![0.0; self.entries.len() / self.width * next.width];
        for (sums, firsts) in entries
            .chunks_mut(next.width)
            .zip(self.entries.chunks(self.width))
        {
            for (&first, seconds) in firsts.iter().zip(next.entries.chunks(next.width)) {
                (sums.iter_mut().zip(seconds)).for_each(|(sum, second)| *sum += second.min(first));
            }
        }
        Self {
            width: next.width,
            entries,
        }
    }

    fn excess(&self, most: &Self) -> f64 {
        (self.entries.iter().zip(&most.entries))
            .map(|(own, most)| (own - most).max(0.0))
            .sum()
    }
}

/// The labels with weight at a point of the relaxation.
struct Supports<'a> {
    extension: &'a Extension<'a>,
    point: &'a [f64],
    /// By group.
    labels: Vec<Vec<u32>>,
}

impl<'a> Supports<'a> {
    fn new(extension: &'a Extension<'a>, point: &'a [f64]) -> Self {
        let has_weight = |&label: &u32| point[label as usize] > INTEGRALITY;
        let groups = extension.products.groups.iter();
        let labels = groups.map(|group| group.labels.iter().copied().filter(has_weight).collect());
        Self {
            extension,
            point,
            labels: labels.collect(),
        }
    }

    fn size(&self, group: u32) -> usize {
        self.labels[group as usize].len()
    }

    fn weights(&self, first: u32, second: u32) -> Weights {
        let [firsts, seconds] = [first, second].map(|group| &self.labels[group as usize]);
        let weight = |a, b| (self.extension.pair(a, b)).map_or(0.0, |column| self.point[column]);
        let entries = firsts
            .iter()
            .flat_map(|&a| seconds.iter().map(move |&b| weight(a, b)));
        Weights {
            width: seconds.len(),
            entries: entries.collect(),
        }
    }

    /// By how much the pairs of `a` and `b`, and of `b` and `c`, outweigh the paths the other way around the cycle.
    fn excess(&self, [a, b, c, d]: [u32; 4], is_triangle: bool) -> f64 {
        let closing = match is_triangle {
            true => self.weights(a, c),
            false => self.weights(a, d).then(&self.weights(d, c)),
        };
        (self.weights(a, b)).excess(&closing.then(&self.weights(c, b)))
            + (self.weights(b, c)).excess(&self.weights(b, a).then(&closing))
    }
}

fn sorted(mut triple: [u32; 3]) -> [u32; 3] {
    triple.sort_unstable();
    triple
}

impl TripletSeparator {
    pub(super) fn new(products: &Products) -> Self {
        let mut pairs = FxHashSet::default();
        for &[variable, group] in products.covered.keys() {
            pairs.extend(
                products
                    .groups_of(variable)
                    .iter()
                    .map(|&neighbour| [neighbour.min(group), neighbour.max(group)]),
            );
        }
        let mut separator = Self {
            neighbours: vec![Vec::new(); products.groups.len()],
            added: FxHashSet::default(),
            next: 0,
        };
        for [a, b] in pairs {
            let is_covered = |a: u32, b: u32| {
                (products.groups[a as usize].labels.iter()).all(|&label| {
                    products.covered.contains_key(&[label, b])
                        && !products.groups_of(label).contains(&b)
                })
            };
            if is_covered(a, b) && is_covered(b, a) {
                separator.connect(a, b);
            }
        }
        separator
    }

    fn are_neighbours(&self, a: u32, b: u32) -> bool {
        self.neighbours[a as usize].binary_search(&b).is_ok()
    }

    fn connect(&mut self, a: u32, b: u32) {
        for (own, other) in [(a, b), (b, a)] {
            if let Err(at) = self.neighbours[own as usize].binary_search(&other) {
                self.neighbours[own as usize].insert(at, other);
            }
        }
    }

    /// Appends the rows of the best cycles that fit into this many nonzeros.
    pub(super) fn separate(
        &mut self,
        extension: &Extension<'_>,
        point: &[f64],
        mut room: usize,
        rows: &mut Vec<Derivation>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let groups = &extension.products.groups;
        let mut cycles = self.score(extension, point, STEPS_PER_NONZERO * room, limits)?;
        cycles.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, [a, b, c, d]) in cycles {
            let mut triples = vec![sorted([a, b, c]), sorted([a, d, c])];
            triples.dedup();
            triples.retain(|triple| !self.added.contains(triple));
            let size = |triple: &[u32; 3]| {
                (triple.iter()).fold(3, |size: usize, &group| {
                    size.saturating_mul(groups[group as usize].labels.len() + 1)
                })
            };
            let Some(left) = triples
                .iter()
                .try_fold(room, |room, triple| room.checked_sub(size(triple)))
            else {
                continue;
            };
            room = left;
            limits.check()?;
            for triple in triples {
                self.added.insert(triple);
                self.add_rows(triple, extension, rows);
            }
        }
        Ok(())
    }

    /// Multiplies each group's row by the pairs of the other two groups' labels, and connects groups without a table.
    fn add_rows(
        &mut self,
        triple: [u32; 3],
        extension: &Extension<'_>,
        rows: &mut Vec<Derivation>,
    ) {
        let groups = &extension.products.groups;
        for turn in 0..3 {
            let [a, b, c] = [0, 1, 2].map(|at| triple[(at + turn) % 3]);
            let [first, second, third] = [a, b, c].map(|group| &groups[group as usize]);
            if !self.are_neighbours(a, b) {
                self.connect(a, b);
                for (own, other) in [(first, second), (second, first)] {
                    rows.extend(own.labels.iter().map(|&label| Derivation::Product {
                        row: other.row,
                        factors: [label; 2],
                    }));
                }
            }
            for &a in &first.labels {
                let others = second.labels.iter().filter(|&&b| !extension.is_zero(a, b));
                rows.extend(others.map(|&b| Derivation::Product {
                    row: third.row,
                    factors: [a, b],
                }));
            }
        }
    }

    /// Cycles of fractional groups, with their scores. A triangle has its second group as its fourth too.
    fn score(
        &mut self,
        extension: &Extension<'_>,
        point: &[f64],
        most_steps: usize,
        limits: Limits<'_>,
    ) -> Result<Vec<(f64, [u32; 4])>, Stop> {
        let groups = &extension.products.groups;
        if groups.iter().all(|group| group.labels.len() <= 2) {
            return Ok(Vec::new());
        }
        let supports = Supports::new(extension, point);
        let is_open = |&group: &u32| supports.size(group) > 1;
        let open_after = |group: u32, least: u32| {
            self.neighbours[group as usize]
                .iter()
                .copied()
                .filter(move |candidate| *candidate > least && is_open(candidate))
        };
        let (mut cycles, mut steps, mut poller, mut next) =
            (Vec::new(), 0, limits.poller(), self.next);
        // Each cycle is met from its least group.
        for a in (self.next..groups.len())
            .chain(0..self.next)
            .map(|group| group as u32)
            .filter(is_open)
        {
            let mut paths = Vec::from_iter(
                open_after(a, a).flat_map(|b| open_after(b, a).map(move |c| (c, b))),
            );
            paths.sort_unstable();
            steps += 10 * paths.len();
            poller.reach(steps as u64)?;
            for run in paths.chunk_by(|x, y| x.0 == y.0) {
                let (c, is_triangle) = (run[0].0, self.are_neighbours(a, run[0].0));
                for (at, &(_, b)) in run.iter().enumerate() {
                    let d = if is_triangle {
                        b
                    } else {
                        run[at.saturating_sub(1)].1
                    };
                    let is_repeated = if is_triangle {
                        b > c || self.added.contains(&[a, b, c])
                    } else {
                        at == 0
                    };
                    // Cycle inequalities say all about groups of two labels.
                    if is_repeated
                        || [a, b, c, d]
                            .iter()
                            .all(|&group| groups[group as usize].labels.len() == 2)
                    {
                        continue;
                    }
                    let sizes = [a, b, c].map(|group| supports.size(group));
                    let labels = LABEL_SCORE * sizes.iter().sum::<usize>() as f64;
                    let cycle = [a, b, c, d];
                    cycles.push((supports.excess(cycle, is_triangle) + labels, cycle));
                    steps += 500 + sizes[0] * sizes[1] * (3 * sizes[2] + 100);
                    poller.reach(steps as u64)?;
                }
            }
            next = a as usize + 1;
            if steps > most_steps {
                break;
            }
        }
        self.next = next;
        Ok(cycles)
    }
}
