//! The incumbent: the best solution so far, which all threads of a run share.
//!
//! Objective values here are oriented to be minimised, and include the constant.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam_utils::atomic::AtomicCell;

use super::{Granularity, Improvement, SolutionObserver, SolveError};
use crate::bytes::wire;
use crate::model::{Model, Sense, Solution};
use crate::problems::Answer;

type Best = (Option<Solution>, Option<Answer>);

pub(crate) struct Incumbent<'a> {
    /// `None` in dual ascent, which has answers but no model.
    model: Option<&'a Model>,
    pub(super) sense: Sense,
    best: Mutex<Best>,
    value: AtomicCell<IncumbentValue>,
    observer: Option<&'a SolutionObserver>,
}

#[derive(Clone, Copy)]
pub(super) struct IncumbentValue {
    pub(super) objective: Option<f64>,
    /// That of the solutions which [`Incumbent::offer`] gets.
    pub(super) granularity: Granularity,
    /// The solution that gives the cutoff. The caller's never does: it may use values that presolve ruled out.
    reference: Option<Reference>,
}

#[derive(Clone, Copy)]
struct Reference {
    objective: f64,
    granularity: Granularity,
    /// Whether it came with a granularity of its own.
    is_foreign: bool,
}

/// The incumbent, as another rank needs it to have the same cutoff.
#[derive(Clone)]
pub(crate) struct SharedSolution {
    values: Vec<f64>,
    reference: Option<Reference>,
}

wire!(struct Reference { objective, granularity, is_foreign });
wire!(struct SharedSolution { values, reference });

impl Reference {
    fn cutoff(self) -> f64 {
        self.granularity.cutoff(self.objective)
    }
}

impl IncumbentValue {
    /// No solution that is still of interest has an objective value above this.
    pub(super) fn cutoff(self) -> f64 {
        let own = self.objective.unwrap_or(f64::INFINITY);
        self.reference.map_or(own, Reference::cutoff)
    }

    /// The least value, from the bound on, that a solution can have.
    pub(super) fn round_up(self, bound: f64) -> f64 {
        (self.reference).map_or(bound, |at| at.granularity.round_up(bound, at.objective))
    }

    /// The bound that is proved once nothing is left at or below the cutoff.
    pub(super) fn final_bound(self) -> f64 {
        (self.reference).map_or(self.cutoff(), |at| at.granularity.final_bound(at.objective))
    }

    pub(super) fn is_within(self, gap: f64, bound: f64) -> bool {
        let granularity = self.reference.map_or(self.granularity, |at| at.granularity);
        (self.objective).is_some_and(|objective| granularity.is_within(gap, objective, bound))
    }
}

impl<'a> Incumbent<'a> {
    /// Starts with the caller's values, if they are a whole solution.
    pub(crate) fn new(model: Option<&'a Model>, start: Option<Vec<f64>>) -> Self {
        let sense = model.map_or(Sense::Minimize, Model::sense);
        let best = start.and_then(|values| {
            let refuse = |violation| log::warn!("the initial solution is only a hint: {violation}");
            model?.check(&values).map_err(refuse).ok()
        });
        Self {
            model,
            sense,
            value: AtomicCell::new(IncumbentValue {
                objective: (best.as_ref()).map(|best| sense.orient(best.objective())),
                granularity: Granularity::UNKNOWN,
                reference: None,
            }),
            best: Mutex::new((best, None)),
            observer: None,
        }
    }

    /// Tells the observer of the caller's solution, and from now on of each better one.
    pub(super) fn report_to(&mut self, observer: Option<&'a SolutionObserver>) {
        self.observer = observer;
        if let Some(objective) = self.objective() {
            self.report(self.sense.orient(objective), &self.lock());
        }
    }

    fn report(&self, objective: f64, (solution, answer): &Best) {
        if let Some(observer) = self.observer {
            observer.notify(Improvement {
                objective,
                solution: solution.as_ref(),
                answer: answer.as_ref(),
            });
        }
    }

    /// Holds for the solutions that are offered from now on, so a run sets it before the first.
    pub(crate) fn set_granularity(&self, granularity: Granularity) {
        let _only_writer = self.lock();
        self.value.store(IncumbentValue {
            granularity,
            ..self.value()
        });
    }

    pub(crate) fn granularity(&self) -> Granularity {
        self.value().granularity
    }

    pub(crate) fn objective(&self) -> Option<f64> {
        self.value().objective
    }

    pub(super) fn value(&self) -> IncumbentValue {
        self.value.load()
    }

    /// No solution that is still of interest has an objective value above this.
    pub(crate) fn cutoff(&self) -> f64 {
        self.value().cutoff()
    }

    /// What the cutoff would be after a solution of this cost.
    pub(crate) fn cutoff_after(&self, cost: f64) -> f64 {
        let value = self.value();
        let new_cutoff = cost.is_finite().then(|| value.granularity.cutoff(cost));
        value.cutoff().min(new_cutoff.unwrap_or(f64::INFINITY))
    }

