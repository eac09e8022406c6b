//! A run's output files. Each path is checked before the run, and a failure to write one output
//! does not stop the others.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use minmarg::io::{self, Instance};
use minmarg::{Outcome, Status};

use crate::arguments::{Run, Task};
use crate::console::Console;
use crate::destination::require_distinct;
use crate::report::Report;
use crate::trace::Recorder;
use crate::verbose::ProgressLog;
use crate::{Failure, input, plot};

pub struct Outputs<'a> {
    run: &'a Run,
    solution: &'a Option<PathBuf>,
    answer: &'a Option<PathBuf>,
    duals: &'a Option<PathBuf>,
    /// Only if an output needs the run's progress.
    pub recorder: Option<Recorder>,
    pub log: Option<ProgressLog>,
}

impl<'a> Outputs<'a> {
    pub fn new(task: Task<'a>, start_time: Instant, console: &Console) -> Result<Self, Failure> {
        let (run, duals) = (task.run(), task.duals());
        let [solution, answer, start] = task.solving().map_or([&None; 3], |solve| {
            [&solve.solution, &solve.answer, &solve.start]
        });
        let (solution, answer) = (("--solution", solution), ("--answer", answer));
        let duals = ("--duals", duals);
        let (trace, plot) = (("--trace", &run.trace), ("--plot", &run.plot));
        let (checkpoint, model) = (("--checkpoint", &run.checkpoint), &run.input.file);
        let kept = [
            checkpoint,
            ("--resume", &run.resume),
            ("--evidence", &run.input.evidence),
        ];
        require_distinct(&[solution, answer, duals, trace, plot], &kept, model)?;
        // Only a solution, which is no worse than the start, may overwrite the start file.
        require_distinct(
            &[duals, trace, plot, checkpoint],
            &[("--start", start)],
            model,
        )?;
        Ok(Self {
            run,
            solution: solution.1,
            answer: answer.1,
            duals: duals.1,
            recorder: (run.trace.is_some() || run.plot.is_some()).then(Recorder::default),
            log: run.verbose.then(|| ProgressLog::new(start_time, console)),
        })
    }

    /// Prints the report and writes the files. `run` is `None` if a limit ended the reading.
    /// Also fails if the last checkpoint could not be saved.
    pub fn write(
        &self,
        report: &Report,
        run: Option<(&Instance, &Outcome)>,
        console: &Console,
    ) -> Result<ExitCode, Failure> {
        if let Some(log) = &self.log {
            log.finish(report.nodes, report.snapshot, report.status);
        }
        let text = if self.run.json {
            report.to_json()
        } else {
            report.to_text()
        };
        let printed = console.print(&text);
        let checkpoint_error = run.and_then(|run| run.1.checkpoint_error.clone());
        let solved = self.write_solution(report, run, console);
        let priced = self.write_duals(report, run, console);
        let traced = self.write_trace(report);
        solved.and(priced).and(traced).and(printed)?;
        checkpoint_error.map_or(Ok(ExitCode::SUCCESS), |error| Err(error.into()))
    }

    fn write_solution(
        &self,
        report: &Report,
        run: Option<(&Instance, &Outcome)>,
        console: &Console,
    ) -> Result<(), Failure> {
        let Some((instance, outcome)) = run.filter(|run| run.1.objective().is_some()) else {
            for path in self
                .solution
                .iter()
                .chain(self.answer)
                .map(|path| path.display())
            {
                console.eprint(&format!("note: no solution, so {path} was not written"));
            }
            return Ok(());
        };
        let (solution, answer) = (outcome.solution.as_ref(), report.answer.as_ref());
        let values =
            (self.solution.as_ref()).map(|path| instance.write_solution(path, solution, answer));
        let answer = (self.answer.as_ref().zip(answer))
            .map(|(path, answer)| io::write_answer(path, instance.problem(), answer));
        Ok(values
            .into_iter()
            .chain(answer)
            .collect::<Result<(), _>>()?)
    }

    fn write_duals(
        &self,
        report: &Report,
        run: Option<(&Instance, &Outcome)>,
        console: &Console,
    ) -> Result<(), Failure> {
        let Some(path) = self.duals else {
            return Ok(());
        };
        if let Some((instance, outcome)) = run
            && let Some(duals) = &outcome.duals
        {
            return Ok(io::write_duals(path, instance.model()?, duals)?);
        }
        let (status, path) = (report.status, path.display());
        if status == Status::Optimal {
            return Err(
                format!("the optimum was proved without duals, so {path} was not written").into(),
            );
        }
        console.eprint(&format!(
            "note: no duals with the status {status}, so {path} was not written"
        ));
        Ok(())
    }

    fn write_trace(&self, report: &Report) -> Result<(), Failure> {
        let Some(trace) = self
            .recorder
            .as_ref()
            .map(|recorder| report.to_trace(recorder))
        else {
            return Ok(());
        };
        let table = (self.run.trace.as_ref()).map(|path| io::write_text(path, &trace.to_csv()));
        if let Some(path) = &self.run.plot {
            io::write_text(path, &plot::to_svg(&trace, &title(&self.run.input.file))?)?;
        }
        Ok(table.unwrap_or(Ok(()))?)
    }
}

fn title(model: &Path) -> String {
    match model
        .file_name()
        .filter(|_| !input::is_standard_stream(model))
    {
        Some(name) => name.to_string_lossy().into_owned(),
        None => input::STDIN.into(),
    }
}
