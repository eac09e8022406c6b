//! The `solve` and `bound` commands.

use std::process::ExitCode;
use std::time::Instant;

use minmarg::io::{self, Instance};
use minmarg::problems::Problem;
use minmarg::{Observer, Sense, Settings, Solution};

use crate::arguments::{Run, Solve};
use crate::console::Console;
use crate::limits::Limits;
use crate::report::{self, Report};
use crate::{Failure, destination};

struct Finished {
    report: Report,
    best: Option<(Instance, Option<Solution>)>,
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
    let finished = run(&arguments.run, settings, Some(arguments), start, console)?;
    // No output is lost because another cannot be written.
    let mut result = print(&finished.report, &arguments.run, console);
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

pub fn bound(arguments: &Run, start: Instant, console: &Console) -> Result<ExitCode, Failure> {
    let settings = arguments.settings()?;
    let finished = run(arguments, settings, None, start, console)?;
    print(&finished.report, arguments, console)?;
    Ok(ExitCode::SUCCESS)
}

fn run(
    arguments: &Run,
    mut settings: Settings,
    solving: Option<&Solve>,
    start: Instant,
    console: &Console,
) -> Result<Finished, Failure> {
    let limits = Limits::install(start, settings.time_limit);
    console.start_live_line("reading");
    let instance = match limits.read(&arguments.input, &settings)? {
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
    if let Some(path) = solving.and_then(|solving| solving.start.as_ref()) {
        let model = instance.model()?;
        settings.start = model
            .variables()
            .zip(io::read_solution(path, model)?)
            .collect();
    }
    let problem = instance.problem();
    let model = (!minmarg::uses_ascent(problem, &settings))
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
    let outcome = match (model, solving) {
        (Some(model), Some(_)) => minmarg::solve(model, &settings),
        (Some(model), None) => minmarg::bound(model, &settings),
        (None, Some(_)) => minmarg::solve_problem(problem, &settings),
        (None, None) => minmarg::bound_problem(problem, &settings),
    }?;
    Ok(Finished {
        report: Report::new(&instance, model, &outcome, read_time),
        best: outcome.objective().map(|_| (instance, outcome.solution)),
    })
}

fn observer(sense: Sense, console: &Console) -> Observer {
    let console = console.clone();
    Observer::new(move |progress| console.update_live_line(report::progress_line(progress, sense)))
}

fn print(report: &Report, arguments: &Run, console: &Console) -> Result<(), Failure> {
    console.print(&if arguments.json {
        report.to_json()
    } else {
        report.to_text()
    })
}
