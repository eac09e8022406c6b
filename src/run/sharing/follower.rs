//! A follower's side of a shared tree. Its first thread answers the leader, while others search.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use super::{Failure, OpenNodes, Order, Report, TreeState};
use crate::bytes::Wire;
use crate::run::{Communicator, Interrupt, Limit, SolveError, Stop};

/// A thread without a node looks for one this often.
const PAUSE: Duration = Duration::from_micros(200);

/// What one thread leaves for another.
#[derive(Default)]
pub(crate) struct Inbox<T>(Mutex<T>);

impl<T: Default> Inbox<T> {
    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn take(&self) -> T {
        std::mem::take(&mut self.lock())
    }
}

/// Serves the leader until it drops the tree, and then triggers `end`, which the searches must heed.
///
/// Each of the `searches` gets a thread, and is called for turn after turn. It returns the nodes that it has finished, or `None`
/// if it had nothing to do. `threads` is the number that they use in all. `hear` takes the leader's news, and `tell` gives
/// what the searches have found.
pub(crate) fn follow<T: OpenNodes, News: Wire, Findings: Wire>(
    communicator: Communicator<'_>,
    (tree, end): (&T, &Interrupt),
    (searches, threads): (Vec<impl FnMut() -> Result<Option<u64>, Stop> + Send>, usize),
    mut hear: impl FnMut(News) -> Result<(), Stop>,
    mut tell: impl FnMut() -> Findings,
) -> Result<(), Stop> {
    let (searched, failure) = (&AtomicU64::new(0), &OnceLock::new());
    let mut serve = || loop {
        let message = communicator.receive(0)?;
        if message.is_empty() {
            return Ok(communicator.send(0, &tell().to_message())?);
        }
        let Order {
            nodes,
            wanted,
            pause,
            news,
        } = Order::<T::Node, News>::read(&mut &message[..])?;
        hear(news)?;
        tree.receive(nodes);
        let nodes = Vec::from_iter((0..wanted).map_while(|_| tree.lend()));
        tree.settle(TreeState::EMPTY);
        // In this order, since a bound may rest on a solution, and is void after a failure.
        let (state, findings) = (tree.state(), tell());
        let (searched, failure) = (searched.swap(0, Ordering::Relaxed), failure.get().cloned());
        let report = Report {
            nodes,
            state,
            threads,
            searched,
            failure,
        };
        communicator.send(0, &(findings, report).to_message())?;
        // A network waits by polling, which would take time from the searches.
        thread::sleep(Duration::from_micros(pause));
    };
    thread::scope(|scope| {
        let mut ending = Ok(());
        for mut search in searches {
            let work = move || {
                while !end.is_triggered() {
                    let cause = match catch_unwind(AssertUnwindSafe(&mut search)) {
                        Ok(Ok(count)) => {
                            count.map_or_else(
                                || thread::sleep(PAUSE),
                                |count| _ = searched.fetch_add(count, Ordering::Relaxed),
                            );
                            continue;
                        }
                        Ok(Err(Stop::Limit(Limit::Memory))) => Failure::Memory,
                        Ok(Err(stop)) => Failure::Other(stop.into_error().to_string()),
                        Err(_) => Failure::Other("its search has panicked".into()),
                    };
                    failure.get_or_init(|| cause);
                    break;
                }
            };
            if let Err(error) = thread::Builder::new().spawn_scoped(scope, work) {
                ending = Err(SolveError::Threads(error.to_string()).into());
            }
        }
        let ending = catch_unwind(AssertUnwindSafe(|| ending.and_then(|()| serve())));
        end.trigger();
        ending.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
