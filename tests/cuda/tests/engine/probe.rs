//! Follows a run's iterations and certificates through its log, and holds up the threads that certify beside it.

use std::path::PathBuf;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use minmarg::Interrupt;
use minmarg_cuda_tests::StandIn;

/// Only a run that waits for a held certificate takes this long.
const DEADLOCK: Duration = Duration::from_secs(60);

/// Which certificates on other threads are held up, or else the run.
#[derive(Clone, Copy, Default)]
pub enum Hold {
    #[default]
    None,
    /// All, until the run's own thread certifies, or waits for all certificates.
    All,
    /// Those that begin from the first of these iterations on, until the second.
    Between(u64, u64),
    /// The run, at its first estimate, until a certificate is ready.
    Run,
}

#[derive(Default)]
pub struct Probe {
    pub hold: Hold,
    /// It is triggered at this iteration.
    pub interrupt: Option<(Interrupt, u64)>,
    /// It is read after each write.
    pub checkpoint: Option<PathBuf>,
}

#[derive(Default)]
pub struct Seen {
    /// How often the run's own thread certified or waited for all certificates, and the device then iterated again.
    pub waits: usize,
    pub checkpoints: Vec<Vec<u8>>,
    /// That of the last estimate.
    iteration: u64,
    /// How often it has done so since the last estimate.
    own: usize,
    has_certified: bool,
    is_deadlocked: bool,
}

type State = Option<(ThreadId, Probe, Seen)>;

static STATE: Mutex<State> = Mutex::new(None);
static CHANGED: Condvar = Condvar::new();

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Probe {
    pub fn holding(hold: Hold) -> Self {
        Self {
            hold,
            ..Self::default()
        }
    }

    /// `run` must iterate on this thread. The stand-in keeps other tests from running meanwhile.
    pub fn watch<T>(self, _: &StandIn, run: impl FnOnce() -> T) -> (T, Seen) {
        _ = log::set_logger(&Logger);
        *state() = Some((thread::current().id(), self, Seen::default()));
        log::set_max_level(log::LevelFilter::Trace);
        let result = run();
        log::set_max_level(log::LevelFilter::Off);
        let seen = state().take().unwrap().2;
        assert!(!seen.is_deadlocked, "the run waited for a held certificate");
        (result, seen)
    }
}

fn wait_while(guard: MutexGuard<'_, State>, is_held: impl Fn(&Seen) -> bool) {
    let is_held = |state: &mut State| state.as_ref().is_some_and(|own| is_held(&own.2));
    let (mut guard, wait) = (CHANGED.wait_timeout_while(guard, DEADLOCK, is_held)).unwrap();
    (guard.iter_mut()).for_each(|own| own.2.is_deadlocked |= wait.timed_out());
}

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let (text, mut guard) = (record.args().to_string(), state());
        let Some((owner, probe, seen)) = &mut *guard else {
            return;
        };
        let estimate =
            (text.strip_prefix("iteration ")).and_then(|rest| rest.split_once(": temperature"));
        if let Some((iteration, _)) = estimate {
            seen.iteration = iteration.parse().unwrap();
            seen.waits += std::mem::take(&mut seen.own);
            (probe.interrupt.iter())
                .filter(|own| own.1 == seen.iteration)
                .for_each(|own| own.0.trigger());
            if matches!(probe.hold, Hold::Run) {
                wait_while(guard, |seen| !seen.has_certified);
            }
        } else if text == "certified a copy" {
            seen.has_certified = true;
        } else if text.starts_with("saved ") {
            let files = probe.checkpoint.iter().map(std::fs::read);
            seen.checkpoints.extend(files.map(Result::unwrap));
        } else if text == "waiting for all certificates but 0"
            || (text.starts_with("certifying ") && *owner == thread::current().id())
        {
            seen.own += 1;
        } else if text.starts_with("certifying ") {
            let hold = probe.hold;
            wait_while(guard, |seen| match hold {
                Hold::None | Hold::Run => false,
                Hold::All => seen.own == 0,
                Hold::Between(first, last) => (first..last).contains(&seen.iteration),
            });
        }
        CHANGED.notify_all();
    }

    fn flush(&self) {}
}
