//! Restriction propagation: Algorithms 6 and 9 to 11 of Lange and Swoboda, "Efficient Message Passing
//! for 0-1 ILPs with Binary Decision Diagrams", 2021.
//!
//! Fixing a variable removes arcs from its BDDs, and a level that is left with arcs of one value
//! fixes its variable in turn. Invariant: after propagation, the arcs that remain are exactly those on
//! the paths that agree with the fixings. On an inequality or a closed form the row's slack finds the
//! same fixings for less, so only rows with two bounds keep their arcs here.

use minmarg_kernels::Form;

use crate::bdd::{Bdd, REJECT};
use crate::program::{Id, Literal};
use crate::propagation::Propagator;
use crate::relaxation::lagrangean::Decomposition;
use crate::run::{Limits, Stop};

/// An arc is twice its upper node, plus its value.
type Arc = u32;

/// Each node's level and incoming arcs, which all rows of one BDD share.
struct Links {
    levels: Vec<u32>,
    incoming: Vec<Vec<Arc>>,
}

/// One row's BDD, restricted to the arcs that agree with the fixings.
struct RestrictedBdd<'a> {
    row: usize,
    index: usize,
    bdd: &'a Bdd,
    is_alive: Vec<bool>,
    /// The live arcs into each node, and of each level and value.
    indegrees: Vec<u32>,
    supports: Vec<[u32; 2]>,
}

/// A state to return to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: usize,
    removed: usize,
}

pub(super) struct Restriction<'a> {
    decomposition: &'a Decomposition,
    propagator: Propagator<'a>,
    links: Vec<Option<Links>>,
    restricted: Vec<RestrictedBdd<'a>>,
    /// By variable: the restricted BDDs that hold it, each with the variable's level.
    places: Vec<Vec<(u32, u32)>>,
    removed: Vec<(u32, Arc)>,
    /// How much of the trail the BDDs have seen.
    absorbed: usize,
    work: u64,
}

impl<'a> Restriction<'a> {
    pub(super) fn new(decomposition: &'a Decomposition, limits: Limits<'a>) -> Result<Self, Stop> {
        let (program, pattern) = (&decomposition.program, decomposition.subproblems());
        let variables = program.costs.len();
        let mut restriction = Self {
            decomposition,
            propagator: Propagator::new(&program.rows, variables, limits)?,
            links: decomposition.bdds().iter().map(|_| None).collect(),
            restricted: Vec::new(),
            places: Vec::new(),
            removed: Vec::new(),
            absorbed: 0,
            work: 0,
        };
        restriction.propagator.propagate()?;
        let mut poller = limits.poller();
        for row in program
            .rows
            .ids()
            .filter(|&row| program.rows.bounds(row).0 > 0)
        {
            let parts = decomposition.parts_of(row);
            if let (Form::General(index), 1) = (pattern.form(parts.start), parts.len()) {
                poller.count(decomposition.size(parts.start))?;
                restriction.places.resize(variables, Vec::new());
                restriction.watch(parts.start, index as usize);
            }
        }
        Ok(restriction)
    }

    fn watch(&mut self, row: usize, index: usize) {
        let bdd = &self.decomposition.bdds()[index];
        let links = self.links[index].get_or_insert_with(|| Links::new(bdd));
        let literals = self.decomposition.subproblems().literals(row);
        for (level, literal) in (0..).zip(literals) {
            self.places[literal.column()].push((self.restricted.len() as u32, level));
        }
        let mut restricted = RestrictedBdd {
            row,
            index,
            bdd,
            is_alive: vec![false; 2 * bdd.node_count()],
            indegrees: vec![0; bdd.node_count() + 1],
            supports: vec![[0; 2]; bdd.depth()],
        };
        for &arc in links.incoming.iter().flatten() {
            restricted.restore(arc, links);
        }
        self.restricted.push(restricted);
    }

    pub(super) fn values(&self) -> &[Option<bool>] {
        self.propagator.domain().values()
    }

