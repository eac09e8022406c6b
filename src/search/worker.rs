//! Depth-first branch and bound (Land and Doig, 1960), with propagation, warm-started duals and
//! reduced-cost fixing. Once much is fixed, it presolves what is left into a subproblem, and goes on in that.
//!
//! Invariant: a node is pruned only if propagation or presolve refutes it, if its safe bound is above the
//! cutoff, or if that bound is within the gap limit, and then it stays in the result. Each subproblem is at
//! most a fixed share of its parent, so all together take a few times the memory of the root program.

use std::sync::Arc;

use super::branching::candidates;
use super::components::{ComponentEvent, ComponentSolver};
use super::frontier::Next;
use super::node::{Branch, Node};
use super::subproblem::Subproblem;
use super::workspace::Workspace;
use super::{Diving, Event, Pruning, Search, Tree, TreeOptions};
use crate::presolve::{NoProgram, fix, if_feasible, reduce, restrict};
use crate::program::{Literal, Program};
use crate::relaxation::{Duals, Evaluation, NodeTemplate};
use crate::run::{Limits, SolveError, Stop, Work};

/// The work of building a subproblem: a constant, and terms per nonzero of the parent and of the
/// subproblem.
const LEAST_BUILDING_WORK: Work = 10_000;
const RESTRICTING_WORK: Work = 10;
const PRESOLVING_WORK: Work = 200;

/// A node becomes a subproblem when at most this share of the nonzeros is free: before the node is
/// bounded, and after its bound has failed to prune it.
const NESTING_BEFORE_BOUND: f64 = 0.2;
const NESTING_AFTER_BOUND: f64 = 0.65;

/// The effort on the root's bound, as a multiple of a node's: from a cold start, and from a warm start.
const COLD_ROOT_EFFORT: u32 = 6;
const WARM_ROOT_EFFORT: u32 = 3;

/// The up branch comes first above this fractional value, since fixing to 1 propagates more.
const UP_FIRST: f32 = 0.3;

/// A worker on a tree.
pub(crate) struct BranchAndBound<'a> {
    pub(crate) tree: Arc<Tree>,
    worker: usize,
    /// If false, the worker only finishes its current node.
    pub(crate) wants_nodes: bool,
    limits: Limits<'a>,
    /// With a diving rule the search is a heuristic, and proves nothing.
    diving: Option<Diving>,
    /// A stack: each workspace's subproblem is nested in that of the workspace before.
    workspaces: Vec<Workspace<'a>>,
    /// The current node's next step. Without one, the next node is taken from the queue.
    task: Option<Task<'a>>,
    visits: u64,
}

/// A node on its way to becoming a subproblem.
struct Nesting {
    parent: Option<Arc<Subproblem>>,
    /// The warm start, for the parent's program.
    duals: Option<Arc<Duals>>,
    bound: f64,
    component_effort: Work,
}

enum Task<'a> {
    Nest(Nesting, Vec<Option<bool>>),
    Restrict(Nesting, Vec<Option<bool>>),
    Presolve(Nesting, Program),
    SolveComponents(Nesting, Box<ComponentSolver<'a>>),
    /// The node in the last workspace was bounded against this cutoff.
    Branch {
        evaluation: Evaluation,
        bound: f64,
        cutoff: f64,
    },
}

/// The state of a node after propagation.
enum Propagated {
    Open,
    Closed(Option<Event>),
}

impl<'a> BranchAndBound<'a> {
    /// Searches the solutions that agree with `values`, none of which costs less than `bound`.
    pub(crate) fn new(
        program: &Arc<Program>,
        values: Vec<Option<bool>>,
        duals: Option<Arc<Duals>>,
        bound: f64,
        options: TreeOptions,
        limits: Limits<'a>,
    ) -> Self {
        let mut worker = Self::join(
            &Arc::new(Tree::new(Arc::clone(program), duals, options)),
            limits,
        );
        worker.tree.frontier.raise_held(worker.worker, bound);
        worker.begin(values, bound, options.component_effort);
        worker
    }

