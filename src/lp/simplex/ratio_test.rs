//! The dual ratio test with bound flipping (Fourer, "Notes on the dual simplex method", 1994), in groups by
//! Harris's tolerance ("Pivot selection methods of the Devex LP code", 1973).
//!
//! Invariant: after the step and the flips, no reduced cost is infeasible by more than the tolerance.

use super::Simplex;
use crate::lp::State;

/// A nonbasic variable whose reduced cost the dual step moves towards infeasibility.
#[derive(Clone, Copy, Default)]
struct Breakpoint {
    variable: u32,
    /// The magnitude of the variable's entry in the pivot row.
    rate: f64,
    /// The variable's reduced cost, signed so that a feasible one is positive.
    slack: f64,
}

#[derive(Default)]
pub(super) struct RatioTest {
    breakpoints: Vec<Breakpoint>,
    /// By breakpoint in order: the longest step that it and the later ones allow.
    limits: Vec<f64>,
    /// For each group: its start, and its largest pivot.
    groups: Vec<(usize, usize)>,
    /// The variables that go to their other bound.
    pub(super) flips: Vec<u32>,
}

/// The breakpoints up to a step at which the slope of the dual objective has turned. Only these need sorting.
struct Near {
    /// They are the first so many in the list.
    count: usize,
    /// The longest step that the other breakpoints allow.
    limit: f64,
    /// The passes that found them. After a single pass they form one group, and no bound flips.
    passes: usize,
}

impl Breakpoint {
    /// Harris's limit: the longest step that leaves the reduced cost feasible within the tolerance.
    #[inline]
    fn limit(&self, tolerance: f64) -> f64 {
        (self.slack.max(-tolerance / 2.0) + tolerance) / self.rate
    }

    /// How far the slope falls when the variable flips to its other bound.
    #[inline]
    fn fall(&self, lower: &[f64], upper: &[f64]) -> f64 {
        self.rate * (upper[self.variable as usize] - lower[self.variable as usize])
    }
}

impl Simplex {
    /// The entering variable, when the leaving one lies `violation` above its range (`sign` 1) or below it
    /// (-1). The error is the violation that would be left with every variable at its best bound.
    pub(super) fn choose_entering(&mut self, sign: f64, violation: f64) -> Result<usize, f64> {
        let count = self.list_breakpoints(sign);
        let near = self.select_near(count, violation)?;
        self.ratio_test.flips.clear();
        if near.passes > 1 {
            return self.choose_among_groups(near, violation);
        }
        let breakpoints = &self.ratio_test.breakpoints[..near.count];
        Ok(breakpoints[largest_pivot(breakpoints, 0)].variable as usize)
    }

    /// Returns their number.
    fn list_breakpoints(&mut self, sign: f64) -> usize {
        let least_pivot = self.least_pivot();
        let breakpoints = &mut self.ratio_test.breakpoints;
        let (states, costs) = (&self.iterate.states, &self.iterate.reduced_costs);
        if breakpoints.len() <= self.pivot_row.indices.len() {
            breakpoints.resize(self.pivot_row.indices.len() + 1, Breakpoint::default());
        }
        let mut count = 0;
        for (variable, value) in self.pivot_row.entries() {
            let direction = match states[variable] {
                State::Free => (sign * value).signum(),
                _ => f64::from(self.directions[variable]),
            };
            let rate = sign * value * direction;
            breakpoints[count] = Breakpoint {
                variable: variable as u32,
                rate,
                slack: costs[variable] * direction,
            };
            count += usize::from(rate > least_pivot);
        }
        self.steps += 3 * self.pivot_row.indices.len() + 3 * count;
        count
    }

    /// Moves the near breakpoints to the front, by passes that at least triple the step. The error is the slope that is
    /// left if it never turns.
    fn select_near(&mut self, count: usize, violation: f64) -> Result<Near, f64> {
        let tolerance = self.tolerance();
        let breakpoints = &mut self.ratio_test.breakpoints[..count];
        let least_limit = |points: &[Breakpoint]| {
            (points.iter().map(|point| point.limit(tolerance))).fold(f64::INFINITY, least)
        };
        let mut limit = least_limit(breakpoints);
        let (mut near, mut slope, mut step, mut passes) = (0, violation, 0.0, 0);
        while slope > tolerance && near < count {
            step = f64::max(limit, 3.0 * step) * (1.0 + 1e-15);
            let before = near;
            for at in before..count {
                if breakpoints[at].slack <= step * breakpoints[at].rate {
                    slope -= breakpoints[at].fall(&self.lower, &self.upper);
                    breakpoints.swap(near, at);
                    near += 1;
                }
            }
            passes += 1;
            if near == before {
                break;
            }
            if passes > 1 || slope > tolerance {
                limit = least_limit(&breakpoints[near..]);
                self.steps += 2 * (count - near);
            }
        }
        if slope > tolerance || near == 0 {
            return Err(slope);
        }
        Ok(Near {
            count: near,
            limit,
            passes,
        })
    }

    /// Takes the last group with a stable pivot, and flips the bounds of all earlier groups.
    fn choose_among_groups(&mut self, near: Near, violation: f64) -> Result<usize, f64> {
        let tolerance = self.tolerance();
        let RatioTest {
            breakpoints,
            limits,
            groups,
            flips,
        } = &mut self.ratio_test;
        let (breakpoints, mut limit) = (&mut breakpoints[..near.count], near.limit);
        breakpoints.sort_unstable_by(|a, b| (a.slack / a.rate).total_cmp(&(b.slack / b.rate)));
        self.steps += 30 * near.count;
        limits.resize(near.count, 0.0);
        for at in (0..near.count).rev() {
            limit = least(limit, breakpoints[at].limit(tolerance));
            limits[at] = limit;
        }
        groups.clear();
        let fall = |point: &Breakpoint| point.fall(&self.lower, &self.upper);
        let (mut start, mut slope, mut largest) = (0, violation, 0.0);
        while slope > tolerance && start < near.count {
            let is_within = |point: &&Breakpoint| point.slack <= limits[start] * point.rate;
            let others = breakpoints[start + 1..].iter().take_while(is_within);
            let end = start + 1 + others.count();
            slope -= breakpoints[start..end].iter().map(fall).sum::<f64>();
            let best = largest_pivot(&breakpoints[..end], start);
            largest = breakpoints[best].rate.max(largest);
            groups.push((start, best));
            start = end;
        }
        // A shorter step is better than a small pivot.
        let is_stable =
            |group: &&(usize, usize)| breakpoints[group.1].rate >= (0.1 * largest).min(1.0);
        let &(start, best) = groups.iter().rfind(is_stable).ok_or(slope)?;
        flips.extend(breakpoints[..start].iter().map(|point| point.variable));
        Ok(breakpoints[best].variable as usize)
    }
}

/// Faster than [`f64::min`], which must handle NaN.
#[inline]
fn least(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// The place of the first breakpoint with the largest rate, from `start` on.
fn largest_pivot(points: &[Breakpoint], start: usize) -> usize {
    let larger = |best: usize, at: usize| {
        if points[at].rate > points[best].rate {
            at
        } else {
            best
        }
    };
    (start..points.len()).fold(start, larger)
}
