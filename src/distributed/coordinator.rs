//! The leader's side: sends each rank its rows, drives the ranks, and tracks whether they are out of
//! step.

use std::sync::Arc;

use super::fail_fast::FailFast;
use super::job::Job;
use super::part::Part;
use crate::bytes::Wire;
use crate::checkpoint::Checkpointer;
use crate::relaxation::lagrangean::ClusterRoot;
use crate::run::{Communicator, JobKind, Limit, Phase, Run, SolveError, Status, Stop};

pub(super) struct Coordinator<'a> {
    pub(super) communicator: Communicator<'a>,
    /// Whether some rank may be waiting for something other than a job.
    is_out_of_step: bool,
}

impl<'a> Coordinator<'a> {
    pub(super) fn new(communicator: Communicator<'a>) -> Self {
        Self {
            communicator,
            is_out_of_step: false,
        }
    }

    /// Runs dual ascent on all ranks. `describe` serialises a rank's rows for [`Part::take`], and is
    /// dropped before the engines start. `iterate` drives them. The reduced costs of the first
    /// `gathered` columns are returned.
    pub(super) fn ascend(
        &mut self,
        job: Job,
        describe: impl FnMut(usize, &mut Vec<u8>),
        iterate: impl FnOnce(&mut ClusterRoot<'_>) -> Result<Status, Stop> + Send,
        gathered: usize,
        checkpointer: Option<&Arc<Checkpointer<'_>>>,
        run: &Run<'_>,
    ) -> Result<Ascent, Stop> {
        self.require_in_step()?;
        run.raise_bound(job.stats.trivial_lower_bound)?;
        run.limits.check()?;
        self.is_out_of_step = true;
        let part = self.distribute(job, describe)?;
        let network = FailFast::new(self.communicator.0);
        let ascent = job.start(Communicator(&network), part, |rank| {
            self.is_out_of_step = false;
            let mut root = ClusterRoot::new(rank, job.method, gathered, checkpointer, run)?;
            run.enter(Phase::Bounding);
            let ending = match iterate(&mut root) {
                failure @ Err(Stop::Failed(_)) => failure,
                ending => root.save_checkpoint().and(ending),
            };
            let temperature = root.temperature();
            let reduced_costs = match &ending {
                Ok(_) | Err(Stop::Limit(Limit::Time | Limit::Interrupt)) if gathered > 0 => {
                    root.reduced_costs()?
                }
                _ => Vec::new(),
            };
            Ok(Ascent {
                ending,
                reduced_costs,
                temperature,
            })
        });
        self.is_out_of_step |= network.has_failed.into_inner();
        ascent
    }

    /// Sends each follower the job and its rows, and returns the leader's rows.
    fn distribute(
        &self,
        job: Job,
        mut describe: impl FnMut(usize, &mut Vec<u8>),
    ) -> Result<Part, Stop> {
        let mut message = Vec::new();
        for rank in self.communicator.followers() {
            JobKind::Relaxation.write(&mut message);
            job.put(&mut message);
            describe(rank, &mut message);
            self.communicator.send(rank, &message)?;
            message.clear();
        }
        describe(0, &mut message);
        drop(describe);
        Part::take(&mut &message[..], self.communicator)
    }

    /// Lets `work` give the other ranks jobs of its own, each of which it must end.
    pub(super) fn with_ranks<T>(
        &mut self,
        work: impl FnOnce(Communicator<'_>) -> T,
    ) -> Result<T, SolveError> {
        self.require_in_step()?;
        let network = FailFast::new(self.communicator.0);
        self.is_out_of_step = true;
        let result = work(Communicator(&network));
        self.is_out_of_step = network.has_failed.into_inner();
        Ok(result)
    }

    pub(super) fn dismiss(self) -> Result<(), SolveError> {
        self.require_in_step()?;
        self.communicator.broadcast(&[])
    }

    fn require_in_step(&self) -> Result<(), SolveError> {
        match self.communicator.is_leader() && !self.is_out_of_step {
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
    /// Each gathered column's mean min-marginal difference. Empty if the run has failed or is decided.
    pub(super) reduced_costs: Vec<f32>,
    pub(super) temperature: f32,
}
