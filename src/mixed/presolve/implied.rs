//! Finds continuous variables that may be taken for integers (Achterberg, Bixby, Gu, Rothberg and Weninger,
//! "Presolve reductions in mixed integer programming", 2020, section 7.6).
//!
//! A row gives its only continuous variable whole bounds if that one's coefficient divides all its numbers.
//! The variable is whole if one equation does so, and whole at a vertex if all its rows do.

use super::ScaledModel;
use crate::mixed::program::Kind;

/// A variable that is found lets others be found in the next pass.
const PASSES: usize = 3;

impl ScaledModel<'_> {
    pub(super) fn find_implied_integers(&mut self) {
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
        for row in self.rows.iter().filter(|row| !row.is_exact) {
            self.terms_of(row)
                .for_each(|term| candidates[term.0] = false);
        }
        for _ in 0..PASSES {
            if !(candidates.contains(&true) && self.mark_implied_integers(&mut candidates)) {
                break;
            }
        }
    }

    /// Returns whether it has found any.
    fn mark_implied_integers(&mut self, candidates: &mut [bool]) -> bool {
        let (mut is_vertex_whole, mut is_defined) =
            (candidates.to_vec(), vec![false; candidates.len()]);
        for row in &self.rows {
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
