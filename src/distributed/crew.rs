//! How the leader gives each rank its rows and drives them, and knows when they are out of step.

use std::sync::atomic::{AtomicBool, Ordering};

use super::job::Job;
use super::part::Part;
use crate::dual::{ClusterEngine, Engine, Relaxation};
use crate::run::{Link, Monitor, Network, Phase, SolveError, Status, Stop};

/// A network that fails for good once it has failed. The ranks are then out of step, and would take a
/// message for another or never receive it.
struct Fused<'a> {
    network: &'a dyn Network,
    has_failed: AtomicBool,
}

impl Network for Fused<'_> {
    fn rank(&self) -> usize {
        self.network.rank()
    }

    fn size(&self) -> usize {
        self.network.size()
    }

    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> std::io::Result<()> {
        if self.has_failed.load(Ordering::Relaxed) {
            return Err(std::io::Error::other("an earlier message has failed"));
        }
        (self.network.exchange(sends, receives))
            .inspect_err(|_| self.has_failed.store(true, Ordering::Relaxed))
    }
}

pub(super) struct Crew<'a> {
    pub(super) link: Link<'a>,
    /// Whether some rank may be waiting for something other than a job.
    is_stuck: bool,
}

impl<'a> Crew<'a> {
    pub(super) fn new(link: Link<'a>) -> Self {
        Self {
            link,
            is_stuck: false,
        }
    }

    /// Raises the bound on all ranks. `describe` writes what [`Part::take`] makes a rank's part of, and
    /// is dropped before the engines start. With `polled` variables, it also returns their prices.
    pub(super) fn ascend(
        &mut self,
        job: Job,
        mut describe: impl FnMut(usize, &mut Vec<u8>),
        polled: usize,
        monitor: &mut Monitor<'_>,
    ) -> Result<Ascent, Stop> {
        self.require_order()?;
        monitor.raise_bound(job.totals.floor)?;
        monitor.limits.check()?;
        self.is_stuck = true;
        let mut own = Vec::new();
        for rank in self.link.followers().chain([0]) {
            own.clear();
            if rank != 0 {
                job.put(&mut own);
            }
            describe(rank, &mut own);
            if rank != 0 {
                self.link.send(rank, &own)?;
            }
        }
        drop(describe);
        let part = Part::take(&mut &std::mem::take(&mut own)[..], self.link)?;
        let fused = Fused {
            network: self.link.0,
            has_failed: AtomicBool::new(false),
        };
        let ascent = job.start(Link(&fused), part, |rank| {
            self.is_stuck = false;
            let engine = Engine::Cluster(Box::new(ClusterEngine::new(rank, polled as u32)));
            let mut relaxation = Relaxation::new(engine, monitor)?;
            monitor.enter(Phase::Bounding);
            let ending = relaxation.ascend(monitor);
            let ending = relaxation.save_after(ending, monitor);
            let temperature = relaxation.temperature();
            let prices = match &ending {
                Ok(_) | Err(Stop::Ended(Status::TimeLimit | Status::Interrupted)) if polled > 0 => {
                    Vec::from_iter(
                        relaxation
                            .engine()
                            .poll(temperature)?
                            .iter()
                            .map(|poll| poll.mean),
                    )
                }
                _ => Vec::new(),
            };
            Ok(Ascent {
                ending,
                prices,
                temperature,
            })
        });
        self.is_stuck |= fused.has_failed.into_inner();
        ascent
    }

    pub(super) fn dismiss(self) -> Result<(), SolveError> {
        self.require_order()?;
        self.link.announce(&[])
    }

    fn require_order(&self) -> Result<(), SolveError> {
        match self.link.is_leader() && !self.is_stuck {
            true => Ok(()),
            false => Err(SolveError::Network(
                "the ranks are not waiting for this one".into(),
            )),
        }
    }
}

/// What is left once all ranks have dropped their engines.
pub(super) struct Ascent {
    pub(super) ending: Result<Status, Stop>,
    /// Each polled variable's mean min-marginal difference, unless the run has failed or is decided.
    pub(super) prices: Vec<f32>,
    pub(super) temperature: f32,
}
