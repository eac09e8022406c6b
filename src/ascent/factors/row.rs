//! A linear row, as the BDD that the 0-1 solver would give it.

use std::ops::RangeInclusive;

use crate::ascent::{Factor, Messages};
use crate::bdd::Bdd;
use crate::problems::ProblemError;
use crate::program::Shape;
use crate::run::Limits;

const MOST_NODES: usize = 1 << 20;

pub(in crate::ascent) struct Row {
    shape: Shape,
    /// By coupling: 1 if the BDD has its complement, since its weight was negative.
    flips: Vec<usize>,
    bdd: Bdd,
}

impl Row {
    /// None if the row has no solution. No weight may be 0, and an empty row must have no solution.
    pub(in crate::ascent) fn new(
        weights: &[i64],
        bounds: RangeInclusive<i64>,
    ) -> Result<Option<Self>, ProblemError> {
        let least: i128 = weights
            .iter()
            .map(|&weight| i128::from(weight.min(0)))
            .sum();
        let mut shape = Shape {
            weights: weights
                .iter()
                .map(|&weight| i128::from(weight).abs())
                .collect(),
            lower: (i128::from(*bounds.start()) - least).max(0),
            upper: i128::from(*bounds.end()) - least,
        };
        shape.upper = shape.upper.min(shape.total());
        if shape.lower > shape.upper {
            return Ok(None);
        }
        let bdd = match Bdd::new(&shape, MOST_NODES, Limits::none()) {
            Err(_) => return Ok(None),
            Ok(Some(bdd)) => bdd,
            Ok(None) => {
                return Err(ProblemError::TooLarge(format!(
                    "the row's BDD would have over {MOST_NODES} nodes"
                )));
            }
        };
        let flips = weights
            .iter()
            .map(|&weight| usize::from(weight < 0))
            .collect();
        Ok(Some(Self { shape, flips, bdd }))
    }
}

impl Factor for Row {
    fn cost(&self, states: &[usize]) -> f64 {
        let terms = self
            .shape
            .weights
            .iter()
            .zip(states.iter().zip(&self.flips));
        let sum: i128 = terms
            .filter(|(_, (state, flip))| state != flip)
            .map(|term| term.0)
            .sum();
        if (self.shape.lower..=self.shape.upper).contains(&sum) {
            0.0
        } else {
            f64::INFINITY
        }
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let cost = |level: usize, value: usize| match level == coupling {
            true => 0.0,
            false => messages.get(level)[value ^ self.flips[level]],
        };
        let by_literal = self.bdd.marginals_of(cost, temperature)[coupling];
        marginals.copy_from_slice(&[0, 1].map(|state| by_literal[state ^ self.flips[coupling]]));
    }
}
