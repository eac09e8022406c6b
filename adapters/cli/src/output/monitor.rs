//! The thread beside the solver. It writes the incumbent as it improves, and ends the program with it if the
//! solver is stuck without memory.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use minmarg::problems::{Answer, Problem};
use minmarg::{Progress, Solution, SolutionObserver};

use crate::process::allocator;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// A write waits this long after the last or the run's start, and this many times as long as the last took.
const LEAST_PAUSE: Duration = Duration::from_millis(250);
const PAUSE_FACTOR: u32 = 20;

/// But no improvement waits longer.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

pub struct Incumbent {
    pub objective: f64,
    pub solution: Option<Solution>,
    pub answer: Option<Answer>,
}

impl Incumbent {
    pub fn answer_to(&self, problem: &Problem) -> Option<Answer> {
        (self.answer.clone()).or_else(|| problem.answer(self.solution.as_ref()?))
    }
}

/// The last that the solver has told. No thread allocates under the lock, where it could get stuck.
#[derive(Clone, Default)]
pub struct Latest {
    pub incumbent: Option<Arc<Incumbent>>,
    pub progress: Option<Progress>,
}

#[derive(Clone, Default)]
pub struct Monitor(Arc<Mutex<Latest>>);

impl Monitor {
    pub fn solution_observer(&self) -> SolutionObserver {
        let monitor = self.clone();
        SolutionObserver::new(move |found| {
            let incumbent = Arc::new(Incumbent {
                objective: found.objective,
                solution: found.solution.cloned(),
                answer: found.answer.cloned(),
            });
            monitor.lock().incumbent = Some(incumbent);
        })
    }

    pub fn record(&self, progress: &Progress) {
        self.lock().progress = Some(progress.clone());
    }

    pub fn latest(&self) -> Latest {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Latest> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `solve` on this thread. Another calls `save` for new incumbents, and `end_program` if `solve` is stuck.
    pub fn attend<T>(
        &self,
        solve: impl FnOnce() -> T,
        save: impl FnMut(&Arc<Incumbent>) + Send,
        end_program: impl FnOnce() + Send,
    ) -> T {
        let is_over = &AtomicBool::new(false);
        thread::scope(|scope| {
            let watch = move || {
                allocator::set_writer(true);
                self.save_until(
                    || is_over.load(Ordering::Relaxed) || allocator::is_stuck(),
                    save,
                );
                if allocator::is_stuck() {
                    end_program();
                }
            };
            let watcher = thread::Builder::new().spawn_scoped(scope, watch);
            let watcher = watcher
                .inspect_err(|error| log::warn!("solutions are written only at the end: {error}"));
            allocator::set_writer(watcher.is_err());
            let _end = End(is_over, watcher.ok().map(|handle| handle.thread().clone()));
            solve()
        })
    }

    fn save_until(&self, is_over: impl Fn() -> bool, mut save: impl FnMut(&Arc<Incumbent>)) {
        let (mut due, mut saved) = (Instant::now() + LEAST_PAUSE, None);
        while !is_over() {
            let (start, incumbent) = (Instant::now(), self.latest().incumbent);
            if let Some(new) =
                incumbent.filter(|incumbent| start >= due && Some(incumbent.objective) != saved)
            {
                save(&new);
                let pause = (PAUSE_FACTOR * start.elapsed()).clamp(LEAST_PAUSE, LONGEST_PAUSE);
                (due, saved) = (Instant::now() + pause, Some(new.objective));
            }
            thread::park_timeout(POLL_INTERVAL);
        }
    }
}

/// Ends the watching thread, also after a panic.
struct End<'a>(&'a AtomicBool, Option<thread::Thread>);

impl Drop for End<'_> {
    fn drop(&mut self) {
        allocator::set_writer(true);
        self.0.store(true, Ordering::Relaxed);
        self.1.iter().for_each(thread::Thread::unpark);
    }
}
