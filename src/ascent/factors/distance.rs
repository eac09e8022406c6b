//! Costs that depend on the distance between two labels alone: a truncated linear or quadratic one,
//! or a sum of such and of Potts terms.
//!
//! One distance with a positive weight sends a plain message by the distance transforms of Felzenszwalb
//! and Huttenlocher (2006). All other messages go piece by piece: a linear piece takes time linear in
//! the labels, and a curved one that much for each distance that it covers.

use std::ops::Range;

use super::window::{PartialMinimum, slide};
use crate::ascent::{Factor, Messages, soft_minimum};

/// Up to this many labels, looking at all pairs is faster than going by pieces.
const FEW_LABELS: usize = 24;

#[derive(Clone, Copy)]
pub(in crate::ascent) struct Distance {
    pub(in crate::ascent) is_squared: bool,
    pub(in crate::ascent) weight: f64,
    pub(in crate::ascent) cap: f64,
}

/// A sum of distances and Potts terms.
pub(in crate::ascent) struct DistanceSum {
    /// By distance.
    costs: Vec<f64>,
    pieces: Vec<Piece>,
    /// A bound on the error of minimising by the pieces' slopes. Cancellation between terms can
    /// leave the costs off a piece's line.
    error: f64,
}

struct Piece {
    distances: Range<usize>,
    /// None where the cost is curved.
    slope: Option<f64>,
}

impl Distance {
    fn at(&self, distance: usize) -> f64 {
        let distance = distance as f64;
        self.weight
            * (if self.is_squared {
                distance * distance
            } else {
                distance
            })
            .min(self.cap)
    }

    /// The least distance at which the cap applies.
    fn reach(&self) -> usize {
        let cap = self.cap.max(0.0).ceil() as usize;
        match (self.is_squared, cap) {
            (true, 1..) => (cap - 1).isqrt() + 1,
            _ => cap,
        }
    }

    fn slope_from(&self, distance: usize) -> Option<f64> {
        match distance < self.reach() {
            true => (!self.is_squared).then_some(self.weight),
            false => Some(0.0),
        }
    }

    /// Two passes that each carry the best source along, so that errors do not add up.
    fn transform_linear(&self, other: &[f64], marginals: &mut [f64]) {
        let count = other.len().max(marginals.len());
        for is_rising in [true, false] {
            let mut source = (0, f64::INFINITY);
            for at in 0..count {
                let state = if is_rising { at } else { count - 1 - at };
                let mut reached = source.1 + self.weight * state.abs_diff(source.0) as f64;
                // A tie may be one of rounding alone, so it keeps the source.
                if let Some(&value) = other.get(state).filter(|&&value| value < reached) {
                    (source, reached) = ((state, value), value);
                }
                if let Some(marginal) = marginals.get_mut(state) {
                    *marginal = marginal.min(reached);
                }
            }
        }
    }

    /// The lower envelope of one parabola per state. Each breakpoint is stored relative to its own
    /// state, since a large label number would absorb the digits that decide a near tie.
    fn transform_squared(&self, other: &[f64], marginals: &mut [f64]) {
        let mut envelope: Vec<(usize, f64)> = Vec::with_capacity(other.len());
        for state in (0..other.len()).filter(|&state| other[state] < f64::INFINITY) {
            let mut from = f64::NEG_INFINITY;
            while let Some(&(last, last_from)) = envelope.last() {
                let apart = (state - last) as f64;
                let shift = (other[state] - other[last]) / (self.weight * apart);
                if (shift + apart) / 2.0 > last_from {
                    from = (shift - apart) / 2.0;
                    break;
                }
                envelope.pop();
            }
            envelope.push((state, from));
        }
        let mut pieces = &envelope[..];
        for (state, marginal) in marginals.iter_mut().enumerate() {
            while pieces
                .get(1)
                .is_some_and(|next| next.1 < state as f64 - next.0 as f64)
            {
                pieces = &pieces[1..];
            }
            if let Some(&(source, _)) = pieces.first() {
                *marginal = marginal.min(other[source] + self.at(state.abs_diff(source)));
            }
        }
    }
}

