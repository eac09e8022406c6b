//! A run's output files. Each path is checked before the run, and a failure to write one output
//! does not stop the others.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::Instant;

use minmarg::io::{self, Instance};
use minmarg::problems::Answer;
use minmarg::{Outcome, Recorder, Solution, Status};

use crate::Failure;
use crate::options::arguments::{Run, Task};
use crate::options::input;
use crate::output::destination::{is_replaced, require_distinct};
use crate::output::monitor::Incumbent;
use crate::output::plot;
use crate::output::report::Report;
use crate::output::verbose::ProgressLog;
use crate::process::console::Console;

pub struct Outputs<'a> {
    run: &'a Run,
    solution: &'a Option<PathBuf>,
    answer: &'a Option<PathBuf>,
    duals: &'a Option<PathBuf>,
    /// Only if an output needs the run's progress.
    pub recorder: Option<Recorder>,
    pub log: Option<ProgressLog>,
    /// What was last written during the run, unless a write has failed since.
    saved: Mutex<Option<Arc<Incumbent>>>,
    warning: Once,
}

/// What a run that has read its model leaves to be written.
#[derive(Clone, Copy)]
pub struct Results<'a> {
    pub instance: &'a Instance,
    pub solution: Option<&'a Solution>,
    /// None if the solver has not returned.
    pub outcome: Option<&'a Outcome>,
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
            saved: Mutex::new(None),
            warning: Once::new(),
        })
    }

    pub fn wants_solutions(&self) -> bool {
        self.solution.is_some() || self.answer.is_some()
    }

    /// Writes an incumbent of a run that goes on, but not to a pipe or a device.
    pub fn save(&self, instance: &Instance, incumbent: &Arc<Incumbent>) {
        if !self.wants_solutions() {
            return;
        }
        let answer = incumbent.answer_to(instance.problem());
        let solution = incumbent.solution.as_ref();
        let written = self.write_best(instance, solution, answer.as_ref(), is_replaced);
        *self.saved() = written.is_ok().then(|| Arc::clone(incumbent));
        if let Err(error) = written {
            self.warning.call_once(|| log::warn!("{error}"));
        }
    }

    fn saved(&self) -> MutexGuard<'_, Option<Arc<Incumbent>>> {
        self.saved.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the files hold this result already. Writing a large one again would take long.
    fn is_saved(&self, solution: Option<&Solution>, answer: Option<&Answer>) -> bool {
        let is_same = |saved: &Arc<Incumbent>| match &saved.answer {
            Some(own) => Some(own) == answer,
            None => saved.solution.as_ref().map(Solution::values) == solution.map(Solution::values),
        };
        let mut paths = self.solution.iter().chain(self.answer);
        self.saved().as_ref().is_some_and(is_same) && paths.all(|path| path.exists())
    }

    /// Prints the report and writes the files. There are no `results` if a limit ended the reading.
    /// Also fails if the device has failed, or the last checkpoint could not be saved.
    pub fn write(
        &self,
        report: &Report,
        results: Option<Results<'_>>,
        console: &Console,
    ) -> Result<(), Failure> {
        let best = results.filter(|_| report.snapshot.objective.is_some());
        let write_best = |is_chosen: fn(&Path) -> bool| {
            best.map_or(Ok(()), |best| {
                self.write_best(
                    best.instance,
                    best.solution,
                    report.answer.as_ref(),
                    is_chosen,
                )
            })
        };
        // The files come first, since a stopped terminal or a full pipe makes printing wait.
        let stored = match best {
            Some(best) if self.is_saved(best.solution, report.answer.as_ref()) => Ok(()),
            _ => write_best(is_replaced),
        };
        if let Some(log) = &self.log {
            log.finish(report.nodes, report.snapshot, report.status);
        }
        let text = if self.run.json {
            report.to_json()
        } else {
            report.to_text()
        };
        let printed = console.print(&text);
        let streamed = write_best(|path| !is_replaced(path));
        if best.is_none() {
            self.note_lack_of_solution(console);
        }
        let run = results.and_then(|results| Some((results.instance, results.outcome?)));
        let failure = run.and_then(|(_, outcome)| {
            outcome
                .device_error
                .clone()
                .or(outcome.checkpoint_error.clone())
        });
        let priced = self.write_duals(report, run, console);
        let traced = self.write_trace(report);
        stored.and(streamed).and(priced).and(traced).and(printed)?;
        failure.map_or(Ok(()), |error| Err(error.into()))
    }

    fn write_best(
        &self,
        instance: &Instance,
        solution: Option<&Solution>,
        answer: Option<&Answer>,
        is_chosen: fn(&Path) -> bool,
    ) -> Result<(), Failure> {
        let [values, own_terms] =
            [self.solution, self.answer].map(|path| path.as_deref().filter(|path| is_chosen(path)));
        let values = values.map(|path| instance.write_solution(path, solution, answer));
        let answer = (own_terms.zip(answer))
            .map(|(path, answer)| io::write_answer(path, instance.problem(), answer));
        Ok(values
            .into_iter()
            .chain(answer)
            .collect::<Result<(), _>>()?)
    }

    fn note_lack_of_solution(&self, console: &Console) {
        let saved = self.saved().as_ref().map(|saved| saved.objective);
        for path in self.solution.iter().chain(self.answer) {
            let name = path.display();
            console.eprint(&match saved.filter(|_| is_replaced(path)) {
                Some(value) => {
                    format!("note: no best solution; {name} holds one of the value {value}")
                }
                None => format!("note: no solution, so {name} was not written"),
            });
        }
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
