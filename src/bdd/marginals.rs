//! Plain `f64` passes over a BDD, which count solutions and against which the kernels are tested.
//!
//! Temperature 0 gives the min-sum semiring, and any other log-sum-exp. Without costs, the latter
//! counts paths, as logarithms that cannot overflow.

use super::{Bdd, REJECT};

fn either(a: f64, b: f64, temperature: f64) -> f64 {
    if temperature == 0.0 || a.max(b) == f64::INFINITY {
        return a.min(b);
    }
    a.min(b) - temperature * (-(a - b).abs() / temperature).exp().ln_1p()
}

impl Bdd {
    /// Each level's min-marginals for false and for true. A true literal costs `costs[level]`.
    pub(crate) fn marginals(&self, costs: &[f64], temperature: f64) -> Vec<[f64; 2]> {
        self.marginals_of(|level, value| costs[level] * value as f64, temperature)
    }

    /// As [`Bdd::marginals`], with a cost for each level and value, which may be infinite.
    pub(crate) fn marginals_of(
        &self,
        cost: impl Fn(usize, usize) -> f64,
        temperature: f64,
    ) -> Vec<[f64; 2]> {
        let mut arcs: Vec<(usize, usize, usize, usize)> = Vec::new();
        for level in 0..self.depth() {
            for node in self.nodes(level) {
                let children = self.children[node].into_iter().enumerate();
                let live = children.filter(|&(_, child)| child != REJECT);
                arcs.extend(live.map(|(value, child)| (level, value, node, child as usize)));
            }
        }
        let mut from_root = vec![f64::INFINITY; self.node_count() + 1];
        let mut to_terminal = from_root.clone();
        (from_root[0], to_terminal[self.node_count()]) = (0.0, 0.0);
        for &(level, value, node, child) in &arcs {
            let distance = from_root[node] + cost(level, value);
            from_root[child] = either(from_root[child], distance, temperature);
        }
        let mut marginals = vec![[f64::INFINITY; 2]; self.depth()];
        for &(level, value, node, child) in arcs.iter().rev() {
            let distance = to_terminal[child] + cost(level, value);
            to_terminal[node] = either(to_terminal[node], distance, temperature);
            let marginal = &mut marginals[level][value];
            *marginal = either(*marginal, from_root[node] + distance, temperature);
        }
        marginals
    }

    /// For each level, how many more solutions make its literal true than false, up to ±1e300.
    pub(crate) fn solution_surpluses(&self) -> Vec<f64> {
        let surplus = |[if_false, if_true]: [f64; 2]| {
            let (more, ratio) = (-if_false.min(if_true), (if_false - if_true).abs());
            let size = more.exp().min(1e300) * -(-ratio).exp_m1();
            // Equal counts can differ by the rounding of their logarithms.
            let size = if ratio < 1e-11 { 0.0 } else { size.round() };
            size.copysign(if_false - if_true)
        };
        let logarithms = self.marginals(&vec![0.0; self.depth()], 1.0);
        logarithms.into_iter().map(surplus).collect()
    }

    /// The soft minimum over all paths.
    #[cfg(test)]
    pub(crate) fn value(&self, costs: &[f64], temperature: f64) -> f64 {
        let [if_false, if_true] = self.marginals(costs, temperature)[0];
        either(if_false, if_true, temperature)
    }
}
