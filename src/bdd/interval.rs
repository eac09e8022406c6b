//! Builds the reduced BDD of a row, without building the unreduced one first.
//!
//! A depth-first search labels each node with an interval of partial sums that all lead to it, so
//! any later sum in that interval finds the node at once (Behle's construction of 2007, as used
//! by Lange and Swoboda, 2021). Invariant: a node's interval is the intersection of its
//! children's, the true child's moved by the weight, and the intervals of a level are disjoint.
//! In a two-sided row separate intervals can lead to equal nodes, which a table then merges.

use rustc_hash::FxHashMap;

use super::{Bdd, REJECT};
use crate::presolve::NoProgram;
use crate::program::Shape;
use crate::run::LimitPoller;

const ACCEPT: u32 = REJECT - 1;

/// Beyond every sum, with room to subtract the weights.
const UNBOUNDED: i128 = i128::MAX / 2;

/// The partial sums `first..=last` of some level all lead to `node`.
#[derive(Clone, Copy)]
struct Interval {
    first: i128,
    last: i128,
    node: u32,
}

/// A level's intervals in order, in pages so that an insertion moves few. The search spends its time
/// here, and a `BTreeMap` takes twice as long.
#[derive(Clone, Default)]
struct Level {
    /// No page is empty.
    pages: Vec<Vec<Interval>>,
}

impl Level {
    const PAGE: usize = 64;

    fn page_of(&self, sum: i128) -> usize {
        let later = self.pages.get(1..).unwrap_or_default();
        later.partition_point(|page| page[0].first <= sum)
    }

    fn find(&self, sum: i128) -> Option<Interval> {
        let page = self.pages.get(self.page_of(sum))?;
        let found = page.get(page.partition_point(|entry| entry.last < sum))?;
        (found.first <= sum).then_some(*found)
    }

    fn insert(&mut self, interval: Interval) {
        let at = self.page_of(interval.first);
        let Some(page) = self.pages.get_mut(at) else {
            return self.pages.push(vec![interval]);
        };
        page.insert(
            page.partition_point(|entry| entry.first < interval.first),
            interval,
        );
        if page.len() == Self::PAGE {
            let upper = page.split_off(Self::PAGE / 2);
            self.pages.insert(at + 1, upper);
        }
    }
}

struct Builder<'a> {
    shape: &'a Shape,
    /// The total weight from each level on.
    remaining: Vec<i128>,
    levels: Vec<Level>,
    interval_count: usize,
    numbers: FxHashMap<[u32; 2], u32>,
    /// Each node's level and children, in the order of creation.
    nodes: Vec<(u32, [u32; 2])>,
}

/// The row's BDD, or `None` if it takes more than `budget` intervals. Fails if it has no solution.
pub(super) fn build(
    shape: &Shape,
    budget: usize,
    mut poller: LimitPoller<'_>,
) -> Result<Option<Bdd>, NoProgram> {
    if shape.weights.len() > budget {
        return Ok(None);
    }
    let mut builder = Builder::new(shape);
    // The sums on the path from the root. The stack is explicit because rows can be very long.
    let mut path: Vec<(i128, Option<Interval>)> = Vec::new();
    let mut sum = 0;
    loop {
        let mut found = loop {
            match builder.find(path.len(), sum) {
                Some(interval) => break interval,
                None => path.push((sum, None)),
            }
        };
        while let Some(&(_, Some(if_false))) = path.last() {
            path.pop();
            found = builder.join(path.len(), if_false, found);
            poller.count(32)?;
        }
        let depth = path.len();
        let Some((parent_sum, if_false)) = path.last_mut() else {
            return match found.node {
                REJECT => Err(NoProgram::Infeasible),
                _ => Ok(Some(builder.finish())),
            };
        };
        if builder.interval_count > budget {
            return Ok(None);
        }
        *if_false = Some(found);
        sum = *parent_sum + shape.weights[depth - 1];
    }
}

impl<'a> Builder<'a> {
    fn new(shape: &'a Shape) -> Self {
        let mut remaining = vec![0; shape.weights.len() + 1];
        for (level, weight) in shape.weights.iter().enumerate().rev() {
            remaining[level] = remaining[level + 1] + weight;
        }
        Self {
            shape,
            remaining,
            levels: vec![Level::default(); shape.weights.len()],
            interval_count: 0,
            numbers: FxHashMap::default(),
            nodes: Vec::new(),
        }
    }

    /// The interval that holds this sum, if it is evident or was built before.
    fn find(&self, level: usize, sum: i128) -> Option<Interval> {
        let (least, most) = (self.shape.lower - self.remaining[level], self.shape.upper);
        // Sums are never negative, so a row without a lower bound may accept negative ones too.
        let least = if self.shape.lower > 0 {
            least
        } else {
            1 - UNBOUNDED
        };
        let (first, last, node) = if sum > most {
            (most + 1, UNBOUNDED, REJECT)
        } else if sum < least {
            (-UNBOUNDED, least - 1, REJECT)
        } else if level == self.shape.weights.len() {
            (least, most, ACCEPT)
        } else {
            return self.levels[level].find(sum);
        };
        Some(Interval { first, last, node })
    }

    fn join(&mut self, level: usize, if_false: Interval, if_true: Interval) -> Interval {
        let weight = self.shape.weights[level];
        let first = if_false.first.max(if_true.first - weight);
        let last = if_false.last.min(if_true.last - weight);
        let children = [if_false.node, if_true.node];
        let node = if children == [REJECT; 2] {
            REJECT
        } else {
            let mut add = || {
                self.nodes.push((level as u32, children));
                self.nodes.len() as u32 - 1
            };
            match self.shape.lower > 0 && self.shape.upper < self.remaining[0] {
                true => *self.numbers.entry(children).or_insert_with(add),
                false => add(),
            }
        };
        let interval = Interval { first, last, node };
        self.levels[level].insert(interval);
        self.interval_count += 1;
        interval
    }

    /// Renumbers the nodes level by level.
    fn finish(self) -> Bdd {
        let mut level_starts = vec![0_u32; self.shape.weights.len() + 1];
        for &(level, _) in &self.nodes {
            level_starts[level as usize + 1] += 1;
        }
        for level in 1..level_starts.len() {
            level_starts[level] += level_starts[level - 1];
        }
        let mut next = level_starts.clone();
        let mut numbers: Vec<u32> = Vec::with_capacity(self.nodes.len());
        let mut children = vec![[REJECT; 2]; self.nodes.len()];
        for &(level, old) in &self.nodes {
            let number = next[level as usize];
            next[level as usize] += 1;
            children[number as usize] = old.map(|child| match child {
                REJECT => REJECT,
                ACCEPT => self.nodes.len() as u32,
                _ => numbers[child as usize],
            });
            numbers.push(number);
        }
        Bdd {
            children,
            level_starts,
        }
    }
}
