//! Ctrl-C and the time limit, which hold from the program's start and so cover reading too.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{process, thread};

use minmarg::io::Instance;
use minmarg::problems::Problem;
use minmarg::{Interrupt, Settings, Status};

use crate::Failure;
use crate::input::Input;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Tools such as `timeout` signal the process and then its group, so signals this close count as one.
const DEBOUNCE: Duration = Duration::from_millis(100);

/// The shell's exit status for a death by SIGINT.
const ABORTED: i32 = 130;

pub struct Limits {
    start: Instant,
    time_limit: Option<Duration>,
    interrupt: Interrupt,
}

impl Limits {
    /// Installs the Ctrl-C handler: the first Ctrl-C ends the run, and the second ends the process.
    pub fn install(start: Instant, time_limit: Option<Duration>) -> Self {
        let interrupt = Interrupt::new();
        let handle = interrupt.clone();
        let mut first = None;
        let handler = move || {
            handle.trigger();
            if first.get_or_insert_with(Instant::now).elapsed() > DEBOUNCE {
                process::exit(ABORTED);
            }
        };
        if let Err(error) = ctrlc::set_handler(handler) {
            log::warn!("Ctrl-C will end the program without a result: {error}");
        }
        Self {
            start,
            time_limit,
            interrupt,
        }
    }

    /// Reads the instance, and builds its model if the run `needs_model`. Returns a status if a limit
    /// comes first. A read can block, so the reader thread is then detached.
    pub fn read(
        &self,
        input: &Input,
        needs_model: impl FnOnce(&Problem) -> bool + Send + 'static,
    ) -> Result<Result<Instance, Status>, Failure> {
        let (sender, receiver) = mpsc::channel();
        let input = input.clone();
        let read = move || {
            let instance = input.read()?;
            if needs_model(instance.problem()) {
                instance.model()?;
            }
            Ok::<_, minmarg::io::ReadError>(instance)
        };
        thread::Builder::new().spawn(move || sender.send(read()).is_ok())?;
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(instance) => return Ok(Ok(instance?)),
                Err(RecvTimeoutError::Disconnected) => return Err("the reader failed".into()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if self.interrupt.is_triggered() {
                return Ok(Err(Status::Interrupted));
            }
            if self.time_left() == Some(Duration::ZERO) {
                return Ok(Err(Status::TimeLimit));
            }
        }
    }

    /// Gives the solver the remaining time and the interrupt.
    pub fn apply(&self, settings: &mut Settings) {
        settings.time_limit = self.time_left();
        settings.interrupt = Some(self.interrupt.clone());
        if settings.checkpoint.is_some() {
            crate::signals::forward(self.interrupt.clone());
        }
    }

    fn time_left(&self) -> Option<Duration> {
        Some(self.time_limit?.saturating_sub(self.start.elapsed()))
    }
}
