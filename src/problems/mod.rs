//! Families of problems, each with its formulation as a 0-1 program.
//!
//! Every family has `to_model`, a method that reads its answer from that model's
//! [`Solution`], and `cost`, which judges an answer by the problem's definition alone.
//!
//! ```
//! use minmarg::Settings;
//! use minmarg::problems::{Mrf, Potential};
//!
//! let mut mrf = Mrf::new(vec![2, 2])?;
//! mrf.add_factor(&[0], Potential::table([0.0, 3.0]))?;
//! mrf.add_factor(&[1], Potential::table([1.0, 0.0]))?;
//! mrf.add_factor(&[0, 1], Potential::potts(0.0, 2.0))?;
//!
//! let outcome = minmarg::solve(&mrf.to_model()?, &Settings::default())?;
//! let labelling = outcome.solution.and_then(|solution| mrf.labelling(&solution));
//! assert_eq!(labelling, Some(vec![0, 0]));
//! assert_eq!(mrf.cost(&[0, 0])?, 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod completion;
pub(crate) mod error;
mod formulation;
pub(crate) mod listing;
mod matching;
pub(crate) mod mrf;
pub(crate) mod multicut;
mod qap;
mod size;
mod tomography;
mod tracking;

use std::borrow::Cow;

pub use error::ProblemError;
use formulation::{Formulation, Poll};
pub use matching::Matching;
pub(crate) use mrf::tuple_count;
pub use mrf::{Mrf, Potential};
pub use multicut::Multicut;
pub use qap::Qap;
pub use tomography::Tomography;
pub use tracking::{Event, Track, Tracking};

use crate::model::memory::Budget;
use crate::model::{Model, Sense, Solution, Violation};

/// Whatever a file can hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a run has one")]
pub enum Problem {
    /// A 0-1 program, which has no terms but its variables.
    Program(Model),
    /// Quadratic assignment.
    Qap(Qap),
    /// A Markov random field.
    Mrf(Mrf),
    /// Graph matching.
    Matching(Matching),
    /// Cell tracking.
    Tracking(Tracking),
    /// Discrete tomography.
    Tomography(Tomography),
    /// Multicut.
    Multicut(Multicut),
}

/// A solution in its problem's own terms. Everything is counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// Each facility's location.
    Permutation(Vec<usize>),
    /// Each variable's label.
    Labelling(Vec<usize>),
    /// Pairs of a left point and a right point.
    Matching(Vec<(usize, usize)>),
    /// The cells' tracks.
    Tracks(Vec<Track>),
    /// Rows of pixels.
    Image(Vec<Vec<usize>>),
    /// Each node's cluster.
    Partition(Vec<usize>),
}

