//! Cardinality constraints and special ordered sets, through added 0-1 variables.
//!
//! A big-M row holds a variable at 0 on each side on which it has a finite bound. An indicator
//! constraint does so where a bound is infinite, and makes a continuous variable exactly 0.

use std::collections::BTreeMap;

use minmarg::{Bounds, Model, ModelError, Variable, VariableKind};
use rustc_hash::FxHashMap;

use crate::translation::Refusal;

/// That a 0-1 variable has this value.
type Literal = (Variable, bool);

/// Which indicator constraints a run is given.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Indicators {
    /// Enough for a relaxation.
    None,
    /// Those for which no big-M rows stand, since message passing takes none.
    Needed,
    All,
}

#[derive(Clone, Default)]
pub(crate) struct Sets {
    /// For each counted variable that is not 0-1 itself, one that is 1 whenever it is nonzero.
    nonzeros: BTreeMap<Variable, Variable>,
    sos2: Vec<Sos2>,
    /// Each variable is 0 unless its literal holds.
    indicators: Vec<(Variable, Literal)>,
}

/// The incremental formulation, in which a branch on one 0-1 variable splits the set in two.
#[derive(Clone)]
struct Sos2 {
    /// In the order of their weights.
    members: Vec<Variable>,
    /// If `splits[k]` is 1, members `..=k` are 0. Otherwise members `k + 2..` are.
    splits: Vec<Variable>,
}

impl Sets {
    /// Whether no 0-1 variable was added for a set.
    pub(crate) fn is_empty(&self) -> bool {
        self.nonzeros.is_empty() && self.sos2.is_empty()
    }

    /// At most `most` of the variables are not 0.
    pub(crate) fn add_cardinality(
        &mut self,
        model: &mut Model,
        mut variables: Vec<Variable>,
        most: usize,
    ) -> Result<(), Refusal> {
        variables.sort_unstable();
        variables.dedup();
        if variables.len() <= most {
            return Ok(());
        }
        let term = |&variable| Ok((self.nonzero(model, variable)?, 1.0));
        let terms = Result::<Vec<_>, ModelError>::from_iter(variables.iter().map(term))?;
        Ok(model.add_row("", terms, Bounds::at_most(most as f64))?)
    }

    /// At most two of the variables are not 0, and these are neighbours in the order of the weights.
    pub(crate) fn add_sos2(
        &mut self,
        model: &mut Model,
        mut weighted: Vec<(Variable, f64)>,
    ) -> Result<(), Refusal> {
        weighted.sort_by(|a, b| a.1.total_cmp(&b.1));
        if !weighted.is_sorted_by(|a, b| a.1 < b.1) {
            return Err(
                "the weights of an SOS2 give its order, so they must be distinct numbers".into(),
            );
        }
        let members = Vec::from_iter(weighted.iter().map(|pair| pair.0));
        let splits = (2..members.len()).map(|_| model.add_binary("", 0.0));
        let splits = Result::<Vec<_>, _>::from_iter(splits)?;
        for pair in splits.windows(2) {
            model.add_row("", [(pair[0], -1.0), (pair[1], 1.0)], Bounds::at_most(0.0))?;
        }
        for (at, &member) in members.iter().enumerate() {
            let before = at.checked_sub(2).map(|before| (splits[before], true));
            let after = splits.get(at).map(|&split| (split, false));
            self.zero_unless(
                model,
                member,
                &Vec::from_iter(before.into_iter().chain(after)),
            )?;
        }
        self.sos2.push(Sos2 { members, splits });
        Ok(())
    }

    fn nonzero(&mut self, model: &mut Model, variable: Variable) -> Result<Variable, ModelError> {
        if model.kind(variable) == Some(VariableKind::Binary) {
            return Ok(variable);
        }
        if let Some(&binary) = self.nonzeros.get(&variable) {
            return Ok(binary);
        }
        let binary = model.add_binary("", 0.0)?;
        self.zero_unless(model, variable, &[(binary, true)])?;
        self.nonzeros.insert(variable, binary);
        Ok(binary)
    }

