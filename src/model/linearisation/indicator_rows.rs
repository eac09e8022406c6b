//! Indicator rows, one side at a time: as a big-M row where that means exactly the same, and otherwise with a slack that
//! the 0-1 variable holds at 0.

use super::ranges::{least, of_factor, outward};
use super::{Auxiliary, Builder, Literal};
use crate::model::mixed::MixedRow;
use crate::model::scaling::max_norm;
use crate::model::{Bounds, Domain, ModelError, Variable, VariableKind};
use crate::numerics::decimal::{self, Decimal};
use crate::numerics::ratio::sum;

/// Beside continuous variables, a big-M of more times the largest coefficient leaks more than the row's tolerance.
const LARGEST_RATIO: f64 = 1e6;

impl Builder<'_> {
    pub(super) fn add_indicator_row(
        &mut self,
        literal: Literal,
        terms: &[(Variable, f64)],
        bounds: Bounds,
    ) -> Result<(), ModelError> {
        let weights = self.given.weights_of(terms);
        let row = MixedRow::new(&weights, bounds).ok_or(ModelError::CoefficientRange)?;
        let largest = (weights.iter().zip(&row.coefficients)).max_by_key(|pair| pair.1.abs());
        let Some(scale) = largest
            .filter(|pair| *pair.1 != 0)
            .map(|(weight, &whole)| whole as f64 / weight)
        else {
            let holds =
                row.lower.is_none_or(|side| side <= 0) && row.upper.is_none_or(|side| side >= 0);
            let never = Bounds::exactly((!literal.1).into());
            return if holds {
                Ok(())
            } else {
                self.linear.add_row("", [(literal.0, 1.0)], never)
            };
        };
        for (sign, side, scaled) in [
            (1, bounds.upper(), row.upper),
            (-1, bounds.lower(), row.lower),
        ] {
            let Some(scaled) = scaled else { continue };
            // The most by which the side can be passed.
            let mut entries = terms.iter().zip(&row.coefficients);
            let excess = entries.try_fold(-sign * scaled, |excess, (term, entry)| {
                sum(
                    excess,
                    -least(-sign * entry, of_factor(self.given, term.0, &self.ranges))?,
                )
            });
            if excess.is_none_or(|excess| excess > 0 || row.margin > 0) {
                let sign = sign as f64;
                let terms = Vec::from_iter(terms.iter().map(|term| (term.0, sign * term.1)));
                let excess =
                    excess.map_or(f64::INFINITY, |excess| whole_above(excess.max(1), scale));
                self.add_side(literal, terms, sign * side, excess, row.margin == 0)?;
            }
        }
        Ok(())
    }

    /// Makes `terms <= side` hold if the literal does. They never pass it by more than the whole number `excess`.
    fn add_side(
        &mut self,
        (binary, value): Literal,
        mut terms: Vec<(Variable, f64)>,
        side: f64,
        excess: f64,
        is_exact: bool,
    ) -> Result<(), ModelError> {
        let weights = self.given.weights_of(&terms);
        let unit = max_norm(&weights);
        let is_continuous = |term: &(Variable, f64)| {
            (self.given.general(term.0))
                .is_some_and(|general| general.kind == VariableKind::Continuous)
        };
        let has_continuous = terms.iter().any(is_continuous);
        let raised = if value {
            decimal::add(side, excess)
        } else {
            side
        };
        if is_exact
            && (weights.iter().chain([&side, &raised, &excess]))
                .all(|&number| Decimal::new(number).is_some())
            && (!value || decimal::add(raised, -excess) == side)
            && (!has_continuous || excess <= LARGEST_RATIO * unit)
        {
            terms.push((binary, if value { excess } else { -excess }));
            return self.linear.add_row("", terms, Bounds::at_most(raised));
        }
        // With the largest coefficient, and of the terms' kind, the slack leaves the row its tolerance.
        let range = outward(Bounds::between(0.0, excess / unit + 2.0));
        let domain = if has_continuous {
            Domain::continuous(range)
        } else {
            Domain::integer(range)
        }?;
        let name = format!("slack({})", self.given.name_of(binary));
        let meaning = Auxiliary::Slack {
            binary,
            value,
            terms: terms.clone(),
            side,
            unit,
        };
        let slack = self.add_variable(&name, domain, meaning)?;
        terms.push((slack, -unit));
        self.linear.add_row("", terms, Bounds::at_most(side))?;
        self.zero_unless(slack, range, &[(binary, !value)], true)
    }
}

/// A whole number or infinity that is at least `scaled / scale`, where the scale is right but for rounding.
fn whole_above(scaled: i128, scale: f64) -> f64 {
    let quotient = scaled as f64 / scale;
    let is_exact = scale.fract() == 0.0 && scaled < 1 << 40 && scale < 1e12;
    outward(Bounds::at_most(if is_exact {
        quotient
    } else {
        quotient * (1.0 + 1e-9)
    }))
    .upper()
}
