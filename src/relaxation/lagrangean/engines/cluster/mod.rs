//! The engine whose rows are spread over ranks. The leader has the run's one driver, and the other ranks
//! only obey, so no decision depends on two clocks.
//!
//! A pass exchanges one number for each shared variable and each pair of ranks that has it.

mod command;
mod halo;
mod rank;

use minmarg_kernels::{Annealing, Direction, IterationStats};

use super::{BlockSource, DeferredAveraging, Engine, export_rows};
use crate::bytes::{Number, Truncated, put_list, take_list};
use crate::checkpoint::StoredArrays;
use crate::numerics::rounding::add_down;
use crate::relaxation::MinMarginals;
use crate::relaxation::lagrangean::index_map::{DualVector, ImportOptions, Reader};
use crate::relaxation::lagrangean::{DualIndexMap, EngineContext};
use crate::run::{Limits, Stop};
use command::Command;
pub(crate) use rank::Rank;

pub(crate) struct ClusterEngine<'a> {
    own: Rank<'a>,
    /// How many variables, from the first, a poll covers.
    polled: u32,
}

impl<'a> ClusterEngine<'a> {
    pub(crate) fn new(leader: Rank<'a>, polled: u32) -> Self {
        Self {
            own: leader,
            polled,
        }
    }

    fn order(&self, command: Command) -> Result<(), Stop> {
        let (communicator, bytes) = (self.own.communicator, command.to_bytes());
        let sends = Vec::from_iter(communicator.followers().map(|rank| (rank, &bytes[..])));
        Ok(communicator.exchange_sized(&sends, &mut [])?)
    }

    /// Each follower's `N` numbers.
    fn replies<const N: usize>(&self) -> Result<Vec<[f64; N]>, Stop> {
        let communicator = self.own.communicator;
        let mut replies =
            Vec::from_iter(communicator.followers().map(|rank| (rank, vec![0; 8 * N])));
        communicator.exchange_sized(&[], &mut replies)?;
        let numbers = |(_, bytes): (usize, Vec<u8>)| {
            std::array::from_fn(|at| f64::take(&mut &bytes[8 * at..]).unwrap_or(f64::NAN))
        };
        Ok(replies.into_iter().map(numbers).collect())
    }
}

impl Engine for ClusterEngine<'_> {
    fn context(&self) -> &EngineContext<'_> {
        self.own.engine.context()
    }

    fn rounded_point(&self, _: f32) -> Result<Option<Vec<bool>>, Stop> {
        Ok(None)
    }

    fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats, Stop> {
        self.order(Command::Anneal(step, measure))?;
        let mut measures = self.own.anneal(step, measure)?;
        for [bound, smoothed, smoothing_gap] in if measure { self.replies()? } else { Vec::new() } {
            measures += IterationStats {
                bound,
                smoothed,
                smoothing_gap,
            };
        }
        Ok(measures)
    }

    fn project(&mut self) -> Result<(), Stop> {
        self.order(Command::Project)?;
        self.own.project()
    }

    /// Each rank certifies its own rows.
    fn certify(&self, _: Limits<'_>) -> Result<f64, Stop> {
        self.order(Command::Certify)?;
        let own = add_down(self.context().stats.offset, self.own.certify()?);
        Ok(self
            .replies()?
            .into_iter()
            .fold(own, |sum, [part]| add_down(sum, part)))
    }

    /// Only the means are gathered, and stand for the rest.
    fn min_marginals(&self, temperature: f32) -> Result<Vec<MinMarginals>, Stop> {
        self.order(Command::MinMarginals(temperature, self.polled))?;
        let mut polls = vec![MinMarginals::unanimous(0.0); self.polled as usize];
        let mut enter = |numbers: &[u32], means: Vec<f32>| {
            for (&number, mean) in numbers.iter().zip(means) {
                *polls.get_mut(number as usize).ok_or(Truncated)? = MinMarginals::unanimous(mean);
            }
            Ok::<(), Truncated>(())
        };
        let (numbers, means) = self.own.min_marginals(temperature, self.polled)?;
        enter(numbers, means)?;
        for rank in self.own.communicator.followers() {
            let bytes = &mut &self.own.communicator.receive(rank)?[..];
            enter(&take_list(bytes)?, take_list(bytes)?)?;
        }
        Ok(polls)
    }

    fn keep_best(&mut self, _: &mut DualIndexMap) -> Result<(), Stop> {
        self.order(Command::KeepBest)?;
        self.own.keep_best()
    }

    fn multipliers(&self, limits: Limits<'_>) -> Result<DualVector, Stop> {
        self.own.engine.multipliers(limits)
    }

    fn velocities(&self) -> Result<DualVector, Stop> {
        self.own.engine.velocities()
    }

    /// The other ranks keep their multipliers.
    fn load(&mut self, multipliers: &[f32], velocities: &[f32]) -> Result<(), Stop> {
        self.order(Command::Reload)?;
        self.own.load([multipliers, velocities])
    }

    /// One rank after the other, so the leader holds one block of the others' at a time.
    fn export(
        &self,
        _: &DualIndexMap,
        arrays: StoredArrays,
        sink: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Stop> {
        self.order(Command::Export(arrays))?;
        self.own.engine.export(&self.own.index_map, arrays, sink)?;
        for rank in self.own.communicator.followers() {
            while let Some(block) =
                Some(self.own.communicator.receive(rank)?).filter(|block| !block.is_empty())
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
        self.order(Command::Import(options))?;
        let (communicator, mut sent) = (self.own.communicator, Ok(()));
        let mut reader = Reader::new(&self.own.index_map, &self.context().decomposition, options);
        let fed = source(&mut |block| {
            reader.read(block)?;
            if sent.is_ok() && !block.is_empty() {
                sent = communicator.broadcast(block);
            }
            Ok(())
        });
        sent.and_then(|()| communicator.broadcast(&[]))?;
        let [multipliers, velocities] = reader.finish();
        self.own.load([&multipliers, &velocities]).and(fed)
    }
}

impl DeferredAveraging for ClusterEngine<'_> {
    fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        self.order(Command::Defer(direction, damping))?;
        self.own.defer(direction, damping)
    }
}

