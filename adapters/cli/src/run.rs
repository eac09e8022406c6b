//! The `solve` and `bound` commands.

use std::process::ExitCode;
use std::time::Instant;

use minmarg::io::{self, Instance};
use minmarg::problems::Problem;
use minmarg::{Model, Observer, Outcome, Settings, Solution, SolveError};

use crate::arguments::{Run, Solve};
use crate::console::Console;
use crate::limits::Limits;
use crate::report::{self, Report};
use crate::{Failure, destination};

type Solver = fn(&Model, &Settings) -> Result<Outcome, SolveError>;

struct Finished {
    report: Report,
    best: Option<(Instance, Solution)>,
}

pub fn solve(arguments: &Solve, start: Instant, console: &Console) -> Result<ExitCode, Failure> {
    let outputs = || arguments.solution.iter().chain(&arguments.answer);
    for path in outputs() {
        destination::require_writable(path, &arguments.run.input.file)?;
    }
    if arguments.answer.is_some() && arguments.answer == arguments.solution {
        return Err("--solution and --answer need different files".into());
    }
    let settings = arguments.settings()?;
    let finished = run(
        minmarg::solve,
        &arguments.run,
        settings,
        Some(arguments),
        start,
        console,
    )?;
    // No output is lost because another cannot be written.
    let mut result = print(&finished.report, &arguments.run, console);
    let Some((instance, solution)) = &finished.best else {
        for path in outputs().map(|path| path.display()) {
            console.tell(&format!("note: no solution, so {path} was not written"));
        }
        return result.map(|()| ExitCode::SUCCESS);
    };
    if let Some(path) = &arguments.solution {
        result = (io::write_solution(path, instance.model()?, solution).map_err(Failure::from))
            .and(result);
    }
    if let (Some(path), Some(answer)) = (&arguments.answer, &finished.report.answer) {
        result =
            (io::write_answer(path, instance.problem(), answer).map_err(Failure::from)).and(result);
    }
    result.map(|()| ExitCode::SUCCESS)
}

pub fn bound(arguments: &Run, start: Instant, console: &Console) -> Result<ExitCode, Failure> {
    let settings = arguments.settings()?;
    let finished = run(minmarg::bound, arguments, settings, None, start, console)?;
    print(&finished.report, arguments, console)?;
    Ok(ExitCode::SUCCESS)
}

fn run(
    solver: Solver,
    arguments: &Run,
    mut settings: Settings,
    solving: Option<&Solve>,
    start: Instant,
    console: &Console,
) -> Result<Finished, Failure> {
    let limits = Limits::install(start, settings.time_limit);
    console.start_live_line("reading");
    let instance = match limits.read(&arguments.input)? {
        Ok(instance) => instance,
        Err(status) => {
            let report = Report::unread(status, start.elapsed());
            return Ok(Finished { report, best: None });
        }
    };
    let needs_answer = solving.is_some_and(|solving| solving.answer.is_some());
    if needs_answer && matches!(instance.problem(), Problem::Program(_)) {
        return Err("a linear program has no answer in other terms; use --solution".into());
    }
    let model = instance.model()?;
    if let Some(path) = solving.and_then(|solving| solving.start.as_ref()) {
        settings.start = model
            .variables()
            .zip(io::read_solution(path, model)?)
            .collect();
    }
    let read_time = start.elapsed();
    limits.hand_over(&mut settings);
    settings.observer = console.is_live().then(|| observer(model, console));
    let outcome = solver(model, &settings)?;
    Ok(Finished {
        report: Report::new(&instance, model, &outcome, read_time),
        best: outcome.solution.map(|solution| (instance, solution)),
    })
}

fn observer(model: &Model, console: &Console) -> Observer {
    let (sense, console) = (model.sense(), console.clone());
    Observer::new(move |progress| console.update_live_line(report::progress_line(progress, sense)))
}

fn print(report: &Report, arguments: &Run, console: &Console) -> Result<(), Failure> {
    console.print(&if arguments.json {
        report.to_json()
    } else {
        report.to_text()
    })
}
