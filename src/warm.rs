//! Solves one model again and again, as its costs and fixings change.
//!
//! A fixing enters the bound as a penalty on the other value, so the rows stay as they were built. Any
//! penalty leaves the bound valid. Invariant: the built program has the costs of the last run.

use std::sync::Arc;

use minmarg_kernels::cuda::Gpu;

use crate::decomposition::{Decomposition, effort};
use crate::dual::{Memory, Relaxation, Totals, with_device};
use crate::model::{Model, ModelError, Variable, VariableKind};
use crate::portfolio::{Aim, Root, pursue};
use crate::presolve::{Encoding, Literal, Propagator, presolve_on};
use crate::run::{
    Device, Method, Monitor, Order, Outcome, Phase, Settings, SolveError, Status, Stop, WideRows,
    Workers,
};
use crate::{primal, solver, strategy};

/// The factor by which penalties rise if they do not hold, and the most that they rise in all.
const STRENGTHS: (f64, f64) = (8.0, 4096.0);

/// A model that keeps its BDDs, their layout and the multipliers from one run to the next.
///
/// ```
/// use minmarg::{Bounds, Model, Sense, Settings, Solver};
///
/// let mut model = Model::new(Sense::Minimize);
/// let [bus, tram] = [model.add_binary("bus", 2.0)?, model.add_binary("tram", 3.0)?];
/// model.add_row("travel", [(bus, 1.0), (tram, 1.0)], Bounds::exactly(1.0))?;
///
/// let (mut solver, settings) = (Solver::new(model), Settings::default());
/// assert_eq!(solver.solve(&settings)?.objective(), Some(2.0));
/// solver.set_cost(bus, 5.0)?;
/// assert_eq!(solver.solve(&settings)?.objective(), Some(3.0));
/// solver.fix(tram, Some(false))?;
/// assert_eq!(solver.solve(&settings)?.objective(), Some(5.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A run starts cold if the model has integer or continuous variables, if it uses a checkpoint, or if a
/// setting has changed that shapes the BDDs.
pub struct Solver {
    model: Model,
    /// The fixings that the model came with and still has. They are built into the rows.
    given: Vec<Option<bool>>,
    built: Option<Built>,
}

struct Built {
    shaping: Shaping,
    decomposition: Decomposition,
    memory: Option<Memory>,
    /// The penalties, as a multiple of the least.
    strength: f64,
    /// The last solution, as hints for the next.
    solution: Vec<Literal>,
}

/// The settings that building depends on.
type Shaping = (
    Method,
    Device,
    Order,
    Option<usize>,
    WideRows,
    Option<usize>,
);

impl Solver {
    /// Nothing is built before the first run.
    pub fn new(model: Model) -> Self {
        Self {
            given: model.fixings().to_vec(),
            model,
            built: None,
        }
    }

    /// The model with all changes.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Changes a variable's objective coefficient.
    pub fn set_cost(&mut self, variable: Variable, cost: f64) -> Result<(), ModelError> {
        self.model.set_cost(variable, cost)
    }

    /// Fixes a 0-1 variable, or frees it with `None`. To undo a fixing that the model came with takes
    /// building anew.
    pub fn fix(&mut self, variable: Variable, value: Option<bool>) -> Result<(), ModelError> {
        match self.model.kind(variable) {
            Some(VariableKind::Binary) => self.model.fixings_mut()[variable.index()] = value,
            Some(_) => return Err(ModelError::NotBinary(variable.index())),
            None => return Err(ModelError::UnknownVariable(variable.index())),
        }
        if self.given[variable.index()]
            .take_if(|given| Some(*given) != value)
            .is_some()
        {
            self.built = None;
        }
        Ok(())
    }

    /// As [`bound`](crate::bound).
    pub fn bound(&mut self, settings: &Settings) -> Result<Outcome, SolveError> {
        self.run(settings, Aim::Bound)
    }

    /// As [`solve`](crate::solve), without [`Settings::presolve`]'s rules, which depend on the costs. With
    /// fixings it builds the smaller program that they leave, and starts that from the last multipliers.
    pub fn solve(&mut self, settings: &Settings) -> Result<Outcome, SolveError> {
        self.run(
            settings,
            if settings.root_only {
                Aim::Root
            } else {
                Aim::Proof
            },
        )
    }

    fn run(&mut self, settings: &Settings, aim: Aim) -> Result<Outcome, SolveError> {
        if !self.model.generals().is_empty() || settings.uses_checkpoints() {
            return match aim {
                Aim::Bound => solver::bound(&self.model, settings),
                _ => solver::solve(&self.model, settings),
            };
        }
        solver::require_rows(settings)?;
        let (mut monitor, start) = Monitor::start(&self.model, settings, aim != Aim::Bound)?;
        let result = with_device(settings.device, |gpu| {
            let built = prepare(&mut self.built, &self.model, &self.given, aim, &monitor)?;
            let encoding = Encoding::binary(&self.model);
            let given = start
                .iter()
                .flat_map(|&(variable, value)| encoding.literals(variable, value));
            let hints = if start.is_empty() {
                built.solution.clone()
            } else {
                given.collect()
            };
            built.pursue(&encoding, &hints, aim, gpu, &mut monitor)
        });
        let outcome = monitor.conclude(result)?;
        if let (Some(built), Some(solution)) = (&mut self.built, &outcome.solution) {
            let values = solution.values().iter().enumerate();
            built.solution = values
                .map(|(variable, &value)| Literal::new(variable, value != 0.0))
                .collect();
        }
        Ok(outcome)
    }
}

