//! The best solution so far, which all threads of a run share.
//!
//! Objective values here are oriented to be minimised, and include the constant.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam_utils::atomic::AtomicCell;

use super::{Resolution, SolveError};
use crate::io::checkpoint::Support;
use crate::model::{Model, Sense, Solution};
use crate::problems::Answer;

type Best = (Option<Solution>, Option<Answer>);

pub(crate) struct Incumbent<'a> {
    /// None in a run on answers.
    model: Option<&'a Model>,
    pub(super) sense: Sense,
    best: Mutex<Best>,
    standing: AtomicCell<Standing>,
}

#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub(super) objective: Option<f64>,
    pub(super) resolution: Resolution,
    /// The caller's solution may use values that presolve ruled out, so no step applies to it.
    is_given: bool,
}

impl Standing {
    /// No solution that is still of interest has an objective value above this.
    pub(super) fn cutoff(self) -> f64 {
        match self.objective {
            Some(objective) if !self.is_given => self.resolution.cutoff(objective),
            objective => objective.unwrap_or(f64::INFINITY),
        }
    }

    /// The least value, from the bound on, that a solution can have.
    pub(super) fn round_up(self, bound: f64) -> f64 {
        match self.objective {
            Some(objective) if !self.is_given => self.resolution.round_up(bound, objective),
            _ => bound,
        }
    }
}

impl<'a> Incumbent<'a> {
    /// Starts with the caller's values, if they are a whole solution.
    pub(super) fn new(model: Option<&'a Model>, start: Option<Vec<f64>>) -> Self {
        let sense = model.map_or(Sense::Minimize, Model::sense);
        let best = start.and_then(|values| {
            let refuse = |violation| log::warn!("the initial solution is only a hint: {violation}");
            model?.check(&values).map_err(refuse).ok()
        });
        Self {
            model,
            sense,
            standing: AtomicCell::new(Standing {
                objective: (best.as_ref()).map(|best| sense.orient(best.objective())),
                resolution: Resolution::UNKNOWN,
                is_given: best.is_some(),
            }),
            best: Mutex::new((best, None)),
        }
    }

    /// Holds for the solutions that are offered from now on.
    pub(crate) fn set_resolution(&self, resolution: Resolution) {
        let _only_writer = self.lock();
        self.standing.store(Standing {
            resolution,
            ..self.standing()
        });
    }

    pub(crate) fn resolution(&self) -> Resolution {
        self.standing().resolution
    }

    pub(super) fn standing(&self) -> Standing {
        self.standing.load()
    }

    /// No solution that is still of interest has an objective value above this.
    pub(crate) fn cutoff(&self) -> f64 {
        self.standing().cutoff()
    }

    /// What the cutoff would be after a solution of this cost.
    pub(crate) fn cutoff_after(&self, cost: f64) -> f64 {
        let standing = self.standing();
        let own = cost.is_finite().then(|| standing.resolution.cutoff(cost));
        standing.cutoff().min(own.unwrap_or(f64::INFINITY))
    }

    /// Checks a point that should be a solution, and says whether it is the best so far.
    pub(crate) fn offer(&self, values: &[f64], finder: &str) -> Result<bool, SolveError> {
        let fault =
            |cause: String| SolveError::Internal(format!("a solution failed its check: {cause}"));
        let model = self
            .model
            .ok_or_else(|| fault("there is no model".into()))?;
        let solution = (model.check(values)).map_err(|violation| fault(violation.to_string()))?;
        Ok(self.keep(solution.objective(), (Some(solution), None), finder))
    }

    /// Takes an answer that its problem has judged.
    pub(crate) fn accept(&self, answer: Answer, objective: f64, finder: &str) {
        self.keep(objective, (None, Some(answer)), finder);
    }

    fn keep(&self, value: f64, found: Best, finder: &str) -> bool {
        let objective = self.sense.orient(value);
        let mut best = self.lock();
        let old = self.standing();
        let is_better = (old.objective)
            .is_none_or(|best| objective < best || (objective == best && old.is_given));
        if is_better {
            log::info!("solution {value} by {finder}");
            *best = found;
            self.standing.store(Standing {
                objective: Some(objective),
                is_given: false,
                ..old
            });
        }
        is_better
    }

    /// The best solution's variables that are not 0. A run on answers has none.
    pub(super) fn support(&self) -> Option<Support> {
        let best = self.lock();
        let values = (0..).zip(best.0.as_ref()?.values().iter().copied());
        Some(values.filter(|own| own.1 != 0.0).collect())
    }

    pub(super) fn take(&self) -> Best {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Best> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
