//! The engine whose rows are distributed over ranks. Only the leader runs the driver; the other
//! ranks execute its commands, so no decision depends on two clocks.
//!
//! A pass on multipliers exchanges one number for each shared variable and each pair of ranks that has it.
//! One on row duals exchanges three for each row and each rank that borrows it.

mod columns;
mod command;
mod follower;
mod halo;
mod rank;

use minmarg_kernels::{Annealing, Direction, IterationStats};

use super::{BlockSource, DeferredAveraging, Engine};
use crate::bytes::{Truncated, take_list};
use crate::checkpoint::StoredArrays;
use crate::numerics::rounding::add_down;
use crate::relaxation::MinMarginals;
use crate::relaxation::lagrangean::index_map::{DualVector, ImportOptions, Reader};
use crate::relaxation::lagrangean::{DualIndexMap, DualSpace, EngineContext};
use crate::run::{Limits, SolveError, Stop, Work};
use command::Command;
pub(crate) use rank::Rank;

pub(crate) struct ClusterEngine<'a> {
    leader: Rank<'a>,
    /// Min-marginals are gathered for this many variables, from the first.
    column_count: u32,
    /// Whether a row dual on any rank was step-limited at the last iteration.
    is_step_limited: bool,
}

impl<'a> ClusterEngine<'a> {
    pub(crate) fn new(leader: Rank<'a>, column_count: u32) -> Self {
        Self {
            leader,
            column_count,
            is_step_limited: false,
        }
    }

    /// Goes on with multipliers: those that the row duals stand for, or new ones. Those of the best bound are kept.
    pub(crate) fn switch_to_multipliers(&mut self, is_warm: bool) -> Result<(), Stop> {
        self.broadcast(Command::SwitchToMultipliers(is_warm))?;
        match self.leader.switch_to_multipliers(is_warm)? {
            true => Ok(()),
            false => Err(SolveError::TooLarge.into()),
        }
    }

    fn broadcast(&self, command: Command) -> Result<(), Stop> {
        Ok(self
            .leader
            .communicator
            .broadcast_sized(&command.to_bytes())?)
    }
}

impl Engine for ClusterEngine<'_> {
    fn context(&self) -> &EngineContext<'_> {
        &self.leader.context
    }

    fn space(&self) -> DualSpace {
        self.leader.engine().space()
    }

    fn work(&self) -> Work {
        self.leader.work
    }

    fn is_step_limited(&self) -> bool {
        self.is_step_limited
    }

    fn rounded_point(&self, _: f32) -> Result<Option<Vec<bool>>, Stop> {
        Ok(None)
    }

    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop> {
        self.broadcast(Command::Anneal(step, measure))?;
        let mut total = self.leader.anneal(step, measure)?;
        let replies = match self.leader.reports(measure) {
            true => self.leader.communicator.replies()?,
            false => Vec::new(),
        };
        for [bound, smoothed, smoothing_gap, is_step_limited, has_expired] in replies {
            total.stats += IterationStats {
                bound,
                smoothed,
                smoothing_gap,
            };
            total.is_step_limited |= is_step_limited != 0.0;
            total.has_expired |= has_expired != 0.0;
        }
        self.is_step_limited = total.is_step_limited;
        if total.has_expired {
            self.broadcast(Command::Expire)?;
            self.leader.expire();
        }
        Ok(total.stats)
    }

    fn project(&mut self) -> Result<(), Stop> {
        self.broadcast(Command::Project)?;
        self.leader.project()
    }

    /// Each rank certifies its own rows.
    fn certify(&self, _: Limits<'_>) -> Result<f64, Stop> {
        self.broadcast(Command::Certify)?;
        let local = add_down(self.context().stats.offset, self.leader.certify()?);
        Ok(self
            .leader
            .communicator
            .replies()?
            .into_iter()
            .fold(local, |sum, [part]| add_down(sum, part)))
    }

    /// Only the means are gathered. They also stand in for the least, the greatest and the total.
    fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop> {
        self.broadcast(Command::MinMarginals(temperature, self.column_count))?;
        let mut marginals = vec![MinMarginals::unanimous(0.0); self.column_count as usize];
        let mut enter = |numbers: &[u32], means: Vec<f32>| {
            for (&number, mean) in numbers.iter().zip(means) {
                *marginals.get_mut(number as usize).ok_or(Truncated)? =
                    MinMarginals::unanimous(mean);
            }
            Ok::<(), Truncated>(())
        };
        let (numbers, means) = self.leader.min_marginals(temperature, self.column_count)?;
        enter(numbers, means)?;
        for rank in self.leader.communicator.followers() {
            let bytes = &mut &self.leader.communicator.receive(rank)?[..];
            enter(&take_list(bytes)?, take_list(bytes)?)?;
        }
        Ok(marginals)
    }

    fn keep_best(&mut self, _: &mut DualIndexMap) -> Result<(), Stop> {
        self.broadcast(Command::KeepBest)?;
        self.leader.keep_best()
    }

    fn multipliers(&self, limits: Limits<'_>) -> Result<DualVector, Stop> {
        self.leader.engine().multipliers(limits)
    }

    fn velocities(&self) -> Result<DualVector, Stop> {
        self.leader.engine().velocities()
    }

    /// The other ranks keep their multipliers.
    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop> {
        self.broadcast(Command::Reload)?;
        self.leader.load([multipliers, velocities])
    }

    /// Exports rank by rank, so that the leader holds only one remote block at a time.
    fn export(
        &self,
        _: &DualIndexMap,
        arrays: StoredArrays,
        sink: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Stop> {
        self.broadcast(Command::Export(arrays))?;
        self.leader
            .engine()
            .export(&self.leader.index_map, arrays, sink)?;
        for rank in self.leader.communicator.followers() {
            while let Some(block) =
                Some(self.leader.communicator.receive(rank)?).filter(|block| !block.is_empty())
            {
                sink(&block);
            }
        }
        Ok(())
    }

    /// Every rank receives all blocks, so only the leader needs the file.
    fn import(
        &mut self,
        _: &DualIndexMap,
        options: ImportOptions,
        source: BlockSource<'_>,
    ) -> Result<(), Stop> {
        self.broadcast(Command::Import(options))?;
        let (communicator, mut sent) = (self.leader.communicator, Ok(()));
        let mut reader = Reader::new(
            &self.leader.index_map,
            &self.context().decomposition,
            options,
        );
        let fed = source(&mut |block| {
            reader.read(block)?;
            if sent.is_ok() && !block.is_empty() {
                sent = communicator.broadcast(block);
            }
            Ok(())
        });
        sent.and_then(|()| communicator.broadcast(&[]))?;
        let [multipliers, velocities] = reader.finish();
        self.leader.load([&multipliers, &velocities]).and(fed)
    }
}

impl DeferredAveraging for ClusterEngine<'_> {
    fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        self.broadcast(Command::Defer(direction, damping))?;
        self.leader.defer(direction, damping)
    }
}

impl Drop for ClusterEngine<'_> {
    fn drop(&mut self) {
        // A network failure is reported again when the ranks shut down.
        self.broadcast(Command::End).ok();
    }
}
