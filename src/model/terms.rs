//! The terms of all rows, one row after another.

use std::borrow::Cow;
use std::ops::Range;

use super::Variable;

/// As a reader gathers them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    pub(crate) variables: Vec<Variable>,
    pub(crate) coefficients: Vec<f64>,
}

impl Terms {
    pub(crate) fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub(crate) fn extend(&mut self, terms: impl IntoIterator<Item = (Variable, f64)>) {
        for (variable, coefficient) in terms {
            self.variables.push(variable);
            self.coefficients.push(coefficient);
        }
    }
}

/// As a model keeps them: in a byte each, as long as all are small whole numbers.
#[derive(Clone, Debug)]
pub(super) enum Coefficients {
    Small(Vec<i8>),
    Any(Vec<f64>),
}

impl Default for Coefficients {
    fn default() -> Self {
        Self::Small(Vec::new())
    }
}

/// That of a whole number. Unlike a cast, the addition has no special cases, so a loop over it is vectorised.
#[inline]
fn low_byte(coefficient: f64) -> i8 {
    (coefficient + (3_u64 << 51) as f64).to_bits() as i8
}

#[inline]
fn is_small(coefficient: f64) -> bool {
    f64::from(low_byte(coefficient)).to_bits() == coefficient.to_bits()
}

impl Coefficients {
    pub(super) fn new(all: Vec<f64>) -> Self {
        match all.iter().all(|&coefficient| is_small(coefficient)) {
            true => Self::Small(all.iter().map(|&coefficient| coefficient as i8).collect()),
            false => Self::Any(all),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, coefficient: f64) {
        match self {
            Self::Small(all) if is_small(coefficient) => all.push(coefficient as i8),
            Self::Small(_) => self.extend(&[coefficient]),
            Self::Any(all) => all.push(coefficient),
        }
    }

    pub(super) fn extend(&mut self, more: &[f64]) {
        let are_small =
            |chunk: &[f64]| chunk.iter().fold(true, |all, &value| all & is_small(value));
        match self {
            Self::Small(all) if more.chunks(256).all(are_small) => {
                all.extend(more.iter().copied().map(low_byte));
            }
            Self::Small(all) => {
                let earlier = all.iter().map(|&coefficient| coefficient.into());
                *self = Self::Any(earlier.chain(more.iter().copied()).collect());
            }
            Self::Any(all) => all.extend_from_slice(more),
        }
    }

    pub(super) fn truncate(&mut self, length: usize) {
        match self {
            Self::Small(all) => all.truncate(length),
            Self::Any(all) => all.truncate(length),
        }
    }

    #[inline]
    pub(super) fn get(&self, at: usize) -> f64 {
        match self {
            Self::Small(all) => all[at].into(),
            Self::Any(all) => all[at],
        }
    }

    pub(super) fn within(&self, span: Range<usize>) -> Cow<'_, [f64]> {
        match self {
            Self::Small(all) => all[span]
                .iter()
                .map(|&coefficient| f64::from(coefficient))
                .collect(),
            Self::Any(all) => Cow::Borrowed(&all[span]),
        }
    }
}
