//! Depth-first branch and bound on the bound of Gilmore (1962) and Lawler (1963). It branches on the facility or location
//! with the fewest children that reduced costs and symmetry leave (Mautor and Roucairol, "A new exact algorithm for the
//! solution of quadratic assignment problems", 1994).
//!
//! Invariant: a child is left out only if its bound passes the cutoff, or if a permutation that keeps a matrix and the
//! node's assignments maps it to an earlier one.

use fastrand::Rng;

use super::hungarian::Hungarian;
use super::symmetry::automorphisms;
use crate::direct::scale::Cost;
use crate::problems::Qap;
use crate::run::{Run, SolveError, Stop, Work};

/// The tree's size is estimated after this much work, and after each doubling. An estimate takes
/// `1 / ESTIMATE_SHARE` of the work so far.
const FIRST_ESTIMATE_WORK: Work = 150_000_000;
const ESTIMATE_SHARE: Work = 10;

/// A larger problem gets only the root bound, since its tree would not be finished.
const MOST_FACILITIES: usize = 40;

type Offer<'a> = &'a dyn Fn(&[usize], &str) -> Result<(), SolveError>;

/// A child's bound or reduced cost, and the facility and the location that it assigns.
type Child = (Cost, [usize; 2]);

/// The facilities, or the locations.
#[derive(Clone)]
struct Side<'a> {
    matrix: &'a [i64],
    /// By index: the other indices, by ascending flow or by descending distance.
    orders: Vec<Vec<usize>>,
    /// By index: the location or facility that it is assigned to.
    partners: Vec<Option<usize>>,
    symmetries: Vec<Vec<usize>>,
    /// For each free index, its matrix entries with the other free indices, in the order of `orders`.
    sorted: Vec<Cost>,
}

pub(super) struct Search<'a> {
    qap: &'a Qap,
    size: usize,
    sides: [Side<'a>; 2],
    /// By facility and location: the linear cost of that assignment, which includes its flows with the
    /// assigned facilities.
    linear: Vec<Cost>,
    hungarian: Hungarian,
    costs: Vec<Cost>,
    work: Work,
    /// The work at which to estimate the total next, and the total at which to give up.
    estimate_due: Work,
    most_work: f64,
    random: Rng,
    offer: Offer<'a>,
    run: &'a Run<'a>,
}

impl<'a> Side<'a> {
    fn new(matrix: &'a [i64], size: usize, sign: i64) -> Self {
        let order = |index: usize| {
            let mut others = Vec::from_iter((0..size).filter(|&other| other != index));
            others.sort_by_key(|&other| sign * matrix[index * size + other]);
            others
        };
        Self {
            matrix,
            orders: (0..size).map(order).collect(),
            partners: vec![None; size],
            symmetries: Vec::new(),
            sorted: Vec::new(),
        }
    }

    /// Returns the free indices, and sorts their entries.
    fn sort_free_entries(&mut self) -> Vec<usize> {
        let size = self.partners.len();
        let free = Vec::from_iter((0..size).filter(|&index| self.partners[index].is_none()));
        self.sorted.clear();
        for &index in &free {
            let others = self.orders[index]
                .iter()
                .filter(|&&other| self.partners[other].is_none());
            self.sorted
                .extend(others.map(|other| self.matrix[index * size + other]));
        }
        free
    }
}

impl<'a> Search<'a> {
    pub(super) fn new(qap: &'a Qap, offer: Offer<'a>, run: &'a Run<'a>) -> Self {
        let ([flow, distance], size) = (qap.matrices(), qap.size());
        Self {
            qap,
            size,
            sides: [Side::new(flow, size, 1), Side::new(distance, size, -1)],
            linear: (0..size * size)
                .map(|at| flow[at / size * (size + 1)] * distance[at % size * (size + 1)])
                .collect(),
            hungarian: Hungarian::default(),
            costs: Vec::new(),
            work: 0,
            estimate_due: FIRST_ESTIMATE_WORK,
            most_work: 0.0,
            random: Rng::with_seed(run.settings.seed),
            offer,
            run,
        }
    }

    /// Raises the run's bound, and offers the permutation that attains it.
    pub(super) fn bound_root(&mut self) -> Result<(), Stop> {
        let free = self.sides.each_mut().map(Side::sort_free_entries);
        let bound = self.bound(&free, Cost::MAX)?;
        (self.offer)(&self.completion(&free), "the linear assignment")?;
        self.run.raise_bound(bound as f64)
    }

