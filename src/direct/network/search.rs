//! Depth-first branch and bound on the labels. Each node passes messages, prunes labels, eliminates variables, and solves
//! independent parts one by one (Marinescu and Dechter, "AND/OR branch-and-bound search for combinatorial optimization in
//! graphical models", 2009).
//!
//! Invariant: a node's limit is the cost of its best labelling less the least gain, plus 1. If a labelling costs less than
//! the limit, the node's network still has one that costs no more.

use super::elimination::{Eliminated, Eliminator};
use super::messages::{self, SWEEPS};
use super::pruning::{label_bounds, surviving_labels};
use super::restriction::{Domains, lift};
use super::rounding::{cheapest, round};
use super::{Incidences, Network, add};
use crate::direct::scale::Cost;
use crate::run::{Run, Stop, Work};

/// The search gives up at this depth, or if the networks on its path have this many entries.
const DEEPEST: usize = 1000;
const MOST_ENTRIES: usize = 40_000_000;

/// Nor does it branch on a part with more variables.
const MOST_VARIABLES: usize = 1000;

/// It ignores the gap limit for this much work.
const PROOF_WORK: Work = 500_000_000;

/// Each is for a node, and for the root until it first branches: the share of the gap for which messages are passed again,
/// the share of its size at which it is bounded again, and the work for which all its variables are eliminated.
const FAIR_SHARE: [f64; 2] = [0.5, 0.3];
const SHRINKING: [f64; 2] = [0.5, 0.9];
const WHOLE_WORK: [usize; 2] = [100_000, 3_000_000];

/// A variable goes if its table would be this small.
const SMALL_TABLE: usize = 64;

/// How much it counts against branching on a variable that its second label is worse by the whole gap.
const REGRET_WEIGHT: f64 = 10.0;

/// A larger domain is halved. From a smaller one, the best label is split off.
const LARGE_DOMAIN: usize = 8;

/// Takes a bound on the whole network, and a better labelling if there is one.
pub(in crate::direct) type Report<'a> = &'a dyn Fn(Cost, Option<Vec<usize>>) -> Result<(), Stop>;

pub(in crate::direct) struct Search<'a> {
    /// The least gain of a better labelling.
    gain: Cost,
    work: Work,
    most_work: Work,
    depth: usize,
    entries: usize,
    /// Why the search has not gone on. From then on, every node returns what it has.
    halt: Option<Halt>,
    run: &'a Run<'a>,
}

enum Halt {
    Exhausted,
    Stopped(Stop),
}

enum Step {
    Restricted(Domains),
    Eliminated(Eliminated),
}

struct Node<'a> {
    network: Network,
    /// From the network that the node was given to its present one.
    steps: Vec<Step>,
    limit: Cost,
    /// A labelling of the given network, with its cost.
    best: Option<(Cost, Vec<usize>)>,
    /// Only the root has one.
    report: Option<Report<'a>>,
}

impl Node<'_> {
    fn restrict(&mut self, domains: Domains) {
        self.network = self.network.restrict(&domains);
        self.steps.push(Step::Restricted(domains));
    }

    /// Takes a labelling of the present network.
    fn improve(&mut self, cost: Cost, mut labels: Vec<usize>, gain: Cost) -> Result<(), Stop> {
        if cost >= self.limit {
            return Ok(());
        }
        for step in self.steps.iter().rev() {
            match step {
                Step::Restricted(domains) => labels = lift(domains, &labels),
                Step::Eliminated(variable) => variable.extend(&mut labels),
            }
        }
        self.limit = cost - gain + 1;
        let labels = &self.best.insert((cost, labels)).1;
        self.report
            .map_or(Ok(()), |report| report(0, Some(labels.clone())))
    }
}

impl<'a> Search<'a> {
    pub(in crate::direct) fn new(gain: Cost, most_work: Work, run: &'a Run<'a>) -> Self {
        Self {
            gain,
            work: 0,
            most_work,
            depth: 0,
            entries: 0,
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
        let limit = self.visit(network, limit, Some(report)).limit;
        log::debug!("the search on labels took {} units of work", self.work);
        match self.halt {
            None => report(limit, None).map(|()| true),
            Some(Halt::Exhausted) => Ok(false),
            Some(Halt::Stopped(stop)) => Err(stop),
        }
    }

    fn visit<'r>(&mut self, network: Network, limit: Cost, report: Option<Report<'r>>) -> Node<'r> {
        let size = network.size();
        let mut node = Node {
            network,
            steps: Vec::new(),
            limit,
            best: None,
            report,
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
        // The root tries harder until it first branches.
        let mut is_fresh = node.report.is_some();
        loop {
            if self.halt.is_some() || node.network.constant >= node.limit {
                return Ok(());
            } else if node.network.variable_count() == 0 {
                return node.improve(node.network.constant, Vec::new(), self.gain);
            } else if self.gives_up() {
                self.halt = Some(Halt::Exhausted);
                return Ok(());
            }
            self.run.tick()?;
            let (size, incidences) = (node.network.size(), node.network.incidences());
            self.raise_bound(node, &incidences, is_fresh)?;
            let Some(branch) = self.reduce(node, &incidences, is_fresh)? else {
                return Ok(());
            };
            if (node.network.size() as f64) < SHRINKING[usize::from(is_fresh)] * size as f64
                || node.network.variable_count() == 0
            {
                continue;
            } else if let Some(parts) = node.network.parts() {
                return self.solve_parts(node, parts);
            }
            if node.network.variable_count() > MOST_VARIABLES {
                self.halt = Some(Halt::Exhausted);
                return Ok(());
            }
            is_fresh = false;
            self.branch(node, &branch)?;
        }
    }

