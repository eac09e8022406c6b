//! The first-order method's iterations on several ranks.
//!
//! At each restart the leader hands out the working set's columns. An iteration then exchanges two numbers for each row
//! and each rank that borrows it: a part of the activity, and the dual. Invariant: the other ranks only execute commands,
//! and the leader derives every bound from the whole problem, so no rank can falsify one.

mod partition;
mod share;

use std::sync::{Mutex, MutexGuard, PoisonError};

use minmarg_kernels::{DualPart, PrimalPart};

use super::iteration::Step;
use super::{Accelerator, Stepper};
use crate::bytes::{Wire, wire};
use crate::run::{Communicator, JobKind, Stop, Workers};
use partition::Partition;
use share::Share;

#[derive(Clone, Copy)]
enum Command {
    /// A message with the rank's share follows.
    Load,
    Step(Step),
    Fetch,
    End,
}

wire!(enum Command { 0: Load, 1: Step(step), 2: Fetch, 3: End });

/// Every command is padded to this size, so that it takes one message.
const COMMAND_BYTES: usize = 6;

/// The leader's side.
struct Ranks<'a> {
    communicator: Communicator<'a>,
    workers: Workers,
    loaded: Mutex<(Partition, Share)>,
}

/// Lets `work` iterate on all ranks, each with up to `threads` threads, on a problem of about so many nonzeros.
pub(crate) fn lead_first_order<T>(
    communicator: Communicator<'_>,
    threads: usize,
    nonzeros: usize,
    work: impl FnOnce(&dyn Accelerator) -> T,
) -> Result<T, Stop> {
    let effort = nonzeros / communicator.0.size();
    communicator.broadcast(&(JobKind::FirstOrder, [threads, effort]).to_message())?;
    let ranks = Ranks {
        communicator,
        workers: Workers::new(threads, effort),
        loaded: Mutex::default(),
    };
    let result = work(&ranks);
    ranks.broadcast(Command::End).map(|()| result)
}

/// Executes the leader's commands until its work is done. `job` is what follows the job's kind.
pub(crate) fn follow_first_order(
    communicator: Communicator<'_>,
    job: &mut &[u8],
) -> Result<(), Stop> {
    let [threads, effort] = Wire::read(job)?;
    let (workers, mut share) = (Workers::new(threads, effort), Share::default());
    workers.install(|| {
        loop {
            match Command::read(&mut &communicator.receive_sized(COMMAND_BYTES)?[..])? {
                Command::Load => share.load(&communicator.receive(0)?)?,
                Command::Step(step) => {
                    let error = share.step(communicator, step, &workers)?;
                    if step.1 {
                        communicator.reply(&[error.into()])?;
                    }
                }
                Command::Fetch => communicator.send(0, &share.results())?,
                Command::End => return Ok(()),
            }
        }
    })
}

impl Ranks<'_> {
    fn broadcast(&self, command: Command) -> Result<(), Stop> {
        let mut bytes = command.to_message();
        bytes.resize(COMMAND_BYTES, 0);
        self.communicator.broadcast_sized(&bytes)?;
        Ok(())
    }

    fn loaded(&self) -> MutexGuard<'_, (Partition, Share)> {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Accelerator for Ranks<'_> {
    fn stepper(&self) -> Option<&dyn Stepper> {
        Some(self)
    }
}

impl Stepper for Ranks<'_> {
    fn load(&self, columns: &[PrimalPart], rows: &DualPart) -> Result<(), Stop> {
        let (partition, share) = &mut *self.loaded();
        *partition = Partition::new(columns, rows, self.communicator.0.size());
        self.broadcast(Command::Load)?;
        for rank in self.communicator.followers() {
            (self.communicator).send(rank, &partition.describe(rank, columns, rows))?;
        }
        Ok(share.load(&partition.describe(0, columns, rows))?)
    }

    fn step(&self, weight: f32, measure: bool) -> Result<f32, Stop> {
        let (step, share) = ((weight, measure), &mut self.loaded().1);
        self.broadcast(Command::Step(step))?;
        let own = (self.workers).install(|| share.step(self.communicator, step, &self.workers))?;
        let others = match measure {
            true => self.communicator.replies()?,
            false => Vec::new(),
        };
        Ok(others
            .into_iter()
            .fold(own, |sum, [part]| sum + part as f32))
    }

    fn fetch(&self, columns: &mut [PrimalPart], rows: &mut DualPart) -> Result<(), Stop> {
        let (partition, share) = &*self.loaded();
        self.broadcast(Command::Fetch)?;
        let others = (self.communicator).exchange(&[], self.communicator.followers())?;
        for (rank, results) in [share.results()].into_iter().chain(others).enumerate() {
            partition.enter_results(rank, &results, columns, rows)?;
        }
        Ok(())
    }
}
