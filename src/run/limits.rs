//! The clock and the interrupt, and the error that carries a run's end up through `?`.

use std::time::{Duration, Instant};

use super::{Interrupt, Settings, SolveError, Status};

/// Effort in steps of very roughly a nanosecond. Unlike time, it repeats from run to run.
pub(crate) type Work = u64;

/// Why work ends early.
#[derive(Debug, PartialEq)]
pub(crate) enum Stop {
    Ended(Status),
    Failed(SolveError),
    /// A search has used up its allowance. Whoever set that catches it.
    Spent,
}

impl Stop {
    pub(crate) const INFEASIBLE: Self = Self::Ended(Status::Infeasible);
    /// No solution at or below the cutoff is left.
    pub(crate) const EXHAUSTED: Self = Self::Ended(Status::Optimal);

    /// For work that nothing but a failure should end.
    pub(crate) fn into_error(self) -> SolveError {
        match self {
            Self::Failed(error) => error,
            stop => SolveError::Internal(format!("work without a limit ended with {stop:?}")),
        }
    }
}

impl From<SolveError> for Stop {
    fn from(error: SolveError) -> Self {
        Self::Failed(error)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    start: Instant,
    time: Option<Duration>,
    interrupt: Option<&'a Interrupt>,
    /// The run's own switch, for its helper threads.
    dismissal: Option<&'a Interrupt>,
}

impl<'a> Limits<'a> {
    pub(crate) fn new(settings: &'a Settings) -> Self {
        Self {
            start: Instant::now(),
            time: settings.time_limit,
            interrupt: settings.interrupt.as_ref(),
            dismissal: None,
        }
    }

    /// Limits for work that may go on for a while after the run was told to end.
    pub(crate) fn grace(time: Duration) -> Self {
        Self {
            start: Instant::now(),
            time: Some(time),
            interrupt: None,
            dismissal: None,
        }
    }

    pub(crate) fn none() -> Self {
        Self::grace(Duration::MAX)
    }

    /// The same clock, and from now on no limit but this time.
    pub(crate) fn extended(self, time: Duration) -> Self {
        Self {
            start: self.start,
            ..Self::grace(self.elapsed() + time)
        }
    }

    pub(crate) fn until(mut self, dismissal: &'a Interrupt) -> Self {
        self.dismissal = Some(dismissal);
        self
    }

    pub(crate) fn elapsed(self) -> Duration {
        self.start.elapsed()
    }

    pub(crate) fn check(self) -> Result<(), Stop> {
        let mut switches = self.interrupt.into_iter().chain(self.dismissal);
        if switches.any(Interrupt::is_triggered) {
            return Err(Stop::Ended(Status::Interrupted));
        }
        if self.time.is_some_and(|time| self.elapsed() >= time) {
            return Err(Stop::Ended(Status::TimeLimit));
        }
        Ok(())
    }

    /// A long array of one value. Touching fresh memory is slow enough to need checks of its own.
    pub(crate) fn filled<T: Clone>(self, value: T, length: usize) -> Result<Vec<T>, Stop> {
        let mut array = Vec::with_capacity(length);
        while array.len() < length {
            self.check()?;
            array.resize(length.min(array.len() + (1 << 18)), value.clone());
        }
        Ok(array)
    }

    /// A checker for loops whose steps are too short to read the clock in each.
    pub(crate) fn pace(self) -> Pace<'a> {
        Pace {
            limits: self,
            work: 0,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Pace<'a> {
    limits: Limits<'a>,
    work: usize,
}

impl Pace<'_> {
    /// Counts steps of some nanoseconds each, and checks the limits after many of them.
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.work += steps + 1;
        if self.work < 1 << 16 {
            return Ok(());
        }
        self.work = 0;
        self.limits.check()
    }

    /// As [`Pace::spend`], for a caller that keeps a running total. The two do not mix.
    #[inline]
    pub(crate) fn reach(&mut self, total: Work) -> Result<(), Stop> {
        let laps = (total >> 20) as usize;
        match std::mem::replace(&mut self.work, laps) == laps {
            true => Ok(()),
            false => self.limits.check(),
        }
    }
}
