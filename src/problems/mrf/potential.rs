//! A factor's costs. Structured ones stay formulas until a formulation asks for their entries.

use std::sync::Arc;

use crate::numerics::decimal;
use crate::problems::ProblemError;
use crate::problems::error::{invalid, require_cost, require_cost_or_infinity};

/// A partition's mask has one bit for each pair of arguments.
const MAX_PARTITION_ARITY: usize = 11;

/// The cost of each tuple of labels. Infinity forbids a tuple. A clone shares the data.
#[derive(Clone, Debug)]
pub struct Potential(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Table(Arc<CheckedCosts<f64>>),
    /// Entries by their position in the table, and the cost of all others.
    Sparse(Arc<CheckedCosts<(u64, f64)>>, f64),
    /// Entries by [`equal_pairs`], for this arity.
    Partition(Arc<CheckedCosts<(u64, f64)>>, usize),
    Potts {
        same: f64,
        different: f64,
    },
    Distance {
        is_squared: bool,
        weight: f64,
        cap: f64,
    },
}

/// What a solver can use in place of a potential's entries.
pub(crate) enum Form {
    Potts {
        same: f64,
        different: f64,
    },
    Distance {
        is_squared: bool,
        weight: f64,
        cap: f64,
    },
    /// Potentials that share their entries have the same address.
    Table {
        address: usize,
    },
    Other,
}

/// A list of costs with the cached result of validating them, so that further factors need no pass.
#[derive(Debug)]
struct CheckedCosts<T> {
    entries: Box<[T]>,
    validity: Result<(), ProblemError>,
}

impl<T> CheckedCosts<T> {
    fn new(entries: Vec<T>, cost: impl Fn(&T) -> f64) -> Arc<Self> {
        Arc::new(Self {
            validity: entries
                .iter()
                .map(cost)
                .try_for_each(require_cost_or_infinity),
            entries: entries.into(),
        })
    }
}

impl CheckedCosts<(u64, f64)> {
    fn get(&self, key: u64) -> Option<f64> {
        let at = self.entries.binary_search_by_key(&key, |entry| entry.0);
        Some(self.entries[at.ok()?].1)
    }
}

impl Potential {
    /// One cost for each tuple of labels, with the last variable changing fastest.
    pub fn table(costs: impl Into<Vec<f64>>) -> Self {
        Self(Kind::Table(CheckedCosts::new(costs.into(), |&cost| cost)))
    }

    /// One cost if all labels are the same, and another if not, on any number of variables.
    pub fn potts(same: f64, different: f64) -> Self {
        Self(Kind::Potts { same, different })
    }

    /// `weight * min(|a - b|, cap)` on two variables. The cap may be infinite.
    pub fn truncated_linear(weight: f64, cap: f64) -> Self {
        Self(Kind::Distance {
            is_squared: false,
            weight,
            cap,
        })
    }

    /// `weight * min((a - b)^2, cap)` on two variables. The cap may be infinite.
    pub fn truncated_quadratic(weight: f64, cap: f64) -> Self {
        Self(Kind::Distance {
            is_squared: true,
            weight,
            cap,
        })
    }

    /// A table of which only some entries are given, each once, by position.
    pub(crate) fn sparse(mut entries: Vec<(u64, f64)>, default: f64) -> Self {
        entries.sort_unstable_by_key(|entry| entry.0);
        Self(Kind::Sparse(
            CheckedCosts::new(entries, |entry| entry.1),
            default,
        ))
    }

    /// One cost for each partition of the arguments, in ascending order of [`equal_pairs`].
    pub(crate) fn by_partition(arity: usize, costs: &[f64]) -> Option<Self> {
        if Self::partition_count(arity) != Some(costs.len()) {
            return None;
        }
        let mut masks = Vec::new();
        collect_partitions(&mut Vec::new(), arity, &mut masks);
        masks.sort_unstable();
        let entries = masks.into_iter().zip(costs.iter().copied()).collect();
        let costs = CheckedCosts::new(entries, |entry| entry.1);
        Some(Self(Kind::Partition(costs, arity)))
    }

    /// The Bell number, by Peirce's triangle, for the arities that are supported.
    pub(crate) fn partition_count(arity: usize) -> Option<usize> {
        let next = |row: Vec<usize>, _| {
            let sums = row.iter().scan(row[row.len() - 1], |sum, above| {
                *sum += above;
                Some(*sum)
            });
            row.last().copied().into_iter().chain(sums).collect()
        };
        (arity <= MAX_PARTITION_ARITY).then(|| (0..arity).fold(vec![1], next)[0])
    }

