//! What a checkpoint holds of a tightened bound: the duals of the model's rows, and the added rows by their derivations.

use super::damaged;
use crate::bytes::{Number, put_list, take_list};
use crate::file::Cause;
use crate::products::{Derivation, Step};

const PRODUCT: u8 = 0;
const CYCLE: u8 = 1;

/// The bound and the duals are those of a minimisation.
pub(crate) struct Tightening {
    pub(crate) bound: f64,
    /// By row of the model.
    pub(crate) duals: Vec<f64>,
    /// Each with its dual.
    pub(crate) rows: Vec<(Derivation, f64)>,
}

impl Tightening {
    pub(super) fn put(&self, bytes: &mut Vec<u8>) {
        self.bound.put(bytes);
        put_list(self.duals.iter().copied(), bytes);
        (self.rows.len() as u64).put(bytes);
        for (derivation, dual) in &self.rows {
            dual.put(bytes);
            match *derivation {
                Derivation::Product {
                    row,
                    factors: [a, b],
                } => {
                    PRODUCT.put(bytes);
                    [row, a, b].iter().for_each(|number| number.put(bytes));
                }
                Derivation::Cycle(ref steps) => {
                    CYCLE.put(bytes);
                    (steps.len() as u32).put(bytes);
                    for step in steps {
                        step.ends.iter().for_each(|end| end.put(bytes));
                        step.count.cast_unsigned().put(bytes);
                    }
                }
            }
        }
    }

    pub(super) fn take(bytes: &mut &[u8]) -> Result<Self, Cause> {
        let (bound, duals, mut rows) = (f64::take(bytes)?, take_list(bytes)?, Vec::new());
        for _ in 0..u64::take(bytes)? {
            let dual = f64::take(bytes)?;
            let derivation = match u8::take(bytes)? {
                PRODUCT => Derivation::Product {
                    row: u32::take(bytes)?,
                    factors: [u32::take(bytes)?, u32::take(bytes)?],
                },
                CYCLE => {
                    let mut steps = Vec::new();
                    for _ in 0..u32::take(bytes)? {
                        steps.push(Step {
                            ends: [u32::take(bytes)?, u32::take(bytes)?],
                            count: u8::take(bytes)?.cast_signed(),
                        });
                    }
                    Derivation::Cycle(steps.into())
                }
                _ => return Err(damaged("an added row is of no known kind")),
            };
            rows.push((derivation, dual));
        }
        match bound.is_nan() {
            true => Err(damaged("its tightened bound is no number")),
            false => Ok(Self { bound, duals, rows }),
        }
    }
}
