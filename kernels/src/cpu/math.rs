//! Exponentials and logarithms in base 2, by minimax polynomials good to about 1e-5.
//!
//! That suffices because they only steer the multipliers: no reported bound passes through them.

use fearless_simd::prelude::*;

use super::vector::{Vector, splat};

/// Where [`exp2`] stops falling. Products of two results then never reach the slow subnormals.
pub(super) const LEAST_EXPONENT: f32 = -60.0;

/// A temperature, in the two forms that base 2 needs.
#[derive(Clone, Copy)]
pub(super) struct Smoothing {
    /// The cost that halves a weight.
    pub(super) unit: f32,
    /// Its reciprocal.
    pub(super) rate: f32,
}

impl Smoothing {
    pub(super) fn new(temperature: f32) -> Self {
        let unit = temperature * std::f32::consts::LN_2;
        Self {
            unit,
            rate: unit.recip(),
        }
    }

    /// The Boltzmann weight `exp(-excess / T)`.
    #[inline(always)]
    pub(super) fn weight<S: Simd>(self, excess: Vector<S>) -> Vector<S> {
        exp2(excess * -self.rate)
    }

    /// The logistic function `1 / (1 + exp(difference / T))`: the probability of the option that
    /// costs `difference` more than the only other one.
    #[inline(always)]
    pub(super) fn probability<S: Simd>(self, difference: Vector<S>) -> Vector<S> {
        let odds = self.weight(difference.abs());
        let one = splat(odds.simd, 1.0);
        difference.simd_lt(0.0).select(one, odds) / (one + odds)
    }

    /// Caps a cost where its weight stops falling, so that their product stays negligible.
    #[inline(always)]
    pub(super) fn cap<S: Simd>(self, excess: Vector<S>) -> Vector<S> {
        excess.min(-LEAST_EXPONENT * self.unit)
    }
}

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Vector<S>, coefficients: [f32; N]) -> Vector<S> {
    let mut value = splat(x.simd, coefficients[N - 1]);
    for power in (0..N - 1).rev() {
        value = value.mul_add(x, coefficients[power]);
    }
    value
}

/// `2^x` for `x <= 0`.
#[inline(always)]
pub(super) fn exp2<S: Simd>(x: Vector<S>) -> Vector<S> {
    // Adding this rounds to a whole number, and leaves that number in the low bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let x = x.max(LEAST_EXPONENT);
    let rounded = x + ROUNDER;
    let fraction = x - (rounded - ROUNDER);
    let coefficients = [1.0, 0.693_124_2, 0.240_240_99, 0.055_906_426, 0.009_582_853];
    Vector::from_bits(polynomial(fraction, coefficients).to_bits() + (rounded.to_bits() << 23))
}

/// `log2(x)` for a positive normal `x`.
#[inline(always)]
pub(super) fn log2<S: Simd>(x: Vector<S>) -> Vector<S> {
    let bits = x.to_bits();
    let exponent: Vector<S> = ((bits >> 23).cast_signed() - 127).to_float();
    let fraction = Vector::from_bits((bits & 0x007f_ffff) | 1.0_f32.to_bits()) - 1.0;
    fraction.mul_add(log2_1p_over_x(fraction), exponent)
}

/// `log2(1 + x) / x` for `x` in [0, 1].
#[inline(always)]
pub(super) fn log2_1p_over_x<S: Simd>(x: Vector<S>) -> Vector<S> {
    use std::f32::consts::LOG2_E;
    let coefficients = [
        LOG2_E,
        -0.720_683_1,
        0.470_644_7,
        -0.306_434_4,
        0.149_452_46,
        -0.035_684_347,
    ];
    polynomial(x, coefficients)
}

/// `log2(1 - x) / x` for `x` in [0, 1/2].
#[inline(always)]
pub(super) fn log2_1m_over_x<S: Simd>(x: Vector<S>) -> Vector<S> {
    use std::f32::consts::LOG2_E;
    let coefficients = [
        -LOG2_E,
        -0.722_234_5,
        -0.457_220_64,
        -0.560_086_9,
        0.404_591_98,
        -1.188_629_5,
    ];
    polynomial(x, coefficients)
}

/// `(1 - 2^-x) / x` for `x` in [0, 1].
#[inline(always)]
pub(super) fn one_minus_exp2_over_x<S: Simd>(x: Vector<S>) -> Vector<S> {
    use std::f32::consts::LN_2;
    polynomial(
        x,
        [
            LN_2,
            -0.240_217_42,
            0.055_417_277,
            -0.009_354_758,
            0.001_007_939,
        ],
    )
}
