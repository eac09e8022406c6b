//! Branch and bound on the labels, in depth-first dives from the open node of least bound. Each node passes
//! messages, prunes labels, eliminates variables, and solves independent parts one by one (Marinescu and Dechter, "AND/OR
//! branch-and-bound search for combinatorial optimization in graphical models", 2009).
//!
//! Invariant: a node's limit is the cost of its best labelling less the least gain, plus 1. If a labelling costs less than
//! the limit, the node's network still has one that costs no more, or an open node has.

use super::branching::{branching_variable, split_domain};
use super::elimination::{Eliminated, Eliminator};
use super::frontier::{Frontier, Subproblem};
use super::messages::{self, SWEEPS};
use super::pruning::{label_bounds, surviving_labels};
use super::restriction::{Domains, lift};
use super::rounding::round;
use super::{Incidences, Network, add};
use crate::direct::scale::Cost;
use crate::run::{Run, Stop, Work};

/// The search gives up at this depth, or if the networks on its path have this many entries.
const DEEPEST: usize = 1000;
const MOST_ENTRIES: usize = 40_000_000;

/// The search also gives up rather than branch on a component with more variables.
const MOST_VARIABLES: usize = 1000;

/// An open node must be bounded again from the root's costs, which slows a proof. So no node is left open
/// before `DEPTH_FIRST_WORK`, and a dive then gets `REPLAY_FACTOR` times the work of bounding its first node.
const DEPTH_FIRST_WORK: Work = 1_000_000_000;
const REPLAY_FACTOR: Work = 30;

/// The depth of a dive's first node. The root's is 1.
const DIVE_DEPTH: usize = 2;

/// The gap limit is ignored for this much work, since a proof may be near.
const PROOF_WORK: Work = 500_000_000;

const AT_ROOT: Effort = Effort {
    least_gap_share: 0.3,
    shrinking: 0.9,
    elimination_work: 3_000_000,
};
const AT_NODE: Effort = Effort {
    least_gap_share: 0.5,
    shrinking: 0.5,
    elimination_work: 100_000,
};

/// A variable is always eliminated if its new table has at most this many entries.
const SMALL_TABLE: usize = 64;

/// Takes a bound on the whole network, and a better labelling if there is one.
pub(in crate::direct) type Report<'a> = &'a dyn Fn(Cost, Option<Vec<usize>>) -> Result<(), Stop>;

pub(in crate::direct) struct Search<'a> {
    /// A better labelling is cheaper by at least this.
    least_gain: Cost,
    work: Work,
    most_work: Work,
    depth_first_work: Work,
    depth: usize,
    entries: usize,
    frontier: Frontier,
    /// The work at which the current dive took its open node.
    dive_start: Work,
    /// The work from which the dive leaves nodes open. It is set when the dive first branches.
    dive_end: Option<Work>,
    /// The bound of the rest of the current dive, without the nodes that it has left open.
    dive_bound: Cost,
    /// Why the search has stopped early. From then on, every node returns its best labelling at once.
    halt: Option<Halt>,
    run: &'a Run<'a>,
}

/// How much a node does before it branches.
#[derive(Clone, Copy)]
struct Effort {
    /// Messages are passed again while the bound's rise is at least this share of the remaining gap.
    least_gap_share: f64,
    /// The node is bounded again if reductions shrink it below this share of its size.
    shrinking: f64,
    /// All variables are eliminated if that takes at most this work.
    elimination_work: usize,
}

enum Halt {
    Exhausted,
    Stopped(Stop),
}

enum Reduction {
    Restricted(Domains),
    Eliminated(Eliminated),
}

struct Node<'a> {
    network: Network,
    /// From the network that the node was given to its present one.
    reductions: Vec<Reduction>,
    limit: Cost,
    /// A labelling of the given network, with its cost.
    best: Option<(Cost, Vec<usize>)>,
    /// Only the root has one.
    report: Option<Report<'a>>,
    /// A node without one is never left open.
    subproblem: Option<Subproblem>,
}

