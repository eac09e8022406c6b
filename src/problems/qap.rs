//! The quadratic assignment problem, in the linearisation of Adams and Johnson.
//!
//! `x_ik` says that facility `i` is at location `k`. For `i < j` and `k != l`, `y_ikjl` stands for
//! the product of `x_ik` and `x_jl`.

use super::ProblemError;
use super::error::invalid;
use super::formulation::{Formulation, Namer, choices};
use crate::model::memory::Budget;
use crate::model::{Bounds, Model, ModelError, Sense, Solution, Variable, Violation};

/// Quadratic assignment: the permutation `p` with the least sum of
/// `flow[i][j] * distance[p(i)][p(j)]`.
#[derive(Clone, Debug)]
pub struct Qap {
    size: usize,
    flow: Vec<i64>,
    distance: Vec<i64>,
}

impl Qap {
    /// Takes two square matrices, row by row.
    pub fn new(size: usize, flow: Vec<i64>, distance: Vec<i64>) -> Result<Self, ProblemError> {
        if [flow.len(), distance.len()].map(Some) != [size.checked_mul(size); 2] {
            return invalid(format!(
                "each matrix must have {size} rows of {size} entries"
            ));
        }
        Ok(Self {
            size,
            flow,
            distance,
        })
    }

    /// The number of facilities, and of locations.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The problem as a 0-1 program, unless that would not fit in the free memory.
    pub fn to_model(&self) -> Result<Model, ProblemError> {
        self.formulate(Budget::new(None))
    }

    /// Each facility's location, from a solution of [`Qap::to_model`].
    pub fn permutation(&self, solution: &Solution) -> Option<Vec<usize>> {
        choices(solution, std::iter::repeat_n(self.size, self.size))
    }

    /// The cost of putting facility `i` at `locations[i]`. Messages count from 1, as QAPLIB does.
    pub fn cost(&self, locations: &[usize]) -> Result<f64, Violation> {
        let (n, given) = (self.size, locations.len());
        if given != n {
            let reason = format!("{given} locations were given for {n} facilities");
            return Err(Violation::answer(reason));
        }
        let mut is_taken = vec![false; n];
        for &location in locations {
            let fault = match is_taken
                .get_mut(location)
                .map(|at| std::mem::replace(at, true))
            {
                Some(false) => continue,
                Some(true) => "is taken twice",
                None => "does not exist",
            };
            let location = location as u128 + 1;
            return Err(Violation::answer(format!("location {location} {fault}")));
        }
        let products = pairs(n).map(|(i, j)| self.product(i, locations[i], j, locations[j]));
        Ok(products.fold(0, i128::saturating_add) as f64)
    }

    fn add_variables(&self, model: &mut Model) -> Result<(), ProblemError> {
        let (n, mut namer) = (self.size, Namer::default());
        let mut add = |stem: &str, indices: &[usize], cost: i128| {
            let name = namer.name(stem, indices.iter().map(|index| index + 1));
            if cost.unsigned_abs() > 1 << 53 {
                return invalid(format!(
                    "the cost of {name} is beyond 2^53, so a 64-bit float cannot hold it exactly"
                ));
            }
            Ok(model.add_binary(name, cost as i64 as f64)?)
        };
        for (i, k) in pairs(n) {
            add("x", &[i, k], self.product(i, k, i, k))?;
        }
        for (i, j) in pairs(n).filter(|(i, j)| i < j) {
            for (k, l) in pairs(n).filter(|(k, l)| k != l) {
                let cost = (self.product(i, k, j, l)).saturating_add(self.product(j, l, i, k));
                add("y", &[i, k, j, l], cost)?;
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
    pub(crate) fn product(&self, i: usize, k: usize, j: usize, l: usize) -> i128 {
        i128::from(self.flow[i * self.size + j]) * i128::from(self.distance[k * self.size + l])
    }

    pub(crate) fn has_flow(&self, i: usize, j: usize) -> bool {
        self.flow[i * self.size + j] != 0 || self.flow[j * self.size + i] != 0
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

impl Formulation for Qap {
    fn nonzeros(&self) -> u64 {
        let n = self.size as u64;
        (2 * n * n).saturating_mul(1 + n * n.saturating_sub(1))
    }

    fn build(&self) -> Result<Model, ProblemError> {
        let mut model = Model::new(Sense::Minimize);
        self.add_variables(&mut model)?;
        self.add_assignment_rows(&mut model)?;
        self.add_linking_rows(&mut model)?;
        Ok(model)
    }
}

/// All pairs of indices below `n`, the second changing fastest.
fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |first| (0..n).map(move |second| (first, second)))
}
