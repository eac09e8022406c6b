//! The Adams-Johnson linearisation (level-1 RLT), whole or row by row.
//!
//! `x_ik` says that facility `i` is at location `k`. For `i < j` and `k != l`, `y_ikjl` stands for
//! the product of `x_ik` and `x_jl`.

use super::{Qap, pairs};
use crate::model::fingerprint::Fingerprint;
use crate::model::memory::{Budget, Excess};
use crate::model::{Bounds, MAX_VARIABLES, Model, Sense, Variable, VariableKind};
use crate::numerics::rounding::MAX_EXACT_INTEGER;
use crate::problems::ProblemError;
use crate::problems::error::invalid;
use crate::problems::formulation::{Formulation, ITEM_STEPS, Namer, Poll};
use crate::problems::listing::Listing;

/// A row of the 0-1 program, by the indices that all its terms share.
#[derive(Clone, Copy)]
pub(crate) enum Row {
    Facility(usize),
    Location(usize),
    /// `x_ik` is the sum of its products with facility `j`.
    WithFacility {
        i: usize,
        k: usize,
        j: usize,
    },
    /// `x_ik` is the sum of its products with location `l`.
    WithLocation {
        i: usize,
        k: usize,
        l: usize,
    },
}

impl Row {
    fn bounds(self) -> Bounds {
        Bounds::exactly(f64::from(matches!(
            self,
            Self::Facility(_) | Self::Location(_)
        )))
    }
}

impl Qap {
    pub(crate) fn variable_count(&self) -> usize {
        let n = self.size;
        n * n + (n * n.saturating_sub(1)).saturating_pow(2) / 2
    }

    /// The indices `[i, k, j, l]` of each variable. An `x_ik` is its own product.
    fn variables(&self) -> impl Iterator<Item = [usize; 4]> + use<> {
        let n = self.size;
        let products = move |(i, j)| {
            pairs(n)
                .filter(|(k, l)| k != l)
                .map(move |(k, l)| [i, k, j, l])
        };
        let assignments = pairs(n).map(|(i, k)| [i, k, i, k]);
        assignments.chain(pairs(n).filter(|(i, j)| i < j).flat_map(products))
    }

    /// By variable.
    pub(crate) fn costs(&self) -> impl Iterator<Item = Result<f64, ProblemError>> {
        self.variables().map(|indices| self.cost_of(indices))
    }