impl Problem {
    /// The problem as a 0-1 program, unless that would not fit in the free memory.
    pub fn to_model(&self) -> Result<Cow<'_, Model>, ProblemError> {
        self.to_model_within(Budget::new(None))
    }

    pub(crate) fn to_model_within(&self, budget: Budget) -> Result<Cow<'_, Model>, ProblemError> {
        self.formulate(budget, &mut |_| Ok(()))
    }

    pub(crate) fn formulate(
        &self,
        budget: Budget,
        poll: Poll<'_>,
    ) -> Result<Cow<'_, Model>, ProblemError> {
        Ok(Cow::Owned(match self {
            Self::Program(model) => return Ok(Cow::Borrowed(model)),
            Self::Qap(qap) => qap.formulate(budget, poll)?,
            Self::Mrf(mrf) => mrf.formulate(budget, poll)?,
            Self::Matching(matching) => matching.formulate(budget, poll)?,
            Self::Tracking(tracking) => tracking.formulate(budget, poll)?,
            Self::Tomography(tomography) => tomography.formulate(budget, poll)?,
            Self::Multicut(multicut) => multicut.formulate(budget, poll)?,
        }))
    }

    /// Whether its objective is minimised or maximised.
    pub fn sense(&self) -> Sense {
        match self {
            Self::Program(model) => model.sense(),
            Self::Mrf(mrf) => mrf.sense(),
            _ => Sense::Minimize,
        }
    }

    /// For a maximised MRF: the MRF that minimises the negated objective.
    pub(crate) fn minimised(&self) -> Option<Self> {
        let Self::Mrf(mrf) = self else { return None };
        let mut mrf = (mrf.sense() == Sense::Maximize).then(|| mrf.clone())?;
        mrf.set_sense(Sense::Minimize);
        Some(Self::Mrf(mrf))
    }

    /// An MRF without its factors, which is enough to read answers from solutions.
    pub(crate) fn without_costs(&self) -> Option<Self> {
        let Self::Mrf(mrf) = self else { return None };
        Mrf::new(mrf.label_counts().to_vec()).ok().map(Self::Mrf)
    }

    /// For an MRF with a limit on the objective: a copy without that limit.
    pub(crate) fn without_ceiling(&self) -> Option<Self> {
        match self {
            Self::Mrf(mrf) => mrf.without_ceiling().map(Self::Mrf),
            _ => None,
        }
    }

    /// What a solution of [`Problem::to_model`] means. A plain program has no answer.
    pub fn answer(&self, solution: &Solution) -> Option<Answer> {
        match self {
            Self::Program(_) => None,
            Self::Qap(qap) => qap.permutation(solution).map(Answer::Permutation),
            Self::Mrf(mrf) => mrf.labelling(solution).map(Answer::Labelling),
            Self::Matching(matching) => matching.pairs(solution).map(Answer::Matching),
            Self::Tracking(tracking) => tracking.tracks(solution).map(Answer::Tracks),
            Self::Tomography(tomography) => tomography.image(solution).map(Answer::Image),
            Self::Multicut(multicut) => multicut.partition(solution).map(Answer::Partition),
        }
    }

    /// The values of the first variables of [`Problem::to_model`] for an answer of dual ascent. They
    /// cover all variables, except a multicut's chords.
    pub(crate) fn values(&self, model: &Model, answer: &Answer) -> Option<Vec<f64>> {
        self.cost(answer).ok()?;
        let one_hot =
            |(&label, count): (&usize, usize)| (0..count).map(move |at| f64::from(at == label));
        let first = match (self, answer) {
            (Self::Multicut(multicut), Answer::Partition(clusters)) => {
                return Some(multicut.cut(clusters));
            }
            (Self::Qap(qap), Answer::Permutation(locations)) => locations
                .iter()
                .flat_map(|at| one_hot((at, qap.size())))
                .collect(),
            (Self::Mrf(mrf), Answer::Labelling(labels)) => labels
                .iter()
                .zip(mrf.label_counts().iter().copied())
                .flat_map(one_hot)
                .collect(),
            (Self::Matching(matching), Answer::Matching(pairs)) => matching.values(pairs),
            _ => return None,
        };
        completion::complete(model, first)
    }

    /// An answer's cost by the problem's definition. No 0-1 program is built.
    pub fn cost(&self, answer: &Answer) -> Result<f64, Violation> {
        match (self, answer) {
            (Self::Qap(qap), Answer::Permutation(locations)) => qap.cost(locations),
            (Self::Mrf(mrf), Answer::Labelling(labels)) => mrf.cost(labels),
            (Self::Matching(matching), Answer::Matching(pairs)) => matching.cost(pairs),
            (Self::Tracking(tracking), Answer::Tracks(tracks)) => tracking.cost(tracks),
            (Self::Tomography(tomography), Answer::Image(rows)) => tomography.cost(rows),
            (Self::Multicut(multicut), Answer::Partition(clusters)) => multicut.cost(clusters),
            _ => Err(Violation::answer(
                "the answer is to another kind of problem",
            )),
        }
    }
}
