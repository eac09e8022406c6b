//! One label for each group, the moves from there, and the best labels of an episode.
//!
//! A move gives a group another label. If that label takes another group's resource, the displaced
//! group gets the resource that was set free, so an assignment problem's moves are swaps. Invariant:
//! `local_costs` and `cost` are those of the chosen labels, and no resource is taken twice.

use rustc_hash::FxHashMap;

use super::Labelling;
use crate::run::Work;

/// The work of evaluating a move, and of making one, apart from its terms.
pub(super) const TRIAL_WORK: Work = 8;
const TOGGLE_WORK: Work = 20;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Move {
    /// The label given up and the label chosen, and the same for a group that must make room.
    pub(super) first: [u32; 2],
    pub(super) second: Option<[u32; 2]>,
    /// The change in cost.
    pub(super) change: f64,
}

/// The cached part of a swap's evaluation, valid while its two groups keep their labels.
#[derive(Clone, Copy)]
struct Swap {
    given_up: [u32; 2],
    /// The displaced group's new label, if it can have one.
    replacement: u32,
    /// The pairwise costs among the four labels, which their local costs miscount.
    correction: f32,
}

pub(super) struct State<'a> {
    problem: &'a Labelling,
    /// The label of a group that takes a resource, or that takes none.
    by_resource: FxHashMap<(u32, Option<u32>), u32>,
    /// By the label to be chosen.
    swaps: Vec<Swap>,
    pub(super) chosen: Vec<u32>,
    is_chosen: Vec<bool>,
    owners: Vec<u32>,
    local_costs: Vec<f64>,
    pub(super) cost: f64,
    pub(super) best: Vec<u32>,
    pub(super) best_cost: f64,
    pub(super) work: Work,
}

impl<'a> State<'a> {
    /// The state has no labels before [`State::load`].
    pub(super) fn new(problem: &'a Labelling) -> Self {
        let labels = (0..)
            .zip(&problem.labels)
            .filter(|_| problem.is_assignment());
        let unknown = Swap {
            given_up: [NONE; 2],
            replacement: NONE,
            correction: 0.0,
        };
        Self {
            problem,
            swaps: labels.clone().map(|_| unknown).collect(),
            by_resource: labels
                .map(|(at, label)| ((label.group, label.resource), at))
                .collect(),
            chosen: Vec::new(),
            is_chosen: Vec::new(),
            owners: Vec::new(),
            local_costs: Vec::new(),
            cost: 0.0,
            best: Vec::new(),
            best_cost: f64::INFINITY,
            work: 0,
        }
    }

    /// Also clears the rounding errors that moves leave in the local costs.
    pub(super) fn load(&mut self, chosen: Vec<u32>) {
        let problem = self.problem;
        self.is_chosen = vec![false; problem.labels.len()];
        self.owners = vec![NONE; problem.resources.len()];
        (self.local_costs, self.cost) = (problem.cost.unary().to_vec(), 0.0);
        self.chosen.resize(chosen.len(), 0);
        chosen.into_iter().for_each(|label| self.toggle(label));
    }

    /// Forgets the best labels, in favour of those chosen now.
    pub(super) fn reset_best(&mut self) {
        self.best.clone_from(&self.chosen);
        self.best_cost = self.cost;
    }

    /// Chooses these labels one by one, wherever a move allows it.
    pub(super) fn move_towards(&mut self, labels: impl Iterator<Item = u32>) {
        for label in labels {
            if let Some(step) = self.propose(label) {
                self.apply(step);
            }
        }
    }

    pub(super) fn keep_if_best(&mut self) {
        if self.cost < self.best_cost - 1e-9 * self.best_cost.abs() {
            self.best.clone_from(&self.chosen);
            self.best_cost = self.cost;
            self.work += self.chosen.len() as Work / 8;
        }
    }

    /// The move that chooses this label, if there is one.
    #[inline(always)]
    pub(super) fn propose(&mut self, new: u32) -> Option<Move> {
        let label = self.problem.labels[new as usize];
        let old = Some(self.chosen[label.group as usize]).filter(|&old| old != new)?;
        let (first, change) = (
            [old, new],
            self.local_costs[new as usize] - self.local_costs[old as usize],
        );
        let displaced = label
            .resource
            .map_or(NONE, |resource| self.owners[resource as usize]);
        if displaced == NONE || displaced == old {
            let is_allowed = self.swaps.is_empty() || displaced == old || self.can_leave(old);
            return is_allowed.then_some(Move {
                first,
                second: None,
                change,
            });
        }
        if self.swaps[new as usize].given_up != [old, displaced] {
            self.swaps[new as usize] = self.swap(first, displaced);
        }
        let Swap {
            replacement,
            correction,
            ..
        } = self.swaps[new as usize];
        let second_change =
            self.local_costs.get(replacement as usize)? - self.local_costs[displaced as usize];
        Some(Move {
            first,
            second: Some([displaced, replacement]),
            change: change + second_change + f64::from(correction),
        })
    }

    /// Whether the label's resource may go untaken.
    fn can_leave(&self, label: u32) -> bool {
        let resource = self.problem.labels[label as usize].resource;
        !resource.is_some_and(|resource| self.problem.resources[resource as usize])
    }

    fn swap(&mut self, [old, new]: [u32; 2], displaced: u32) -> Swap {
        let (labels, cost) = (&self.problem.labels, &self.problem.cost);
        let find = |resource| {
            self.by_resource
                .get(&(labels[displaced as usize].group, resource))
        };
        let replacement = find(labels[old as usize].resource)
            .or_else(|| find(None).filter(|_| self.can_leave(old)));
        let correction = replacement.map_or(0.0, |&replacement| {
            // Labels that share a resource have no term.
            let crossed = labels[replacement as usize]
                .resource
                .map_or_else(|| cost.pair(old, replacement), |_| 0.0);
            cost.pair(new, replacement) + cost.pair(old, displaced) - crossed
        });
        self.work += 3 * TRIAL_WORK;
        Swap {
            given_up: [old, displaced],
            replacement: replacement.copied().unwrap_or(NONE),
            correction: correction as f32,
        }
    }

    pub(super) fn apply(&mut self, step: Move) {
        if step.change > 0.0 {
            self.keep_if_best();
        }
        for side in 0..2 {
            [step.first]
                .into_iter()
                .chain(step.second)
                .for_each(|labels| self.toggle(labels[side]));
        }
    }

    fn toggle(&mut self, index: u32) {
        let (label, local_cost) = (
            self.problem.labels[index as usize],
            self.local_costs[index as usize],
        );
        let terms = (self.problem.cost).toggle(index, &mut self.is_chosen, &mut self.local_costs);
        let is_chosen = self.is_chosen[index as usize];
        self.cost += if is_chosen { local_cost } else { -local_cost };
        self.chosen[label.group as usize] = index;
        if let Some(resource) = label.resource {
            self.owners[resource as usize] = if is_chosen { index } else { NONE };
        }
        self.work += TOGGLE_WORK + terms as Work;
    }
}
