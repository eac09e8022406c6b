//! Solves one model again and again, as its costs and fixings change.
//!
//! An engine that takes fixings keeps its rows as they were built. Otherwise the fixings leave a smaller
//! program, which starts from the last duals. Invariant: the built program has the costs of the last run.

use std::sync::Arc;

use super::branch_and_bound::close_gap;
use super::original::{Ending, Original};
use super::{Pipeline, Plan, Subject, execute, runs, start};
use crate::labelling::recognise;
use crate::model::{Model, ModelError, Variable, VariableKind};
use crate::presolve::{Encoding, NoProgram, fix};
use crate::program::{Id, Literal, OriginalColumn, OriginalLiteral, Program};
use crate::propagation::Propagator;
use crate::relaxation::lagrangean::{CostScale, Decomposition, Lagrangean, Start};
use crate::relaxation::{Duals, Relaxation, RootRelaxation};
use crate::run::{
    Device, Goal, Limits, Method, Order, Outcome, RelaxationKind, Settings, SolveError, Status,
    Stop, WideRows, Workers,
};

/// A warm start has `T ≥ TEMPERATURE_PER_CHANGE × max |Δc_j|`. A colder one would stay at a suboptimal fixed point.
const TEMPERATURE_PER_CHANGE: f64 = 0.003;

/// Duals that were made for costs this many times the present ones are only noise in `f32`.
const MOST_COST_RATIO: f64 = 1e3;

/// With a multiplier this many times the largest cost, their noise can already stall annealing.
const MOST_MULTIPLIER: f64 = 32.0;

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
/// A run starts cold if the model has integer or continuous variables or is not [linear](Model::is_linear), if it uses a checkpoint, if it seeks
/// the linear relaxation, or if a setting has changed that shapes the BDDs.
pub struct Solver {
    model: Model,
    /// The fixings that the model came with and still has. They are built into the rows.
    given: Vec<Option<bool>>,
    built: Option<Built>,
}

struct Built {
    settings: BuildSettings,
    decomposition: Decomposition,
    /// What the last run on these rows has left.
    last: Start,
    /// The last solution, as hints for the next.
    solution: Vec<OriginalLiteral>,
}

/// The settings that building depends on.
#[derive(PartialEq)]
struct BuildSettings {
    method: Method,
    device: Device,
    order: Order,
    row_nodes: Option<usize>,
    wide_rows: WideRows,
    row_length: Option<usize>,
}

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
        self.run(settings, Goal::Bound)
    }

    /// As [`solve`](crate::solve()), without [`Settings::presolve`]'s rules, which depend on the costs. With
    /// fixings it builds the smaller program that they leave, and starts that from the last multipliers.
    pub fn solve(&mut self, settings: &Settings) -> Result<Outcome, SolveError> {
        self.run(settings, Plan::goal_of_solve(settings))
    }

    fn run(&mut self, settings: &Settings, goal: Goal) -> Result<Outcome, SolveError> {
        let (model, limits) = (&self.model, Limits::new(settings));
        let needs_simplex = settings.method == Method::Simplex
            || (goal == Goal::Bound && settings.relaxation != RelaxationKind::Bdd)
            || settings.lazy_constraints.is_some()
            || !model.is_linear();
        if needs_simplex || !model.generals().is_empty() || settings.uses_checkpoints() {
            return runs::run(model, settings, goal, limits, None);
        }
        let plan = Plan::new(settings, goal, Subject::Program)?;
        let outcome = execute(model, plan, limits, None, |pipeline| {
            let built = match self
                .built
                .take()
                .filter(|built| built.settings == BuildSettings::new(settings))
            {
                Some(built) => built,
                None => Built::new(&model.with_fixings(&self.given), pipeline)?,
            };
            self.built.insert(built).run(model, pipeline)
        })?;
        if let (Some(built), Some(solution)) = (&mut self.built, &outcome.solution) {
            let values = solution.values().iter().enumerate();
            built.solution = values
                .map(|(variable, &value)| Literal::new(OriginalColumn::new(variable), value != 0.0))
                .collect();
        }
        Ok(outcome)
    }
}

impl BuildSettings {
    fn new(settings: &Settings) -> Self {
        Self {
            method: settings.method,
            device: settings.device,
            order: settings.order,
            row_nodes: settings.row_nodes,
            wide_rows: settings.wide_rows,
            row_length: settings.row_length,
        }
    }
}