    /// Holds the variable at 0 if one of the literals fails. No two of them can fail together.
    fn zero_unless(
        &mut self,
        model: &mut Model,
        variable: Variable,
        literals: &[Literal],
    ) -> Result<(), ModelError> {
        let Some(bounds) = model.domain(variable).filter(|_| !literals.is_empty()) else {
            return Ok(());
        };
        // Whole numbers keep these rows exact.
        for (sign, reach) in [
            (1.0, bounds.upper().ceil()),
            (-1.0, -bounds.lower().floor()),
        ] {
            if reach > 0.0 && reach.is_finite() {
                // sign * variable <= reach * (1 - the literals that fail)
                let term = |&(binary, value)| (binary, if value { -reach } else { reach });
                let terms = [(variable, sign)]
                    .into_iter()
                    .chain(literals.iter().map(term));
                let ones = literals.iter().filter(|literal| literal.1).count();
                model.add_row("", terms, Bounds::at_most(reach * (1.0 - ones as f64)))?;
            }
        }
        if !has_finite_range(model, variable)
            || model.kind(variable) == Some(VariableKind::Continuous)
        {
            (self.indicators).extend(literals.iter().map(|&literal| (variable, literal)));
        }
        Ok(())
    }

    pub(crate) fn add_indicators(
        &self,
        model: &mut Model,
        which: Indicators,
    ) -> Result<(), ModelError> {
        for &(variable, (binary, value)) in &self.indicators {
            if which == Indicators::All
                || (which == Indicators::Needed && !has_finite_range(model, variable))
            {
                model.add_indicator(binary, !value, variable, Bounds::exactly(0.0))?;
            }
        }
        Ok(())
    }

    /// Gives the added variables values, so that a whole solution of the problem is one of the model.
    pub(crate) fn complete(&self, start: &mut Vec<(Variable, f64)>) {
        let is_nonzero = FxHashMap::from_iter(start.iter().map(|pair| (pair.0, pair.1 != 0.0)));
        for (variable, &binary) in &self.nonzeros {
            start.extend(is_nonzero.get(variable).map(|&own| (binary, own.into())));
        }
        for Sos2 { members, splits } in &self.sos2 {
            if members.iter().all(|member| is_nonzero.contains_key(member)) {
                let zeros = members
                    .iter()
                    .take_while(|member| !is_nonzero[member])
                    .count();
                start.extend(
                    (splits.iter().zip(0..)).map(|(&split, at)| (split, (at < zeros).into())),
                );
            }
        }
    }
}

fn has_finite_range(model: &Model, variable: Variable) -> bool {
    (model.domain(variable)).is_some_and(|own| own.lower().is_finite() && own.upper().is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_completed_start_is_a_solution_exactly_if_it_obeys_the_sets() {
        let (mut model, mut sets) = (Model::default(), Sets::default());
        let ranges = [9.0, f64::INFINITY, 2.5, f64::INFINITY, 4.0]
            .map(|reach| Bounds::between(-reach, reach));
        let x = ranges.map(|range| model.add_continuous("", 0.0, range).unwrap());
        let weighted = x.into_iter().zip([0.0, 1.0, 2.0, 3.0, 4.0]);
        sets.add_sos2(&mut model, weighted.rev().collect()).unwrap();
        sets.add_cardinality(&mut model, x[..2].to_vec(), 1)
            .unwrap();
        sets.add_indicators(&mut model, Indicators::Needed).unwrap();
        for (support, value) in (0..32_u8).flat_map(|support| [(support, 2.0), (support, -2.0)]) {
            let mut start =
                Vec::from_iter((0..5).map(|at| (x[at], value * f64::from(support >> at & 1))));
            sets.complete(&mut start);
            start.sort_by_key(|pair| pair.0);
            let values = Vec::from_iter(start.iter().map(|pair| pair.1));
            let obeys = support.count_ones() <= 1 || [0b110, 0b1100, 0b11000].contains(&support);
            assert_eq!(model.check(&values).is_ok(), obeys, "{support:05b}");
        }
    }
}