    /// Returns whether it has searched the whole tree. It gives up once that seems to take more than this work.
    pub(super) fn solve(&mut self, most_work: f64) -> Result<bool, Stop> {
        if self.size > MOST_FACILITIES {
            return Ok(false);
        }
        (self.sides.iter_mut())
            .for_each(|side| side.symmetries = automorphisms(side.matrix, self.size));
        self.most_work = most_work;
        self.visit(0, &self.all_symmetries())
    }

    fn all_symmetries(&self) -> [Vec<usize>; 2] {
        self.sides
            .each_ref()
            .map(|side| Vec::from_iter(0..side.symmetries.len()))
    }

    /// The work of the whole tree, from random paths (Knuth, "Estimating the efficiency of backtrack programs", 1975).
    fn estimate(&mut self) -> Result<f64, Stop> {
        let mut fresh = Self {
            sides: self.sides.each_ref().map(|side| Side {
                partners: vec![None; self.size],
                ..side.clone()
            }),
            random: self.random.fork(),
            ..Self::new(self.qap, self.offer, self.run)
        };
        let (mut total, mut paths) = (0.0, 0.0);
        while fresh.work < self.work / ESTIMATE_SHARE {
            total += fresh.sample_path(0, &self.all_symmetries())?;
            paths += 1.0;
        }
        log::debug!(
            "the search on the matrices may take {:.1e} units of work",
            total / paths
        );
        Ok(total / paths)
    }

    fn sample_path(&mut self, fixed: Cost, symmetries: &[Vec<usize>; 2]) -> Result<f64, Stop> {
        let before = self.work;
        let (free, children) = self.expand(fixed, symmetries)?;
        let node_work = (self.work - before) as f64;
        let Some(&(_, pair)) = self.random.choice(&children) else {
            return Ok(node_work);
        };
        Ok(node_work
            + children.len() as f64
                * self.descend(fixed, pair, &free, symmetries, Self::sample_path)?)
    }

    /// The Gilmore-Lawler bound on the free indices: a linear assignment whose costs are the linear cost plus
    /// the least scalar product of the flows and the distances. Unless it passes the cutoff, `costs` is left
    /// with the reduced costs.
    fn bound(
        &mut self,
        [facilities, locations]: &[Vec<usize>; 2],
        cutoff: Cost,
    ) -> Result<Cost, Stop> {
        let (count, others) = (facilities.len(), facilities.len().saturating_sub(1));
        self.costs.clear();
        for (row, facility) in facilities.iter().enumerate() {
            if self.size > MOST_FACILITIES {
                self.run.limits.check()?;
            }
            let flows = &self.sides[0].sorted[row * others..][..others];
            self.costs
                .extend(locations.iter().enumerate().map(|(column, location)| {
                    let products = flows.iter().zip(&self.sides[1].sorted[column * others..]);
                    self.linear[facility * self.size + location]
                        + products
                            .map(|(flow, distance)| flow * distance)
                            .sum::<Cost>()
                }));
        }
        self.work += (count * count * (count + 20) + 300) as Work;
        self.hungarian
            .solve(&mut self.costs, count, cutoff, self.run.limits)
    }

    fn completion(&self, [facilities, locations]: &[Vec<usize>; 2]) -> Vec<usize> {
        let mut whole = Vec::from_iter(
            self.sides[0]
                .partners
                .iter()
                .map(|location| location.unwrap_or(0)),
        );
        (self.hungarian.rows.iter().zip(locations))
            .for_each(|(&row, &location)| whole[facilities[row]] = location);
        whole
    }

    fn cutoff(&self) -> Cost {
        // The run's cutoff lies a little above a whole number.
        self.run.cutoff().floor() as Cost
    }