    /// Goes on with these fixings of the root program.
    fn begin(&mut self, values: Vec<Option<bool>>, bound: f64, component_effort: Work) {
        let (parent, duals) = (None, self.tree.duals.clone());
        self.task = Some(Task::Nest(
            Nesting {
                parent,
                duals,
                bound,
                component_effort,
            },
            values,
        ));
    }

    /// A further worker on the tree.
    pub(crate) fn join(tree: &Arc<Tree>, limits: Limits<'a>) -> Self {
        Self {
            tree: Arc::clone(tree),
            worker: tree.frontier.join(),
            wants_nodes: true,
            limits,
            diving: None,
            workspaces: Vec::new(),
            task: None,
            visits: 0,
        }
    }

    /// After [`Event::Progress`]: whether the worker has no current node.
    pub(crate) fn is_idle(&self) -> bool {
        self.task.is_none()
    }

    pub(crate) fn with_diving(self, diving: Diving) -> Self {
        Self {
            diving: Some(diving),
            ..self
        }
    }

    /// Makes the next node start as it would on another worker.
    #[cfg(test)]
    pub(super) fn drop_workspaces(&mut self) {
        if !matches!(self.task, Some(Task::Branch { .. })) {
            self.workspaces.clear();
        }
    }

    fn perform(
        &mut self,
        task: Task<'a>,
        pruning: Pruning<'_>,
    ) -> Result<Option<Event>, NoProgram> {
        let limits = self.limits;
        let (work, bound, next) = match task {
            Task::Nest(nesting, values) => {
                let nonzeros = self.parent_of(&nesting).rows.nonzero_count() as Work;
                (
                    LEAST_BUILDING_WORK + RESTRICTING_WORK * nonzeros,
                    nesting.bound,
                    Task::Restrict(nesting, values),
                )
            }
            Task::Restrict(nesting, values) => {
                let program = restrict(self.parent_of(&nesting), &values, limits)?;
                let work = PRESOLVING_WORK * program.rows.nonzero_count() as Work;
                (work, nesting.bound, Task::Presolve(nesting, program))
            }
            Task::Presolve(nesting, program) => {
                let components = ComponentSolver::new(
                    reduce(program, limits)?,
                    nesting.component_effort,
                    self.tree.options,
                    limits,
                )?;
                self.task = Some(Task::SolveComponents(nesting, Box::new(components)));
                return Ok(None);
            }
            Task::SolveComponents(nesting, mut components) => match components.step()? {
                ComponentEvent::Progress(work) => (
                    work,
                    nesting.bound,
                    Task::SolveComponents(nesting, components),
                ),
                ComponentEvent::Finished => {
                    let (program, optimal) = components.finish();
                    return self.open_subproblem(nesting, fix(program, &optimal, limits)?, pruning);
                }
            },
            Task::Branch {
                evaluation,
                bound,
                cutoff,
            } => {
                return Ok(
                    match self.propagate(
                        evaluation.forced(cutoff),
                        bound,
                        NESTING_AFTER_BOUND,
                        pruning,
                    )? {
                        Propagated::Open => self.branch(&evaluation, bound, pruning)?,
                        Propagated::Closed(event) => event,
                    },
                );
            }
        };
        self.task = Some(next);
        Ok(Some(self.progress(work, bound, pruning)?))
    }

    fn parent_of<'p>(&'p self, nesting: &'p Nesting) -> &'p Program {
        nesting
            .parent
            .as_ref()
            .map_or(&self.tree.root, |parent| parent.program())
    }

    /// Compiles the presolved program, and queues its root.
    fn open_subproblem(
        &mut self,
        nesting: Nesting,
        program: Program,
        pruning: Pruning<'_>,
    ) -> Result<Option<Event>, NoProgram> {
        let effort = match (&nesting.duals, &nesting.parent) {
            (None, _) => COLD_ROOT_EFFORT,
            (Some(_), None) => WARM_ROOT_EFFORT,
            (Some(_), Some(_)) => 1,
        };
        let template = NodeTemplate::new(program, self.tree.options.nodes, self.limits)?;
        let subproblem = Arc::new(Subproblem::new(template, nesting.parent));
        if subproblem.program().costs.is_empty() {
            return Ok(self.solution(&subproblem, &[], pruning));
        }
        self.tree.frontier.push(
            self.worker,
            Node {
                duals: nesting
                    .duals
                    .map(|duals| subproblem.template.inherit(&duals)),
                subproblem,
                fixings: None,
                branch: None,
                bound: nesting.bound,
                effort,
            },
        );
        Ok(None)
    }

