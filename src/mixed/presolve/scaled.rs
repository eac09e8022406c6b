//! The model as a minimisation whose rows are the integers that define them, without repeated terms.

use std::ops::Range;

use super::Infeasible;
use crate::mixed::program::{Kind, Substitution};
use crate::model::mixed::MixedRow;
use crate::model::{Model, Row, VariableKind};
use crate::run::{Run, SolveError, Stop};

#[derive(Clone)]
pub(in crate::mixed) struct ScaledRow {
    pub(super) span: Range<usize>,
    pub(in crate::mixed) lower: Option<i128>,
    pub(in crate::mixed) upper: Option<i128>,
    /// The violation that the model's check allows.
    pub(super) tolerance: f64,
    pub(super) is_exact: bool,
    /// The factor from the model's row to this one.
    pub(in crate::mixed) scale: f64,
}

impl ScaledRow {
    pub(in crate::mixed) fn new(
        row: Row<'_>,
        integers: &MixedRow,
        has_continuous: bool,
        span: Range<usize>,
    ) -> Self {
        // A continuous variable would use up an inexact row's margin, and show it in its value.
        let margin = if has_continuous { integers.margin } else { 0 };
        let weights = row.weights();
        let largest = (weights.iter().zip(&integers.coefficients)).max_by_key(|pair| pair.1.abs());
        Self {
            span,
            lower: integers.lower.map(|side| side + margin),
            upper: integers.upper.map(|side| side - margin),
            tolerance: if has_continuous {
                integers.tolerance + margin as f64
            } else {
                0.0
            },
            is_exact: integers.margin == 0,
            scale: largest
                .filter(|pair| *pair.1 != 0)
                .map_or(0.0, |(weight, &whole)| whole as f64 / weight),
        }
    }

    pub(super) fn is_live(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    /// Drops the row's terms and sides. The row keeps its index.
    pub(super) fn remove(&mut self) {
        (self.span, self.lower, self.upper) = (0..0, None, None);
    }
}

/// The variables are the model's, and then any lattice coordinates. One that the model fixes is 0 or 1 here,
/// and has its value in its cost and its coefficients.
#[derive(Clone)]
pub(in crate::mixed) struct ScaledModel<'a> {
    pub(in crate::mixed) model: &'a Model,
    pub(super) kinds: Vec<Kind>,
    pub(super) costs: Vec<f64>,
    /// By variable: a range that holds for all solutions of interest.
    pub(in crate::mixed) ranges: Vec<(f64, f64)>,
    pub(super) rows: Vec<ScaledRow>,
    pub(super) terms: Vec<(usize, i128)>,
    pub(super) substitutions: Vec<Substitution>,
    /// The symmetry-breaking orders, as in the program but by variable.
    pub(super) orders: Vec<Vec<[usize; 2]>>,
    /// Whether dual reductions are forbidden, because lazy rows may exclude the optimum that they keep.
    pub(super) keeps_all_solutions: bool,
    #[cfg(test)]
    pub(super) witness: Option<std::sync::Arc<crate::mixed::witness::Witness>>,
}

