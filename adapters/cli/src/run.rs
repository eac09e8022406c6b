//! The `solve` and `bound` commands.

use std::process::ExitCode;
use std::time::Instant;

use minmarg::distributed::Cluster;
use minmarg::io::{self, Instance};
use minmarg::problems::Problem;
use minmarg::{Observer, Sense, Settings, Variable, VariableKind};

use crate::Failure;
use crate::arguments::{Solve, Task};
use crate::console::Console;
use crate::limits::Limits;
use crate::outputs::Outputs;
use crate::report::{self, Report};
use crate::snapshot::Snapshot;

pub fn run(
    task: Task<'_>,
    cluster: Option<&mut Cluster<'_>>,
    start: Instant,
    console: &Console,
) -> Result<ExitCode, Failure> {
    let (arguments, solving, mut settings) = (task.run(), task.solving(), task.settings()?);
    if cluster.is_some() && task.duals().is_some() {
        return Err(
            "--duals needs the simplex method, which runs in one process; use minmarg".into(),
        );
    }
    let outputs = Outputs::new(task, start, console)?;
    let limits = Limits::install(start, settings.time_limit);
    console.start_live_line("reading");
    // A start is read later, in the program's terms.
    settings.answer_only = solving.is_some_and(|solving| solving.start.is_none());
    let (is_single_process, copy) = (cluster.is_none(), settings.clone());
    let wants_model = move |problem: &Problem| needs_model(problem, &copy, is_single_process);
    let instance = match limits.read(&arguments.input, wants_model)? {
        Ok(instance) => instance,
        Err(status) => {
            return outputs.write(&Report::unread(status, start.elapsed()), None, console);
        }
    };
    if let Some(solving) = solving {
        prepare(solving, &instance, &mut settings)?;
    }
    let problem = instance.problem();
    let model = needs_model(problem, &settings, is_single_process)
        .then(|| instance.model())
        .transpose()?;
    let read_time = start.elapsed();
    limits.apply(&mut settings);
    let sense = problem.sense();
    settings.dense_progress = outputs.recorder.is_some();
    settings.observer = observer(sense, &outputs, console);
    let outcome = match (cluster, model, solving) {
        (Some(cluster), _, Some(_)) => cluster.solve(problem, &settings),
        (Some(cluster), _, None) => cluster.bound(problem, &settings),
        (None, Some(model), Some(_)) => minmarg::solve(model, &settings),
        (None, Some(model), None) => minmarg::bound(model, &settings),
        (None, None, Some(_)) => minmarg::solve_problem(problem, &settings),
        (None, None, None) => minmarg::bound_problem(problem, &settings),
    }?;
    let form = match is_single_process {
        true if is_direct(problem, &settings) => "in its own terms",
        true => "as a factor graph",
        false => "spread over ranks",
    };
    let report = Report::new(&instance, model, form, &outcome, read_time);
    outputs.write(&report, Some((&instance, &outcome)), console)
}

/// Whether to build the whole model here. The direct algorithms, dual ascent and distributed runs may need less.
fn needs_model(problem: &Problem, settings: &Settings, is_single_process: bool) -> bool {
    matches!(problem, Problem::Program(_))
        || (is_single_process
            && !minmarg::uses_ascent(problem, settings)
            && !is_direct(problem, settings))
}

fn is_direct(problem: &Problem, settings: &Settings) -> bool {
    settings.answer_only && minmarg::solves_directly(problem, settings)
}

/// Validates `--answer` and `--duals` and reads `--start`, which all depend on the problem.
fn prepare(solving: &Solve, instance: &Instance, settings: &mut Settings) -> Result<(), Failure> {
    if solving.answer.is_some() && matches!(instance.problem(), Problem::Program(_)) {
        return Err("a linear program has no answer in other terms; use --solution".into());
    }
    if solving.duals.is_some() {
        require_linear_program(instance.problem())?;
    }
    if let Some(path) = &solving.start {
        let model = instance.model()?;
        settings.start = model
            .variables()
            .zip(io::read_solution(path, model)?)
            .collect();
    }
    Ok(())
}

fn require_linear_program(problem: &Problem) -> Result<(), Failure> {
    const NEED: &str = "--duals needs a model without integer variables";
    let Problem::Program(model) = problem else {
        return Err(format!("{NEED}, and this is a discrete problem").into());
    };
    let is_free_integer = |&variable: &Variable| {
        model.kind(variable) != Some(VariableKind::Continuous)
            && (model.domain(variable)).is_some_and(|own| own.lower() != own.upper())
    };
    let integer = model.variables().find(is_free_integer);
    match integer.and_then(|variable| model.name(variable)) {
        Some(name) => Err(format!("{NEED}, and `{name}` is one").into()),
        None => Ok(()),
    }
}

fn observer(sense: Sense, outputs: &Outputs<'_>, console: &Console) -> Option<Observer> {
    let (recorder, log) = (outputs.recorder.clone(), outputs.log.clone());
    let console = console.is_live().then(|| console.clone());
    (console.is_some() || recorder.is_some() || log.is_some()).then(|| {
        Observer::new(move |progress| {
            if let Some(console) = &console {
                let snapshot = Snapshot::from_progress(progress, sense);
                console.update_live_line(report::progress_line(progress.phase, snapshot));
            }
            if let Some(recorder) = &recorder {
                recorder.record(progress);
            }
            if let Some(log) = &log {
                log.record(progress, sense);
            }
        })
    })
}
