//! The interface of a factor, and its couplings to the nodes.

/// A term this many temperatures above the least adds under 2e-9 of a temperature to a soft minimum.
pub(super) const NEGLIGIBLE: f64 = 20.0;

/// What a factor sees of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coupling {
    pub(super) node: usize,
    pub(super) label: Option<usize>,
}

impl Coupling {
    /// Its states are the node's labels.
    pub fn node(node: usize) -> Self {
        Self { node, label: None }
    }

    /// Its state is 1 if the node has this label, and otherwise 0.
    pub fn label(node: usize, label: usize) -> Self {
        Self {
            node,
            label: Some(label),
        }
    }
}

/// For each of a factor's couplings, a cost for each state. Infinity forbids the state.
#[derive(Clone, Copy, Debug)]
pub struct Messages<'a> {
    pub(super) values: &'a [f64],
    pub(super) starts: &'a [usize],
}

impl<'a> Messages<'a> {
    /// The number of couplings.
    pub fn count(self) -> usize {
        self.starts.len() - 1
    }

    /// One coupling's costs, by state. Empty if there is no such coupling.
    #[inline]
    pub fn get(self, coupling: usize) -> &'a [f64] {
        match self.starts.get(coupling..) {
            Some(&[start, end, ..]) => &self.values[start - self.starts[0]..end - self.starts[0]],
            _ => &[],
        }
    }
}

/// A cost on the states of some couplings, with its own minimisation.
///
/// The bound is certified as far as [`Factor::marginals`] is right at temperature 0, up to the rounding
/// of its sums. Solutions depend on [`Factor::cost`] alone.
///
/// A run fails once it meets NaN, minus infinity, or a finite size beyond 1e100 in a cost or 1e200 in a
/// marginal. A soft marginal of that kind, or an infinite one, gives way to the one at temperature 0.
pub trait Factor: Send + Sync {
    /// The cost of one state for each coupling. Infinity forbids them.
    fn cost(&self, states: &[usize]) -> f64;

    /// For each state of one coupling: the least sum of this factor's cost and the *other* couplings'
    /// messages. "Least" is [`soft_minimum`] at this temperature.
    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    );

    /// Whether it takes couplings with these numbers of states.
    fn accepts(&self, _shape: &[usize]) -> bool {
        true
    }
}

/// `−T ln Σ exp(−value / T)`, which is the minimum at temperature 0.
#[inline]
pub fn soft_minimum(values: impl Iterator<Item = f64> + Clone, temperature: f64) -> f64 {
    let least = (values.clone()).fold(
        f64::INFINITY,
        |least, value| if value < least { value } else { least },
    );
    soften(least, values, temperature)
}

/// As [`soft_minimum`], given the least of the values.
#[inline]
pub(super) fn soften(least: f64, values: impl Iterator<Item = f64>, temperature: f64) -> f64 {
    if temperature == 0.0 || least == f64::INFINITY {
        return least;
    }
    let (inverse_temperature, mut sum) = (temperature.recip(), 0.0);
    for value in values {
        let height = (value - least) * inverse_temperature;
        if height < NEGLIGIBLE {
            sum += if height == 0.0 { 1.0 } else { (-height).exp() };
        }
    }
    if sum > 1.0 {
        least - temperature * sum.ln()
    } else {
        least
    }
}

/// The place of the least value, that value, and the least of the others.
#[inline]
pub(super) fn two_least(values: impl Iterator<Item = f64>) -> (usize, f64, f64) {
    let (mut place, mut least, mut second) = (0, f64::INFINITY, f64::INFINITY);
    for (at, value) in values.enumerate() {
        if value < least {
            (place, least, second) = (at, value, least);
        } else if value < second {
            second = value;
        }
    }
    (place, least, second)
}
