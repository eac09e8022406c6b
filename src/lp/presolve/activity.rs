//! The range of a sum of terms `a·x` with `x` between bounds, kept up to date term by term.

/// A larger term counts as infinite, because taking it out again would cancel the others' digits.
const HUGE: f64 = 1e9;

/// One end of the range: the sum of the finite terms, and the number of infinite ones.
#[derive(Clone, Copy, Default)]
struct End {
    finite: f64,
    infinite: i32,
}

impl End {
    #[inline]
    fn add(&mut self, term: f64, times: i32) {
        let is_finite = term.abs() < HUGE;
        self.finite += if is_finite { term } else { 0.0 } * f64::from(times);
        self.infinite += if is_finite { 0 } else { times };
    }

    #[inline]
    fn value_or(self, infinity: f64) -> f64 {
        match self.infinite {
            0 => self.finite,
            _ => infinity,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    min: End,
    max: End,
}

impl Activity {
    #[inline]
    pub(super) fn add(&mut self, a: f64, bounds: (f64, f64)) {
        let (min, max) = scaled(a, bounds);
        self.min.add(min, 1);
        self.max.add(max, 1);
    }

    #[inline]
    pub(super) fn remove(&mut self, a: f64, bounds: (f64, f64)) {
        let (min, max) = scaled(a, bounds);
        self.min.add(min, -1);
        self.max.add(max, -1);
    }

    #[inline]
    pub(super) fn range(&self) -> (f64, f64) {
        (
            self.min.value_or(f64::NEG_INFINITY),
            self.max.value_or(f64::INFINITY),
        )
    }

    /// Whether [`Self::implied`] can be finite for any term.
    pub(super) fn implies_any(&self, sides: (f64, f64)) -> bool {
        (sides.0.is_finite() && self.max.infinite <= 1)
            || (sides.1.is_finite() && self.min.infinite <= 1)
    }

    /// The bounds on the `x` of one term that follow if the whole sum lies within `sides`.
    #[inline]
    pub(super) fn implied(mut self, a: f64, bounds: (f64, f64), sides: (f64, f64)) -> (f64, f64) {
        self.remove(a, bounds);
        let (min, max) = self.range();
        scaled(1.0 / a, (sides.0 - max, sides.1 - min))
    }
}

/// The range of `a·x`, for a nonzero `a`.
#[inline]
pub(super) fn scaled(a: f64, (lower, upper): (f64, f64)) -> (f64, f64) {
    match a > 0.0 {
        true => (a * lower, a * upper),
        false => (a * upper, a * lower),
    }
}
