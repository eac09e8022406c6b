//! Checks a point against what a model has beyond bounds and linear rows.

use super::constraint::with_factors;
use super::scaling::IntegerRow;
use super::{Bounds, ConstraintKind, Model, Product, Variable, Violation};
use crate::numerics::decimal;

impl Model {
    pub(super) fn check_nonlinear(&self, values: &[f64]) -> Result<(), Violation> {
        let fault = |name, reason| Err(Violation::Constraint { name, reason });
        for &(variable, bounds) in &self.semis {
            let value = values[variable.index()];
            if value != 0.0 && !bounds.contains(value) {
                let reason = format!("the value is {value} but must be 0 or {bounds}");
                return fault(self.name_of(variable), reason);
            }
        }
        for constraint in &self.constraints {
            if let Some(reason) = self.violation(&constraint.kind, values) {
                return fault(constraint.name.clone(), reason);
            }
        }
        Ok(())
    }

    fn violation(&self, kind: &ConstraintKind, values: &[f64]) -> Option<String> {
        let is_nonzero = |variable: Variable| values[variable.index()] != 0.0;
        match kind {
            ConstraintKind::Sos { order, members } => {
                let first = members.iter().position(|member| is_nonzero(member.0))?;
                let mut beyond = members.iter().skip(first + order);
                let pair = [&members[first], beyond.find(|member| is_nonzero(member.0))?];
                let [a, b] = pair.map(|member| self.name_of(member.0));
                Some(format!(
                    "the SOS{order} allows only one of {a} and {b} to differ from 0"
                ))
            }
            ConstraintKind::Cardinality { variables, most } => {
                let count = variables
                    .iter()
                    .filter(|&&variable| is_nonzero(variable))
                    .count();
                (count > *most)
                    .then(|| format!("{count} variables differ from 0, and at most {most} may"))
            }
            ConstraintKind::Indicator {
                binary,
                value,
                terms,
                bounds,
            } => {
                (is_nonzero(*binary) == *value).then_some(())?;
                let reason = (bounds.sides().into_iter())
                    .find_map(|side| self.excess(terms, &[], side, true, values))?;
                Some(format!(
                    "{reason}, since {} is {}",
                    self.name_of(*binary),
                    u8::from(*value)
                ))
            }
            ConstraintKind::Quadratic {
                terms,
                products,
                bounds,
            } => self.excess(terms, products, *bounds, false, values),
        }
    }

    /// Why the row does not hold, if so. It is a mixed row if a variable or the caller makes it one.
    fn excess(
        &self,
        terms: &[(Variable, f64)],
        products: &[Product],
        bounds: Bounds,
        is_mixed: bool,
        values: &[f64],
    ) -> Option<String> {
        let all = with_factors(terms, products);
        let switches = (terms.iter().map(|_| 1.0)).chain(
            products
                .iter()
                .map(|product| values[product.binary.index()]),
        );
        let factors = all.iter().zip(switches).map(|(term, switch)| {
            let (value, is_continuous) = self.factor(term.0, values);
            (switch * value, is_continuous)
        });
        let (weights, is_mixed) = (self.weights_of(&all), is_mixed || self.is_mixed(&all));
        if super::check::holds(
            &weights,
            bounds,
            is_mixed,
            factors.clone(),
            &mut IntegerRow::default(),
        ) {
            return None;
        }
        let pairs = weights.into_iter().zip(factors.map(|factor| factor.0));
        let activity = decimal::dot(&Vec::from_iter(pairs));
        Some(format!("the terms sum to {activity} but must be {bounds}"))
    }

    /// Moves values by up to the tolerance where they must be exact and are not: onto 0 in a violated set, and onto
    /// the ends of a semi-continuous variable's gap or of an indicator's bounds.
    pub(crate) fn snap(&self, values: &mut [f64], tolerance: f64) {
        let snap = |value: &mut f64, bounds: Bounds| {
            let nearest = value.max(bounds.lower()).min(bounds.upper());
            if (nearest - *value).abs() <= tolerance {
                *value = nearest;
            }
        };
        let zero = Bounds::exactly(0.0);
        for &(variable, bounds) in &self.semis {
            let value = &mut values[variable.index()];
            let inner = bounds.lower().abs().min(bounds.upper().abs());
            snap(
                value,
                if value.abs() < inner / 2.0 {
                    zero
                } else {
                    bounds
                },
            );
        }
        for own in &self.indicators {
            if values[own.binary.index()] == f64::from(own.value) {
                snap(&mut values[own.variable.index()], own.bounds);
            }
        }
        for kind in self.constraints.iter().map(|constraint| &constraint.kind) {
            if matches!(
                kind,
                ConstraintKind::Sos { .. } | ConstraintKind::Cardinality { .. }
            ) && self.violation(kind, values).is_some()
            {
                (kind.variables().iter())
                    .for_each(|variable| snap(&mut values[variable.index()], zero));
            }
        }
    }
}
