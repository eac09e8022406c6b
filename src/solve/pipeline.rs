//! The steps from a model to its root relaxation. Every entry point takes a prefix of them:
//! [`execute`], and then binarise, order, decompose and relax.

use std::sync::Arc;

use super::Plan;
use super::plan::Route;
use super::start::{self, InitialValues};
use crate::checkpoint::Checkpointer;
use crate::mixed::{LinearBound, linear_bound};
use crate::model::Model;
use crate::presolve::{Encoding, NoProgram, if_feasible, presolve_on, reduce_fully};
use crate::program::Program;
use crate::relaxation::RootRelaxation;
use crate::relaxation::lagrangean::{
    BddOptions, Decomposition, EngineContext, Lagrangean, OpenDevice, Start, effort, saved_space,
};
use crate::run::{
    Incumbent, Limits, Outcome, Phase, Progress, Run, SolveError, Status, Stop, Workers,
};

/// What the steps of one run share.
pub(crate) struct Pipeline<'a> {
    pub(crate) plan: Plan<'a>,
    pub(crate) run: Run<'a>,
    pub(crate) checkpointer: Option<Arc<Checkpointer<'a>>>,
    pub(super) initial_values: InitialValues<'a>,
    device: OpenDevice,
}

/// Opens the checkpoint and the device, does the work, and turns its ending into the outcome. `earlier` is
/// where another algorithm on the same problem ended.
pub(crate) fn execute<'a>(
    model: &'a Model,
    plan: Plan<'a>,
    limits: Limits<'a>,
    earlier: Option<Progress>,
    work: impl FnOnce(&Pipeline<'a>) -> Result<Status, Stop>,
) -> Result<Outcome, SolveError> {
    let checkpointer = Checkpointer::new(plan.settings, || model.fingerprint())?;
    let initial_values = start::initial_values(model, plan, checkpointer.as_deref())?;
    // The callback has not seen them, so with lazy constraints the values are only a hint.
    let start = start::complete(model, &initial_values)
        .filter(|_| plan.settings.lazy_constraints.is_none());
    let incumbent = Incumbent::new(Some(model), start);
    let run = Run::new(
        plan.settings,
        limits,
        incumbent,
        checkpointer.clone().map(|autosave| autosave as _),
    );
    earlier
        .into_iter()
        .for_each(|earlier| run.continue_from(earlier));
    run.enter(Phase::Building);
    let ending = OpenDevice::with(plan.settings.device, |device| {
        work(&Pipeline {
            plan,
            run: run.clone(),
            checkpointer,
            initial_values,
            device,
        })
    });
    run.finish(ending)
}

impl<'a> Pipeline<'a> {
    /// A pipeline for the steps up to the decomposition, without limits, checkpoint or device.
    pub(super) fn dry(plan: Plan<'a>) -> Self {
        Self {
            plan,
            run: Run::new(
                plan.settings,
                Limits::none(),
                Incumbent::new(None, None),
                None,
            ),
            checkpointer: None,
            initial_values: InitialValues::default(),
            device: OpenDevice::Cpu,
        }
    }

    /// The same run, checkpoint and device.
    pub(super) fn with_plan(&self, plan: Plan<'a>) -> Self {
        Self {
            plan,
            run: self.run.clone(),
            checkpointer: self.checkpointer.clone(),
            initial_values: self.initial_values.clone(),
            device: self.device.clone(),
        }
    }

    /// For a program that stands for the whole model: if it is infeasible, the gap is closed.
    pub(super) fn require_feasible<T>(&self, result: Result<T, NoProgram>) -> Result<T, Stop> {
        if_feasible(result)?.ok_or_else(|| self.run.close_gap())
    }

    /// Raises the run's bound to that of the linear relaxation, whose first-order method runs on the device.
    pub(super) fn linear_bound(
        &self,
        model: &Model,
        wants_details: bool,
        limits: Limits<'a>,
    ) -> Result<LinearBound, Stop> {
        let (run, accelerator) = (self.run.with_limits(limits), self.device.accelerator());
        linear_bound(model, &run, wants_details, accelerator.as_deref())
    }

    /// The model's bits, less those that single rows force.
    pub(crate) fn binarise<'m>(&self, model: &'m Model) -> Result<(Program, Encoding<'m>), Stop> {
        self.require_feasible(presolve_on(
            model,
            self.plan.settings.threads,
            self.run.limits,
        ))
    }

    /// The model in bits, unless it is left to the simplex method.
    pub(super) fn bits_of<'m>(
        &self,
        model: &'m Model,
        route: Route,
    ) -> Result<Option<(Program, Encoding<'m>)>, Stop> {
        if route == Route::Simplex {
            return Ok(None);
        }
        match self.binarise(model) {
            Err(stop) if self.plan.falls_back(&stop) => Ok(None),
            bits => bits.map(Some),
        }
    }

    pub(super) fn reduce(&self, program: Program) -> Result<Program, Stop> {
        match self.plan.reduces() {
            true => self.require_feasible(reduce_fully(program, self.run.limits)),
            false => Ok(program),
        }
    }

    pub(crate) fn order(&self, mut program: Program) -> Result<Program, Stop> {
        if let Some(order) = self.plan.column_order(&program, self.run.limits)? {
            program.reorder(&order, self.run.limits)?;
        }
        Ok(program)
    }

    /// Compiles the rows, on threads that the root can go on with.
    pub(crate) fn decompose(
        &self,
        program: Program,
        options: BddOptions,
    ) -> Result<(Decomposition, Workers), Stop> {
        let workers = Workers::new(self.plan.root_threads(), effort(&program.rows, options));
        let decomposition = self.require_feasible(Decomposition::new(
            program,
            options,
            &workers,
            self.run.limits,
        ))?;
        decomposition.describe();
        Ok((decomposition, workers))
    }

    /// Starts the engine that the plan picks, and enters the phase of bounding.
    pub(super) fn start_root(
        &self,
        decomposition: &Decomposition,
        workers: &Workers,
        start: Start,
    ) -> Result<Lagrangean<'a>, Stop> {
        self.run
            .raise_bound(decomposition.program.trivial_lower_bound())?;
        let resumed = self
            .checkpointer
            .as_ref()
            .and_then(|checkpointer| checkpointer.last());
        let options =
            (self.plan).root_options(decomposition, &start, resumed.as_deref().map(saved_space));
        let context = EngineContext::new(decomposition, workers, self.run.limits);
        let root = Lagrangean::new(
            context,
            options,
            &self.device,
            start,
            self.checkpointer.as_ref(),
            &self.run,
        )?;
        self.run.enter(Phase::Bounding);
        Ok(root)
    }

    /// The root relaxation of an ordered program, from a cold start or the checkpoint.
    pub(super) fn relax(&self, program: Program) -> Result<Lagrangean<'a>, Stop> {
        let (decomposition, workers) = self.decompose(program, self.plan.bdd_options())?;
        self.start_root(&decomposition, &workers, Start::default())
    }
}

/// Passes on how the work on a root ended, and saves the root's checkpoint unless that was a failure.
pub(super) fn save_after<T>(
    ending: Result<T, Stop>,
    root: &mut dyn RootRelaxation,
) -> Result<T, Stop> {
    match ending {
        Err(Stop::Failed(_)) => ending,
        _ => root.save_checkpoint().and(ending),
    }
}