impl Drop for ClusterEngine<'_> {
    fn drop(&mut self) {
        // A network that has failed will say so again when the ranks are dismissed.
        self.order(Command::End).ok();
    }
}

impl Rank<'_> {
    fn keep_best(&mut self) -> Result<(), Stop> {
        self.index_map.best = self.engine.multipliers(Limits::none())?;
        Ok(())
    }

    /// Does as the leader says, until its engine is dropped.
    pub(crate) fn follow(mut self) -> Result<(), Stop> {
        let (communicator, decomposition) = (
            self.communicator,
            self.engine.context().decomposition.clone(),
        );
        let reply = |numbers: &[f64]| {
            let bytes = Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes()));
            communicator.exchange_sized(&[(0, &bytes)], &mut [])
        };
        loop {
            let mut order = [(0, vec![0; command::BYTES])];
            communicator.exchange_sized(&[], &mut order)?;
            match Command::from_bytes(&mut &order[0].1[..])? {
                Command::Anneal(step, measure) => {
                    let own = self.anneal(step, measure)?;
                    if measure {
                        reply(&[own.bound, own.smoothed, own.smoothing_gap])?;
                    }
                }
                Command::Defer(direction, damping) => self.defer(direction, damping)?,
                Command::Project => self.project()?,
                Command::Certify => reply(&[self.certify()?])?,
                Command::KeepBest => self.keep_best()?,
                Command::MinMarginals(temperature, count) => {
                    let ((numbers, means), mut bytes) =
                        (self.min_marginals(temperature, count)?, Vec::new());
                    put_list(numbers.iter().copied(), &mut bytes);
                    put_list(means, &mut bytes);
                    communicator.send(0, &bytes)?;
                }
                Command::Export(arrays) => {
                    let send = |block: &[u8]| Ok(communicator.send(0, block)?);
                    export_rows(&self.engine, &self.index_map, arrays, send)?;
                    send(&[])?;
                }
                Command::Reload => {
                    let multipliers = self.engine.multipliers(Limits::none())?;
                    self.load([&multipliers, &[]])?;
                }
                Command::Import(options) => {
                    let mut reader = Reader::new(&self.index_map, &decomposition, options);
                    while let Some(block) =
                        Some(communicator.receive(0)?).filter(|block| !block.is_empty())
                    {
                        reader.read(&block)?;
                    }
                    let [multipliers, velocities] = reader.finish();
                    self.load([&multipliers, &velocities])?;
                }
                Command::End => return Ok(()),
            }
        }
    }
}
