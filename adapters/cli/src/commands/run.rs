//! The `solve` and `bound` commands.

use std::path::PathBuf;
use std::process::{self, ExitCode};
use std::time::Instant;

use minmarg::distributed::Cluster;
use minmarg::io::Instance;
use minmarg::problems::Problem;
use minmarg::{Observer, Progress, Sense, Settings, Status, Variable, VariableKind};

use crate::Failure;
use crate::options::arguments::{Solve, Task};
use crate::options::input::Input;
use crate::output::monitor::Monitor;
use crate::output::outputs::{Outputs, Results};
use crate::output::report::{self, Report};
use crate::output::snapshot::Snapshot;
use crate::process::console::Console;
use crate::process::limits::Limits;
use crate::process::{allocator, system};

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
    let limits = Limits::install(start, settings.time_limit);
    let outputs = Outputs::new(task, start, console)?;
    console.start_live_line("reading");
    // A start is read later, in the program's terms.
    settings.answer_only = solving.is_some_and(|solving| solving.start.is_none());
    let (is_single_process, input, copy) = (
        cluster.is_none(),
        arguments.input.clone(),
        solving.map(Requests::new),
    );
    let read = move || read(&input, copy.as_ref(), settings, is_single_process);
    let Inputs {
        instance,
        mut settings,
        has_model,
    } = match limits.read(&arguments.input.file, read)? {
        Ok(inputs) => inputs,
        Err(status) => {
            outputs.write(&Report::unread(status, start.elapsed()), None, console)?;
            return Ok(ExitCode::SUCCESS);
        }
    };
    let (problem, read_time) = (instance.problem(), start.elapsed());
    let model = has_model.then(|| instance.model()).transpose()?;
    let form = match is_single_process {
        true if model.is_none() && is_direct(problem, &settings) => "in its own terms",
        true => "as a factor graph",
        false => "spread over ranks",
    };
    limits.apply(&mut settings);
    let (monitor, may_get_stuck) = (Monitor::default(), system::address_limit().is_some());
    settings.dense_progress = outputs.recorder.is_some();
    settings.observer = observer(
        problem.sense(),
        &outputs,
        may_get_stuck.then(|| monitor.clone()),
        console,
    );
    settings.solution_observer =
        (may_get_stuck || outputs.wants_solutions()).then(|| monitor.solution_observer());
    let solve = || match (cluster, model, solving) {
        (Some(cluster), _, Some(_)) => cluster.solve(problem, &settings),
        (Some(cluster), _, None) => cluster.bound(problem, &settings),
        (None, Some(model), Some(_)) => minmarg::solve(model, &settings),
        (None, Some(model), None) => minmarg::bound(model, &settings),
        (None, None, Some(_)) => minmarg::solve_problem(problem, &settings),
        (None, None, None) => minmarg::bound_problem(problem, &settings),
    };
    let end_program = || {
        let latest = monitor.latest();
        let report = Report::stuck(&instance, &latest, read_time, start.elapsed() - read_time);
        let results = Results {
            instance: &instance,
            solution: (latest.incumbent.as_ref()).and_then(|incumbent| incumbent.solution.as_ref()),
            outcome: None,
        };
        let written = outputs.write(&report, Some(results), console);
        console.eprint("note: an allocation failed, so the run ended at once");
        process::exit(written.map_or_else(|failure| crate::fail(&failure, console).into(), |()| 0));
    };
    let outcome = match settings.solution_observer {
        Some(_) => monitor.attend(solve, |best| outputs.save(&instance, best), end_program),
        None => solve(),
    };
    let mut outcome = outcome.inspect_err(|_| {
        (monitor.latest().incumbent).inspect(|best| outputs.save(&instance, best));
    })?;
    if outcome.status == Status::Interrupted && allocator::has_failed() {
        outcome.status = Status::MemoryLimit;
    }
    let report = Report::new(&instance, model, form, &outcome, read_time);
    let results = Results {
        instance: &instance,
        solution: outcome.solution.as_ref(),
        outcome: Some(&outcome),
    };
    outputs.write(&report, Some(results), console)?;
    Ok(ExitCode::SUCCESS)
}

/// The options of `solve` that depend on the problem.
struct Requests {
    wants_answer: bool,
    wants_duals: bool,
    start: Option<PathBuf>,
}

impl Requests {
    fn new(solve: &Solve) -> Self {
        Self {
            wants_answer: solve.answer.is_some(),
            wants_duals: solve.duals.is_some(),
            start: solve.start.clone(),
        }
    }
}

struct Inputs {
    instance: Instance,
    /// With the start.
    settings: Settings,
    /// Whether the run is on the instance's model, which is then built.
    has_model: bool,
}

fn read(
    input: &Input,
    solving: Option<&Requests>,
    mut settings: Settings,
    is_single_process: bool,
) -> Result<Inputs, Failure> {
    let instance = input.read()?;
    if let Some(solving) = solving {
        prepare(solving, &instance, &mut settings)?;
    }
    let has_model = needs_model(instance.problem(), &settings, is_single_process);
    if has_model {
        instance.model()?;
    }
    Ok(Inputs {
        instance,
        settings,
        has_model,
    })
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
fn prepare(
    solving: &Requests,
    instance: &Instance,
    settings: &mut Settings,
) -> Result<(), Failure> {
    if solving.wants_answer && matches!(instance.problem(), Problem::Program(_)) {
        return Err("a linear program has no answer in other terms; use --solution".into());
    }
    if solving.wants_duals {
        require_linear_program(instance.problem())?;
    }
    if let Some(path) = &solving.start {
        let model = instance.model()?;
        settings.start = model
            .variables()
            .zip(instance.read_solution(path)?)
            .collect();
    }
    Ok(())
}

fn require_linear_program(problem: &Problem) -> Result<(), Failure> {
    const NEED: &str = "--duals needs a model without integer variables";
    let Problem::Program(model) = problem else {
        return Err(format!("{NEED}, and this is a discrete problem").into());
    };
    if !model.is_linear() {
        return Err("--duals needs a linear program, without sets, indicators, semi-continuous variables or products".into());
    }
    let is_free_integer = |&variable: &Variable| {
        model.kind(variable) != Some(VariableKind::Continuous)
            && (model.domain(variable)).is_some_and(|domain| domain.lower() != domain.upper())
    };
    let integer = model.variables().find(is_free_integer);
    match integer.and_then(|variable| model.name(variable)) {
        Some(name) => Err(format!("{NEED}, and `{name}` is one").into()),
        None => Ok(()),
    }
}

fn observer(
    sense: Sense,
    outputs: &Outputs<'_>,
    monitor: Option<Monitor>,
    console: &Console,
) -> Option<Observer> {
    let (recorder, log) = (outputs.recorder.clone(), outputs.log.clone());
    let console = console.is_live().then(|| console.clone());
    (console.is_some() || recorder.is_some() || log.is_some() || monitor.is_some()).then(|| {
        let observe = move |progress: &Progress| {
            if let Some(monitor) = &monitor {
                monitor.record(progress);
            }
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
        };
        Observer::new(move |progress| allocator::as_writer(|| observe(progress)))
    })
}