    /// The free indices, and the children with their bounds. `fixed` is the cost among the assigned pairs,
    /// and `symmetries` are the automorphisms that fix those pairs.
    fn expand(
        &mut self,
        fixed: Cost,
        symmetries: &[Vec<usize>; 2],
    ) -> Result<([Vec<usize>; 2], Vec<Child>), Stop> {
        let (free, before, cutoff) = (
            self.sides.each_mut().map(Side::sort_free_entries),
            self.work,
            self.cutoff(),
        );
        let bound = fixed + self.bound(&free, cutoff.saturating_sub(fixed))?;
        if before >> 20 != self.work >> 20 {
            self.run.tick()?;
        }
        let mut children = Vec::new();
        // With two facilities left, the bound is the cost.
        if bound <= cutoff && free[0].len() <= 2 {
            (self.offer)(&self.completion(&free), "the search")?;
        } else if bound <= cutoff {
            children = self.children(&free, symmetries, cutoff - bound);
            children.iter_mut().for_each(|child| child.0 += bound);
        }
        Ok((free, children))
    }

    /// Calls `below` on the child that assigns the pair.
    fn descend<T>(
        &mut self,
        fixed: Cost,
        pair: [usize; 2],
        free: &[Vec<usize>; 2],
        symmetries: &[Vec<usize>; 2],
        below: fn(&mut Self, Cost, &[Vec<usize>; 2]) -> T,
    ) -> T {
        let kept = [0, 1].map(|side| {
            let keeps =
                |&symmetry: &usize| self.sides[side].symmetries[symmetry][pair[side]] == pair[side];
            symmetries[side].iter().copied().filter(keeps).collect()
        });
        let cost = self.linear[pair[0] * self.size + pair[1]];
        self.assign(pair, free, 1);
        let result = below(self, fixed + cost, &kept);
        self.assign(pair, free, -1);
        result
    }

    /// Returns whether it has searched the whole subtree.
    fn visit(&mut self, fixed: Cost, symmetries: &[Vec<usize>; 2]) -> Result<bool, Stop> {
        if self.work >= self.estimate_due {
            self.estimate_due = 2 * self.work;
            if self.run.gap_limit_reached(self.work)
                || self.estimate()? > self.most_work + self.work as f64
            {
                return Ok(false);
            }
        }
        self.run.add_nodes(1);
        let (free, children) = self.expand(fixed, symmetries)?;
        for (bound, pair) in children {
            if bound <= self.cutoff()
                && !self.descend(fixed, pair, &free, symmetries, Self::visit)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The children of the row or column of reduced costs that leaves the smallest tree, by ascending reduced
    /// cost. `slack` is the cutoff less the node's bound.
    fn children(
        &self,
        free: &[Vec<usize>; 2],
        symmetries: &[Vec<usize>; 2],
        slack: Cost,
    ) -> Vec<Child> {
        let (count, costs) = (free[0].len(), &self.costs);
        let is_first = [0, 1].map(|side| {
            let has_earlier = |&index: &usize| {
                (symmetries[side].iter())
                    .any(|&symmetry| self.sides[side].symmetries[symmetry][index] < index)
            };
            Vec::from_iter(free[side].iter().map(|index| !has_earlier(index)))
        });
        let line = |(side, at): (usize, usize)| {
            let others = (0..count).filter({
                let is_first = &is_first[1 - side];
                move |&other| is_first[other]
            });
            let places = others.map(move |other| if side == 0 { [at, other] } else { [other, at] });
            places
                .map(|[row, column]| (costs[row * count + column], [free[0][row], free[1][column]]))
                .filter(|child| child.0 <= slack)
        };
        let lines = (0..2).flat_map(|side| (0..count).map(move |at| (side, at)));
        // A child with less slack has a smaller tree.
        let size = |&place: &(usize, usize)| {
            line(place)
                .map(|child| 2 * slack + 1 - child.0)
                .sum::<Cost>()
        };
        let mut children = Vec::from_iter(lines.min_by_key(size).into_iter().flat_map(line));
        children.sort_unstable();
        children
    }

    /// Assigns the pair, and updates the linear costs. The sign -1 undoes that.
    fn assign(&mut self, [facility, location]: [usize; 2], free: &[Vec<usize>; 2], sign: Cost) {
        let (size, flow, distance) = (self.size, self.sides[0].matrix, self.sides[1].matrix);
        self.sides[0].partners[facility] = (sign > 0).then_some(location);
        self.sides[1].partners[location] = (sign > 0).then_some(facility);
        for &other in &free[0] {
            let [to, from] =
                [other * size + facility, facility * size + other].map(|at| sign * flow[at]);
            for &place in &free[1] {
                self.linear[other * size + place] += to * distance[place * size + location]
                    + from * distance[location * size + place];
            }
        }
    }
}
