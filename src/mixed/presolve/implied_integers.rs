//! Finds continuous variables that may be taken for integers (Achterberg, Bixby, Gu, Rothberg and Weninger,
//! "Presolve reductions in mixed integer programming", 2020, section 7.6).
//!
//! A row gives its only continuous variable whole bounds if that one's coefficient divides all its numbers.
//! The variable is whole if one equation does so, and whole at a vertex if all its rows do.
//!
//! Several are whole together if rounding them all down keeps every row and costs nothing, as it does the times of
//! a schedule. Then each side of a row has at most one of them that must be large enough, whose coefficient divides
//! all its numbers (Chandrasekaran, "Integer programming problems for which a simple rounding type of algorithm
//! works", 1984). The same goes for rounding up.

use super::ScaledModel;
use crate::mixed::program::Kind;

/// A variable that is found lets others be found in the next pass.
const PASSES: usize = 3;

/// A variable that cannot be rounded rules out others in the next pass.
const ROUNDING_PASSES: usize = 10;

impl ScaledModel<'_> {
    pub(super) fn find_implied_integers(&mut self) {
        if self.keeps_all_solutions {
            return;
        }
        let is_whole = |end: f64| end.is_infinite() || end.fract() == 0.0;
        let is_candidate = |(kind, range): (&Kind, &(f64, f64))| {
            !kind.is_integer() && is_whole(range.0) && is_whole(range.1)
        };
        let mut candidates: Vec<bool> = self
            .kinds
            .iter()
            .zip(&self.ranges)
            .map(is_candidate)
            .collect();
        for indicator in self.model.indicators() {
            candidates[indicator.variable.index()] = false;
        }
        // These rows have lost their margins, without which whole values may miss them.
        for row in self
            .rows
            .iter()
            .filter(|row| !row.is_exact && row.is_live())
        {
            self.terms_of(row)
                .for_each(|term| candidates[term.0] = false);
        }
        for _ in 0..PASSES {
            if !(candidates.contains(&true) && self.mark_implied_integers(&mut candidates)) {
                break;
            }
        }
        for sign in [1, -1] {
            self.mark_roundable(&mut candidates, sign);
        }
    }

    /// Marks the variables that can be rounded together: down for the sign 1, and up for -1.
    fn mark_roundable(&mut self, candidates: &mut [bool], sign: i128) {
        let is_cheaper =
            |(&is_candidate, cost): (&bool, &f64)| is_candidate && cost * sign as f64 >= 0.0;
        let mut rounded = Vec::from_iter(candidates.iter().zip(&self.costs).map(is_cheaper));
        for _ in 0..ROUNDING_PASSES {
            if !rounded.contains(&true) {
                return;
            } else if !self.rule_out(&mut rounded, sign) {
                for variable in (0..rounded.len()).filter(|&variable| rounded[variable]) {
                    (self.kinds[variable], candidates[variable]) = (Kind::ImpliedInteger, false);
                }
                return;
            }
        }
    }

    /// Unmarks the variables whose rounding could violate a row. Returns whether there were any.
    fn rule_out(&self, rounded: &mut [bool], sign: i128) -> bool {
        let mut has_changed = false;
        for (_, row) in self.live_rows() {
            for (side, direction) in [(row.upper, sign), (row.lower, -sign)] {
                let Some(side) = side else { continue };
                let is_risk = |term: &(usize, i128)| (term.1 > 0) != (direction > 0);
                let mut risks = self
                    .terms_of(row)
                    .filter(|term| rounded[term.0] && is_risk(term));
                let is_safe = match (risks.next(), risks.next()) {
                    (None, _) => true,
                    (Some((_, pivot)), None) => {
                        let is_multiple = |(at, entry): (usize, i128)| {
                            (rounded[at] || self.kinds[at].is_integer())
                                && (pivot.abs() == 1 || entry % pivot == 0)
                        };
                        side % pivot == 0 && self.terms_of(row).all(is_multiple)
                    }
                    _ => false,
                };
                for term in self.terms_of(row).filter(|term| !is_safe && is_risk(term)) {
                    has_changed |= std::mem::take(&mut rounded[term.0]);
                }
            }
        }
        has_changed
    }

    /// Marks the variables that single rows make whole. Returns whether there were any.
    fn mark_implied_integers(&mut self, candidates: &mut [bool]) -> bool {
        let (mut is_vertex_whole, mut is_defined) =
            (candidates.to_vec(), vec![false; candidates.len()]);
        for (_, row) in self.live_rows() {
            let continuous = self
                .terms_of(row)
                .filter(|term| !self.kinds[term.0].is_integer());
            let mut numbers = (self.terms_of(row).map(|term| term.1))
                .chain(row.lower)
                .chain(row.upper);
            let mut first_two = continuous.clone();
            match (first_two.next(), first_two.next()) {
                (Some((variable, pivot)), None) if numbers.all(|number| number % pivot == 0) => {
                    is_defined[variable] |= row.lower.is_some() && row.lower == row.upper;
                }
                _ => continuous.for_each(|term| is_vertex_whole[term.0] = false),
            }
        }
        let mut has_found = false;
        for (variable, is_candidate) in candidates.iter_mut().enumerate() {
            if *is_candidate && (is_vertex_whole[variable] || is_defined[variable]) {
                (self.kinds[variable], *is_candidate, has_found) =
                    (Kind::ImpliedInteger, false, true);
            }
        }
        has_found
    }
}
