//! The `solve` and `bound` commands.

use std::process::ExitCode;
use std::time::Instant;

use minmarg::{Model, Observer, Outcome, Settings, Solution, SolveError, io};

use crate::arguments::{Device, Run, Solve};
use crate::console::Console;
use crate::limits::Limits;
use crate::report::{self, Report};
use crate::{Failure, destination};

type Solver = fn(&Model, &Settings) -> Result<Outcome, SolveError>;

struct Finished {
    report: Report,
    best: Option<(Model, Solution)>,
}

pub fn solve(arguments: &Solve, start: Instant, console: &Console) -> Result<ExitCode, Failure> {
    if let Some(path) = &arguments.solution {
        destination::require_writable(path, &arguments.run.file)?;
    }
    let settings = arguments.settings();
    let finished = run(minmarg::solve, &arguments.run, settings, start, console)?;
    // Neither the result nor the solution is lost when only the other cannot be written.
    let printed = print(&finished.report, &arguments.run, console);
    match (&arguments.solution, &finished.best) {
        (Some(path), Some((model, solution))) => io::write_solution(path, model, solution)?,
        (Some(path), None) => {
            let path = path.display();
            console.tell(&format!("note: no solution, so {path} was not written"));
        }
        (None, _) => {}
    }
    printed.map(|()| ExitCode::SUCCESS)
}

pub fn bound(arguments: &Run, start: Instant, console: &Console) -> Result<ExitCode, Failure> {
    let settings = arguments.settings();
    let finished = run(minmarg::bound, arguments, settings, start, console)?;
    print(&finished.report, arguments, console)?;
    Ok(ExitCode::SUCCESS)
}

fn run(
    solver: Solver,
    arguments: &Run,
    mut settings: Settings,
    start: Instant,
    console: &Console,
) -> Result<Finished, Failure> {
    if arguments.device == Device::Cuda {
        return Err("this build has no CUDA engine; use --device cpu".into());
    }
    let limits = Limits::install(start, settings.time_limit);
    console.start_live_line("reading");
    let model = match limits.read_model(&arguments.file)? {
        Ok(model) => model,
        Err(status) => {
            let report = Report::unread(status, start.elapsed());
            return Ok(Finished { report, best: None });
        }
    };
    let read_time = start.elapsed();
    limits.hand_over(&mut settings);
    settings.observer = console.is_live().then(|| observer(&model, console));
    let outcome = solver(&model, &settings)?;
    Ok(Finished {
        report: Report::new(&model, &outcome, read_time),
        best: outcome.solution.map(|solution| (model, solution)),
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
