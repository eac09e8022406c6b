//! Products with a binary factor, each as a variable of its own.
//!
//! That of two 0-1 variables, unless `tables` has it, gets Fortet's rows ("Applications de l'algèbre de Boole en recherche opérationnelle", 1960),
//! from which `products` recovers it. Any other factor is split into the part for each value of the 0-1 variable, which gives
//! the convex hull (Balas, "Disjunctive programming", 1979).

use std::collections::BTreeMap;

use super::{Auxiliary, Builder, Indicators};
use crate::model::{
    Bounds, ConstraintKind, Domain, Model, ModelError, Product, Variable, VariableKind,
};
use crate::numerics::decimal;

/// With a wider range, the tolerance of a big-M row would show in the product.
const WIDEST: f64 = 1e6;

/// Which of Fortet's rows a product gets.
#[derive(Clone, Copy, PartialEq)]
enum Sides {
    Both,
    /// Its cost pushes it up.
    Upper,
    Lower,
}

/// Those of all products in the model, each pair once.
pub(super) fn factors(model: &Model) -> Vec<[Variable; 2]> {
    let in_rows = model
        .constraints
        .iter()
        .flat_map(|constraint| match &constraint.kind {
            ConstraintKind::Quadratic { products, .. } => &products[..],
            _ => &[],
        });
    let mut factors = Vec::from_iter(
        in_rows
            .chain(&model.quadratic_costs)
            .map(|product| [product.binary, product.other]),
    );
    factors.sort_unstable();
    factors.dedup();
    factors
}

impl Builder<'_> {
    pub(super) fn add_quadratic_row(
        &mut self,
        terms: &[(Variable, f64)],
        products: &[Product],
        bounds: Bounds,
    ) -> Result<(), ModelError> {
        let mut terms = terms.to_vec();
        for own in products {
            let product = self.product([own.binary, own.other], Sides::Both)?;
            terms.extend(product.map(|product| (product, own.coefficient)));
        }
        self.linear.add_row("", terms, bounds)
    }

    /// Comes after the rows, whose products need all their sides.
    pub(super) fn add_quadratic_costs(&mut self) -> Result<(), ModelError> {
        let mut by_factors = BTreeMap::<_, Vec<f64>>::new();
        for own in &self.given.quadratic_costs {
            by_factors
                .entry([own.binary, own.other])
                .or_default()
                .push(own.coefficient);
        }
        for (factors, costs) in by_factors {
            let cost = decimal::sum(&costs);
            let sides = match self.given.sense.orient(cost) {
                0.0 => continue,
                ..0.0 => Sides::Upper,
                _ => Sides::Lower,
            };
            if let Some(product) = self.product(factors, sides)? {
                self.linear.set_cost(product, cost)?;
            }
        }
        Ok(())
    }

    fn product(
        &mut self,
        factors: [Variable; 2],
        sides: Sides,
    ) -> Result<Option<Variable>, ModelError> {
        if let Some(&product) = self.products.get(&factors) {
            return Ok(product);
        }
        let [binary, other] = factors;
        let product = match self.given.general(other) {
            Some(domain) => self.split(binary, other, domain)?,
            None => self.conjunction(binary, other, sides)?,
        };
        self.products.insert(factors, Some(product));
        Ok(Some(product))
    }

    fn conjunction(
        &mut self,
        binary: Variable,
        other: Variable,
        sides: Sides,
    ) -> Result<Variable, ModelError> {
        let product = self.add_binary(Auxiliary::Product {
            binary,
            value: true,
            other,
        })?;
        if sides != Sides::Lower {
            for factor in [binary, other] {
                (self.linear).add_row(
                    "",
                    [(factor, -1.0), (product, 1.0)],
                    Bounds::at_most(0.0),
                )?;
            }
        }
        if sides != Sides::Upper {
            let terms = [(binary, 1.0), (other, 1.0), (product, -1.0)];
            self.linear.add_row("", terms, Bounds::at_most(1.0))?;
        }
        Ok(product)
    }

    fn split(
        &mut self,
        binary: Variable,
        other: Variable,
        domain: Domain,
    ) -> Result<Variable, ModelError> {
        let (name, range) = (self.given.name_of(other), self.ranges[other.index()]);
        let is_wide = range.upper().max(-range.lower()) > WIDEST;
        // Where the search can branch on the condition, it does better without such a row.
        let branches =
            self.indicators == Indicators::All && domain.kind == VariableKind::Continuous;
        let open = |end: f64| {
            if branches && end > WIDEST {
                f64::INFINITY
            } else {
                end
            }
        };
        let opened = |bounds: Bounds| Bounds::between(-open(-bounds.lower()), open(bounds.upper()));
        let range = opened(range);
        let domain = Domain {
            bounds: opened(domain.bounds).with_zero(),
            ..domain
        };
        let mut part = |value: bool| -> Result<Variable, ModelError> {
            let part = self.add_variable(
                &name,
                domain,
                Auxiliary::Product {
                    binary,
                    value,
                    other,
                },
            )?;
            self.zero_unless(part, range, &[(binary, value)], is_wide)?;
            Ok(part)
        };
        let (product, rest) = (part(true)?, part(false)?);
        let terms = [(other, -1.0), (product, 1.0), (rest, 1.0)];
        self.linear.add_row("", terms, Bounds::exactly(0.0))?;
        Ok(product)
    }
}
