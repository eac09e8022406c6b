//! The open nodes of hybrid best-first search (Allouche, de Givry, Katsirelos, Schiex and Zytnicki, "Anytime hybrid
//! best-first search with tree decomposition for weighted CSP", 2015). Each is kept as its decisions on the root's labels.
//!
//! Invariant: a node's decisions allow all of its labellings. They may allow more, which pruning had removed.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Network;
use super::restriction::Domains;
use crate::direct::scale::Cost;

/// A variable of the root takes one of these labels, or none of them.
#[derive(Clone)]
struct Decision {
    variable: usize,
    /// Ascending.
    labels: Rc<[usize]>,
    takes_one: bool,
}

/// How a node's network derives from the root's.
pub(super) struct Subproblem {
    /// By variable: its index in the root, and the root's labels that it still has.
    originals: Vec<(usize, Rc<[usize]>)>,
    decisions: Vec<Decision>,
    /// The cost of the other connected components.
    offset: Cost,
    /// The bound of the open node that it descends from.
    bound: Cost,
}

/// By bound. Of equal ones, the latest comes first.
pub(super) struct Frontier(BTreeMap<Cost, Vec<Vec<Decision>>>);

impl Subproblem {
    /// As [`Network::restrict`].
    pub(super) fn restrict(&self, domains: &Domains) -> Self {
        let kept = (self.originals.iter().zip(domains)).filter(|pair| pair.1.len() > 1);
        let original =
            |((variable, all), labels): (&(usize, Rc<[usize]>), &Vec<usize>)| match labels.len()
                == all.len()
            {
                true => (*variable, all.clone()),
                false => (*variable, labels.iter().map(|&label| all[label]).collect()),
            };
        Self {
            originals: kept.map(original).collect(),
            decisions: self.decisions.clone(),
            ..*self
        }
    }

    /// The subproblem of a connected component, if the other components cost `others`.
    pub(super) fn component(self, variables: &[usize], others: Cost) -> Self {
        Self {
            originals: variables
                .iter()
                .map(|&variable| self.originals[variable].clone())
                .collect(),
            offset: self.offset + others,
            ..self
        }
    }

    /// Branches: returns the child in which the variable has the labels in `domains`, and excludes those
    /// labels from `self`.
    pub(super) fn split(&mut self, variable: usize, domains: &Domains) -> Self {
        let ((original, all), mut child) = (&self.originals[variable], self.restrict(domains));
        let decision = Decision {
            variable: *original,
            labels: domains[variable].iter().map(|&label| all[label]).collect(),
            takes_one: true,
        };
        child.decisions.push(decision.clone());
        self.decisions.push(Decision {
            takes_one: false,
            ..decision
        });
        child
    }
}

impl Frontier {
    /// With the root alone.
    pub(super) fn new(bound: Cost) -> Self {
        Self(BTreeMap::from([(bound, vec![Vec::new()])]))
    }

    pub(super) fn least_bound(&self) -> Option<Cost> {
        self.0.keys().next().copied()
    }

    /// `bound` is a bound on the subproblem's network, without its offset.
    pub(super) fn push(&mut self, subproblem: Subproblem, bound: Cost) {
        let bound = subproblem.bound.max(subproblem.offset + bound);
        self.0.entry(bound).or_default().push(subproblem.decisions);
    }

    /// Removes the node of least bound. Returns the root's labels that it allows, and its subproblem.
    pub(super) fn pop(&mut self, root: &Network) -> Option<(Domains, Subproblem)> {
        let mut least = self.0.first_entry()?;
        let (bound, decisions) = (*least.key(), least.get_mut().pop()?);
        if least.get().is_empty() {
            least.remove();
        }
        let mut domains = root.domains();
        let originals = (0..)
            .zip(domains.iter().map(|all| all[..].into()))
            .collect();
        for Decision {
            variable,
            labels,
            takes_one,
        } in &decisions
        {
            domains[*variable].retain(|label| labels.binary_search(label).is_ok() == *takes_one);
        }
        let subproblem = Subproblem {
            originals,
            decisions,
            offset: 0,
            bound,
        }
        .restrict(&domains);
        Some((domains, subproblem))
    }
}
