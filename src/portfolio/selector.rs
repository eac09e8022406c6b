//! Chooses which of one thread's heuristics runs next, by weighted fair queueing (Demers, Keshav and
//! Shenker, 1989). A heuristic that has lately improved the incumbent gets a larger weight.

use fastrand::Rng;

use super::{Call, Constructor, Heuristic, Profile, SharedState, Thread};
use crate::run::{Stop, Work};

/// A call that improves the incumbent sets the reward to `REWARD`. Any other call sets it to
/// `max(REWARD_DECAY * reward, LEAST_REWARD)`.
const REWARD: f64 = 4.0;
const REWARD_DECAY: f64 = 0.9;
const LEAST_REWARD: f64 = 0.3;

struct Entry<'a> {
    heuristic: Box<dyn Heuristic + 'a>,
    profile: Profile,
    reward: f64,
    /// `Σ work / (share * reward)` over the heuristic's calls. The heuristic with the earliest virtual
    /// finish time runs next.
    virtual_time: f64,
    calls: u64,
    last_work: Option<Work>,
}

pub(super) struct HeuristicSelector<'a> {
    shared: &'a SharedState<'a>,
    entries: Vec<Entry<'a>>,
    random: Rng,
    work: Work,
}

impl<'a> HeuristicSelector<'a> {
    pub(super) fn new(
        heuristics: &[Constructor],
        shared: &'a SharedState<'a>,
        thread: Thread,
        seed: u64,
    ) -> Self {
        let entry = |heuristic: Box<dyn Heuristic + 'a>| Entry {
            profile: heuristic.profile(),
            heuristic,
            reward: 1.0,
            virtual_time: 0.0,
            calls: 0,
            last_work: None,
        };
        Self {
            shared,
            entries: heuristics
                .iter()
                .filter_map(|create| create(shared, thread))
                .map(entry)
                .collect(),
            random: Rng::with_seed(seed),
            work: 0,
        }
    }

    /// Calls the heuristic that is due, and returns its work. None is due if all need an incumbent.
    pub(super) fn run_next(&mut self) -> Result<Option<Work>, Stop> {
        let has_incumbent = !self.shared.pool.is_empty();
        let finish_time = |&index: &usize| {
            let entry = &self.entries[index];
            let work = entry.last_work.unwrap_or_else(|| self.budget(entry) / 8);
            entry.virtual_time + work as f64 / (entry.profile.share * entry.reward)
        };
        let is_ready =
            |&index: &usize| has_incumbent || !self.entries[index].profile.needs_incumbent;
        let ready = Vec::from_iter((0..self.entries.len()).filter(is_ready));
        let Some(index) = ready
            .iter()
            .copied()
            .min_by(|a, b| finish_time(a).total_cmp(&finish_time(b)))
        else {
            return Ok(None);
        };
        let work = self.run(index)?;
        if !has_incumbent {
            // Heuristics that wait for an incumbent build up no credit.
            let now = self.entries[ready[0]].virtual_time;
            let waiting = (self.entries.iter_mut()).filter(|entry| entry.profile.needs_incumbent);
            waiting.for_each(|entry| entry.virtual_time = now);
        }
        Ok(Some(work))
    }

    /// Calls each heuristic that follows the root's rounding, and returns their work.
    pub(super) fn run_after_rounding(&mut self) -> Result<Work, Stop> {
        (0..self.entries.len())
            .map(|index| match self.entries[index].profile.follows_rounding {
                true => self.run(index),
                false => Ok(0),
            })
            .sum()
    }

    fn budget(&self, entry: &Entry<'_>) -> Work {
        entry
            .profile
            .budget
            .work(self.shared.program.rows.nonzero_count(), self.work)
    }

    fn run(&mut self, index: usize) -> Result<Work, Stop> {
        self.shared.run.limits.check()?;
        let budget = self.budget(&self.entries[index]);
        let entry = &mut self.entries[index];
        let mut call = Call {
            shared: self.shared,
            name: entry.profile.name,
            has_improved: false,
            number: entry.calls,
            budget,
            work: 0,
            random: &mut self.random,
        };
        entry.heuristic.run(&mut call)?;
        let work = call.work.max(budget / 20).max(1);
        entry.reward = match entry.profile.reward_without_incumbent {
            Some(reward) if self.shared.pool.is_empty() => reward,
            _ if call.has_improved => REWARD,
            _ => (entry.reward * REWARD_DECAY).max(LEAST_REWARD),
        };
        entry.virtual_time += work as f64 / (entry.profile.share * entry.reward);
        (entry.calls, entry.last_work) = (entry.calls + 1, Some(work));
        self.work += work;
        Ok(work)
    }
}
