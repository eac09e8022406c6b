//! Simulated annealing by single flips, in runs that grow longer. A result is combined with another by flipping whole
//! clusters on which the two agree or differ (Houdayer and Martin, "Renormalization for discrete optimization", 1999).

use fastrand::Rng;

use super::Quadratic;
use crate::direct::scale::Cost;
use crate::run::{Limits, Steps, Stop, Work};
use crate::union_find::UnionFind;

/// The first run's sweeps, and the factor by which each later run is longer.
const FIRST_SWEEPS: f64 = 10.0;
const GROWTH: f64 = 1.3;

/// In units of a typical flip's change in cost.
const FIRST_TEMPERATURE: f32 = 0.4;
const LAST_TEMPERATURE: f32 = 0.075;

/// The Metropolis test draws from a table of this many quantiles of the exponential distribution.
const VARIATES: usize = 1 << 12;

/// A function's adjacency lists in `f32`, scaled so that a typical flip changes the cost by 1.
pub(super) struct Neighbours {
    starts: Vec<usize>,
    edges: Vec<(u32, f32)>,
    linear: Vec<f32>,
}

impl Neighbours {
    pub(super) fn new(function: &Quadratic) -> Self {
        let count = function.linear.len();
        let mut squares = Vec::from_iter(function.linear.iter().map(|&cost| (cost as f64).powi(2)));
        let mut starts = vec![0; count + 2];
        for edge in &function.edges {
            for end in edge.ends() {
                starts[end + 2] += 1;
                squares[end] += (edge.cost as f64).powi(2);
            }
        }
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let unit = (squares.iter().map(|square| square.sqrt()).sum::<f64>() / count.max(1) as f64)
            .max(1.0);
        let mut edges = vec![(0, 0.0); 2 * function.edges.len()];
        for edge in &function.edges {
            for (end, other) in edge.ends().into_iter().zip([edge.ends[1], edge.ends[0]]) {
                edges[starts[end + 1]] = (other, (edge.cost as f64 / unit) as f32);
                starts[end + 1] += 1;
            }
        }
        let linear = function
            .linear
            .iter()
            .map(|&cost| (cost as f64 / unit) as f32)
            .collect();
        Self {
            starts,
            edges,
            linear,
        }
    }

    fn of(&self, variable: usize) -> &[(u32, f32)] {
        &self.edges[self.starts[variable]..self.starts[variable + 1]]
    }
}

struct State<'a> {
    neighbours: &'a Neighbours,
    /// 1 for the value 0, and -1 for the value 1.
    spins: Vec<f32>,
    /// By variable: a flip changes the cost by `spin × local field`.
    local_fields: Vec<f32>,
    steps: Steps,
}

impl<'a> State<'a> {
    fn new(neighbours: &'a Neighbours, values: impl Iterator<Item = bool>) -> Self {
        let spins = Vec::from_iter(values.map(|value| if value { -1.0 } else { 1.0 }));
        let local_field = |variable: usize| {
            let terms = neighbours
                .of(variable)
                .iter()
                .map(|&(other, cost)| cost * spins[other as usize]);
            neighbours.linear[variable] + terms.sum::<f32>()
        };
        Self {
            neighbours,
            local_fields: (0..spins.len()).map(local_field).collect(),
            spins,
            steps: Steps::new(10 * neighbours.edges.len() + 1000),
        }
    }

    /// Flips each variable in turn if that costs less than its threshold. Returns whether any has flipped.
    #[inline]
    fn sweep(&mut self, mut threshold: impl FnMut() -> f32) -> bool {
        let before = self.steps.work();
        for variable in 0..self.spins.len() {
            let spin = self.spins[variable];
            if spin * self.local_fields[variable] < threshold() {
                self.spins[variable] = -spin;
                let edges = self.neighbours.of(variable);
                edges.iter().for_each(|&(other, cost)| {
                    self.local_fields[other as usize] -= 2.0 * spin * cost
                });
                self.steps += edges.len() + 20;
            }
        }
        self.steps += 2 * self.spins.len();
        self.steps.work() > before + 2 * self.spins.len() as Work
    }

    fn into_local_minimum(mut self) -> Vec<bool> {
        // Rounding errors could make the descent cycle.
        for _ in 0..100 {
            if !self.sweep(|| -1e-6) {
                break;
            }
        }
        self.spins.iter().map(|&spin| spin < 0.0).collect()
    }
}

pub(super) struct Annealer {
    random: Rng,
    sweeps: f64,
    variates: Box<[f32; VARIATES]>,
}

impl Annealer {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            random: Rng::with_seed(seed),
            sweeps: FIRST_SWEEPS,
            variates: Box::new(std::array::from_fn(|at| {
                -((at as f32 + 0.5) / VARIATES as f32).ln()
            })),
        }
    }

    /// One run from random values, and its work.
    pub(super) fn run(
        &mut self,
        neighbours: &Neighbours,
        limits: Limits<'_>,
    ) -> Result<(Vec<bool>, Work), Stop> {
        let mut state = State::new(
            neighbours,
            neighbours.linear.iter().map(|_| self.random.bool()),
        );
        let (sweeps, mut poller) = (self.sweeps as u64, limits.poller());
        self.sweeps *= GROWTH;
        for sweep in 0..sweeps {
            poller.reach(state.steps.work())?;
            let temperature = FIRST_TEMPERATURE
                * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(sweep as f32 / sweeps as f32);
            let mut bits = self.random.u64(..);
            state.sweep(|| {
                // Knuth's linear congruential generator, whose high bits are good enough.
                bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                temperature * self.variates[(bits >> (64 - VARIATES.ilog2())) as usize]
            });
        }
        let work = state.steps.work();
        Ok((state.into_local_minimum(), work))
    }
}

pub(super) fn descend(neighbours: &Neighbours, values: &mut Vec<bool>) {
    *values = State::new(neighbours, values.iter().copied()).into_local_minimum();
}

/// Flips each connected cluster on which `values` differs from `other` if that lowers the cost, and then each
/// on which they agree. Clusters of one kind share no edge, so their gains are independent.
pub(super) fn recombine(function: &Quadratic, values: &mut [bool], other: &[bool]) {
    let differs = Vec::from_iter(values.iter().zip(other).map(|(a, b)| a != b));
    let mut sets = UnionFind::new(values.len());
    for [a, b] in function.edges.iter().map(|edge| edge.ends()) {
        if differs[a] == differs[b] {
            sets.union(a, b, false);
        }
    }
    let clusters = Vec::from_iter((0..values.len()).map(|variable| sets.find(variable).0));
    for kind in [true, false] {
        let mut changes: Vec<Cost> = vec![0; values.len()];
        for (variable, &cost) in function.linear.iter().enumerate() {
            changes[clusters[variable]] += if values[variable] { -cost } else { cost };
        }
        for edge in &function.edges {
            let [a, b] = edge.ends();
            if differs[a] != differs[b] {
                let change = if values[a] == values[b] {
                    edge.cost
                } else {
                    -edge.cost
                };
                changes[clusters[a]] += change;
                changes[clusters[b]] += change;
            }
        }
        for (variable, value) in values.iter_mut().enumerate() {
            *value ^= differs[variable] == kind && changes[clusters[variable]] < 0;
        }
    }
}