    /// Puts the subproblem's workspace on top of the stack. Its ancestors' workspaces stay.
    fn enter(&mut self, subproblem: &Arc<Subproblem>) -> Result<&mut Workspace<'a>, Stop> {
        while (self
            .workspaces
            .pop_if(|last| !last.subproblem.contains(subproblem)))
        .is_some()
        {}
        if !(self.workspaces.last()).is_some_and(|last| Arc::ptr_eq(&last.subproblem, subproblem)) {
            self.workspaces
                .push(Workspace::new(subproblem, self.limits)?);
        }
        Ok(last(&mut self.workspaces))
    }

    /// The nodes visited since the last call.
    pub(crate) fn take_node_count(&mut self) -> u64 {
        std::mem::take(&mut self.visits)
    }

    /// Propagates a node's branching decision and bounds it.
    fn visit(&mut self, node: Node, pruning: Pruning<'_>) -> Result<Option<Event>, Stop> {
        self.visits += 1;
        if !self.enter(&node.subproblem)?.activate(&node)? {
            return Ok(None);
        }
        let decision = node.branch.map(|branch| branch.literal);
        if let Propagated::Closed(event) =
            self.propagate(decision, node.bound, NESTING_BEFORE_BOUND, pruning)?
        {
            return Ok(event);
        }
        let Workspace {
            propagator,
            relaxation,
            ..
        } = last(&mut self.workspaces);
        let cutoff = pruning
            .cutoff
            .min(node.subproblem.program().trivial_upper_bound);
        relaxation.set_domain(propagator.domain().values())?;
        let work = relaxation.improve(cutoff, node.effort)?;
        let evaluation = relaxation.evaluate(self.limits)?;
        if let Some(branch) = node.branch {
            let gain = evaluation.bound.min(cutoff) - branch.parent_bound;
            self.tree.pseudocosts().record(
                node.subproblem.in_root(branch.literal),
                branch.fraction,
                gain,
            );
        }
        let bound = node.bound.max(evaluation.bound);
        self.task = Some(Task::Branch {
            evaluation,
            bound,
            cutoff,
        });
        self.progress(work, bound, pruning).map(Some)
    }

    /// Fixes the literals and propagates. The node is closed if it is pruned, infeasible or a leaf. It
    /// is also closed if at most the share `nesting` of the nonzeros is free, since it then becomes a
    /// subproblem.
    fn propagate(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
        bound: f64,
        nesting: f64,
        pruning: Pruning<'_>,
    ) -> Result<Propagated, Stop> {
        let workspace = last(&mut self.workspaces);
        let subproblem = Arc::clone(&workspace.subproblem);
        if bound > pruning.cutoff.min(subproblem.program().trivial_upper_bound) {
            return Ok(Propagated::Closed(None));
        }
        if (pruning.is_within_gap)(bound) {
            self.tree.frontier.prune_by_gap(bound);
            return Ok(Propagated::Closed(None));
        }
        if !workspace.propagator.assume(literals)? {
            return Ok(Propagated::Closed(None));
        }
        let (free, domain) = (workspace.free_nonzeros(), workspace.propagator.domain());
        if free == 0 {
            let point = domain.point();
            return Ok(Propagated::Closed(self.solution(
                &subproblem,
                &point,
                pruning,
            )));
        }
        if free as f64 > nesting * subproblem.program().rows.nonzero_count() as f64 {
            return Ok(Propagated::Open);
        }
        let duals = Some(Arc::new(workspace.relaxation.duals(self.limits)?));
        let nesting = Nesting {
            parent: Some(subproblem),
            duals,
            bound,
            component_effort: 1,
        };
        self.task = Some(Task::Nest(nesting, domain.values().to_vec()));
        Ok(Propagated::Closed(None))
    }

    /// Queues the node's two children. Returns the rounded point, if that is a solution within the
    /// cutoff.
    fn branch(
        &mut self,
        evaluation: &Evaluation,
        bound: f64,
        pruning: Pruning<'_>,
    ) -> Result<Option<Event>, Stop> {
        let workspace = last(&mut self.workspaces);
        let subproblem = Arc::clone(&workspace.subproblem);
        let (program, point) = (
            subproblem.program(),
            &workspace.relaxation.primal_estimate()?,
        );
        let rounded = workspace.round(point);
        let dive_literal = (self.diving.as_mut())
            .and_then(|diving| diving.choose(program, point, &workspace.propagator));
        let literal = dive_literal.or_else(|| {
            let candidates = candidates(program, &workspace.propagator, point);
            let column = self.tree.pseudocosts().choose(candidates, &subproblem)?;
            Some(Literal::new(column, point[column] > UP_FIRST))
        });
        // An open node has a free column.
        let literal = literal
            .ok_or_else(|| SolveError::Internal("a node has nothing to branch on".into()))?;
        let child = |literal: Literal, fixings, duals| Node {
            subproblem: Arc::clone(&subproblem),
            fixings: Some(fixings),
            branch: Some(Branch {
                literal,
                fraction: literal.fraction(point).into(),
                parent_bound: evaluation.bound,
            }),
            bound: bound.max(evaluation.bound_if(literal)),
            duals,
            effort: 1,
        };
        let mut fixings = workspace.close_level();
        let frontier = &self.tree.frontier;
        let duals = (frontier.has_room_for_duals(self.limits.spare_memory()))
            .then(|| workspace.relaxation.duals(self.limits));
        frontier.push(
            self.worker,
            child(!literal, Arc::clone(&fixings), duals.transpose()?),
        );
        if let Some(diving) = &self.diving {
            diving.fix_likely(literal, program, point, &mut workspace.propagator)?;
            fixings = workspace.close_level();
        }
        // This child is visited next, so the engine already holds its warm start.
        frontier.push(self.worker, child(literal, fixings, None));
        let is_solution = program.cost(&rounded) <= pruning.cutoff && program.is_solution(&rounded);
        Ok(is_solution
            .then(|| self.solution(&subproblem, &rounded, pruning))
            .flatten())
    }

    /// `bound` is the current node's.
    fn progress(&self, work: Work, bound: f64, pruning: Pruning<'_>) -> Result<Event, Stop> {
        self.limits.check()?;
        let bound = (self.tree.frontier.raise_held(self.worker, bound)).min(pruning.cutoff);
        Ok(Event::Progress { work, bound })
    }

    fn solution(
        &self,
        subproblem: &Subproblem,
        values: &[bool],
        pruning: Pruning<'_>,
    ) -> Option<Event> {
        let values = subproblem.postsolve(values);
        (self.tree.root.cost(&values) <= pruning.cutoff).then_some(Event::Solution(values))
    }
}

impl Search for BranchAndBound<'_> {
    fn step(&mut self, pruning: Pruning<'_>) -> Result<Event, Stop> {
        loop {
            let event = match self.task.take() {
                // A node that presolve refutes is pruned.
                Some(task) => if_feasible(self.perform(task, pruning))?.flatten(),
                None => match self.tree.frontier.exchange(self.worker, self.wants_nodes) {
                    Next::Node(node) => self.visit(node, pruning)?,
                    Next::Received(node) => {
                        self.begin(node.values, node.bound, 1);
                        None
                    }
                    Next::Wait(bound) => Some(Event::Progress {
                        work: 0,
                        bound: bound.min(pruning.cutoff),
                    }),
                    Next::Exhausted(bound) => Some(Event::Exhausted { bound }),
                },
            };
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }
}

/// The current node's workspace.
fn last<'w, 'a>(workspaces: &'w mut [Workspace<'a>]) -> &'w mut Workspace<'a> {
    &mut workspaces[workspaces.len() - 1]
}
