//! Certifies copies of a device's duals on a thread of its own, in the order in which they come.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::clock::Instant;
use crate::relaxation::lagrangean::engines::DualCopy;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::relaxation::lagrangean::{Certificate, EngineContext};
use crate::run::{Interrupt, Limits, SolveError, Stop};

/// The time between two checks of the limits, while a bound is waited for.
const CHECK_INTERVAL: Duration = Duration::from_millis(5);

/// The safe bound of a copy, and the multipliers that prove it.
pub(super) struct SafeBound {
    pub(super) bound: f64,
    pub(super) multipliers: DualVector,
    /// The run's iterations at the copy, unless the clock chose its moment.
    pub(super) iterations: Option<u64>,
    pub(super) time: Duration,
}

pub(super) struct Certifier {
    copies: Option<Sender<(DualCopy, Option<u64>)>>,
    bounds: Receiver<Result<SafeBound, Stop>>,
    pending: usize,
    stop_flag: Interrupt,
    thread: Option<JoinHandle<()>>,
}

impl Certifier {
    pub(super) fn new(context: &EngineContext<'_>) -> Result<Self, SolveError> {
        let ((copies, queue), (results, bounds)) = (channel(), channel());
        let context = context.without_limits();
        let stop_flag = Interrupt::new();
        let own_flag = stop_flag.clone();
        let work = move || {
            for (copy, iterations) in queue {
                let start = Instant::now();
                let bound = certify(&context, copy, Limits::none().until(&own_flag));
                _ = results.send(bound.map(|(bound, multipliers)| SafeBound {
                    bound,
                    multipliers,
                    iterations,
                    time: start.elapsed(),
                }));
                log::trace!("certified a copy");
            }
        };
        let thread = (thread::Builder::new().spawn(work))
            .map_err(|error| SolveError::Threads(error.to_string()))?;
        Ok(Self {
            copies: Some(copies),
            bounds,
            pending: 0,
            stop_flag,
            thread: Some(thread),
        })
    }

    /// The copies whose bounds have not been taken.
    pub(super) fn pending(&self) -> usize {
        self.pending
    }

    pub(super) fn submit(&mut self, copy: DualCopy, iterations: Option<u64>) {
        // If the thread has ended, `wait` says so.
        _ = (self.copies.as_ref()).map(|copies| copies.send((copy, iterations)).is_ok());
        self.pending += 1;
    }

    /// The next bound, if it is ready.
    pub(super) fn ready(&mut self) -> Option<Result<SafeBound, Stop>> {
        self.bounds.try_recv().ok().inspect(|_| self.pending -= 1)
    }

    /// The next bound, which must be pending.
    pub(super) fn wait(&mut self, limits: Limits<'_>) -> Result<SafeBound, Stop> {
        loop {
            match self.bounds.recv_timeout(CHECK_INTERVAL) {
                Ok(result) => {
                    self.pending -= 1;
                    return result;
                }
                Err(RecvTimeoutError::Timeout) => limits.check()?,
                Err(RecvTimeoutError::Disconnected) => {
                    let cause = "the certifying thread has ended";
                    return Err(SolveError::Internal(cause.into()).into());
                }
            }
        }
    }
}

impl Drop for Certifier {
    fn drop(&mut self) {
        self.stop_flag.trigger();
        self.copies = None;
        _ = self.thread.take().map(JoinHandle::join);
    }
}

fn certify(
    context: &EngineContext<'_>,
    copy: DualCopy,
    limits: Limits<'_>,
) -> Result<(f64, DualVector), Stop> {
    let certificate = Certificate::new(context, copy(context, limits)?, limits)?;
    let bound = certificate.bound(&[], limits)?;
    Ok((bound, certificate.into_multipliers()))
}
