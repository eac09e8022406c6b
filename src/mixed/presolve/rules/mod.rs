//! The reductions of a mixed model, one file for each, applied in rounds (Achterberg, Bixby, Gu, Rothberg and
//! Weninger, "Presolve reductions in mixed integer programming", 2020).
//!
//! Invariant: each solution that is left extends to one of the model with the same value, and a best one of those
//! up to the cutoff is left. Rows are changed in exact arithmetic only.

mod cliques;
mod dominance;
mod dual_fixing;
mod duplicates;
mod probing;
mod rescaling;
mod rows;
mod substitution;
mod symmetry;
#[cfg(test)]
mod tests;

use super::{Infeasible, ScaledModel};
use crate::run::{Limits, Stop, Work};

/// A rule returns the number of its changes.
type Rule = fn(&mut ScaledModel<'_>, &mut Effort<'_>) -> Result<usize, Infeasible>;

/// The rules that are repeated while they shrink the model.
const FAST: &[Rule] = &[dual_fixing::apply, duplicates::apply, substitution::apply];

/// The rules that are applied once, each followed by the fast ones.
const SLOW: &[Rule] = &[
    symmetry::apply,
    probing::apply,
    cliques::apply,
    dominance::apply,
];

const MOST_ROUNDS: usize = 12;

/// A round that changes less than this share of the rows is the last.
const LEAST_CHANGE: f64 = 0.01;

/// No further round or slow rule begins after this much work.
const GREATEST_WORK: Work = 200_000_000;

pub(in crate::mixed) struct Effort<'a> {
    cutoff: f64,
    limits: Limits<'a>,
    /// Whether the slow rules are applied too.
    is_thorough: bool,
    pub(in crate::mixed) work: Work,
    /// The limit that has ended the rules. The model is then not fit for a search.
    pub(in crate::mixed) stop: Option<Stop>,
}

impl<'a> Effort<'a> {
    pub(in crate::mixed) fn new(cutoff: f64, limits: Limits<'a>, is_thorough: bool) -> Self {
        Self {
            cutoff,
            limits,
            is_thorough,
            work: 0,
            stop: None,
        }
    }

    fn is_stopped(&mut self) -> bool {
        self.stop = self.stop.take().or_else(|| self.limits.check().err());
        self.stop.is_some()
    }
}

/// By variable: its rows, with its coefficients.
type Columns = Vec<Vec<(usize, i128)>>;

impl ScaledModel<'_> {
    pub(in crate::mixed) fn reduce(&mut self, effort: &mut Effort<'_>) -> Result<(), Infeasible> {
        let is_thorough = effort.is_thorough;
        if is_thorough {
            // Before any row has become a rounded bound.
            rescaling::apply(self, effort)?;
        }
        self.apply_fast_rules(effort)?;
        for rule in SLOW.iter().filter(|_| is_thorough) {
            if effort.work < GREATEST_WORK && !effort.is_stopped() && rule(self, effort)? > 0 {
                self.apply_fast_rules(effort)?;
            }
        }
        Ok(())
    }

    fn apply_fast_rules(&mut self, effort: &mut Effort<'_>) -> Result<(), Infeasible> {
        for _ in 0..MOST_ROUNDS {
            let mut changes = 0;
            for rule in [rows::apply as Rule].iter().chain(FAST) {
                if effort.is_stopped() {
                    return Ok(());
                }
                changes += rule(self, effort)?;
            }
            if changes as f64 <= LEAST_CHANGE * self.live_rows().count() as f64
                || effort.work > GREATEST_WORK
            {
                break;
            }
        }
        if !effort.is_stopped() {
            rows::apply(self, effort)?;
        }
        if !effort.is_stopped() {
            self.find_implied_integers();
        }
        Ok(())
    }

    fn columns(&self, effort: &mut Effort<'_>) -> Columns {
        let mut columns = vec![Vec::new(); self.kinds.len()];
        for (index, row) in self.live_rows() {
            (self.terms_of(row))
                .for_each(|(variable, entry)| columns[variable].push((index, entry)));
        }
        effort.work += (15 * self.terms.len() + 30 * columns.len()) as Work;
        columns
    }

    fn is_open(&self, variable: usize) -> bool {
        self.ranges[variable].0 < self.ranges[variable].1
    }

    fn is_binary(&self, variable: usize) -> bool {
        self.ranges[variable] == (0.0, 1.0) && self.kinds[variable].is_integer()
    }

    /// By variable: whether dual reductions may change it. It must be open, and in no indicator or symmetry-breaking
    /// order.
    fn plain_variables(&self) -> Vec<bool> {
        let mut is_plain = Vec::from_iter(
            (0..self.kinds.len()).map(|at| self.is_open(at) && !self.keeps_all_solutions),
        );
        let indicated = (self.model.indicators().iter())
            .flat_map(|at| [at.binary.index(), at.variable.index()]);
        for variable in indicated.chain(self.orders.iter().flatten().flatten().copied()) {
            is_plain[variable] = false;
        }
        is_plain
    }
}
