//! The relaxation at a branch-and-bound node: a short annealing, warm-started from the parent's
//! duals.
//!
//! A node asks only whether its bound can reach the cutoff. So the temperature keeps the smoothing
//! gap at a fixed fraction of `gap = cutoff - bound`, and iterations end when the cutoff is out of
//! reach.
//! Invariant: every bound comes from the certificate, and so is safe for any multipliers.

use std::sync::Arc;

use minmarg_kernels::{Cpu, IterationStats};

use super::engines::Fixing;
use super::engines::cpu::CpuEngine;
use super::engines::price::PriceEngine;
use super::methods::{StepState, entropy};
use super::{BddOptions, Decomposition, DualSpace, EngineContext};
use crate::bytes::wire_as;
use crate::presolve::NoProgram;
use crate::program::Program;
use crate::relaxation::{Duals, Evaluation, NodeRelaxation, Relaxation};
use crate::run::{Limits, Stop, Work, Workers};

/// The most nodes in the BDD of a node's row. Only small BDDs repay their cost in a short solve.
const ROW_NODES: usize = 48;

/// The iterations in a round, which ends with a measurement, and the most rounds per unit of
/// effort.
const ROUND_LENGTH: u32 = 6;
const ROUNDS: u32 = 20;

/// In the engine's unit of cost. A cold start is at the highest.
const LOWEST_TEMPERATURE: f64 = 1e-5;
const HIGHEST_TEMPERATURE: f64 = 0.1;

/// Each round multiplies the temperature by `SMOOTHED_SHARE × gap / smoothing gap`, clamped to
/// `[MOST_COOLING, MOST_HEATING]`.
const SMOOTHED_SHARE: f64 = 0.4;
const MOST_COOLING: f64 = 0.5;
const MOST_HEATING: f64 = 1.5;

/// After the first round, the `k` of the Nesterov momentum is at least this.
const LEAST_MOMENTUM_STEPS: f64 = 30.0;

/// With `reach = HORIZON × effort × the last round's gain`, iterations end when
/// `reach + smoothing gap < min(gap, FARTHEST × smoothing gap)` or `reach < LEAST_REACH`. The cap
/// on the gap lets the marginals converge when there is no incumbent.
const HORIZON: f64 = 10.0;
const FARTHEST: f64 = 2.5;
const LEAST_REACH: f64 = 1e-6;

/// The work of fixing, certifying and branching at a node, in iterations.
const EVALUATION_ITERATIONS: u64 = 12;

/// How the nodes of a search are relaxed.
#[derive(Clone, Copy)]
pub(crate) struct NodeOptions {
    pub(crate) bdds: BddOptions,
    pub(crate) space: DualSpace,
}

wire_as!(NodeOptions => bool, |options| options.space == DualSpace::PerRow, |is_priced| {
    NodeOptions::new(if is_priced { DualSpace::PerRow } else { DualSpace::PerNonzero })
});

impl NodeOptions {
    pub(crate) fn new(space: DualSpace) -> Self {
        let bdds = match space {
            DualSpace::PerNonzero => BddOptions {
                relaxes_counts: true,
                row_nodes: ROW_NODES,
                ..BddOptions::default()
            },
            DualSpace::PerRow => BddOptions::linear(),
        };
        Self { bdds, space }
    }
}

/// A compiled program, of which each worker can make its own [`NodeRelaxation`].
pub(crate) struct NodeTemplate {
    decomposition: Decomposition,
    space: DualSpace,
}

impl NodeTemplate {
    /// Compiling may fix more columns.
    pub(crate) fn new(
        program: Program,
        options: NodeOptions,
        limits: Limits<'_>,
    ) -> Result<Self, NoProgram> {
        let decomposition = Decomposition::new(program, options.bdds, &Workers::ONE, limits)?;
        Ok(Self {
            decomposition,
            space: options.space,
        })
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        &self.decomposition.program
    }

    /// Maps the duals of a program to this restriction of it.
    pub(crate) fn inherit(&self, duals: &Duals) -> Duals {
        duals.for_restriction(&self.decomposition)
    }