    /// Whether the cutoff is that of continuous costs.
    pub(crate) fn lacks_step(&self) -> bool {
        (self.value().reference)
            .is_some_and(|at| matches!(at.granularity, Granularity::Continuous(_)))
    }

    /// Whether a solution of this cost is worth offering: it is better, or its granularity lowers the cutoff.
    pub(crate) fn wants(&self, cost: f64) -> bool {
        let value = self.value();
        let is_foreign = value.reference.is_some_and(|at| at.is_foreign);
        cost <= value.cutoff() || (is_foreign && value.granularity.cutoff(cost) < value.cutoff())
    }

    /// Checks that the point is feasible, and returns whether it is the new incumbent.
    pub(crate) fn offer(&self, values: &[f64], finder: &str) -> Result<bool, SolveError> {
        let solution = self.check(values)?;
        Ok(self.keep(solution.objective(), (Some(solution), None), None, finder))
    }

    fn check(&self, values: &[f64]) -> Result<Solution, SolveError> {
        let fault =
            |cause: String| SolveError::Internal(format!("a solution failed its check: {cause}"));
        let model = self
            .model
            .ok_or_else(|| fault("there is no model".into()))?;
        (model.check(values)).map_err(|violation| fault(violation.to_string()))
    }

    /// Takes a solution from a search in which the optimum differs from it by this granularity.
    pub(crate) fn offer_checked(&self, solution: Solution, granularity: Granularity, finder: &str) {
        self.keep(
            solution.objective(),
            (Some(solution), None),
            Some(granularity),
            finder,
        );
    }

    /// `None` unless there is a solution, and the cutoff differs from the one last `told`.
    pub(crate) fn share_if_new(&self, told: &mut f64) -> Option<SharedSolution> {
        let (best, value) = (self.lock(), self.value());
        let values = best
            .0
            .as_ref()
            .filter(|_| value.cutoff() != *told)?
            .values()
            .to_vec();
        *told = value.cutoff();
        Some(SharedSolution {
            values,
            reference: value.reference,
        })
    }

    /// Checks another rank's incumbent, and leaves the cutoff no higher than that rank's.
    pub(crate) fn adopt(&self, shared: Option<SharedSolution>) -> Result<(), SolveError> {
        let Some(SharedSolution { values, reference }) = shared else {
            return Ok(());
        };
        let solution = self.check(&values)?;
        self.keep_with(
            solution.objective(),
            (Some(solution), None),
            |_| reference,
            "another rank",
        );
        Ok(())
    }

    /// Takes an answer that its problem has already checked.
    pub(crate) fn accept(&self, answer: Answer, objective: f64, finder: &str) {
        self.keep(objective, (None, Some(answer)), None, finder);
    }

    fn keep(&self, reported: f64, found: Best, own: Option<Granularity>, finder: &str) -> bool {
        let reference = |value: IncumbentValue| {
            Some(Reference {
                objective: self.sense.orient(reported),
                granularity: own.unwrap_or(value.granularity),
                is_foreign: own.is_some(),
            })
        };
        self.keep_with(reported, found, reference, finder)
    }

    fn keep_with(
        &self,
        reported: f64,
        found: Best,
        reference: impl FnOnce(IncumbentValue) -> Option<Reference>,
        finder: &str,
    ) -> bool {
        let objective = self.sense.orient(reported);
        let mut best = self.lock();
        let mut value = self.value();
        let reference = reference(value);
        let is_better = (value.objective).is_none_or(|best| {
            objective < best || (objective == best && value.reference.is_none())
        });
        if reference.is_some_and(|reference| reference.cutoff() < value.cutoff()) {
            value.reference = reference;
        }
        if is_better {
            log::info!("solution {reported} by {finder}");
            if value.objective != Some(objective) {
                self.report(reported, &found);
            }
            (*best, value.objective) = (found, Some(objective));
        }
        self.value.store(value);
        is_better
    }

    /// The best solution's variables that are not 0. A run on answers has none.
    pub(crate) fn support(&self) -> Option<Vec<(u32, f64)>> {
        let best = self.lock();
        let values = (0..).zip(best.0.as_ref()?.values().iter().copied());
        Some(values.filter(|&(_, value)| value != 0.0).collect())
    }

    /// The best solution's values. A run on answers has none.
    pub(crate) fn values(&self) -> Option<Vec<f64>> {
        Some(self.lock().0.as_ref()?.values().to_vec())
    }

    /// The best answer, if it is a permutation.
    pub(crate) fn permutation(&self) -> Option<Vec<usize>> {
        match &self.lock().1 {
            Some(Answer::Permutation(locations)) => Some(locations.clone()),
            _ => None,
        }
    }

    pub(super) fn clear(&self) {
        self.take();
        self.value.store(IncumbentValue {
            objective: None,
            reference: None,
            ..self.value()
        });
    }

    pub(super) fn take(&self) -> Best {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Best> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
