//! Rank 0's side of a shared tree: the rounds, and who gets which nodes.

use std::time::Duration;

use super::{Failure, OpenNodes, Order, Report, TreeState};
use crate::bytes::Wire;
use crate::clock::Instant;
use crate::run::{Communicator, Limit, Run, SolveError, Stop};

/// The time between two rounds while a rank is short of nodes. All periods are for each four followers.
const PERIOD: Duration = Duration::from_millis(2);

/// Otherwise the period is the time since the first round over `PERIOD_SHARE`, between `PERIOD` and this.
const LONGEST_PERIOD: Duration = Duration::from_millis(8);
const PERIOD_SHARE: u32 = 64;

/// In a best-first search, a rank wants this many queued nodes for each thread, and gets up to the second number.
const LEAST_QUEUED: usize = 4;
const MOST_LENT: usize = 16;

/// This often, its best node goes from the rank that has the better one to the other.
const MIXING_PERIOD: Duration = Duration::from_millis(12);

/// The followers leave the tree when it is dropped, and hand in their last findings.
pub(crate) struct Sharing<'a, Findings: Wire> {
    communicator: Communicator<'a>,
    take: Box<dyn FnMut(Findings) -> Result<(), Stop> + Send + 'a>,
    /// By follower: its tree and its threads, as last reported.
    followers: Vec<(TreeState, usize)>,
    rounds: u64,
    awaits_reports: bool,
    start: Instant,
    next_round: Instant,
    next_mixing: Instant,
}

impl<'a, Findings: Wire> Sharing<'a, Findings> {
    /// Sends each follower the job. Their findings will go to `take`.
    pub(crate) fn start(
        communicator: Communicator<'a>,
        job: &[u8],
        take: impl FnMut(Findings) -> Result<(), Stop> + Send + 'a,
    ) -> Result<Self, Stop> {
        communicator.broadcast(job)?;
        Ok(Self {
            communicator,
            take: Box::new(take),
            followers: vec![(TreeState::EMPTY, 1); communicator.followers().len()],
            rounds: 0,
            awaits_reports: false,
            start: Instant::now(),
            next_round: Instant::now(),
            next_mixing: Instant::now(),
        })
    }

    /// Whether it is time for a round. A leader without a node waits for that.
    pub(crate) fn is_due(&self, is_idle: bool) -> bool {
        let left = self.next_round.saturating_duration_since(Instant::now());
        if is_idle {
            std::thread::sleep(left.min(PERIOD / 4));
        }
        is_idle || left.is_zero()
    }

    /// Collects the reports, and sends new orders.
    pub(crate) fn round<T: OpenNodes, News: Wire + Clone>(
        &mut self,
        tree: &T,
        run: &Run<'_>,
        news: impl FnOnce() -> News,
    ) -> Result<(), Stop> {
        if self.rounds > 0 {
            self.collect(tree, run)?;
        }
        let (news, plans) = (news(), self.deal(tree));
        let (period, is_idle) = (self.period(tree), tree.state().open.is_none());
        let order = |(nodes, wanted)| {
            Order {
                nodes,
                wanted,
                pause: if is_idle {
                    0
                } else {
                    period.as_micros() as u64
                },
                news: news.clone(),
            }
            .to_message()
        };
        let orders = Vec::from_iter(plans.into_iter().map(order));
        let sends = self
            .communicator
            .followers()
            .zip(orders.iter().map(Vec::as_slice));
        self.communicator
            .exchange(&Vec::from_iter(sends), std::iter::empty())?;
        (self.awaits_reports, self.rounds) = (true, self.rounds + 1);
        self.next_round = Instant::now() + period;
        Ok(())
    }

    fn period<T: OpenNodes>(&self, tree: &T) -> Duration {
        let queues = self.followers.iter().map(|follower| follower.0.queued);
        let queues = Vec::from_iter(queues.chain([tree.state().queued]));
        let is_uneven = queues.iter().any(|&queued| queued < wanted_nodes::<T>().0)
            && queues.iter().any(|&queued| queued > 0);
        let period = match is_uneven {
            true => PERIOD,
            false => (self.start.elapsed() / PERIOD_SHARE).clamp(PERIOD, LONGEST_PERIOD),
        };
        period * self.followers.len().div_ceil(4) as u32
    }

