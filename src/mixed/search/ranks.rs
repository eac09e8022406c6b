//! The search on several ranks. A follower is to the leader what another thread is: it learns clauses while the leader solves the
//! root, and then gets the root's cuts and takes open nodes. Solutions, bounds at the root, the best clauses and pseudocosts go both
//! ways.
//!
//! Invariant: a message's solution is at least as new as what else it tells, and is taken first.

use std::sync::Arc;

use super::components::solve_component;
use super::{COPIED_NONZEROS, MixedSearch, SERIAL_WORK, SHORTEST_EPOCH};
use crate::bytes::{Wire, wire};
use crate::lp::Budget;
use crate::mixed::portfolio::{Learnt, Portfolio, Role};
use crate::mixed::submitter::Submitter;
use crate::mixed::tree::Tree;
use crate::model::Model;
use crate::run::{
    Communicator, Inbox, Incumbent, Interrupt, JobKind, Limits, OpenNodes, Run, Settings,
    SharedSolution, Sharing, Stop, Work, follow, thread_count,
};

/// A tree that other ranks search too.
pub(super) struct SharedTree<'a> {
    sharing: Sharing<'a, Findings>,
    /// The cutoff that they were last told.
    told: f64,
    heard: Arc<Inbox<Tally>>,
    /// Whether they have the tree as it is after the root.
    has_forked: bool,
}

#[derive(Clone)]
struct News {
    solution: Option<SharedSolution>,
    instructions: Instructions,
}

#[derive(Clone)]
struct Instructions {
    learnt: Learnt,
    /// The threads that clause learning is to fill on all followers.
    learning_threads: f64,
    /// The tree after the root. It comes no later than the first node.
    fork: Option<Vec<u8>>,
}

struct Findings {
    solution: Option<SharedSolution>,
    tally: Tally,
}

/// What followers have met since they last told.
#[derive(Default)]
struct Tally {
    uses_tolerance: bool,
    is_unbounded: bool,
    /// Of the nodes that they have pruned.
    weight: f64,
    learnt: Learnt,
}

wire!(struct News { solution, instructions });
wire!(struct Instructions { learnt, learning_threads, fork });
wire!(struct Findings { solution, tally });
wire!(struct Tally { uses_tolerance, is_unbounded, weight, learnt });

impl Tally {
    fn add(&mut self, other: Self) {
        self.uses_tolerance |= other.uses_tolerance;
        self.is_unbounded |= other.is_unbounded;
        self.weight += other.weight;
        self.learnt.append(other.learnt);
    }
}

impl<'a> MixedSearch<'a> {
    /// Shares the search once that is worth it, and exchanges nodes when that is due. Returns whether the model is unbounded.
    pub(super) fn meet_ranks(&mut self) -> Result<bool, Stop> {
        let Some(communicator) = self.ranks else {
            return Ok(false);
        };
        let is_root_solved = self.portfolio.tree.nodes > 0;
        // With a finite bound, no open node has a ray.
        let may_lend = is_root_solved && self.portfolio.tree.frontier.bound() > f64::NEG_INFINITY;
        if self.shared.is_none() && self.is_worth_sharing(is_root_solved, may_lend) {
            self.shared = Some(self.share(communicator)?);
            self.portfolio.role = Role::Leader(communicator.followers().len());
        }
        if is_root_solved
            && !may_lend
            && self
                .shared
                .as_ref()
                .is_some_and(|shared| !shared.has_forked)
        {
            self.shared = None;
            self.portfolio.stop_sharing();
        }
        let (run, frontier) = (&self.submitter.run, self.portfolio.tree.frontier.clone());
        let is_idle = frontier.state().open.is_none();
        let Some(shared) = (self.shared.as_mut()).filter(|shared| shared.sharing.is_due(is_idle))
        else {
            return Ok(false);
        };
        let round = shared.sharing.round(&frontier, run, || {
            let sends_fork = is_root_solved && !std::mem::replace(&mut shared.has_forked, true);
            let mut learnt = self.portfolio.take_learnt();
            if sends_fork {
                // The fork's pseudocosts hold them.
                learnt.observations.clear();
            }
            let instructions = Instructions {
                learnt,
                learning_threads: (self.portfolio)
                    .all_learning_threads(&self.submitter, self.threads),
                fork: sends_fork.then(|| self.portfolio.tree.fork_message()),
            };
            News {
                solution: run.incumbent().share_if_new(&mut shared.told),
                instructions,
            }
        });
        let heard = shared.heard.take();
        self.portfolio.import(&heard.learnt);
        self.portfolio.tree.relaxation.solver.uses_tolerance |= heard.uses_tolerance;
        frontier.add_weight(heard.weight);
        round.map(|()| heard.is_unbounded)
    }

