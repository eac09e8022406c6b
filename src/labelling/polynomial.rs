//! A pseudo-Boolean cost over labels. A label's *local cost* is the partial derivative by that label:
//! the sum of the label's terms whose other labels are all chosen.

use crate::numerics::terms::merge_terms;

/// Up to this many pairs of labels, a table holds the cost of each.
const DENSE_PAIRS: usize = 1 << 23;

#[derive(Default)]
pub(super) struct Polynomial {
    unary: Vec<f64>,
    /// For each label, its partners in ascending order.
    pairs: Vec<Vec<(u32, f32)>>,
    table: Vec<f32>,
    /// The terms of three labels or more, and for each label the indices of its terms among them.
    products: Vec<(Vec<u32>, f32)>,
    memberships: Vec<Vec<u32>>,
}

impl Polynomial {
    pub(super) fn new(labels: usize) -> Self {
        Self {
            unary: vec![0.0; labels],
            pairs: vec![Vec::new(); labels],
            memberships: vec![Vec::new(); labels],
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, labels: &[u32], cost: f64) {
        let short = cost.clamp(-1e30, 1e30) as f32;
        match *labels {
            [] => {}
            [label] => self.unary[label as usize] += cost,
            [a, b] => {
                self.pairs[a as usize].push((b, short));
                self.pairs[b as usize].push((a, short));
            }
            _ => {
                for &label in labels {
                    self.memberships[label as usize].push(self.products.len() as u32);
                }
                self.products.push((labels.to_vec(), short));
            }
        }
    }

    /// Sorts and merges the pairs. With `for_swaps`, a dense table makes [`Polynomial::pair`] quick.
    pub(super) fn finish(&mut self, for_swaps: bool) {
        let count = self.unary.len();
        for partners in &mut self.pairs {
            merge_terms(partners, |a, b| a + b);
        }
        if for_swaps && count.saturating_mul(count) <= DENSE_PAIRS {
            self.table = vec![0.0; count * count];
            for (row, partners) in self.table.chunks_mut(count).zip(&self.pairs) {
                partners
                    .iter()
                    .for_each(|&(other, cost)| row[other as usize] = cost);
            }
        }
    }

    pub(super) fn is_linear(&self) -> bool {
        self.is_quadratic() && self.pairs.iter().all(Vec::is_empty)
    }

    pub(super) fn is_quadratic(&self) -> bool {
        self.products.is_empty()
    }

    #[inline]
    pub(super) fn pair(&self, a: u32, b: u32) -> f64 {
        if let Some(&cost) = self.table.get(a as usize * self.unary.len() + b as usize) {
            return cost.into();
        }
        let partners = &self.pairs[a as usize];
        (partners.binary_search_by_key(&b, |partner| partner.0))
            .map_or(0.0, |at| partners[at].1.into())
    }

    /// The local costs while no label is chosen.
    pub(super) fn unary(&self) -> &[f64] {
        &self.unary
    }

    /// Chooses a label or gives it up, and updates the local costs. Returns the number of terms
    /// visited.
    pub(super) fn toggle(
        &self,
        label: u32,
        is_chosen: &mut [bool],
        local_costs: &mut [f64],
    ) -> usize {
        let (pairs, memberships) = (
            &self.pairs[label as usize],
            &self.memberships[label as usize],
        );
        is_chosen[label as usize] ^= true;
        let sign = if is_chosen[label as usize] { 1.0 } else { -1.0 };
        for &(other, cost) in pairs {
            local_costs[other as usize] += sign * f64::from(cost);
        }
        for &product in memberships {
            let (labels, cost) = &self.products[product as usize];
            let others = || {
                labels
                    .iter()
                    .filter(|&&other| other != label)
                    .map(|&other| other as usize)
            };
            let mut missing = others().filter(|&other| !is_chosen[other]);
            match (missing.next(), missing.next()) {
                (None, _) => {
                    others().for_each(|other| local_costs[other] += sign * f64::from(*cost))
                }
                (Some(only), None) => local_costs[only] += sign * f64::from(*cost),
                _ => {}
            }
        }
        pairs.len() + 8 * memberships.len()
    }
}