    /// Takes the findings with which each follower's next message begins, and returns the rest of each.
    fn receive(&mut self) -> Result<Vec<Vec<u8>>, Stop> {
        let mut messages = (self.communicator).exchange(&[], self.communicator.followers())?;
        for message in &mut messages {
            let rest = &mut &message[..];
            (self.take)(Findings::read(rest)?)?;
            *message = rest.to_vec();
        }
        Ok(messages)
    }

    fn collect<T: OpenNodes>(&mut self, tree: &T, run: &Run<'_>) -> Result<(), Stop> {
        // Without its reports, nothing would cover the nodes that are lent.
        if !std::mem::take(&mut self.awaits_reports) {
            return Err(SolveError::Network("an earlier round has failed".into()).into());
        }
        let mut lent = TreeState::EMPTY;
        for (at, bytes) in self.receive()?.into_iter().enumerate() {
            let report = Report::<T::Node>::read(&mut &bytes[..])?;
            match report.failure {
                Some(Failure::Memory) => return Err(Stop::Limit(Limit::Memory)),
                Some(Failure::Other(cause)) => {
                    return Err(SolveError::Network(format!(
                        "rank {} has failed: {cause}",
                        at + 1
                    ))
                    .into());
                }
                None => {}
            }
            run.add_nodes(report.searched);
            tree.receive(report.nodes);
            lent.open = report
                .state
                .open
                .map_or(lent.open, |bound| TreeState::with_open(lent.open, bound));
            lent.closed = lent.closed.min(report.state.closed);
            self.followers[at] = (report.state, report.threads);
        }
        tree.settle(lent);
        Ok(())
    }

    /// By follower: the nodes that it gets, and how many it is to give back.
    fn deal<T: OpenNodes>(&mut self, tree: &T) -> Vec<(Vec<T::Node>, usize)> {
        let (least, most) = wanted_nodes::<T>();
        let mixes = T::IS_BEST_FIRST && Instant::now() >= self.next_mixing;
        if mixes {
            self.next_mixing = Instant::now() + MIXING_PERIOD;
        }
        let (own, ranks) = (tree.state(), self.followers.len() + 1);
        let best = |state: TreeState| state.open.unwrap_or(f64::INFINITY);
        let (mut queued, mut lack) = (own.queued, if own.queued < least { most } else { 0 });
        let mut plans = Vec::new();
        for &(state, threads) in &self.followers {
            let count = match state.queued < least * threads {
                true => (most * threads)
                    .min(own.queued.saturating_sub(state.queued).div_ceil(ranks))
                    .min(queued),
                false => usize::from(mixes && best(own) < best(state) && queued > least),
            };
            lack += (least * threads).saturating_sub(state.queued + count);
            queued -= count;
            plans.push((Vec::from_iter((0..count).map_while(|_| tree.lend())), 0));
        }
        let mut richest = Vec::from_iter(0..plans.len());
        richest.sort_by_key(|&at| std::cmp::Reverse(self.followers[at].0.queued));
        for at in richest {
            let (state, (nodes, wanted)) = (self.followers[at].0, &mut plans[at]);
            if nodes.is_empty() {
                *wanted = lack.min(state.queued.saturating_sub(queued) / 2);
                lack -= *wanted;
                *wanted = usize::from(mixes && best(state) < best(own) && state.queued > least)
                    .max(*wanted);
            }
        }
        plans
    }
}

/// For each thread: the fewest queued nodes that a rank wants, and the most that it gets.
fn wanted_nodes<T: OpenNodes>() -> (usize, usize) {
    match T::IS_BEST_FIRST {
        true => (LEAST_QUEUED, MOST_LENT),
        false => (1, 1),
    }
}

impl<Findings: Wire> Drop for Sharing<'_, Findings> {
    fn drop(&mut self) {
        // A network failure is reported again when the ranks shut down.
        if self.awaits_reports {
            _ = self.receive();
        }
        if self.communicator.broadcast(&[]).is_ok() {
            _ = self.receive();
        }
    }
}