    /// The nonzeros and arcs visited so far.
    pub(super) fn work(&self) -> u64 {
        self.work + self.propagator.work()
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            trail: self.propagator.domain().trail().len(),
            removed: self.removed.len(),
        }
    }

    /// Makes a free literal true, with all that follows. Returns false if some row has no solution left.
    pub(super) fn fix(&mut self, literal: Literal) -> Result<bool, Stop> {
        self.propagator.assign(literal);
        while self.propagator.propagate()? {
            let Some(&literal) = self.propagator.domain().trail().get(self.absorbed) else {
                return Ok(true);
            };
            self.absorbed += 1;
            for at in 0..self
                .places
                .get(literal.column().index())
                .map_or(0, Vec::len)
            {
                if !self.restrict(self.places[literal.column()][at], literal) {
                    return Ok(false);
                }
            }
        }
        Ok(false)
    }

    /// Removes the arcs that contradict a fixed literal, and all arcs that are then on no path.
    fn restrict(&mut self, (place, level): (u32, u32), fixed: Literal) -> bool {
        let restricted = &mut self.restricted[place as usize];
        let Some(links) = &self.links[restricted.index] else {
            return true;
        };
        let literals = self.decomposition.subproblems().literals(restricted.row);
        let against = u32::from(literals[level as usize] != fixed);
        let nodes = restricted.bdd.nodes(level as usize);
        let mut dead = Vec::from_iter(nodes.map(|node| 2 * node as u32 + against));
        while let Some(arc) = dead.pop() {
            self.work += 1;
            if !std::mem::take(&mut restricted.is_alive[arc as usize]) {
                continue;
            }
            self.removed.push((place, arc));
            let (level, value, child) = restricted.ends(arc, links);
            restricted.indegrees[child] -= 1;
            restricted.supports[level][value] -= 1;
            if restricted.indegrees[child] == 0 && child < restricted.bdd.node_count() {
                dead.extend([0, 1].map(|value| 2 * child as u32 + value));
            }
            if !restricted.is_alive[arc as usize ^ 1] {
                dead.extend(&links.incoming[arc as usize / 2]);
            }
            if restricted.supports[level][value] == 0 {
                let forced = if value == 0 {
                    literals[level]
                } else {
                    !literals[level]
                };
                match self.propagator.domain().values()[forced.column()] {
                    None => self.propagator.assign(forced),
                    Some(value) if value != forced.value() => return false,
                    Some(_) => {}
                }
            }
        }
        true
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        self.propagator.undo(mark.trail);
        self.absorbed = mark.trail;
        for (place, arc) in self.removed.drain(mark.removed..) {
            let restricted = &mut self.restricted[place as usize];
            if let Some(links) = &self.links[restricted.index] {
                restricted.restore(arc, links);
            }
        }
    }
}

impl Links {
    fn new(bdd: &Bdd) -> Self {
        let mut links = Self {
            levels: Vec::with_capacity(bdd.node_count()),
            incoming: vec![Vec::new(); bdd.node_count() + 1],
        };
        for level in 0..bdd.depth() {
            for node in bdd.nodes(level) {
                links.levels.push(level as u32);
                let arcs = (2 * node as u32..).zip(bdd.children(node));
                for (arc, child) in arcs.filter(|&(_, child)| child != REJECT) {
                    links.incoming[child as usize].push(arc);
                }
            }
        }
        links
    }
}

impl RestrictedBdd<'_> {
    /// An arc's level, its value and its lower node.
    fn ends(&self, arc: Arc, links: &Links) -> (usize, usize, usize) {
        let (node, value) = (arc as usize / 2, arc as usize % 2);
        let child = self.bdd.children(node)[value];
        (links.levels[node] as usize, value, child as usize)
    }

    fn restore(&mut self, arc: Arc, links: &Links) {
        let (level, value, child) = self.ends(arc, links);
        self.is_alive[arc as usize] = true;
        self.indegrees[child] += 1;
        self.supports[level][value] += 1;
    }
}