    /// A relaxation with a cold start.
    pub(crate) fn relaxation<'a>(
        &self,
        limits: Limits<'a>,
    ) -> Result<Box<dyn NodeRelaxation + 'a>, Stop> {
        let (context, cpu) = (
            EngineContext::new(&self.decomposition, &Workers::ONE, limits),
            Cpu::detect(),
        );
        let temperature = HIGHEST_TEMPERATURE;
        Ok(match self.space {
            DualSpace::PerNonzero => Box::new(Annealer {
                engine: CpuEngine::new(context, false, cpu)?,
                temperature,
            }),
            DualSpace::PerRow => Box::new(Annealer {
                engine: PriceEngine::new(context, cpu)?,
                temperature,
            }),
        })
    }
}

struct Annealer<E> {
    engine: E,
    /// In the engine's unit.
    temperature: f64,
}

impl<E: Fixing> Relaxation for Annealer<E> {
    fn program(&self) -> &Arc<Program> {
        &self.engine.context().decomposition.program
    }

    fn evaluate(&self, limits: Limits<'_>) -> Result<Evaluation, Stop> {
        self.engine.evaluate(limits)
    }

    fn primal_estimate(&self) -> Result<Vec<f32>, Stop> {
        self.engine.primal(self.temperature as f32)
    }

    fn duals(&self, limits: Limits<'_>) -> Result<Duals, Stop> {
        self.engine.duals(self.temperature, limits)
    }
}

impl<E: Fixing> NodeRelaxation for Annealer<E> {
    fn set_domain(&mut self, values: &[Option<bool>]) -> Result<(), Stop> {
        self.engine.set_domain(values)
    }

    fn warm_start(&mut self, duals: &Duals) -> Result<(), Stop> {
        self.temperature = duals.temperature_in(self.engine.context().unit());
        self.engine.set_duals(duals)
    }

    fn improve(&mut self, cutoff: f64, effort: u32) -> Result<Work, Stop> {
        let engine = &mut self.engine;
        let goal = (cutoff - engine.context().stats.offset) / engine.context().unit();
        let within_range =
            |temperature: f64| temperature.clamp(LOWEST_TEMPERATURE, HIGHEST_TEMPERATURE);
        let mut state = StepState::new(engine, within_range(self.temperature));
        // The last round's smoothed bound and temperature.
        let mut last: Option<(f64, f64)> = None;
        for _ in 0..ROUNDS * effort {
            engine.context().limits.check()?;
            for _ in 1..ROUND_LENGTH {
                engine.anneal(state.next(), false)?;
            }
            let stats = engine.anneal(state.next(), true)?;
            let IterationStats {
                bound,
                smoothed,
                smoothing_gap,
            } = stats;
            let (gap, temperature) = (goal - bound, state.temperature);
            if gap < 0.0 || !(bound + smoothing_gap).is_finite() {
                break;
            }
            let change =
                (SMOOTHED_SHARE * gap / smoothing_gap.max(1e-30)).clamp(MOST_COOLING, MOST_HEATING);
            state.temperature = within_range(temperature * change);
            state.momentum_steps = state.momentum_steps.max(LEAST_MOMENTUM_STEPS);
            if let Some((last_smoothed, last_temperature)) = last.replace((smoothed, temperature)) {
                let by_cooling = (last_temperature - temperature) * entropy(stats, temperature);
                let gain = smoothed - last_smoothed - by_cooling;
                if is_out_of_reach(gain, effort, gap, smoothing_gap) {
                    break;
                }
            }
        }
        self.temperature = state.temperature;
        Ok((state.iteration + EVALUATION_ITERATIONS) * engine.work())
    }
}

/// The stopping rule: see [`HORIZON`].
fn is_out_of_reach(gain: f64, effort: u32, gap: f64, smoothing_gap: f64) -> bool {
    let reach = gain.abs() * HORIZON * f64::from(effort);
    reach + smoothing_gap < gap.min(FARTHEST * smoothing_gap) || reach < LEAST_REACH
}
