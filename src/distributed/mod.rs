//! Runs whose rows or columns are spread over several processes, called ranks.
//!
//! Rank 0 makes a [`Cluster`] and uses it as it would [`bound_problem`](crate::bound_problem) and
//! [`solve_problem`](crate::solve_problem). All other ranks call [`serve`]. The crate `minmarg-mpi` is a
//! program that does so over MPI.
//!
//! ```
//! use minmarg::distributed::{Cluster, Network, serve};
//! use minmarg::problems::Problem;
//!
//! /// One rank, which has nobody to talk to.
//! struct Alone;
//!
//! impl Network for Alone {
//!     fn rank(&self) -> usize { 0 }
//!     fn size(&self) -> usize { 1 }
//!     fn exchange(&self, _: &[(usize, &[u8])], _: &mut [(usize, &mut [u8])]) -> std::io::Result<()> {
//!         Ok(())
//!     }
//! }
//!
//! let network = Alone;
//! if network.rank() == 0 {
//!     let problem = Problem::Program(minmarg::io::read_model("examples/depots.lp")?);
//!     let mut cluster = Cluster::new(&network);
//!     let outcome = cluster.bound(&problem, &Default::default());
//!     cluster.dismiss()?;
//!     assert!(outcome?.bound > Some(71.0));
//! } else {
//!     serve(&network)?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assignment;
mod bounding;
mod coordinator;
mod fail_fast;
mod job;
mod part;
mod partition;
mod program;

use crate::model::memory::Budget;
use crate::problems::Problem;
pub use crate::run::Network;
use crate::run::{Communicator, Goal, Outcome, Settings, SolveError, Stop};
use crate::solve::{Plan, Subject, solve_with_ranks};
use coordinator::Coordinator;

/// With fewer facilities, presolve would change the rows that the ranks generate.
const LEAST_GENERATED: usize = 3;

/// The leader's handle on all ranks.
pub struct Cluster<'a> {
    coordinator: Coordinator<'a>,
}

impl<'a> Cluster<'a> {
    /// For rank 0.
    pub fn new(network: &'a dyn Network) -> Self {
        Self {
            coordinator: Coordinator::new(Communicator(network)),
        }
    }

    /// Finds a safe bound by `auto`, `annealed`, `priced` or `deferred`. [`Settings::threads`] holds for each rank.
    ///
    /// With `auto` or `priced` and no checkpoint, a model with other than 0-1 variables, or with indicators, begins with
    /// its linear relaxation as in one process. The ranks then perform the first-order method's iterations.
    pub fn bound(&mut self, problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
        self.run(problem, settings, Goal::Bound)
    }

    /// As [`solve_problem`](crate::solve_problem), with the open nodes of the search spread over the ranks.
    ///
    /// A model of over a million nonzeros first gets [`Cluster::bound`] and a rounding, and so does any with
    /// [`Settings::root_only`], a checkpoint or a setting of message passing. No search follows that for a quadratic
    /// assignment, whose solution is then in [`Outcome::answer`] alone, nor beyond ten million nonzeros.
    pub fn solve(&mut self, problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
        match Plan::spreads_root(problem, settings) {
            true => self.run(problem, settings, Goal::Root),
            false => (self.coordinator)
                .with_ranks(|ranks| solve_with_ranks(problem, settings, Some(ranks)))?,
        }
    }

    /// Makes [`serve`] return on the other ranks. If this fails, they wait for ever and must be killed.
    pub fn dismiss(self) -> Result<(), SolveError> {
        self.coordinator.dismiss()
    }

    fn run(
        &mut self,
        problem: &Problem,
        settings: &Settings,
        goal: Goal,
    ) -> Result<Outcome, SolveError> {
        let plan = Plan::new(settings, goal, Subject::Cluster)?;
        if let Problem::Qap(qap) = problem
            && qap.size() >= LEAST_GENERATED
        {
            return assignment::run(qap, plan, &mut self.coordinator);
        }
        let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
        let mut outcome = match plan.has_linear_stage() {
            true => bounding::run(&model, plan, &mut self.coordinator)?,
            false => program::run(&model, plan, &mut self.coordinator)?,
        };
        outcome.answer = (outcome.solution.as_ref()).and_then(|solution| problem.answer(solution));
        Ok(outcome)
    }
}

/// Works for the leader until it calls [`Cluster::dismiss`]. After an error here, the other ranks
/// wait for ever and must be killed.
pub fn serve(network: &dyn Network) -> Result<(), SolveError> {
    job::serve(Communicator(network)).map_err(Stop::into_error)
}
