//! What the working set's rows and columns have in common: which may stay out, and how far each has lately moved.

use std::iter::Sum;
use std::ops::Range;

use crate::lp::first_order::point::Coordinates;

/// The margin for staying out, as a share of the typical change of a slope.
const MARGIN: f64 = 0.5;

/// A step grows with the square root of this plus the coordinate's mobility.
const LEAST_MOBILITY: f32 = 0.05;

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) at: u32,
    /// The member's lane in the kernel, counted over all lines.
    pub(super) slot: u32,
    /// The value at the restart, which is the anchor of Halpern's iteration.
    pub(super) anchor: f64,
}

/// The members within a range of coordinates. Every pass takes them in ascending order, which the cache favours.
pub(super) struct Members {
    pub(super) range: Range<usize>,
    pub(super) list: Vec<Member>,
    /// By coordinate of the range: a moving average of its distances between restarts, over the mean of those that
    /// have moved.
    mobilities: Vec<f32>,
}

/// Sums over the members, since the last restart.
#[derive(Clone, Copy, Default)]
pub(in crate::lp::first_order) struct Movement {
    distance: f64,
    /// The distance if each that has moved had done so by its unit.
    size: f64,
    /// Of the slopes' changes over their norms.
    squares: f64,
    count: f64,
}

impl Members {
    pub(super) fn new(range: Range<usize>) -> Self {
        Self {
            mobilities: vec![1.0; range.len()],
            list: Vec::new(),
            range,
        }
    }

    pub(super) fn movement(&self, coordinates: &Coordinates) -> Movement {
        let of_member = |member: &Member| {
            let (at, norm) = (member.at as usize, coordinates.norms[member.at as usize]);
            let change = (coordinates.values[at] - member.anchor).abs();
            (norm > 0.0).then(|| Movement {
                distance: norm * change,
                size: f64::from(change > 0.0) * norm * coordinates.units[at],
                squares: ((coordinates.slopes[at] - coordinates.earlier_slopes[at]) / norm).powi(2),
                count: 1.0,
            })
        };
        self.list.iter().filter_map(of_member).sum()
    }

    /// Updates the mobilities, and empties the list. `movement` is that of all ranges.
    pub(super) fn restart(&mut self, coordinates: &Coordinates, movement: Movement) {
        let rate = movement.mobility_rate();
        for member in self.list.drain(..) {
            let at = member.at as usize;
            let relative =
                rate * (coordinates.values[at] - member.anchor).abs() / coordinates.units[at];
            let mobility = &mut self.mobilities[at - self.range.start];
            *mobility = 0.5 * (*mobility + relative.min(1e6) as f32);
        }
    }

    #[inline]
    pub(super) fn scale(&self, at: usize) -> f32 {
        (self.mobilities[at - self.range.start] + LEAST_MOBILITY).sqrt()
    }
}

impl Movement {
    /// The root mean square of the slopes' changes over their norms.
    pub(super) fn typical_change(self) -> f64 {
        (self.squares / self.count.max(1.0)).sqrt()
    }

    /// The same, with a margin for this shift of the costs.
    pub(in crate::lp::first_order) fn typical_change_with(self, shift: f64) -> f64 {
        self.typical_change() + shift / MARGIN
    }

    /// The inverse of the mean equilibrated distance of those that have moved.
    pub(in crate::lp::first_order) fn mobility_rate(self) -> f64 {
        match self.distance > 0.0 {
            true => self.size / self.distance,
            false => 0.0,
        }
    }
}

impl From<[f64; 4]> for Movement {
    fn from([distance, size, squares, count]: [f64; 4]) -> Self {
        Self {
            distance,
            size,
            squares,
            count,
        }
    }
}

impl Sum for Movement {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| Self {
            distance: sum.distance + term.distance,
            size: sum.size + term.size,
            squares: sum.squares + term.squares,
            count: sum.count + term.count,
        })
    }
}

/// How far a slope may move before the next restart.
#[inline]
pub(super) fn reach(change: f64, norm: f64, typical_change: f64) -> f64 {
    let (usual, own) = (MARGIN * typical_change * norm, change.abs());
    if usual > own { usual } else { own }
}