impl<'a> ScaledModel<'a> {
    pub(in crate::mixed) fn new(
        model: &'a Model,
        run: &Run<'_>,
    ) -> Result<Result<Self, Infeasible>, Stop> {
        let range =
            |fixing: &Option<bool>| fixing.map_or((0.0, 1.0), |value| (value.into(), value.into()));
        let mut scaled = Self {
            model,
            kinds: vec![Kind::Integer; model.variables().len()],
            costs: (model.costs().iter().map(|&cost| model.sense().orient(cost))).collect(),
            ranges: model.fixings().iter().map(range).collect(),
            rows: Vec::with_capacity(model.rows().len()),
            terms: Vec::with_capacity(model.nonzero_count()),
            substitutions: Vec::new(),
            orders: Vec::new(),
            keeps_all_solutions: run.settings.lazy_constraints.is_some(),
            #[cfg(test)]
            witness: crate::mixed::witness::WITNESS.with_borrow(Clone::clone),
        };
        for &(variable, domain) in model.generals() {
            if domain.bounds.lower() > domain.bounds.upper() {
                return Ok(Err(Infeasible));
            }
            scaled.ranges[variable.index()] = (domain.bounds.lower(), domain.bounds.upper());
            if domain.kind == VariableKind::Continuous {
                scaled.kinds[variable.index()] = Kind::Continuous;
            }
        }
        let (mut places, mut poller) = (vec![usize::MAX; scaled.kinds.len()], run.limits.poller());
        for row in model.rows() {
            poller.count(20 * row.variables().len())?;
            let unscaled = || SolveError::Internal(format!("row {} cannot be scaled", row.name()));
            scaled.add_row(row, row.in_integers().ok_or_else(unscaled)?, &mut places);
        }
        if !model.is_linear_program() {
            scaled.find_implied_integers();
        }
        #[cfg(test)]
        {
            scaled.keeps_all_solutions |= scaled.witness.is_some();
        }
        Ok(Ok(scaled))
    }

    /// `places` has, by variable, the place of its last term.
    fn add_row(&mut self, row: Row<'_>, integers: MixedRow, places: &mut [usize]) {
        let start = self.terms.len();
        for (variable, &coefficient) in row.variables().iter().zip(&integers.coefficients) {
            let (variable, place) = (variable.index(), &mut places[variable.index()]);
            match self.terms.get_mut(*place).filter(|_| *place >= start) {
                Some(term) => term.1 += coefficient,
                None => {
                    *place = self.terms.len();
                    self.terms.push((variable, coefficient));
                }
            }
        }
        let is_continuous = |term: &(usize, i128)| term.1 != 0 && !self.kinds[term.0].is_integer();
        let has_continuous = self.terms[start..].iter().any(is_continuous);
        (self.rows).push(ScaledRow::new(
            row,
            &integers,
            has_continuous,
            start..self.terms.len(),
        ));
    }

    /// A copy for a sub-MIP. It has no symmetry-breaking orders, which could exclude the incumbent.
    pub(in crate::mixed) fn for_heuristic(&self) -> Self {
        let mut copy = self.clone();
        copy.orders.clear();
        #[cfg(test)]
        copy.witness.take();
        copy
    }

    pub(in crate::mixed) fn allows_dual_reductions(&self) -> bool {
        !self.keeps_all_solutions
    }

    pub(super) fn live_rows(&self) -> impl Iterator<Item = (usize, &ScaledRow)> {
        self.rows.iter().enumerate().filter(|pair| pair.1.is_live())
    }

    pub(super) fn replace_row(
        &mut self,
        index: usize,
        terms: impl IntoIterator<Item = (usize, i128)>,
        sides: [Option<i128>; 2],
    ) {
        let (row, start) = (&mut self.rows[index], self.terms.len());
        self.terms
            .extend(terms.into_iter().filter(|_| sides != [None; 2]));
        (row.span, [row.lower, row.upper]) = (start..self.terms.len(), sides);
    }

    /// For a row on integers.
    pub(super) fn add_exact_row(
        &mut self,
        terms: impl IntoIterator<Item = (usize, i128)>,
        sides: [Option<i128>; 2],
    ) {
        self.rows.push(ScaledRow {
            span: 0..0,
            lower: None,
            upper: None,
            tolerance: 0.0,
            is_exact: true,
            scale: 0.0,
        });
        self.replace_row(self.rows.len() - 1, terms, sides);
    }

    pub(super) fn terms_of(&self, row: &ScaledRow) -> impl Iterator<Item = (usize, i128)> + Clone {
        (self.terms[row.span.clone()].iter().copied()).filter(|term| term.1 != 0)
    }

    /// The value of an integer that has only one.
    pub(super) fn fixed_value(&self, variable: usize) -> Option<i128> {
        let (lower, upper) = self.ranges[variable];
        (lower == upper && self.kinds[variable].is_integer() && lower.abs() < 1e30)
            .then_some(lower as i128)
    }
}
