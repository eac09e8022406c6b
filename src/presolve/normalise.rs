//! Brings rows to normal form, so that rows that differ only in signs, order or scale share a shape.
//!
//! Invariant: every step keeps the row's set of 0-1 solutions.

use std::cmp::Reverse;

use minmarg_kernels::Form;

use super::NoProgram;
use crate::numerics::decimal::gcd;
use crate::program::{Literal, Pattern, Rows, Shape, ShapeTable};

/// Takes rows term by term, and drops those that always hold.
#[derive(Default)]
pub(super) struct Normaliser {
    pattern: Pattern,
    shapes: ShapeTable,
    terms: Vec<(Literal, i128)>,
    constant: i128,
}

impl Normaliser {
    pub(super) fn with_capacity(nonzeros: usize) -> Self {
        let mut normaliser = Self::default();
        normaliser.pattern.literals.reserve(nonzeros);
        normaliser
    }

    /// Adds a term to the open row. `value` is that of the literal's column, if it is fixed.
    pub(super) fn add_term(&mut self, literal: Literal, weight: i128, value: Option<bool>) {
        match value {
            Some(value) if value == literal.value() => self.constant += weight,
            None if weight > 0 => self.terms.push((literal, weight)),
            None if weight < 0 => {
                self.constant += weight;
                self.terms.push((!literal, -weight));
            }
            _ => {}
        }
    }

    /// Closes the open row with these right-hand sides. Fails if its activity bounds show it to be
    /// infeasible.
    pub(super) fn end_row(&mut self, lower: i128, upper: i128) -> Result<(), NoProgram> {
        let constant = std::mem::take(&mut self.constant);
        let mut row = OpenRow::new(&mut self.terms, lower - constant, upper - constant);
        row.tighten();
        if row.lower > row.upper {
            return Err(NoProgram::Infeasible);
        }
        if row.lower > 0 || row.upper < row.total {
            let form = (row.closed_form()).unwrap_or_else(|| self.shapes.form(row.shape()));
            (self.pattern).push(form, self.terms.iter().map(|term| term.0))?;
        }
        self.terms.clear();
        Ok(())
    }

    /// Takes rows that another normaliser has finished.
    pub(super) fn append(&mut self, rows: Rows) -> Result<(), NoProgram> {
        let forms = Vec::from_iter(rows.shapes.into_iter().map(|shape| self.shapes.form(shape)));
        for row in 0..rows.pattern.len() {
            let form = match rows.pattern.form(row) {
                Form::General(shape) => forms[shape as usize],
                form => form,
            };
            self.pattern
                .push(form, rows.pattern.literals(row).iter().copied())?;
        }
        Ok(())
    }

    /// The rows kept so far.
    pub(super) fn len(&self) -> usize {
        self.pattern.len()
    }

    pub(super) fn finish(self) -> Rows {
        Rows {
            pattern: self.pattern,
            shapes: self.shapes.finish(),
        }
    }
}

struct OpenRow<'a> {
    terms: &'a mut [(Literal, i128)],
    lower: i128,
    upper: i128,
    total: i128,
}

impl<'a> OpenRow<'a> {
    fn new(terms: &'a mut [(Literal, i128)], lower: i128, upper: i128) -> Self {
        let total = terms.iter().map(|term| term.1).sum();
        Self {
            terms,
            lower: lower.max(0),
            upper: upper.min(total),
            total,
        }
    }

    fn complement(&mut self) {
        for term in self.terms.iter_mut() {
            term.0 = !term.0;
        }
        (self.lower, self.upper) = (self.total - self.upper, self.total - self.lower);
    }

    /// Complements the row if `lower + upper > total`, tightens the coefficients, and divides by their
    /// gcd.
    fn tighten(&mut self) {
        if self.lower > self.upper {
            return;
        }
        if self.lower + self.upper > self.total {
            self.complement();
        }
        if self.lower == 0 && self.upper < self.total {
            // Coefficient tightening: a weight above `total - upper` can be cut down to that.
            let deficit = self.total - self.upper;
            for term in self.terms.iter_mut() {
                term.1 = term.1.min(deficit);
            }
            self.total = self.terms.iter().map(|term| term.1).sum();
            self.upper = self.total - deficit;
        }
        let mut divisor = 0;
        for term in self.terms.iter() {
            divisor = gcd(term.1, divisor);
            if divisor == 1 {
                break;
            }
        }
        if divisor > 1 {
            for term in self.terms.iter_mut() {
                term.1 /= divisor;
            }
            self.lower = (self.lower + divisor - 1) / divisor;
            self.upper /= divisor;
            self.total /= divisor;
        }
    }

    /// The row's closed form, if it has one: set partitioning, packing or covering. For covering, the
    /// literals are complemented.
    fn closed_form(&mut self) -> Option<Form> {
        let (mut lightest, mut second, mut heaviest) = (i128::MAX, i128::MAX, 0);
        for &(_, weight) in self.terms.iter() {
            second = second.min(lightest.max(weight));
            lightest = lightest.min(weight);
            heaviest = heaviest.max(weight);
        }
        if self.terms.len() < 2 {
            return None;
        }
        if heaviest <= self.upper && self.upper < lightest + second {
            if self.lower == 0 {
                return Some(Form::AtMostOne);
            }
            if self.lower <= lightest {
                return Some(Form::ExactlyOne);
            }
        }
        (self.lower == 0 && self.total - lightest <= self.upper).then(|| {
            self.complement();
            Form::AtLeastOne
        })
    }

    fn shape(&mut self) -> Shape {
        (self.terms).sort_unstable_by_key(|term| (Reverse(term.1), term.0.column()));
        Shape {
            weights: self.terms.iter().map(|term| term.1).collect(),
            lower: self.lower,
            upper: self.upper,
        }
    }
}
