//! Linearises products of literals. Each becomes a variable named like `and(x1,~x2)`, with linking
//! rows.

use rustc_hash::FxHashMap;

use crate::io::programs::draft::Draft;
use crate::model::{Bounds, Variable};

/// A variable, and whether it is negated.
pub(super) type Literal = (Variable, bool);

#[derive(Default)]
pub(super) struct Products {
    variables: FxHashMap<Vec<Literal>, Variable>,
}

impl Products {
    /// The literal that equals the product, or `None` if the product is always 0.
    pub(super) fn literal(
        &mut self,
        factors: &mut Vec<Literal>,
        draft: &mut Draft<'_>,
        offset: usize,
    ) -> Option<Literal> {
        factors.sort_unstable();
        factors.dedup();
        if let [single] = factors[..] {
            return Some(single);
        }
        if factors.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        let variable = self.variables.entry(factors.clone()).or_insert_with(|| {
            let name = |&(variable, is_negated): &Literal| {
                format!(
                    "{}{}",
                    if is_negated { "~" } else { "" },
                    draft.columns[variable.index()].name
                )
            };
            let name = format!(
                "and({})",
                Vec::from_iter(factors.iter().map(name)).join(",")
            );
            draft.add_binary(name, offset)
        });
        Some((*variable, false))
    }

    /// A product is at most each factor, and is 1 if all of them are.
    pub(super) fn add_linking_rows(self, draft: &mut Draft<'_>) {
        let mut products = Vec::from_iter(self.variables);
        products.sort_unstable_by_key(|product| product.1);
        for (factors, product) in products {
            let term =
                |&(variable, is_negated): &Literal| (variable, if is_negated { 1.0 } else { -1.0 });
            for factor in &factors {
                draft.add_row(
                    "",
                    0,
                    &[(product, 1.0), term(factor)],
                    Bounds::at_most(factor.1.into()),
                );
            }
            let terms =
                Vec::from_iter([(product, 1.0)].into_iter().chain(factors.iter().map(term)));
            let plain = factors.iter().filter(|factor| !factor.1).count();
            draft.add_row("", 0, &terms, Bounds::at_least(1.0 - plain as f64));
        }
    }
}

/// The value of a product by its name, for solutions that list only the file's own variables.
pub(in crate::io) fn value(name: &str, given: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let factors = name.strip_prefix("and(")?.strip_suffix(')')?.split(',');
    let factor = |literal: &str| match literal.strip_prefix('~') {
        Some(name) => given(name).map(|value| 1.0 - value),
        None => given(literal),
    };
    factors.map(factor).product()
}