    /// The cost of the variable with these indices, unless a float would round it.
    #[inline]
    pub(crate) fn cost_of(&self, indices @ [i, k, j, l]: [usize; 4]) -> Result<f64, ProblemError> {
        let back = if i == j { 0 } else { self.product(j, l, i, k) };
        let cost = self.product(i, k, j, l).saturating_add(back);
        match cost.unsigned_abs() <= u128::from(MAX_EXACT_INTEGER) {
            true => Ok(cost as i64 as f64),
            false => invalid(format!(
                "the cost of {} is beyond 2^53, so a 64-bit float cannot hold it exactly",
                name(&mut Namer::default(), indices)
            )),
        }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row> + use<> {
        let n = self.size;
        let by_facility = move |(i, j)| (0..n).map(move |k| Row::WithFacility { i, k, j });
        let by_location = move |(i, k)| {
            (0..n)
                .filter(move |&l| l != k)
                .map(move |l| Row::WithLocation { i, k, l })
        };
        ((0..n).map(Row::Facility).chain((0..n).map(Row::Location)))
            .chain(pairs(n).filter(|(i, j)| i != j).flat_map(by_facility))
            .chain(pairs(n).flat_map(by_location))
    }

    pub(crate) fn terms(&self, row: Row) -> impl Iterator<Item = (Variable, f64)> {
        let other = |at: usize, taken: usize| at + usize::from(at >= taken);
        (0..self.size).map(move |at| match row {
            Row::Facility(i) => (self.x(i, at), 1.0),
            Row::Location(k) => (self.x(at, k), 1.0),
            _ if at + 1 == self.size => (Variable(self.anchor(row) as u32), -1.0),
            Row::WithFacility { i, k, j } => (self.y(i, k, j, other(at, k)), 1.0),
            Row::WithLocation { i, k, l } => (self.y(i, k, other(at, i), l), 1.0),
        })
    }

    /// The index of one `x_ik` in the row. A row that links products has only one.
    pub(crate) fn anchor(&self, row: Row) -> usize {
        match row {
            Row::Facility(i) | Row::Location(i) => self.x(i, i).index(),
            Row::WithFacility { i, k, .. } | Row::WithLocation { i, k, .. } => self.x(i, k).index(),
        }
    }

    /// The variables that a permutation sets to 1, ascending.
    pub(crate) fn support(&self, locations: &[usize]) -> impl Iterator<Item = Variable> {
        let products = pairs(self.size).filter(|(i, j)| i < j);
        let products = products.map(|(i, j)| self.y(i, locations[i], j, locations[j]));
        (0..self.size)
            .map(|i| self.x(i, locations[i]))
            .chain(products)
    }

    pub(in crate::problems) fn list(&self, locations: &[usize], listing: &mut Listing<'_>) {
        listing.expect(self.variable_count() as u64);
        let has_zeros = listing.has_zeros();
        let add = |indices @ [i, k, j, l]: [usize; 4]| {
            let (stem, indices) = name_parts(indices);
            listing.add(stem, indices, locations[i] == k && locations[j] == l);
        };
        if has_zeros {
            return self.variables().for_each(add);
        }
        let facilities = (0..self.size).map(|i| (i, i));
        (facilities.chain(pairs(self.size).filter(|(i, j)| i < j)))
            .map(|(i, j)| [i, locations[i], j, locations[j]])
            .for_each(add);
    }

    /// The fingerprint of [`Qap::to_model`], without building that model.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut fingerprint = Fingerprint::new(Sense::Minimize, 0.0, self.variable_count());
        let domain = Bounds::between(0.0, 1.0);
        self.costs().for_each(|cost| {
            fingerprint.add_variable(cost.unwrap_or(f64::NAN), VariableKind::Binary, domain)
        });
        self.rows()
            .for_each(|row| fingerprint.add_row(self.terms(row), row.bounds()));
        fingerprint.finish()
    }

    /// Refuses a problem whose rows would not fit on so many ranks like this one.
    pub(crate) fn require_parts(
        &self,
        ranks: usize,
        memory_limit: Option<u64>,
    ) -> Result<(), ProblemError> {
        if self.size >= 1 << 10 || self.variable_count() > MAX_VARIABLES {
            return Err(
                Excess::Hard("the model has more variables than 31 bits can index".into()).into(),
            );
        }
        Ok(Budget::new(memory_limit).require_nonzeros(self.nonzeros().div_ceil(ranks as u64))?)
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

    fn build(&self, poll: Poll<'_>) -> Result<Model, ProblemError> {
        let (mut model, mut namer) = (Model::new(Sense::Minimize), Namer::default());
        for indices in self.variables() {
            poll(ITEM_STEPS)?;
            model.add_binary(name(&mut namer, indices), self.cost_of(indices)?)?;
        }
        for row in self.rows() {
            poll(ITEM_STEPS * self.size)?;
            let name = match row {
                Row::Facility(i) => namer.name("facility", [i + 1]),
                Row::Location(k) => namer.name("location", [k + 1]),
                _ => "",
            };
            model.add_row(name, self.terms(row), row.bounds())?;
        }
        Ok(model)
    }
}

fn name(namer: &mut Namer, indices: [usize; 4]) -> &str {
    let (stem, indices) = name_parts(indices);
    namer.name(stem, indices)
}

fn name_parts(indices: [usize; 4]) -> (&'static str, impl Iterator<Item = usize>) {
    let (stem, count) = if indices[0] == indices[2] {
        ("x", 2)
    } else {
        ("y", 4)
    };
    (stem, indices.into_iter().take(count).map(|index| index + 1))
}
