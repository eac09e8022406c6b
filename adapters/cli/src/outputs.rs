//! Where a run's results go. Each path is tried before the run, and no output is lost because
//! another cannot be written.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use minmarg::Outcome;
use minmarg::io::{self, Instance};

use crate::arguments::{Run, Solve};
use crate::console::Console;
use crate::destination::require_apart;
use crate::report::Report;
use crate::trace::Recorder;
use crate::{Failure, input, plot};

pub struct Outputs<'a> {
    run: &'a Run,
    solution: &'a Option<PathBuf>,
    answer: &'a Option<PathBuf>,
    /// Only if an output needs the run's progress.
    pub recorder: Option<Recorder>,
}

impl<'a> Outputs<'a> {
    pub fn new(run: &'a Run, solving: Option<&'a Solve>) -> Result<Self, Failure> {
        let [solution, answer, start] =
            solving.map_or([&None; 3], |own| [&own.solution, &own.answer, &own.start]);
        let (solution, answer) = (("--solution", solution), ("--answer", answer));
        let (trace, plot) = (("--trace", &run.trace), ("--plot", &run.plot));
        let (checkpoint, model) = (("--checkpoint", &run.checkpoint), &run.input.file);
        let kept = [
            checkpoint,
            ("--resume", &run.resume),
            ("--evidence", &run.input.evidence),
        ];
        require_apart(&[solution, answer, trace, plot], &kept, model)?;
        // Only a solution, which is no worse, may take the place of the start.
        require_apart(&[trace, plot, checkpoint], &[("--start", start)], model)?;
        Ok(Self {
            run,
            solution: solution.1,
            answer: answer.1,
            recorder: (run.trace.is_some() || run.plot.is_some()).then(Recorder::default),
        })
    }

    /// A run that ended while reading has only a report. Also fails if the checkpoint is out of date.
    pub fn deliver(
        &self,
        report: &Report,
        run: Option<(&Instance, &Outcome)>,
        console: &Console,
    ) -> Result<ExitCode, Failure> {
        let text = if self.run.json {
            report.to_json()
        } else {
            report.to_text()
        };
        let printed = console.print(&text);
        let saved = run.and_then(|run| run.1.checkpoint_error.clone());
        let solved = self.write_solution(report, run, console);
        let traced = self.write_trace(report);
        solved.and(traced).and(printed)?;
        saved.map_or(Ok(ExitCode::SUCCESS), |error| Err(error.into()))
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
                console.tell(&format!("note: no solution, so {path} was not written"));
            }
            return Ok(());
        };
        let (solution, answer) = (outcome.solution.as_ref(), report.answer.as_ref());
        let values =
            (self.solution.as_ref()).map(|path| instance.write_solution(path, solution, answer));
        let own = (self.answer.as_ref().zip(answer))
            .map(|(path, answer)| io::write_answer(path, instance.problem(), answer));
        Ok(values.into_iter().chain(own).collect::<Result<(), _>>()?)
    }

    fn write_trace(&self, report: &Report) -> Result<(), Failure> {
        let Some(trace) = self.recorder.as_ref().map(|own| report.conclude(own)) else {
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
    match model.file_name().filter(|_| !input::is_standard(model)) {
        Some(name) => name.to_string_lossy().into_owned(),
        None => input::STDIN.into(),
    }
}