    /// Fails unless this is a valid potential on variables with these counts of labels.
    pub(super) fn require_shape(&self, shape: &[usize]) -> Result<(), ProblemError> {
        let (arity, tuples) = (shape.len(), tuple_count(shape));
        match &self.0 {
            Kind::Table(table) if table.entries.len() as u64 != tuples => invalid(format!(
                "the table has {} entries, but its variables have {tuples} tuples of labels",
                table.entries.len()
            )),
            Kind::Table(table) => table.validity.clone(),
            Kind::Sparse(..) if tuples == u64::MAX => {
                invalid("the table has more entries than 64 bits can index")
            }
            Kind::Sparse(costs, default) => {
                (costs.validity.clone()).and_then(|()| require_cost_or_infinity(*default))
            }
            Kind::Partition(costs, listed_arity) if *listed_arity == arity => {
                costs.validity.clone()
            }
            Kind::Potts { same, different } => {
                require_cost_or_infinity(*same).and_then(|()| require_cost_or_infinity(*different))
            }
            Kind::Distance { cap, .. } if cap.is_nan() || *cap == f64::NEG_INFINITY => {
                invalid(format!("a distance cannot be cut off at {cap}"))
            }
            Kind::Distance { weight, .. } if arity == 2 => require_cost(*weight),
            _ => invalid(format!("the potential does not take {arity} variables")),
        }
    }

    /// The cost of valid labels, for a shape that [`Potential::require_shape`] accepts.
    pub(super) fn cost(&self, labels: &[usize], shape: &[usize]) -> f64 {
        let position = || {
            let step = |position, (&label, &count)| position * count as u64 + label as u64;
            labels.iter().zip(shape).fold(0, step)
        };
        match &self.0 {
            Kind::Table(table) => table.entries[position() as usize],
            Kind::Sparse(costs, default) => costs.get(position()).unwrap_or(*default),
            Kind::Partition(costs, _) => costs.get(equal_pairs(labels)).unwrap_or(f64::INFINITY),
            Kind::Potts { same, .. } if labels.iter().all(|&label| label == labels[0]) => *same,
            Kind::Potts { different, .. } => *different,
            Kind::Distance {
                is_squared,
                weight,
                cap,
            } => {
                let distance = labels[0].abs_diff(labels[1]) as f64;
                let distance = if *is_squared {
                    distance * distance
                } else {
                    distance
                };
                decimal::multiply(*weight, distance.min(*cap))
            }
        }
    }

    /// The costs, if the potential is a dense table.
    pub(super) fn entries(&self) -> Option<&[f64]> {
        match &self.0 {
            Kind::Table(table) => Some(&table.entries),
            _ => None,
        }
    }

    /// Whether all its costs are finite.
    pub(crate) fn is_finite(&self) -> bool {
        match &self.0 {
            Kind::Table(table) => table.entries.iter().all(|cost| cost.is_finite()),
            Kind::Sparse(costs, default) => {
                default.is_finite() && costs.entries.iter().all(|entry| entry.1.is_finite())
            }
            Kind::Partition(costs, _) => costs.entries.iter().all(|entry| entry.1.is_finite()),
            Kind::Potts { same, different } => same.is_finite() && different.is_finite(),
            Kind::Distance { .. } => true,
        }
    }

    pub(crate) fn form(&self) -> Form {
        match self.0 {
            Kind::Potts { same, different } => Form::Potts { same, different },
            Kind::Distance {
                is_squared,
                weight,
                cap,
            } => Form::Distance {
                is_squared,
                weight,
                cap,
            },
            Kind::Table(ref table) => Form::Table {
                address: Arc::as_ptr(table).addr(),
            },
            Kind::Sparse(..) | Kind::Partition(..) => Form::Other,
        }
    }

    /// Whether the potential's kind makes its costs invariant under permutations of the labels.
    pub(super) fn is_permutation_invariant(&self) -> bool {
        matches!(self.0, Kind::Potts { .. } | Kind::Partition(..))
    }
}

/// The product of the counts, or `u64::MAX` if it is more.
pub(crate) fn tuple_count(shape: &[usize]) -> u64 {
    (shape.iter()).fold(1, |product: u64, &count| {
        product.saturating_mul(count as u64)
    })
}

/// A bit for each pair of equal labels, in the order (0,1), (0,2), (1,2), (0,3) and so on.
fn equal_pairs(labels: &[usize]) -> u64 {
    let pairs = (0..labels.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    let bits = pairs.map(|(first, second)| u64::from(labels[first] == labels[second]));
    bits.zip(0..).map(|(bit, place)| bit << place).sum()
}

/// Visits each partition once, as the labelling in which a new label is the least unused one.
fn collect_partitions(labels: &mut Vec<usize>, arity: usize, masks: &mut Vec<u64>) {
    if labels.len() == arity {
        return masks.push(equal_pairs(labels));
    }
    for label in 0..=labels.iter().max().map_or(0, |most| most + 1) {
        labels.push(label);
        collect_partitions(labels, arity, masks);
        labels.pop();
    }
}