    /// Passes messages for as long as that closes a fair share of the gap, and rounds.
    fn raise_bound(
        &mut self,
        node: &mut Node<'_>,
        incidences: &Incidences,
        is_fresh: bool,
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
            if share < FAIR_SHARE[usize::from(is_fresh)] {
                let labels = round(&node.network, incidences);
                return node.improve(node.network.cost(&labels), labels, self.gain);
            }
        }
    }

    /// Prunes labels and eliminates variables. Returns the bounds of the labels that are left, or `None` if the node is
    /// closed.
    fn reduce(
        &mut self,
        node: &mut Node<'_>,
        incidences: &Incidences,
        is_fresh: bool,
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
        let whole = WHOLE_WORK[usize::from(is_fresh)];
        let mut eliminator = Eliminator::new(&mut node.network);
        eliminator.substitute(gap, self.run.limits)?;
        eliminator.minimise(SMALL_TABLE, whole, self.run.limits)?;
        let Eliminator { done, work, .. } = eliminator;
        self.work += (12 * size + work) as Work;
        if !done.is_empty() {
            node.steps.extend(done.into_iter().map(Step::Eliminated));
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
        let (count, best) = (bounds[variable].len(), cheapest(&bounds[variable]));
        let is_first = |label: &usize| match count > LARGE_DOMAIN {
            true => (2 * label < count) == (2 * best < count),
            false => *label == best,
        };
        let (mut domains, second);
        domains = node.network.domains();
        (domains[variable], second) = (0..count).partition(is_first);
        self.work += 6 * node.network.size() as Work;
        if let Some((cost, labels)) = self
            .visit(node.network.restrict(&domains), node.limit, None)
            .best
        {
            node.improve(cost, lift(&domains, &labels), self.gain)?;
        }
        domains[variable] = second;
        node.restrict(domains);
        Ok(())
    }

    /// The small parts come first, and leave a tighter limit to the large ones.
    fn solve_parts(
        &mut self,
        node: &mut Node<'_>,
        mut parts: Vec<(Vec<usize>, Network)>,
    ) -> Result<(), Stop> {
        parts.sort_by_cached_key(|part| part.1.size());
        let (mut total, mut labels) = (
            node.network.constant,
            vec![0; parts.iter().map(|part| part.0.len()).sum()],
        );
        for (variables, network) in parts {
            let (cost, own) = match self.halt {
                None => match self.visit(network, node.limit - total, None).best {
                    Some(best) => best,
                    None => return Ok(()),
                },
                Some(_) => {
                    let own = round(&network, &network.incidences());
                    (network.cost(&own), own)
                }
            };
            total = add(total, cost);
            variables
                .into_iter()
                .zip(own)
                .for_each(|(variable, label)| labels[variable] = label);
        }
        node.improve(total, labels, self.gain)
    }
}

/// Prefers variables with costly tables, few labels, and a second label that is about as good as the first.
fn branching_variable(network: &Network, bounds: &[Vec<Cost>], gap: Cost) -> usize {
    let (mut weights, gap) = (vec![0.0; bounds.len()], gap.max(1));
    for table in &network.tables {
        let sum: f64 = table.costs.iter().map(|&cost| cost.min(gap) as f64).sum();
        let tension = sum / (gap as f64 * table.costs.len() as f64);
        let weight = tension * (table.scope.len() - 1) as f64;
        table
            .scope
            .iter()
            .for_each(|&variable| weights[variable] += weight);
    }
    let score = |variable: usize| {
        let (bounds, best) = (&bounds[variable], cheapest(&bounds[variable]));
        let others = (0..bounds.len()).filter(|&label| label != best);
        let regret = others
            .map(|label| bounds[label] - bounds[best])
            .min()
            .unwrap_or(0) as f64
            / gap as f64;
        weights[variable] / (bounds.len() as f64).sqrt() / (1.0 + REGRET_WEIGHT * regret)
    };
    let scores = Vec::from_iter((0..bounds.len()).map(score));
    (0..scores.len())
        .max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
        .unwrap_or(0)
}
