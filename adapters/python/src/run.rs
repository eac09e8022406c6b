//! A run on a thread of its own. The calling thread waits without the GIL, and handles Python's signals and the callback.

use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use minmarg::{Interrupt, Observer, Progress, Recorder, Settings, SolveError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::OrRaise;
use crate::results;

/// How often Python's signal handlers get a turn.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;

/// What every call takes.
#[derive(FromPyObject)]
pub struct Request<'py> {
    /// By name, as text.
    settings: Vec<(String, String)>,
    /// Takes a progress report, and returns whether to stop.
    callback: Option<Bound<'py, PyAny>>,
}

/// What a call returns to Python: its result's fields, and the exception that has ended it early.
pub type Reply<'py> = (Bound<'py, PyDict>, Option<PyErr>);

pub struct Finished<T> {
    pub result: T,
    pub recorder: Recorder,
    /// From a signal handler or the callback.
    pub exception: Option<PyErr>,
}

enum Event {
    Progress(Progress),
    End,
}

/// Tells the calling thread however the run ends.
struct EndOnDrop(mpsc::Sender<Event>);

impl Drop for EndOnDrop {
    fn drop(&mut self) {
        _ = self.0.send(Event::End);
    }
}

impl Request<'_> {
    pub fn settings(&self) -> PyResult<Settings> {
        let mut settings = Settings::default();
        for (name, value) in &self.settings {
            settings.set(name, value).or_raise()?;
        }
        Ok(settings)
    }

    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        mut settings: Settings,
        call: impl FnOnce(&Settings) -> Result<T, SolveError> + Send,
    ) -> PyResult<Finished<T>> {
        let ((sender, mut events), interrupt) = (mpsc::channel(), Interrupt::new());
        let recorder = Recorder::default();
        settings.interrupt = Some(interrupt.clone());
        let reports = self.callback.as_ref().map(|_| sender.clone());
        settings.observer = Some(observer(recorder.clone(), reports));
        let work = move || {
            let _guard = EndOnDrop(sender);
            call(&settings)
        };
        thread::scope(|scope| {
            let worker =
                (thread::Builder::new().stack_size(STACK_BYTES)).spawn_scoped(scope, work)?;
            let exception = self.attend(py, &mut events, &interrupt).err();
            interrupt.trigger();
            // A panic becomes Python's `PanicException`.
            let result = (py.detach(|| worker.join()))
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            match (result, exception) {
                (Err(_), Some(exception)) => Err(exception),
                (result, exception) => Ok(Finished {
                    result: result.or_raise()?,
                    recorder,
                    exception,
                }),
            }
        })
    }

    /// Until the run ends, or Python raises an exception.
    fn attend(
        &self,
        py: Python<'_>,
        events: &mut Receiver<Event>,
        interrupt: &Interrupt,
    ) -> PyResult<()> {
        loop {
            let events = &mut *events;
            let (progress, has_ended) = py.detach(move || newest(events));
            py.check_signals()?;
            if let (Some(progress), Some(callback)) = (progress, &self.callback)
                && !interrupt.is_triggered()
                && (callback.call1((results::progress(py, &progress)?,))?).is_truthy()?
            {
                interrupt.trigger();
            }
            if has_ended {
                return Ok(());
            }
        }
    }
}

/// Waits a moment for the newest report, and tells whether the run has ended. A slow callback so skips reports, sees the
/// present, and does not outlast the run.
fn newest(events: &Receiver<Event>) -> (Option<Progress>, bool) {
    let (first, mut newest) = (events.recv_timeout(POLL_INTERVAL), None);
    for event in first.into_iter().chain(events.try_iter()) {
        match event {
            Event::Progress(progress) => newest = Some(progress),
            Event::End => return (newest, true),
        }
    }
    (newest, false)
}

fn observer(recorder: Recorder, sender: Option<mpsc::Sender<Event>>) -> Observer {
    Observer::new(move |progress| {
        recorder.record(progress);
        if let Some(sender) = &sender {
            _ = sender.send(Event::Progress(progress.clone()));
        }
    })
}
