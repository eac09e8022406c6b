//! The runs that the library offers, phase by phase.

use std::sync::Arc;

use minmarg_kernels::cuda::Gpu;

use crate::decomposition::{Decomposition, effort};
use crate::dual::{Engine, Frame, Relaxation, with_device};
use crate::model::{Model, Variable};
use crate::portfolio::{Aim, Ending, Root, pursue};
use crate::presolve::{presolve_on, reduce_fully};
use crate::relaxed::{Details, Relaxed};
use crate::run::{Method, Monitor, Outcome, Phase, Settings, SolveError, Status, Stop, Workers};
use crate::{primal, strategy};

/// Finds a certified bound and the best solution that it can.
///
/// It runs until the gap is at most [`Settings::gap`] or a limit ends it, which on a hard model
/// without a limit can take arbitrarily long. See [`Settings::root_only`].
pub fn solve(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    let aim = if settings.root_only {
        Aim::Root
    } else {
        Aim::Proof
    };
    run(model, settings, aim, |root, monitor| {
        pursue(aim, root, monitor)
    })
}

/// Runs the heuristics alone, with only as much of the relaxation as guides them.
///
/// They go on until the time limit, if there is one and the gap stays open. Otherwise they end after
/// an effort in proportion to the relaxation's.
pub fn find(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    let aim = Aim::Solutions;
    run(model, settings, aim, |root, monitor| {
        pursue(aim, root, monitor)
    })
}

/// Finds a certified bound from the relaxation alone, and no solution.
pub fn bound(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(model, settings, Aim::Bound, |root, monitor| {
        root.relaxation.ascend(monitor).map(Ending::Finished)
    })
}

/// As [`bound`], and also gives a fractional point, and the bound for each value of each variable.
/// That takes a multiplier for each nonzero, so it can be several times slower.
pub fn relax(model: &Model, settings: &Settings) -> Result<Relaxed, SolveError> {
    let mut details = Details::default();
    let outcome = run(model, settings, Aim::Marginals, |root, monitor| {
        let status = root.relaxation.ascend(monitor);
        if !matches!(status, Err(Stop::Failed(_))) {
            details = match Details::new(model, root.encoding, root.relaxation, monitor) {
                Err(failure @ Stop::Failed(_)) => return Err(failure),
                details => details.unwrap_or_default(),
            };
        }
        status.map(Ending::Finished)
    })?;
    Ok(Relaxed::new(model, outcome, details))
}

trait Phases: FnMut(Root<'_, '_>, &mut Monitor<'_>) -> Result<Ending, Stop> + Send {}

impl<F: FnMut(Root<'_, '_>, &mut Monitor<'_>) -> Result<Ending, Stop> + Send> Phases for F {}

fn run(
    model: &Model,
    settings: &Settings,
    aim: Aim,
    phases: impl Phases,
) -> Result<Outcome, SolveError> {
    if aim != Aim::Bound || settings.method != Method::Priced || settings.uses_checkpoints() {
        require_rows(settings)?;
    }
    settings.validate()?;
    let (mut monitor, start) = Monitor::start(model, settings, aim.wants_solutions())?;
    let result = with_device(settings.device, |gpu| {
        build_and(phases, model, &start, aim, gpu, &mut monitor)
    });
    monitor.conclude(result)
}

/// Refuses settings that are not for a 0-1 program.
pub(crate) fn require_rows(settings: &Settings) -> Result<(), SolveError> {
    settings.validate()?;
    match settings.method {
        Method::Priced => Err(SolveError::Setting {
            name: "method",
            expected: "other than priced, which gives a bound alone and takes no checkpoint",
        }),
        method if method == Method::Auto || method.is_on_rows() => Ok(()),
        _ => Err(SolveError::NO_FACTOR_GRAPH),
    }
}

fn build_and(
    mut phases: impl Phases,
    model: &Model,
    start: &[(Variable, f64)],
    aim: Aim,
    gpu: Option<&Arc<Gpu>>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let (settings, limits) = (monitor.settings, monitor.limits);
    let (mut program, encoding) = presolve_on(model, settings.threads, limits)?;
    monitor.raise_bound(program.floor())?;
    let early_plan = strategy::arranges_first(&program, settings, aim)
        .then(|| strategy::arrange(&mut program, settings, aim, limits))
        .transpose()?;
    let labelling = match aim.wants_solutions() {
        false => None,
        true => primal::recognise(&program, limits)?,
    };
    let given = start.iter().filter(|(_, value)| value.is_finite());
    let mut hints =
        Vec::from_iter(given.flat_map(|&(variable, value)| encoding.literals(variable, value)));
    // A checkpoint's multipliers belong to the model's own rows, and bound all its solutions.
    let (mut is_first, may_reduce) = (true, !settings.uses_checkpoints());
    loop {
        if settings.presolve && may_reduce && aim.wants_solutions() {
            program = reduce_fully(program, limits)?;
        }
        let plan = match early_plan {
            Some(plan) => plan,
            None => strategy::arrange(&mut program, settings, aim, limits)?,
        };
        let (ending, decomposition) = Workers::scope(
            aim.bounding_threads(settings),
            effort(&program.rows, plan),
            |workers| {
                let decomposition = Decomposition::new(program, plan, workers, limits)?;
                decomposition.describe();
                let frame = Frame::new(&decomposition, workers, limits);
                monitor.raise_bound(frame.floor())?;
                if std::mem::take(&mut is_first) && aim.wants_solutions() {
                    monitor
                        .incumbent
                        .set_resolution(encoding.resolution(&decomposition.program));
                }
                let engine = match strategy::may_price(settings, aim) && decomposition.is_linear() {
                    true => Engine::priced(frame)?,
                    false => Engine::new(frame, settings.method, gpu)?,
                };
                let mut relaxation = Relaxation::new(engine, monitor)?;
                let root = Root {
                    encoding: &encoding,
                    labelling: labelling.as_ref(),
                    hints: &hints,
                    relaxation: &mut relaxation,
                    workers,
                    may_restart: may_reduce,
                    may_scout: strategy::may_scout(&decomposition, settings, aim),
                };
                monitor.enter(Phase::Bounding);
                let ending = phases(root, monitor);
                let ending = relaxation.save_after(ending, monitor)?;
                drop(relaxation);
                Ok::<_, Stop>((ending, decomposition))
            },
        )??;
        (program, hints) = match ending {
            Ending::Finished(status) => return Ok(status),
            Ending::Restart { fixings, hints } => {
                monitor.enter(Phase::Building);
                (decomposition.program.fix(&fixings, limits)?, hints)
            }
        };
    }
}