    fn share(&self, communicator: Communicator<'a>) -> Result<SharedTree<'a>, Stop> {
        let (run, heard) = (self.submitter.run.clone(), Arc::<Inbox<Tally>>::default());
        let mut job = JobKind::MixedTree.to_message();
        (run.settings.threads, run.settings.process_memory_limit).write(&mut job);
        self.scaled.model.write(&mut job);
        job.extend(self.portfolio.tree.fork_message());
        let tally = Arc::clone(&heard);
        let take = move |findings: Findings| {
            run.incumbent().adopt(findings.solution)?;
            tally.lock().add(findings.tally);
            Ok(())
        };
        Ok(SharedTree {
            sharing: Sharing::start(communicator, &job, take)?,
            told: f64::NAN,
            heard,
            has_forked: self.portfolio.tree.nodes > 0,
        })
    }

    fn is_worth_sharing(&mut self, is_root_solved: bool, may_lend: bool) -> bool {
        let has_work = match is_root_solved {
            true => may_lend && self.portfolio.tree.frontier.state().queued > 0,
            false => self.portfolio.may_learn(&self.submitter),
        };
        has_work
            && self.is_full
            && self.work() >= SERIAL_WORK
            && !self.portfolio.is_exhausted()
            && self.scaled.model.nonzero_count() <= COPIED_NONZEROS
    }
}

/// A follower's work on the job, until the leader drops the tree.
pub(crate) fn follow_tree(communicator: Communicator<'_>, job: &mut &[u8]) -> Result<(), Stop> {
    let ((threads, process_memory_limit), end) = (Wire::read(job)?, Interrupt::new());
    let (model, rank) = (Model::read(job)?, communicator.0.rank());
    let mut portfolio = Portfolio::new(Tree::read_fork(job, rank, solve_component)?);
    portfolio.may_learn = true;
    let settings = Settings {
        gap: 0.0,
        process_memory_limit,
        interrupt: Some(end.clone()),
        ..Settings::default()
    };
    let run = Run::new(
        &settings,
        Limits::new(&settings),
        Incumbent::new(Some(&model), None),
        None,
    );
    let submitter = Submitter::new(&model, &portfolio.tree.relaxation.program, run.clone());
    let (frontier, threads) = (portfolio.tree.frontier.clone(), thread_count(threads));
    let (inbox, tally) = (
        Inbox::<Vec<Instructions>>::default(),
        Inbox::<Tally>::default(),
    );
    let turn = || {
        // A turn's nodes stay open until the tally has what they rest on. Their fork is in the inbox before them.
        let open = frontier.keep_open();
        for instructions in inbox.take() {
            if let Some(fork) = instructions.fork {
                let tree = Tree::read_fork(&mut &fork[..], rank, solve_component)?;
                portfolio.tree = tree.on_frontier_of(&portfolio.tree);
            }
            portfolio.import(&instructions.learnt);
            portfolio.role = Role::Follower(rank, instructions.learning_threads);
        }
        let (nodes, weight) = (portfolio.nodes(), frontier.weight());
        // A solution from before the leader's first would keep the cutoff above the leader's.
        let has_instructions = matches!(portfolio.role, Role::Follower(..));
        let may_learn =
            has_instructions && portfolio.may_learn(&submitter) && !portfolio.is_refuted();
        let ending = match portfolio.affordable_threads(threads, run.limits) {
            _ if open.is_none() && !may_learn => return Ok(None),
            _ if open.is_none() => portfolio.learn(&submitter, Work::MAX).map(|()| false),
            threads @ 2.. if nodes > 0 => {
                portfolio.step_together(&submitter, threads, SHORTEST_EPOCH, &mut || Ok(()))
            }
            _ => portfolio.step(&submitter, Budget::UNLIMITED),
        };
        tally.lock().add(Tally {
            uses_tolerance: portfolio.uses_tolerance(),
            is_unbounded: ending == Ok(true),
            weight: frontier.weight() - weight,
            learnt: portfolio.take_learnt(),
        });
        ending.map(|_| Some(portfolio.nodes() - nodes))
    };
    let hear = |news: News| {
        run.incumbent().adopt(news.solution)?;
        inbox.lock().push(news.instructions);
        Ok(())
    };
    let mut told = f64::NAN;
    let tell = || {
        let tally = tally.take();
        Findings {
            solution: run.incumbent().share_if_new(&mut told),
            tally,
        }
    };
    follow(
        communicator,
        (&frontier, &end),
        (vec![turn], threads),
        hear,
        tell,
    )
}