impl Built {
    fn new(model: &Model, pipeline: &Pipeline<'_>) -> Result<Self, Stop> {
        let program = pipeline.order(pipeline.binarise(model)?.0)?;
        Ok(Self {
            settings: BuildSettings::new(pipeline.plan.settings),
            decomposition: pipeline.decompose(program, pipeline.plan.bdd_options())?.0,
            last: Start::default(),
            solution: Vec::new(),
        })
    }

    fn run(&mut self, model: &Model, pipeline: &Pipeline<'_>) -> Result<Status, Stop> {
        let (plan, limits) = (pipeline.plan, pipeline.run.limits);
        let program = Arc::make_mut(&mut self.decomposition.program);
        let fixings = pipeline.require_feasible(Encoding::binary(model).set_costs(program))?;
        if fixings.is_empty() || plan.fixes_in_engine() {
            let fixed = pipeline.require_feasible(implied(program, &fixings, limits))?;
            // A copy, so that a limit which ends the run before the root is built loses nothing.
            let duals = (self.last.duals.clone())
                .and_then(|duals| adapt(duals, program, fixed != self.last.fixed));
            let start = Start {
                duals,
                fixed,
                layout: self.last.layout.clone(),
            };
            let workers = Workers::new(plan.root_threads(), self.decomposition.effort());
            let mut root = pipeline.start_root(&self.decomposition, &workers, start)?;
            self.last = Start::default();
            let status = self.solve_root(&mut root, model, pipeline);
            self.last = root.into_start()?;
            return status;
        }
        let duals = (self.last.duals.clone()).and_then(|duals| adapt(duals, program, true));
        let rest =
            pipeline.order(pipeline.require_feasible(fix(program.clone(), &fixings, limits))?)?;
        let (rest, workers) = pipeline.decompose(rest, plan.bdd_options())?;
        let start = Start {
            duals: duals.map(|duals| duals.for_more_fixings(&rest)),
            ..Start::default()
        };
        self.solve_root(
            &mut pipeline.start_root(&rest, &workers, start)?,
            model,
            pipeline,
        )
    }

    fn solve_root(
        &self,
        root: &mut Lagrangean<'_>,
        model: &Model,
        pipeline: &Pipeline<'_>,
    ) -> Result<Status, Stop> {
        if !pipeline.plan.goal.wants_solutions() {
            return root.solve();
        }
        let encoding = Encoding::binary(model);
        let original = Original {
            labelling: recognise(root.program(), pipeline.run.limits)?,
            hints: match &pipeline.initial_values[..] {
                [] => self.solution.clone(),
                values => start::hints(&encoding, values),
            },
            encoding,
            concurrent: None,
            may_restart: false,
            is_first: true,
            is_ordered: true,
        };
        match close_gap(root, &original, pipeline)? {
            Ending::Finished(status) => Ok(status),
            Ending::Restart(_) => {
                Err(SolveError::Internal("a restart was not allowed".into()).into())
            }
        }
    }
}

/// The values that the fixings and single rows force, or nothing without fixings.
fn implied(
    program: &Program,
    fixings: &[Literal],
    limits: Limits<'_>,
) -> Result<Vec<Option<bool>>, NoProgram> {
    if fixings.is_empty() {
        return Ok(Vec::new());
    }
    let mut propagator = Propagator::new(&program.rows, program.costs.len(), limits)?;
    match propagator.assume(fixings.iter().copied())? {
        true => Ok(propagator.domain().values().to_vec()),
        false => Err(NoProgram::Infeasible),
    }
}

/// The duals with a temperature that suits the change, unless they are worse than none. A huge cost leaves
/// huge multipliers all over its rows, and they stay when it goes.
fn adapt(mut duals: Duals, program: &Program, has_new_fixings: bool) -> Option<Duals> {
    let unit = CostScale::new(&program.costs).unit();
    let size = |cost: &f64| cost.abs().max(unit);
    let costs = || duals.program().costs.iter().zip(&program.costs);
    let is_usable = duals.unit() <= MOST_COST_RATIO * unit
        && costs().all(|(old, new)| old.abs() <= MOST_COST_RATIO * size(new))
        && duals.largest() <= MOST_MULTIPLIER * program.costs.iter().map(size).fold(0.0, f64::max);
    let change = costs()
        .map(|(old, new)| (new - old).abs())
        .fold(0.0, f64::max);
    duals.heat_to(if has_new_fixings {
        f64::INFINITY
    } else {
        TEMPERATURE_PER_CHANGE * change
    });
    is_usable.then_some(duals)
}
