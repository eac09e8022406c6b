//! The `solve` and `bound` commands.

use std::process::ExitCode;
use std::time::Instant;

use minmarg::distributed::Cluster;
use minmarg::io::{self, Instance};
use minmarg::problems::Problem;
use minmarg::{Observer, Sense, Settings, Solution, SolveError};

use crate::arguments::{Run, Solve};
use crate::console::Console;
use crate::limits::Limits;
use crate::report::{self, Report};
use crate::{Failure, destination};

struct Finished {
    report: Report,
    best: Option<(Instance, Option<Solution>)>,
    checkpoint_error: Option<SolveError>,
}

pub fn solve(
    arguments: &Solve,
    cluster: Option<&mut Cluster<'_>>,
    start: Instant,
    console: &Console,
) -> Result<ExitCode, Failure> {
    let outputs = || arguments.solution.iter().chain(&arguments.answer);
    for path in outputs() {
        destination::require_writable(path, &arguments.run.input.file)?;
    }
    if arguments.answer.is_some() && arguments.answer == arguments.solution {
        return Err("--solution and --answer need different files".into());
    }
    let settings = arguments.settings()?;
    let is_checkpoint = |path| {
        [&settings.checkpoint, &settings.resume]
            .iter()
            .any(|own| own.as_ref() == Some(path))
    };
    if outputs().any(is_checkpoint) {
        return Err("a solution and a checkpoint need different files".into());
    }
    let finished = run(
        &arguments.run,
        settings,
        Some(arguments),
        cluster,
        start,
        console,
    )?;
    // No output is lost because another cannot be written.
    let mut result = print(&finished, &arguments.run, console);
    let Some((instance, solution)) = &finished.best else {
        for path in outputs().map(|path| path.display()) {
            console.tell(&format!("note: no solution, so {path} was not written"));
        }
        return result.map(|()| ExitCode::SUCCESS);
    };
    if let Some(path) = &arguments.solution {
        result = (instance
            .write_solution(path, solution.as_ref(), finished.report.answer.as_ref())
            .map_err(Failure::from))
        .and(result);
    }
    if let (Some(path), Some(answer)) = (&arguments.answer, &finished.report.answer) {
        result =
            (io::write_answer(path, instance.problem(), answer).map_err(Failure::from)).and(result);
    }
    result.map(|()| ExitCode::SUCCESS)
}

pub fn bound(
    arguments: &Run,
    cluster: Option<&mut Cluster<'_>>,
    start: Instant,
    console: &Console,
) -> Result<ExitCode, Failure> {
    let settings = arguments.settings()?;
    let finished = run(arguments, settings, None, cluster, start, console)?;
    print(&finished, arguments, console)?;
    Ok(ExitCode::SUCCESS)
}

fn run(
    arguments: &Run,
    mut settings: Settings,
    solving: Option<&Solve>,
    cluster: Option<&mut Cluster<'_>>,
    start: Instant,
    console: &Console,
) -> Result<Finished, Failure> {
    if let Some(path) = &settings.checkpoint {
        destination::require_writable(path, &arguments.input.file)?;
    }
    let limits = Limits::install(start, settings.time_limit);
    console.start_live_line("reading");
    // Otherwise the library builds what it needs, which may be less.
    let is_alone = cluster.is_none();
    let needs_model = move |problem: &Problem, settings: &Settings| {
        matches!(problem, Problem::Program(_))
            || (is_alone && !minmarg::uses_ascent(problem, settings))
    };
    let copy = settings.clone();
    let instance =
        match limits.read(&arguments.input, move |problem| needs_model(problem, &copy))? {
            Ok(instance) => instance,
            Err(status) => {
                let report = Report::unread(status, start.elapsed());
                return Ok(Finished {
                    report,
                    best: None,
                    checkpoint_error: None,
                });
            }
        };
    let needs_answer = solving.is_some_and(|solving| solving.answer.is_some());
    if needs_answer && matches!(instance.problem(), Problem::Program(_)) {
        return Err("a linear program has no answer in other terms; use --solution".into());
    }
    if let Some(path) = solving.and_then(|solving| solving.start.as_ref()) {
        let model = instance.model()?;
        settings.start = model
            .variables()
            .zip(io::read_solution(path, model)?)
            .collect();
    }
    let problem = instance.problem();
    let model = needs_model(problem, &settings)
        .then(|| instance.model())
        .transpose()?;
    let read_time = start.elapsed();
    settings.memory_limit = arguments.input.memory_limit;
    limits.hand_over(&mut settings);
    settings.observer = console.is_live().then(|| {
        observer(
            model.map_or(Sense::Minimize, minmarg::Model::sense),
            console,
        )
    });
    let outcome = match (cluster, model, solving) {
        (Some(cluster), _, Some(_)) => cluster.solve(problem, &settings),
        (Some(cluster), _, None) => cluster.bound(problem, &settings),
        (None, Some(model), Some(_)) => minmarg::solve(model, &settings),
        (None, Some(model), None) => minmarg::bound(model, &settings),
        (None, None, Some(_)) => minmarg::solve_problem(problem, &settings),
        (None, None, None) => minmarg::bound_problem(problem, &settings),
    }?;
    let form = if is_alone {
        "as a factor graph"
    } else {
        "spread over ranks"
    };
    Ok(Finished {
        report: Report::new(&instance, model, form, &outcome, read_time),
        checkpoint_error: outcome.checkpoint_error.clone(),
        best: outcome.objective().map(|_| (instance, outcome.solution)),
    })
}

fn observer(sense: Sense, console: &Console) -> Observer {
    let console = console.clone();
    Observer::new(move |progress| console.update_live_line(report::progress_line(progress, sense)))
}

/// Also fails if the checkpoint is out of date.
fn print(finished: &Finished, arguments: &Run, console: &Console) -> Result<(), Failure> {
    console.print(&if arguments.json {
        finished.report.to_json()
    } else {
        finished.report.to_text()
    })?;
    Ok(finished.checkpoint_error.clone().map_or(Ok(()), Err)?)
}
