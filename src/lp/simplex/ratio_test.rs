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
    /// The magnitude of its entry in the pivot row.
    rate: f64,
    /// Its reduced cost, with the sign that makes a feasible one positive.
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

impl Simplex {
    /// The entering variable, when the leaving one lies `violation` above its range (`sign` 1) or below it
    /// (-1). The error is the violation that would be left with every variable at its best bound.
    pub(super) fn choose_entering(&mut self, sign: f64, violation: f64) -> Result<usize, f64> {
        let (tolerance, least_pivot) = (self.tolerance(), self.least_pivot());
        let RatioTest {
            breakpoints,
            limits,
            groups,
            flips,
        } = &mut self.ratio_test;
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
        let breakpoints = &mut breakpoints[..count];
        self.steps += 3 * self.pivot_row.indices.len() + 3 * count;
        let limit =
            |point: &Breakpoint| (point.slack.max(-tolerance / 2.0) + tolerance) / point.rate;
        let fall = |point: &Breakpoint| {
            point.rate * (self.upper[point.variable as usize] - self.lower[point.variable as usize])
        };
        let least = |a: f64, b: f64| if b < a { b } else { a };

        // Only the breakpoints up to a step at which the slope has turned need sorting.
        let mut beyond = breakpoints.iter().map(limit).fold(f64::INFINITY, least);
        let (mut near, mut slope, mut step, mut passes) = (0, violation, 0.0, 0);
        while slope > tolerance && near < count {
            step = f64::max(beyond, 3.0 * step) * (1.0 + 1e-15);
            let before = near;
            for at in before..count {
                if breakpoints[at].slack <= step * breakpoints[at].rate {
                    slope -= fall(&breakpoints[at]);
                    breakpoints.swap(near, at);
                    near += 1;
                }
            }
            passes += 1;
            if near == before {
                break;
            }
            if passes > 1 || slope > tolerance {
                beyond = (breakpoints[near..].iter().map(limit)).fold(f64::INFINITY, least);
                self.steps += 2 * (count - near);
            }
        }
        if slope > tolerance || near == 0 {
            return Err(slope);
        }
        let breakpoints = &mut breakpoints[..near];
        let largest_in = |points: &[Breakpoint], start: usize| {
            let larger = |best: usize, at: usize| {
                if points[at].rate > points[best].rate {
                    at
                } else {
                    best
                }
            };
            (start..points.len()).fold(start, larger)
        };
        flips.clear();
        if passes == 1 {
            return Ok(breakpoints[largest_in(breakpoints, 0)].variable as usize);
        }

        breakpoints.sort_unstable_by(|a, b| (a.slack / a.rate).total_cmp(&(b.slack / b.rate)));
        self.steps += 30 * near;
        limits.resize(near, 0.0);
        for at in (0..near).rev() {
            beyond = least(beyond, limit(&breakpoints[at]));
            limits[at] = beyond;
        }
        groups.clear();
        let (mut start, mut slope, mut largest) = (0, violation, 0.0);
        while slope > tolerance && start < near {
            let is_within = |point: &&Breakpoint| point.slack <= limits[start] * point.rate;
            let end = start
                + 1
                + breakpoints[start + 1..]
                    .iter()
                    .take_while(is_within)
                    .count();
            slope -= breakpoints[start..end].iter().map(fall).sum::<f64>();
            let best = largest_in(&breakpoints[..end], start);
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
