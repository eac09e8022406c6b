//! A plot's axis. Values are shifted and scaled, so that the plotting library gets only small numbers.

use std::ops::Range;

pub struct Axis {
    pub range: Range<f64>,
    /// The coordinate `x` stands for the value `origin + x * 10^exponent`.
    origin: f64,
    exponent: i32,
    pub ticks: usize,
    /// Whether the values are logarithms of ratios.
    is_logarithmic: bool,
}

impl Axis {
    fn new(low: f64, high: f64) -> Self {
        let exponent = (high - low).log10().floor() as i32;
        let unit = 10_f64.powi(exponent);
        let origin = (low / unit).floor() * unit;
        Self {
            range: (low - origin) / unit..(high - origin) / unit,
            origin,
            exponent,
            ticks: 10,
            is_logarithmic: false,
        }
    }

    pub fn time(end: f64) -> Self {
        Self::new(0.0, end.max(1e-6))
    }

    pub fn linear(extent: Option<(f64, f64)>) -> Self {
        let Some((low, high)) = extent else {
            return Self {
                ticks: 0,
                ..Self::new(0.0, 1.0)
            };
        };
        let size = low.abs().max(high.abs());
        let padding = match high - low {
            0.0 if size == 0.0 => 1.0,
            0.0 => 0.1 * size,
            span => (0.05 * span).max(1e-7 * size),
        };
        let padding = padding.max(1e-300);
        Self::new(low - padding, high + padding)
    }

    pub fn decades((low, high): (f64, f64)) -> Self {
        let range = low.floor()..high.floor() + 1.0;
        Self {
            // With no more ticks than this, each tick is a whole power of ten.
            ticks: ((range.end - range.start) as usize + 1).min(6),
            range,
            origin: 0.0,
            exponent: 0,
            is_logarithmic: true,
        }
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        (value - self.origin) / 10_f64.powi(self.exponent)
    }

    pub fn label(&self, at: f64) -> String {
        let hundredths = ((at - self.coordinate(0.0)) * 100.0).round();
        let (text, sign) = match self.is_logarithmic {
            true => (format!("1e{}", at.round() + 2.0), "%"),
            false => (format!("{hundredths}e{}", self.exponent - 2), ""),
        };
        let value: f64 = text.parse().unwrap_or(at);
        match value.abs() {
            0.0 | 1e-5..1e9 => format!("{}{sign}", value + 0.0),
            _ => format!("{value:e}{sign}"),
        }
    }
}
