//! The cut pool. It selects the cuts to add by falling efficacy, and skips a cut that is nearly parallel to a
//! selected one (Achterberg, "Constraint integer programming", 2007, section 8.9).

use super::context::Context;
use crate::mixed::cut::Cut;

const LEAST_EFFICACY: f64 = 1e-4;
const GREATEST_COSINE: f64 = 0.9;

/// A cut that is not selected in this many rounds is forgotten.
const GREATEST_AGE: u32 = 6;

#[derive(Default)]
pub(super) struct Pool {
    /// Each with its age.
    cuts: Vec<(Cut, u32)>,
}

impl Pool {
    pub(super) fn extend(&mut self, cuts: impl IntoIterator<Item = Cut>) {
        self.cuts.extend(cuts.into_iter().map(|cut| (cut, 0)));
    }

    /// Takes out violated cuts with about this many nonzeros in all, at most.
    pub(super) fn select(&mut self, context: &mut Context<'_>, mut nonzeros: usize) -> Vec<Cut> {
        let efficacy = |cut: &Cut| cut.efficacy(|column| context.variables[column].value);
        let mut steps: usize = self
            .cuts
            .iter()
            .map(|entry| 30 + 2 * entry.0.terms.len())
            .sum();
        let score = |cut: &Cut| match efficacy(cut) {
            // A long cut slows every later iteration.
            efficacy if efficacy >= LEAST_EFFICACY => {
                efficacy / (20.0 + cut.terms.len() as f64).sqrt()
            }
            _ => 0.0,
        };
        let mut judged = Vec::from_iter(
            self.cuts
                .drain(..)
                .map(|(cut, age)| (score(&cut), cut, age)),
        );
        judged.sort_by(|a, b| b.0.total_cmp(&a.0));
        let least = judged.first().map_or(0.0, |best| 0.02 * best.0);
        let (mut selected, mut products) = (Vec::<Cut>::new(), Vec::new());
        let mut by_column = vec![Vec::<(usize, f64)>::new(); context.columns];
        for (score, cut, age) in judged {
            if score > least && nonzeros > 0 {
                products.clear();
                products.resize(selected.len(), 0.0);
                for &(column, entry) in &cut.terms {
                    (by_column[column].iter())
                        .for_each(|&(other, unit)| products[other] += entry * unit);
                    steps += 2 + by_column[column].len();
                }
                steps += products.len();
                let cosine = products.iter().copied().fold(0.0, f64::max) / cut.norm;
                if cosine <= GREATEST_COSINE {
                    for &(column, entry) in &cut.terms {
                        by_column[column].push((selected.len(), entry / cut.norm));
                    }
                    nonzeros = nonzeros.saturating_sub(cut.terms.len() + 5);
                    selected.push(cut);
                    continue;
                } else if cosine > 0.9999 {
                    continue;
                }
            }
            if age < GREATEST_AGE {
                self.cuts.push((cut, age + 1));
            }
        }
        context.count(steps + 4 * context.columns);
        selected
    }
}