impl Node<'_> {
    fn restrict(&mut self, domains: Domains) {
        self.network = self.network.restrict(&domains);
        self.subproblem = self
            .subproblem
            .as_ref()
            .map(|subproblem| subproblem.restrict(&domains));
        self.reductions.push(Reduction::Restricted(domains));
    }

    /// Takes a labelling of the present network.
    fn improve(
        &mut self,
        cost: Cost,
        mut labels: Vec<usize>,
        least_gain: Cost,
    ) -> Result<(), Stop> {
        if cost >= self.limit {
            return Ok(());
        }
        for reduction in self.reductions.iter().rev() {
            match reduction {
                Reduction::Restricted(domains) => labels = lift(domains, &labels),
                Reduction::Eliminated(variable) => variable.extend(&mut labels),
            }
        }
        self.limit = cost - least_gain + 1;
        let labels = &self.best.insert((cost, labels)).1;
        self.report
            .map_or(Ok(()), |report| report(0, Some(labels.clone())))
    }
}

impl<'a> Search<'a> {
    pub(in crate::direct) fn new(least_gain: Cost, most_work: Work, run: &'a Run<'a>) -> Self {
        Self {
            least_gain,
            work: 0,
            most_work,
            depth_first_work: DEPTH_FIRST_WORK,
            depth: 0,
            entries: 0,
            frontier: Frontier::new(0),
            dive_start: 0,
            dive_end: None,
            dive_bound: 0,
            halt: None,
            run,
        }
    }

    /// Looks for the best labelling that costs less than the limit. Returns whether it has searched them all.
    pub(in crate::direct) fn solve(
        mut self,
        network: Network,
        limit: Cost,
        report: Report<'_>,
    ) -> Result<bool, Stop> {
        let limit = self.visit(network, limit, Some(report), None).limit;
        log::debug!("the search on labels took {} units of work", self.work);
        match self.halt {
            None => report(limit, None).map(|()| true),
            Some(Halt::Exhausted) => Ok(false),
            Some(Halt::Stopped(stop)) => Err(stop),
        }
    }

