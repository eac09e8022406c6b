//! The quadratic assignment problem, in the linearisation of Adams and Johnson.
//!
//! `x_ik` says that facility `i` is at location `k`. For `i < j` and `k != l`, `y_ikjl` stands for
//! the product of `x_ik` and `x_jl`.

use crate::model::{Bounds, Model, ModelError, Sense, Variable};

/// Minimises the sum of `flow[i][j] * distance[p(i)][p(j)]` over the permutations `p`.
pub(crate) struct Qap {
    size: usize,
    flow: Vec<i64>,
    distance: Vec<i64>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum QapError {
    #[error("the cost of {0} is beyond 2^53, so a 64-bit float cannot hold it exactly")]
    InexactCost(String),
    #[error(transparent)]
    Model(#[from] ModelError),
}

impl Qap {
    /// Takes two square matrices, row by row.
    pub(crate) fn new(size: usize, flow: Vec<i64>, distance: Vec<i64>) -> Self {
        debug_assert!(flow.len() == size * size && distance.len() == size * size);
        Self {
            size,
            flow,
            distance,
        }
    }

    /// The number of nonzeros in [`Qap::to_model`], without building it.
    pub(crate) fn nonzero_count(&self) -> u64 {
        let n = self.size as u64;
        (2 * n * n).saturating_mul(1 + n * n.saturating_sub(1))
    }

    pub(crate) fn to_model(&self) -> Result<Model, QapError> {
        let mut model = Model::new(Sense::Minimize);
        self.add_variables(&mut model)?;
        self.add_assignment_rows(&mut model)?;
        self.add_linking_rows(&mut model)?;
        Ok(model)
    }

    fn add_variables(&self, model: &mut Model) -> Result<(), QapError> {
        let n = self.size;
        let suffixes: Vec<String> = (1..=n).map(|index| format!("_{index}")).collect();
        let mut name = String::new();
        let mut add = |letter: char, indices: &[usize], cost: i128| {
            name.clear();
            name.push(letter);
            name.extend(indices.iter().map(|&index| suffixes[index].as_str()));
            if cost.unsigned_abs() > 1 << 53 {
                return Err(QapError::InexactCost(name.clone()));
            }
            Ok(model.add_binary(&name, cost as i64 as f64)?)
        };
        for (i, k) in pairs(n) {
            add('x', &[i, k], self.product(i, k, i, k))?;
        }
        for (i, j) in pairs(n).filter(|(i, j)| i < j) {
            for (k, l) in pairs(n).filter(|(k, l)| k != l) {
                let cost = (self.product(i, k, j, l)).saturating_add(self.product(j, l, i, k));
                add('y', &[i, k, j, l], cost)?;
            }
        }
        Ok(())
    }

    fn add_assignment_rows(&self, model: &mut Model) -> Result<(), ModelError> {
        let (n, one) = (self.size, Bounds::exactly(1.0));
        for i in 0..n {
            let terms = (0..n).map(|k| (self.x(i, k), 1.0));
            model.add_row(&format!("facility_{}", i + 1), terms, one)?;
        }
        for k in 0..n {
            let terms = (0..n).map(|i| (self.x(i, k), 1.0));
            model.add_row(&format!("location_{}", k + 1), terms, one)?;
        }
        Ok(())
    }

    fn add_linking_rows(&self, model: &mut Model) -> Result<(), ModelError> {
        let (n, zero) = (self.size, Bounds::exactly(0.0));
        let others = |taken: usize| (0..n).filter(move |&index| index != taken);
        for (i, j) in pairs(n).filter(|(i, j)| i != j) {
            for k in 0..n {
                let products = others(k).map(|l| (self.y(i, k, j, l), 1.0));
                model.add_row("", products.chain([(self.x(i, k), -1.0)]), zero)?;
            }
        }
        for (i, k) in pairs(n) {
            for l in others(k) {
                let products = others(i).map(|j| (self.y(i, k, j, l), 1.0));
                model.add_row("", products.chain([(self.x(i, k), -1.0)]), zero)?;
            }
        }
        Ok(())
    }

    /// What the flow from `i` at `k` to `j` at `l` costs.
    fn product(&self, i: usize, k: usize, j: usize, l: usize) -> i128 {
        i128::from(self.flow[i * self.size + j]) * i128::from(self.distance[k * self.size + l])
    }

    fn x(&self, i: usize, k: usize) -> Variable {
        Variable((i * self.size + k) as u32)
    }

    /// The product of `x_ik` and `x_jl`, in either order.
    fn y(&self, i: usize, k: usize, j: usize, l: usize) -> Variable {
        let n = self.size;
        let (i, k, j, l) = if i < j { (i, k, j, l) } else { (j, l, i, k) };
        let facilities = i * (2 * n - i - 1) / 2 + (j - i - 1);
        let locations = k * (n - 1) + l - usize::from(l > k);
        Variable((n * n + facilities * n * (n - 1) + locations) as u32)
    }
}

/// All pairs of indices below `n`, the second changing fastest.
fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |first| (0..n).map(move |second| (first, second)))
}