fn prepare<'b>(
    built: &'b mut Option<Built>,
    model: &Model,
    given: &[Option<bool>],
    aim: Aim,
    monitor: &Monitor<'_>,
) -> Result<&'b mut Built, Stop> {
    let (own, limits) = (monitor.settings, monitor.limits);
    let shaping = (
        own.method,
        own.device,
        own.order,
        own.row_nodes,
        own.wide_rows,
        own.row_length,
    );
    if let Some(kept) = built.take().filter(|built| built.shaping == shaping) {
        return Ok(built.insert(kept));
    }
    let mut program = presolve_on(&model.with_fixings(given), own.threads, limits)?.0;
    let plan = strategy::arrange(&mut program, own, aim.with_multipliers(), limits)?;
    let decomposition = Workers::scope(own.threads, effort(&program.rows, plan), |workers| {
        Decomposition::new(program, plan, workers, limits)
    })??;
    Ok(built.insert(Built {
        shaping,
        decomposition,
        memory: None,
        strength: 1.0,
        solution: Vec::new(),
    }))
}

impl Built {
    /// Raises the penalties until they hold.
    fn bound(
        &mut self,
        encoding: &Encoding<'_>,
        fixings: &[Literal],
        workers: Workers,
        gpu: Option<&Arc<Gpu>>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Status, Stop> {
        let held = implied(&self.decomposition, fixings, monitor)?;
        if held.is_empty() {
            self.strength = 1.0;
        }
        loop {
            let (totals, memory) = (
                Memory::penalise(&mut self.decomposition, &held, self.strength),
                self.memory.take(),
            );
            let mut relaxation =
                Relaxation::recall(memory, &self.decomposition, totals, workers, gpu, monitor)?;
            monitor.enter(Phase::Bounding);
            let status = monitor
                .raise_bound(totals.floor)
                .and_then(|()| relaxation.ascend(monitor));
            let has_ended = matches!(status, Ok(Status::Converged | Status::Stalled));
            let is_weak = has_ended && self.strength < STRENGTHS.1 && !relaxation.upholds(&held)?;
            self.memory = Some(relaxation.into_memory(held.clone())?);
            if !is_weak {
                return status;
            }
            self.strength *= STRENGTHS.0;
            encoding.reprice(&mut self.decomposition.program)?;
        }
    }

    fn pursue(
        &mut self,
        encoding: &Encoding<'_>,
        hints: &[Literal],
        aim: Aim,
        gpu: Option<&Arc<Gpu>>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Status, Stop> {
        let (settings, limits) = (monitor.settings, monitor.limits);
        let fixings = encoding.reprice(&mut self.decomposition.program)?;
        let threads = aim.bounding_threads(settings);
        let size = self.decomposition.effort();
        Workers::scope(threads, size, |workers| match aim {
            Aim::Bound => self.bound(encoding, &fixings, workers, gpu, monitor),
            _ if fixings.is_empty() => {
                let (memory, totals) = (self.memory.take(), Totals::new(&self.decomposition));
                let mut relaxation =
                    Relaxation::recall(memory, &self.decomposition, totals, workers, gpu, monitor)?;
                let status = search(&mut relaxation, encoding, hints, aim, workers, monitor);
                self.memory = Some(relaxation.into_memory(Vec::new())?);
                status
            }
            _ => {
                let mut program = self.decomposition.program.clone().fix(&fixings, limits)?;
                let plan =
                    strategy::arrange(&mut program, settings, aim.with_multipliers(), limits)?;
                let rest = Decomposition::new(program, plan, workers, limits)?;
                let memory = self
                    .memory
                    .as_ref()
                    .map(|memory| memory.carry(&self.decomposition, &rest))
                    .transpose()?;
                let totals = Totals::new(&rest);
                let mut relaxation =
                    Relaxation::recall(memory, &rest, totals, workers, gpu, monitor)?;
                search(&mut relaxation, encoding, hints, aim, workers, monitor)
            }
        })?
    }
}

/// The fixings, with all that single rows then force.
fn implied(
    decomposition: &Decomposition,
    fixings: &[Literal],
    monitor: &Monitor<'_>,
) -> Result<Vec<Literal>, Stop> {
    if fixings.is_empty() {
        return Ok(Vec::new());
    }
    let program = &decomposition.program;
    let mut propagator = Propagator::new(&program.rows, program.costs.len(), monitor.limits)?;
    match propagator.assume(fixings.iter().copied())? {
        true => Ok(propagator.trail().to_vec()),
        false => Err(Stop::INFEASIBLE),
    }
}

fn search(
    relaxation: &mut Relaxation<'_>,
    encoding: &Encoding<'_>,
    hints: &[Literal],
    aim: Aim,
    workers: Workers,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let program = &relaxation.engine().decomposition().program;
    monitor.raise_bound(program.floor())?;
    monitor
        .incumbent
        .set_resolution(encoding.resolution(program));
    let labelling = primal::recognise(program, monitor.limits)?;
    let root = Root {
        encoding,
        labelling: labelling.as_ref(),
        hints,
        relaxation,
        workers,
        may_restart: false,
        may_scout: false,
    };
    monitor.enter(Phase::Bounding);
    pursue(aim, root, monitor)?.status()
}
