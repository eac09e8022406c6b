//! Signals and the time limit, which hold from the program's start and so cover reading too.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use minmarg::{Interrupt, Settings, Status};

use crate::Failure;
use crate::process::{allocator, signals};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub struct Limits {
    start: Instant,
    time_limit: Option<Duration>,
    interrupt: Interrupt,
}

impl Limits {
    /// Takes over the signals, and the failures of the allocator.
    pub fn install(start: Instant, time_limit: Option<Duration>) -> Self {
        let interrupt = Interrupt::new();
        signals::forward(interrupt.clone());
        allocator::arm(interrupt.clone());
        Self {
            start,
            time_limit,
            interrupt,
        }
    }

    /// Reads the run's inputs. Returns a status if a limit comes first. A read can block, so its thread is then detached.
    pub fn read<T: Send + 'static>(
        &self,
        file: &Path,
        read: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) -> Result<Result<T, Status>, Failure> {
        let (sender, receiver) = mpsc::channel();
        thread::Builder::new().spawn(move || sender.send(read()).is_ok())?;
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(inputs) => return inputs.map(Ok),
                Err(RecvTimeoutError::Disconnected) => return Err("the reader failed".into()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if allocator::has_failed() {
                let cause = "reading it takes more memory than this process may allocate";
                return Err(format!("{}: {cause}; raise ulimit -v or -d", file.display()).into());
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
    }

    fn time_left(&self) -> Option<Duration> {
        Some(self.time_limit?.saturating_sub(self.start.elapsed()))
    }
}