impl Factor for Distance {
    fn cost(&self, states: &[usize]) -> f64 {
        self.at(states[0].abs_diff(states[1]))
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let other = messages.get(1 - coupling);
        if temperature > 0.0 || self.weight <= 0.0 {
            let pieces = [0..self.reach(), self.reach()..usize::MAX].map(|distances| Piece {
                slope: self.slope_from(distances.start),
                distances,
            });
            let cost = |distance| self.at(distance);
            return convolve(&pieces, cost, other, temperature, marginals);
        }
        marginals.fill(soft_minimum(other.iter().copied(), 0.0) + self.weight * self.cap);
        match self.is_squared {
            true => self.transform_squared(other, marginals),
            false => self.transform_linear(other, marginals),
        }
    }
}

impl DistanceSum {
    /// `costs` are the whole sum's, by distance, and `terms` are the distances in it.
    pub(in crate::ascent) fn new(costs: Vec<f64>, terms: &[Distance]) -> Self {
        let reaches = terms.iter().map(|term| term.reach().min(costs.len()));
        let mut kinks = Vec::from_iter(reaches.chain([0, 1, costs.len()]));
        kinks.sort_unstable();
        kinks.dedup();
        let piece = |ends: &[usize]| Piece {
            distances: ends[0]..ends[1],
            slope: terms.iter().map(|term| term.slope_from(ends[0])).sum(),
        };
        let pieces = Vec::from_iter(kinks.windows(2).map(piece));
        let mut error: f64 = 0.0;
        for piece in pieces.iter().filter(|_| costs.len() > FEW_LABELS) {
            let piece_costs = &costs[piece.distances.clone()];
            if let Some(slope) = piece.slope.filter(|_| piece_costs[0].is_finite()) {
                for (steps, cost) in piece_costs.iter().enumerate() {
                    error = error.max(2.0 * (cost - piece_costs[0] - slope * steps as f64).abs());
                }
            }
        }
        Self {
            costs,
            pieces,
            error,
        }
    }
}

impl Factor for DistanceSum {
    fn cost(&self, states: &[usize]) -> f64 {
        self.costs[states[0].abs_diff(states[1])]
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let (other, cost) = (messages.get(1 - coupling), |distance| self.costs[distance]);
        convolve(&self.pieces, cost, other, temperature, marginals);
        marginals
            .iter_mut()
            .for_each(|marginal| *marginal -= self.error);
    }
}

/// The soft min-convolution of `other` with a cost by distance, whose pieces cover each distance once.
fn convolve(
    pieces: &[Piece],
    cost: impl Fn(usize) -> f64,
    other: &[f64],
    temperature: f64,
    marginals: &mut [f64],
) {
    let count = other.len().max(marginals.len());
    if count <= FEW_LABELS {
        for (state, marginal) in marginals.iter_mut().enumerate() {
            let sums =
                (other.iter().enumerate()).map(|(at, value)| value + cost(state.abs_diff(at)));
            *marginal = soft_minimum(sums, temperature);
        }
        return;
    }
    let mut sums = vec![PartialMinimum::NONE; count];
    for (piece, is_rising) in pieces
        .iter()
        .flat_map(|piece| [(piece, true), (piece, false)])
    {
        let state = |at: usize| if is_rising { at } else { count - 1 - at };
        let value = |at: usize| other.get(state(at)).copied().unwrap_or(f64::INFINITY);
        let mut add = |at: usize, mut least: PartialMinimum| {
            if least.value < f64::INFINITY {
                least.value += cost(at - least.source);
                sums[state(at)] = sums[state(at)].join(least, 0.0, temperature);
            }
        };
        let first = piece.distances.start.max(usize::from(!is_rising));
        let distances = first..piece.distances.end.min(count);
        match piece.slope {
            Some(slope) => slide(count, value, distances, slope, temperature, add),
            None => distances.for_each(|distance| {
                (distance..count).for_each(|at| {
                    add(
                        at,
                        PartialMinimum::term(at - distance, value(at - distance)),
                    )
                });
            }),
        }
    }
    for (marginal, sum) in marginals.iter_mut().zip(sums) {
        *marginal = sum.soft(temperature);
    }
}
