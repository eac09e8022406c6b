//! The engine whose rows are spread over ranks. The leader has the run's one driver, and the other ranks
//! only obey, so no decision depends on two clocks.
//!
//! A pass exchanges one number for each shared variable and each pair of ranks that has it.

mod command;
mod rank;
mod seams;

use std::ops::Deref;

use minmarg_kernels::{Annealing, Direction, Measures};

use super::frame::{Frame, Poll};
use super::ledger::{Intake, Reader};
use crate::io::bytes::{Number, Truncated, put_list, take_list};
use crate::io::checkpoint::Planes;
use crate::model::rounding::add_down;
use crate::run::Stop;
use command::Command;
pub(crate) use rank::Rank;

pub(crate) struct ClusterEngine<'a> {
    own: Rank<'a>,
    /// How many variables, from the first, a poll covers.
    polled: u32,
}

impl<'a> Deref for ClusterEngine<'a> {
    type Target = Frame<'a>;

    fn deref(&self) -> &Frame<'a> {
        &self.own.engine
    }
}

impl<'a> ClusterEngine<'a> {
    pub(crate) fn new(leader: Rank<'a>, polled: u32) -> Self {
        Self {
            own: leader,
            polled,
        }
    }

    fn order(&self, command: Command) -> Result<(), Stop> {
        let (link, bytes) = (self.own.link, command.to_bytes());
        let sends = Vec::from_iter(link.followers().map(|rank| (rank, &bytes[..])));
        Ok(link.swap(&sends, &mut [])?)
    }

    /// Each follower's `N` numbers.
    fn replies<const N: usize>(&self) -> Result<Vec<[f64; N]>, Stop> {
        let link = self.own.link;
        let mut replies = Vec::from_iter(link.followers().map(|rank| (rank, vec![0; 8 * N])));
        link.swap(&[], &mut replies)?;
        let numbers = |(_, bytes): (usize, Vec<u8>)| {
            std::array::from_fn(|at| f64::take(&mut &bytes[8 * at..]).unwrap_or(f64::NAN))
        };
        Ok(replies.into_iter().map(numbers).collect())
    }

    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<Measures, Stop> {
        self.order(Command::Anneal(step, measure))?;
        let mut measures = self.own.anneal(step, measure)?;
        for [bound, smoothed, excess] in if measure { self.replies()? } else { Vec::new() } {
            measures += Measures {
                bound,
                smoothed,
                excess,
            };
        }
        Ok(measures)
    }

    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        self.order(Command::Defer(direction, damping))?;
        self.own.defer(direction, damping)
    }

    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        self.order(Command::Settle)?;
        self.own.settle()
    }

    /// Each rank certifies its own rows.
    pub(super) fn certify(&self) -> Result<f64, Stop> {
        self.order(Command::Certify)?;
        let own = add_down(self.totals.offset, self.own.certify()?);
        Ok(self
            .replies()?
            .into_iter()
            .fold(own, |sum, [part]| add_down(sum, part)))
    }

    /// Only the means are gathered, and stand for the rest.
    pub(super) fn poll(&self, temperature: f32) -> Result<Vec<Poll>, Stop> {
        self.order(Command::Poll(temperature, self.polled))?;
        let mut polls = vec![Poll::unanimous(0.0); self.polled as usize];
        let mut enter = |numbers: &[u32], means: Vec<f32>| {
            for (&number, mean) in numbers.iter().zip(means) {
                *polls.get_mut(number as usize).ok_or(Truncated)? = Poll::unanimous(mean);
            }
            Ok::<(), Truncated>(())
        };
        let (numbers, means) = self.own.poll(temperature, self.polled)?;
        enter(numbers, means)?;
        for rank in self.own.link.followers() {
            let bytes = &mut &self.own.link.receive(rank)?[..];
            enter(&take_list(bytes)?, take_list(bytes)?)?;
        }
        Ok(polls)
    }

    pub(super) fn remember(&mut self) -> Result<(), Stop> {
        self.order(Command::Remember)?;
        self.own.remember()
    }

    /// One rank after the other, so the leader holds one block of the others' at a time.
    pub(super) fn export(&self, planes: Planes, sink: &mut dyn FnMut(&[u8])) -> Result<(), Stop> {
        self.order(Command::Export(planes))?;
        let state = self.own.engine.state(planes.has_velocity)?;
        (self
            .own
            .ledger
            .blocks(self.decomposition, planes, [&state[0], &state[1]]))
        .for_each(|block| sink(&block));
        for rank in self.own.link.followers() {
            while let Some(block) =
                Some(self.own.link.receive(rank)?).filter(|block| !block.is_empty())
            {
                sink(&block);
            }
        }
        Ok(())
    }

    /// Every rank hears all blocks, so only the leader needs the file.
    pub(super) fn import(
        &mut self,
        intake: Intake,
        feed: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<(), Truncated>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.order(Command::Import(intake))?;
        let (link, mut sent) = (self.own.link, Ok(()));
        let mut reader = Reader::new(&self.own.ledger, self.decomposition, intake);
        let fed = feed(&mut |block| {
            reader.read(block)?;
            if sent.is_ok() && !block.is_empty() {
                sent = link.announce(block);
            }
            Ok(())
        });
        sent.and_then(|()| link.announce(&[]))?;
        let planes = reader.finish();
        self.own.load(planes).and(fed)
    }
}

impl Drop for ClusterEngine<'_> {
    fn drop(&mut self) {
        // A network that has failed will say so again when the ranks are dismissed.
        self.order(Command::End).ok();
    }
}

impl Rank<'_> {
    fn remember(&mut self) -> Result<(), Stop> {
        self.ledger.best = self.engine.resting(self.engine.limits)?;
        Ok(())
    }

    /// Does as the leader says, until its engine is dropped.
    pub(crate) fn follow(mut self) -> Result<(), Stop> {
        let (link, decomposition) = (self.link, self.engine.decomposition);
        let reply = |numbers: &[f64]| {
            let bytes = Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes()));
            link.swap(&[(0, &bytes)], &mut [])
        };
        loop {
            let mut order = [(0, vec![0; command::BYTES])];
            link.swap(&[], &mut order)?;
            match Command::from_bytes(&mut &order[0].1[..])? {
                Command::Anneal(step, measure) => {
                    let own = self.anneal(step, measure)?;
                    if measure {
                        reply(&[own.bound, own.smoothed, own.excess])?;
                    }
                }
                Command::Defer(direction, damping) => self.defer(direction, damping)?,
                Command::Settle => self.settle()?,
                Command::Certify => reply(&[self.certify()?])?,
                Command::Remember => self.remember()?,
                Command::Poll(temperature, count) => {
                    let ((numbers, means), mut bytes) =
                        (self.poll(temperature, count)?, Vec::new());
                    put_list(numbers.iter().copied(), &mut bytes);
                    put_list(means, &mut bytes);
                    link.send(0, &bytes)?;
                }
                Command::Export(planes) => {
                    let state = self.engine.state(planes.has_velocity)?;
                    let blocks = self
                        .ledger
                        .blocks(decomposition, planes, [&state[0], &state[1]]);
                    blocks
                        .chain([Vec::new()])
                        .try_for_each(|block| link.send(0, &block))?;
                }
                Command::Import(intake) => {
                    let mut reader = Reader::new(&self.ledger, decomposition, intake);
                    while let Some(block) = Some(link.receive(0)?).filter(|block| !block.is_empty())
                    {
                        reader.read(&block)?;
                    }
                    let planes = reader.finish();
                    self.load(planes)?;
                }
                Command::End => return Ok(()),
            }
        }
    }
}
