//! Iterated tabu search on a QAP's two matrices, in O(n²) memory. It needs no 0-1 program.
//!
//! Label `facility * n + location` assigns the facility to the location. Invariant: `changes` holds
//! the exact cost change of every swap from the current permutation.

use fastrand::Rng;

use super::state::Move;
use super::tabu::{Neighbourhood, Tabu};
use crate::problems::Qap;
use crate::run::{Limits, Run, SolveError, Stop};

/// One run in this many has its full length, and the others end at their first local optimum.
/// Long runs suit uniform matrices, and many restarts suit clustered ones.
const LONG_RUN_PERIOD: usize = 16;

/// Improves the permutation `best`, and passes each improvement to `offer`. Every tabu run but the
/// first starts from the best permutation after some random swaps (Stützle, 2006).
pub(crate) fn improve_permutation(
    qap: &Qap,
    mut best: Vec<usize>,
    (runs, seed): (usize, u64),
    run: &Run<'_>,
    mut offer: impl FnMut(&[usize]) -> Result<(), SolveError>,
) -> Result<(), Stop> {
    run.tick()?;
    let size = qap.size();
    if size < 2 {
        return Ok(());
    }
    let mut random = Rng::with_seed(seed);
    let labels = Vec::from_iter(0..(size * size) as u32);
    for restart in 0..runs {
        let (mut locations, mut excess) = (best.clone(), 0);
        if restart > 0 {
            for _ in 0..random.usize(2..=size.div_ceil(2).max(2)) {
                let (a, b) = (random.usize(..size), random.usize(..size));
                if a != b {
                    excess += qap.swap_change(&locations, a, b);
                    locations.swap(a, b);
                }
            }
        }
        let mut swaps = Swaps::new(qap, locations, excess, run.limits)?;
        let mut tabu = Tabu::new(size, labels.len(), 1, &mut random);
        let mut goes_on = true;
        loop {
            // A tie replaces the best permutation too, so that restarts move along plateaus.
            if swaps.excess <= 0 {
                best.clone_from(&swaps.locations);
                if std::mem::take(&mut swaps.excess) < 0 {
                    offer(&best)?;
                }
            }
            run.tick()?;
            if !goes_on {
                break;
            }
            let before = swaps.excess;
            goes_on = tabu.step(&mut swaps, &labels, &mut random)
                && (restart % LONG_RUN_PERIOD == 0 || swaps.excess < before);
        }
    }
    Ok(())
}

/// The swap neighbourhood of a permutation.
struct Swaps<'a> {
    qap: &'a Qap,
    /// Each facility's location, and each location's facility.
    locations: Vec<usize>,
    facilities: Vec<usize>,
    /// At `a * n + b` for facilities `a < b`: the cost change of swapping their locations.
    changes: Vec<i128>,
    /// The permutation's cost minus the best known cost.
    excess: i128,
}

impl<'a> Swaps<'a> {
    fn new(
        qap: &'a Qap,
        locations: Vec<usize>,
        excess: i128,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let size = qap.size();
        let (mut facilities, mut changes) = (vec![0; size], vec![0; size * size]);
        let mut poller = limits.poller();
        for a in 0..size {
            poller.count(size * size)?;
            facilities[locations[a]] = a;
            for b in a + 1..size {
                changes[a * size + b] = qap.swap_change(&locations, a, b);
            }
        }
        Ok(Self {
            qap,
            locations,
            facilities,
            changes,
            excess,
        })
    }

    /// Swaps facilities `u < v`, and updates the table in O(n²) by Taillard's formula: the change of a
    /// disjoint swap (a, b) grows by (f_a - f_b)(d_b - d_a), once for each direction of flow. Here
    /// f_i = flow(i, u) - flow(i, v), and d_i is the same difference of the new distances.
    fn swap(&mut self, u: usize, v: usize) {
        let (qap, size) = (self.qap, self.qap.size());
        self.excess += self.changes[u * size + v];
        self.facilities.swap(self.locations[u], self.locations[v]);
        self.locations.swap(u, v);
        let ([flow, distance], locations) = (qap.matrices(), &self.locations);
        let differences = |matrix: &[i64], i: usize, u: usize, v: usize| {
            let entry = |row: usize, column: usize| i128::from(matrix[row * size + column]);
            [entry(i, u) - entry(i, v), entry(u, i) - entry(v, i)]
        };
        let f = Vec::from_iter((0..size).map(|i| differences(flow, i, u, v)));
        let d = Vec::from_iter(
            (locations.iter()).map(|&at| differences(distance, at, locations[u], locations[v])),
        );
        for a in 0..size {
            for b in a + 1..size {
                let change = &mut self.changes[a * size + b];
                if a == u || a == v || b == u || b == v {
                    *change = qap.swap_change(locations, a, b);
                    continue;
                }
                // A product may overflow although the change fits, and wrapping is then exact.
                for way in 0..2 {
                    let growth = (f[a][way] - f[b][way]).wrapping_mul(d[b][way] - d[a][way]);
                    *change = change.wrapping_add(growth);
                }
            }
        }
    }
}

impl Neighbourhood for Swaps<'_> {
    /// Two labels lead to each swap. Only that of the lower facility proposes it.
    #[inline]
    fn propose(&mut self, label: u32) -> Option<Move> {
        let size = self.qap.size();
        let a = (label / size as u32) as usize;
        let b = self.facilities[(label % size as u32) as usize];
        let labels = |facility: usize, other: usize| {
            [facility, other].map(|at| (facility * size + self.locations[at]) as u32)
        };
        (a < b).then(|| Move {
            first: labels(a, b),
            second: Some(labels(b, a)),
            change: self.changes[a * size + b] as f64,
        })
    }

    fn apply(&mut self, step: Move) {
        let (size, label) = (self.qap.size(), step.first[1] as usize);
        self.swap(label / size, self.facilities[label % size]);
    }

    fn aspiration(&self) -> f64 {
        -self.excess as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_changes_stays_exact_on_asymmetric_matrices() {
        let (size, mut random) = (7, Rng::with_seed(0));
        let mut matrix = || Vec::from_iter((0..size * size).map(|_| random.i64(-9..10)));
        let qap = Qap::new(size, matrix(), matrix()).unwrap();
        let mut swaps = Swaps::new(&qap, Vec::from_iter(0..size), 0, Limits::none()).unwrap();
        let start = qap.cost(&swaps.locations).unwrap();
        for _ in 0..200 {
            let Some(step) = swaps.propose(random.u32(..(size * size) as u32)) else {
                continue;
            };
            let before = qap.cost(&swaps.locations).unwrap();
            swaps.apply(step);
            let after = qap.cost(&swaps.locations).unwrap();
            assert_eq!(after - before, step.change);
            assert_eq!(after - start, swaps.excess as f64);
            let fresh = Swaps::new(&qap, swaps.locations.clone(), 0, Limits::none()).unwrap();
            assert_eq!(swaps.changes, fresh.changes);
            assert_eq!(swaps.facilities, fresh.facilities);
        }
    }
}
