//! The values of a formulation's products, which its equations fix once the answer's variables are known.

use crate::model::Model;

/// Propagates the equations from the values of the first variables. `None` if some variable stays open.
pub(super) fn complete(model: &Model, first: Vec<f64>) -> Option<Vec<f64>> {
    let mut values = Vec::from_iter(first.into_iter().map(Some));
    values.resize(model.variables().len(), None);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for row in model
            .rows()
            .filter(|row| row.bounds().lower() == row.bounds().upper())
        {
            let (mut rest, mut open) = (row.bounds().upper(), Vec::new());
            for (variable, weight) in row.terms() {
                match values[variable.index()] {
                    Some(value) => rest -= weight * value,
                    None => open.push(variable.index()),
                }
            }
            // Every product has the coefficient 1.
            if rest == 0.0 || open.len() == 1 {
                has_changed |= !open.is_empty();
                open.into_iter()
                    .for_each(|variable| values[variable] = Some(rest));
            }
        }
    }
    values.into_iter().collect()
}