    fn visit<'r>(
        &mut self,
        network: Network,
        limit: Cost,
        report: Option<Report<'r>>,
        subproblem: Option<Subproblem>,
    ) -> Node<'r> {
        // The root's size is counted with the copy that each dive makes.
        let size = report.map_or(network.size(), |_| 0);
        let mut node = Node {
            network,
            reductions: Vec::new(),
            limit,
            best: None,
            report,
            subproblem,
        };
        (self.depth, self.entries) = (self.depth + 1, self.entries + size);
        if let Err(stop) = self.explore(&mut node) {
            self.halt = Some(Halt::Stopped(stop));
        }
        (self.depth, self.entries) = (self.depth - 1, self.entries - size);
        node
    }

    fn gives_up(&self) -> bool {
        self.work > self.most_work
            || self.depth > DEEPEST
            || self.entries > MOST_ENTRIES
            || (self.work > PROOF_WORK && self.run.gap_limit_reached(self.work))
    }

    fn explore(&mut self, node: &mut Node<'_>) -> Result<(), Stop> {
        let effort = node.report.map_or(AT_NODE, |_| AT_ROOT);
        loop {
            if self.halt.is_some() || node.network.constant >= node.limit {
                return Ok(());
            } else if node.network.variable_count() == 0 {
                return node.improve(node.network.constant, Vec::new(), self.least_gain);
            } else if self.gives_up() {
                self.halt = Some(Halt::Exhausted);
                return Ok(());
            }
            self.run.tick()?;
            let (size, incidences) = (node.network.size(), node.network.incidences());
            self.raise_bound(node, &incidences, effort)?;
            if self.depth == DIVE_DEPTH {
                self.dive_bound = self.dive_bound.max(node.network.constant);
            }
            let Some(branch) = self.reduce(node, &incidences, effort)? else {
                return Ok(());
            };
            if (node.network.size() as f64) < effort.shrinking * size as f64
                || node.network.variable_count() == 0
            {
                continue;
            } else if let Some(report) = node.report {
                return self.search_best_first(node, report);
            } else if let Some(components) = node.network.components() {
                return self.solve_components(node, components);
            }
            if node.network.variable_count() > MOST_VARIABLES {
                self.halt = Some(Halt::Exhausted);
                return Ok(());
            }
            if self.leaves_open(node) {
                return Ok(());
            }
            self.branch(node, &branch)?;
        }
    }

    fn search_best_first(&mut self, root: &mut Node<'_>, report: Report<'_>) -> Result<(), Stop> {
        self.frontier = Frontier::new(root.network.constant);
        while self.halt.is_none()
            && let Some(bound) = self
                .frontier
                .least_bound()
                .filter(|&bound| bound < root.limit)
            && let Some((domains, subproblem)) = self.frontier.pop(&root.network)
        {
            report(bound, None)?;
            (self.dive_start, self.dive_end, self.dive_bound) = (self.work, None, bound);
            self.work += 6 * root.network.size() as Work;
            let network = root.network.restrict(&domains);
            if let Some((cost, labels)) =
                self.visit(network, root.limit, None, Some(subproblem)).best
            {
                root.improve(cost, lift(&domains, &labels), self.least_gain)?;
            }
        }
        let open = self.frontier.least_bound().unwrap_or(root.limit);
        report(self.dive_bound.min(open).min(root.limit), None)
    }

    /// Moves the node to the frontier if the dive's work is spent, and returns whether it did. A dive's first
    /// node always stays, as do all while memory is short.
    fn leaves_open(&mut self, node: &mut Node<'_>) -> bool {
        let (work, start, end) = (self.work, self.dive_start, &mut self.dive_end);
        let length = (REPLAY_FACTOR * (work - start)).min(self.most_work.saturating_sub(work) / 4);
        let mut is_over = || work > *end.get_or_insert(self.depth_first_work.max(work + length));
        let limits = self.run.limits;
        let subproblem = (node.subproblem).take_if(|_| is_over() && limits.spare_memory() > 0);
        subproblem
            .map(|subproblem| self.frontier.push(subproblem, node.network.constant))
            .is_some()
    }

    /// Passes messages until the bound tails off, and then rounds.
    fn raise_bound(
        &mut self,
        node: &mut Node<'_>,
        incidences: &Incidences,
        effort: Effort,
    ) -> Result<(), Stop> {
        let size = node.network.size() as Work;
        loop {
            let before = node.network.constant;
            messages::pass(&mut node.network, incidences, node.limit, self.run.limits)?;
            self.work += 2 * (SWEEPS as Work + 2) * size;
            if node.network.constant >= node.limit {
                return Ok(());
            }
            node.report
                .map_or(Ok(()), |report| report(node.network.constant, None))?;
            let share = (node.network.constant - before) as f64
                / (node.limit - node.network.constant) as f64;
            if share < effort.least_gap_share {
                let labels = round(&node.network, incidences);
                return node.improve(node.network.cost(&labels), labels, self.least_gain);
            }
        }
    }

    /// Prunes labels and eliminates variables. Returns the bounds of the labels that are left, or `None` if the node is
    /// closed.
    fn reduce(
        &mut self,
        node: &mut Node<'_>,
        incidences: &Incidences,
        effort: Effort,
    ) -> Result<Option<Vec<Vec<Cost>>>, Stop> {
        let (gap, size) = (node.limit - node.network.constant, node.network.size());
        if gap <= 0 {
            return Ok(None);
        }
        let bounds = label_bounds(&node.network, incidences);
        let domains = surviving_labels(&node.network, incidences, &bounds, gap);
        if domains.iter().any(Vec::is_empty) {
            return Ok(None);
        }
        let kept = (domains.iter().zip(&bounds)).filter(|pair| pair.0.len() > 1);
        let mut bounds = Vec::from_iter(
            kept.map(|(labels, bounds)| Vec::from_iter(labels.iter().map(|&label| bounds[label]))),
        );
        node.restrict(domains);
        let mut eliminator = Eliminator::new(&mut node.network);
        eliminator.substitute(gap, self.run.limits)?;
        eliminator.minimise(SMALL_TABLE, effort.elimination_work, self.run.limits)?;
        let Eliminator { done, steps, .. } = eliminator;
        self.work += 12 * size as Work + steps.work();
        if !done.is_empty() {
            node.reductions
                .extend(done.into_iter().map(Reduction::Eliminated));
            let mut counts = node.network.unary.iter().map(Vec::len);
            bounds.retain(|_| counts.next() > Some(1));
            node.restrict(node.network.domains());
        }
        Ok(Some(bounds))
    }

    fn branch(&mut self, node: &mut Node<'_>, bounds: &[Vec<Cost>]) -> Result<(), Stop> {
        self.run.add_nodes(2);
        let variable =
            branching_variable(&node.network, bounds, node.limit - node.network.constant);
        let (first, second) = split_domain(&bounds[variable]);
        let mut domains = node.network.domains();
        domains[variable] = first;
        self.work += 6 * node.network.size() as Work;
        let subproblem = node
            .subproblem
            .as_mut()
            .map(|subproblem| subproblem.split(variable, &domains));
        if let Some((cost, labels)) = self
            .visit(
                node.network.restrict(&domains),
                node.limit,
                None,
                subproblem,
            )
            .best
        {
            node.improve(cost, lift(&domains, &labels), self.least_gain)?;
        }
        domains[variable] = second;
        node.restrict(domains);
        Ok(())
    }

    /// The small components come first, and leave a tighter limit to the large ones. Only the last may leave
    /// nodes open.
    fn solve_components(
        &mut self,
        node: &mut Node<'_>,
        mut components: Vec<(Vec<usize>, Network)>,
    ) -> Result<(), Stop> {
        components.sort_by_cached_key(|component| component.1.size());
        let (mut total, mut labels) = (
            node.network.constant,
            vec![0; components.iter().map(|component| component.0.len()).sum()],
        );
        let last = components.len() - 1;
        for (at, (variables, network)) in components.into_iter().enumerate() {
            let subproblem = node
                .subproblem
                .take_if(|_| at == last)
                .map(|subproblem| subproblem.component(&variables, total));
            let (cost, component_labels) = match self.halt {
                None => match self
                    .visit(network, node.limit - total, None, subproblem)
                    .best
                {
                    Some(best) => best,
                    None => return Ok(()),
                },
                Some(_) => {
                    let component_labels = round(&network, &network.incidences());
                    (network.cost(&component_labels), component_labels)
                }
            };
            total = add(total, cost);
            variables
                .into_iter()
                .zip(component_labels)
                .for_each(|(variable, label)| labels[variable] = label);
        }
        node.improve(total, labels, self.least_gain)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::direct::network::{TOP, Table};
    use crate::run::{Incumbent, Limits, Settings};

    /// The bounds that are reported with the labellings' costs, the last of which are the optimum.
    fn search(network: &Network, depth_first_work: Work, most_work: Work) -> [Vec<Cost>; 2] {
        let (settings, reports) = (Settings::default(), RefCell::new([Vec::new(), Vec::new()]));
        let run = Run::new(&settings, Limits::none(), Incumbent::new(None, None), None);
        let report = |bound: Cost, labels: Option<Vec<usize>>| {
            let [bounds, costs] = &mut *reports.borrow_mut();
            bounds.push(bound);
            costs.extend(labels.map(|labels| network.cost(&labels)));
            Ok(())
        };
        let search = Search {
            depth_first_work,
            ..Search::new(1, most_work, &run)
        };
        let is_whole = search.solve(network.clone(), TOP, &report).unwrap();
        assert!(is_whole || most_work < Work::MAX);
        reports.into_inner()
    }

    #[test]
    fn open_nodes_lose_no_optimum_and_their_bounds_rise_to_it() {
        let mut rises = 0;
        for seed in 0..6 {
            let (mut rng, mut tables) = (fastrand::Rng::with_seed(seed), Vec::new());
            // Two cliques that share a variable.
            for (a, b) in (0..22)
                .flat_map(|b| (0..b).map(move |a| (a, b)))
                .filter(|&(a, b)| b < 14 || a >= 13)
            {
                let costs = (0..25).map(|_| rng.i64(0..1000) << 20).collect();
                tables.push(Table {
                    scope: vec![a, b],
                    costs,
                });
            }
            let network = Network::new(&[5; 22], tables.into_iter());
            let ([few, plain], [mut bounds, costs]) = (
                search(&network, Work::MAX, Work::MAX),
                search(&network, 0, Work::MAX),
            );
            assert_eq!(
                (costs.last(), bounds.iter().max()),
                (plain.last(), plain.last()),
                "{seed}"
            );
            for (first, most) in [0, Work::MAX]
                .into_iter()
                .flat_map(|first| [5, 20, 50].map(|most| (first, most << 20)))
            {
                let [early, _] = search(&network, first, most);
                assert!(early.iter().max() <= plain.last(), "{seed}");
            }
            bounds.dedup();
            rises += bounds.len().saturating_sub(few.len());
        }
        assert!(rises > 10, "{rises}");
    }
}
