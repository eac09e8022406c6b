//! Clique merging: extends each set-packing row by literals that conflict with all its own, if the longer row makes
//! other rows redundant (Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer
//! programming", 2020).

use std::cmp::Reverse;

use super::Effort;
use crate::mixed::literal::Signed;
use crate::mixed::presolve::scaled::ScaledRow;
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::run::Work;

const WORK_PER_NONZERO: Work = 300;

/// The signed variables of which a side of the row lets at most one be at its upper end.
pub(super) fn clique_of(scaled: &ScaledModel<'_>, row: &ScaledRow) -> Option<Vec<Signed>> {
    let terms = scaled.terms_of(row);
    if !terms
        .clone()
        .all(|term| term.1.abs() == 1 && scaled.is_binary(term.0))
    {
        return None;
    }
    [(row.upper, 1), (row.lower.map(|side| -side), -1)]
        .into_iter()
        .find_map(|(side, sign)| {
            let members = terms
                .clone()
                .map(|term| Signed::new(term.0, term.1 != sign));
            let negated = members.clone().filter(|member| member.is_negated()).count();
            (side == Some(1 - negated as i128)).then(|| members.collect())
        })
}

struct Graph {
    /// Each with its row.
    cliques: Vec<(Vec<Signed>, usize)>,
    /// By signed variable: its cliques, and the last stamp that it got.
    holders: Vec<Vec<usize>>,
    stamps: Vec<usize>,
    stamp: usize,
    work: Work,
}

impl Graph {
    /// Stamps and visits, once each, the literals that conflict with the member.
    fn visit_neighbours(&mut self, member: Signed, mut visit: impl FnMut(Signed)) {
        self.stamp += 1;
        for &clique in &self.holders[member.index()] {
            self.work += 5 + 2 * self.cliques[clique].0.len() as Work;
            for &other in self.cliques[clique]
                .0
                .iter()
                .filter(|other| other.column() != member.column())
            {
                if std::mem::replace(&mut self.stamps[other.index()], self.stamp) != self.stamp {
                    visit(other);
                }
            }
        }
    }

    /// Extends the clique greedily, first by the literals that are in the most rows not yet replaced.
    fn extend(&mut self, mut members: Vec<Signed>, degrees: &[usize]) -> Vec<Signed> {
        members.sort_by_key(|member| self.holders[member.index()].len());
        let (mut candidates, mut checked) = (Vec::new(), 1);
        self.visit_neighbours(members[0], |other| candidates.push(other));
        candidates.sort_by_key(|other| degrees[other.index()]);
        self.work += 20 * candidates.len() as Work;
        while !candidates.is_empty() {
            if checked == members.len() {
                members.extend(candidates.pop());
            }
            self.visit_neighbours(members[checked], drop);
            candidates.retain(|other| self.stamps[other.index()] == self.stamp);
            checked += 1;
        }
        members
    }

    /// The cliques that lie within these members.
    fn subsets(&mut self, members: &[Signed]) -> Vec<usize> {
        self.stamp += 1;
        (members.iter()).for_each(|member| self.stamps[member.index()] = self.stamp);
        let mut subsets = Vec::new();
        for &member in members {
            self.work += 6 * self.holders[member.index()].len() as Work;
            subsets.extend(self.holders[member.index()].iter().filter(|&&clique| {
                let others = &self.cliques[clique].0;
                others[0] == member
                    && others
                        .iter()
                        .all(|other| self.stamps[other.index()] == self.stamp)
            }));
        }
        subsets
    }
}

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    let cliques = scaled
        .live_rows()
        .filter_map(|(index, row)| Some((clique_of(scaled, row)?, index)));
    let mut graph = Graph {
        cliques: cliques.filter(|clique| clique.0.len() > 1).collect(),
        holders: vec![Vec::new(); 2 * scaled.kinds.len()],
        stamps: vec![0; 2 * scaled.kinds.len()],
        stamp: 0,
        work: 20 * scaled.terms.len() as Work,
    };
    graph.cliques.sort_by_key(|clique| Reverse(clique.0.len()));
    for (clique, (members, _)) in graph.cliques.iter().enumerate() {
        members
            .iter()
            .for_each(|member| graph.holders[member.index()].push(clique));
    }
    let (mut degrees, mut changes) = (Vec::from_iter(graph.holders.iter().map(Vec::len)), 0);
    let (end, mut poller) = (
        5_000_000 + WORK_PER_NONZERO * scaled.terms.len() as Work,
        effort.limits.poller(),
    );
    // A replaced row is no longer one of the graph's cliques, and stays.
    let is_one_sided = |row: &ScaledRow| row.lower.is_some() != row.upper.is_some();
    let mut may_go = Vec::from_iter(
        graph
            .cliques
            .iter()
            .map(|clique| is_one_sided(&scaled.rows[clique.1])),
    );
    for clique in 0..may_go.len() {
        if !may_go[clique] || graph.work > end || poller.reach(graph.work).is_err() {
            continue;
        }
        let members = graph.extend(graph.cliques[clique].0.clone(), &degrees);
        let mut subsets = graph.subsets(&members);
        subsets.retain(|&subset| may_go[subset]);
        if subsets.len() < 2 {
            continue;
        }
        for subset in subsets {
            let (members, row) = &graph.cliques[subset];
            members
                .iter()
                .for_each(|member| degrees[member.index()] -= 1);
            scaled.rows[*row].remove();
            (may_go[subset], changes) = (false, changes + 1);
        }
        let side = 1 - members.iter().filter(|member| member.is_negated()).count() as i128;
        let terms = members
            .iter()
            .map(|member| (member.column(), member.sign() as i128));
        scaled.replace_row(graph.cliques[clique].1, terms, [None, Some(side)]);
    }
    effort.work += graph.work;
    Ok(changes)
}
