//! The checkpoint file, whose layout docs/guide/checkpoints.md gives. Multipliers stream through in blocks.
//!
//! They are listed by the model's rows and variables, so the file says nothing of the engine, the
//! decomposition or the number of ranks that made it.

use std::sync::Arc;

use super::Tightening;
use crate::bytes::{Number, Truncated, put_list, take_list};
use crate::file::Cause;

pub(super) const MAGIC: &[u8; 8] = b"minmargC";

/// The newest version. A file has the oldest one that can hold it.
pub(super) const VERSION: u32 = 2;

impl From<Truncated> for Cause {
    fn from(_: Truncated) -> Self {
        damaged("a part ends early")
    }
}

pub(crate) fn damaged(sign: &str) -> Cause {
    Cause::Malformed(format!("the checkpoint is damaged: {sign}"))
}

/// Which numbers an entry has besides its multiplier.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StoredArrays {
    pub(crate) has_velocity: bool,
    /// The multiplier of the best bound, where that differs from the current multiplier.
    pub(crate) has_best: bool,
}

impl StoredArrays {
    pub(crate) fn bits(self) -> u32 {
        u32::from(self.has_velocity) | u32::from(self.has_best) << 1
    }

    pub(crate) fn from_bits(bits: u32) -> Self {
        Self {
            has_velocity: bits & 1 != 0,
            has_best: bits & 2 != 0,
        }
    }
}

/// A variable in a row. The numbers are in the root's unit.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) variable: u32,
    pub(crate) multiplier: f32,
    pub(crate) velocity: f32,
    pub(crate) best: f32,
}

impl StoredArrays {
    pub(crate) fn put_row(self, row: u32, entries: &[Entry], block: &mut Vec<u8>) {
        row.put(block);
        (entries.len() as u32).put(block);
        for entry in entries {
            entry.variable.put(block);
            entry.multiplier.put(block);
            if self.has_velocity {
                entry.velocity.put(block);
            }
            if self.has_best {
                entry.best.put(block);
            }
        }
    }

    /// Returns the row's number. A value that is not finite reads as 0, since any multipliers give a
    /// valid bound.
    pub(crate) fn take_row(
        self,
        block: &mut &[u8],
        entries: &mut Vec<Entry>,
    ) -> Result<u32, Truncated> {
        let (row, count) = (u32::take(block)?, u32::take(block)?);
        entries.clear();
        for _ in 0..count {
            let variable = u32::take(block)?;
            let mut number = |is_there: bool, otherwise: f32| match is_there {
                true => f32::take(block).map(|value| if value.is_finite() { value } else { 0.0 }),
                false => Ok(otherwise),
            };
            let multiplier = number(true, 0.0)?;
            entries.push(Entry {
                variable,
                multiplier,
                velocity: number(self.has_velocity, 0.0)?,
                best: number(self.has_best, multiplier)?,
            });
        }
        Ok(row)
    }
}

/// Lists of numbers by name. A reader ignores the names that it does not know.
#[derive(Clone, Default)]
pub(crate) struct Notes(Vec<(String, Vec<f64>)>);

impl Notes {
    pub(crate) fn add(&mut self, name: &str, numbers: impl IntoIterator<Item = f64>) {
        self.0.push((name.into(), numbers.into_iter().collect()));
    }

    /// Empty unless the list is there, and all finite.
    pub(crate) fn get(&self, name: &str) -> &[f64] {
        let is_it = |note: &&(String, Vec<f64>)| {
            note.0 == name && note.1.iter().all(|value| value.is_finite())
        };
        self.0.iter().find(is_it).map_or(&[], |note| &note.1)
    }
}

/// All of the root's relaxation but its multipliers.
#[derive(Clone)]
pub(crate) struct RootState {
    /// A power of two.
    pub(crate) unit: f64,
    /// The best verifiable bound of the multipliers, oriented to be minimised.
    pub(crate) bound: f64,
    pub(crate) arrays: StoredArrays,
    pub(crate) schedule: Notes,
}

/// The variables that are not 0, with their values.
pub(crate) type Support = Vec<(u32, f64)>;

#[derive(Clone)]
pub(crate) struct Header {
    pub(crate) fingerprint: u64,
    pub(crate) root: RootState,
    pub(crate) solution: Option<Support>,
    pub(crate) tightening: Option<Arc<Tightening>>,
}

impl Header {
    pub(super) fn version(&self) -> u32 {
        1 + u32::from(self.tightening.is_some())
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let (mut all, root) = (Vec::new(), &self.root);
        let bytes = &mut all;
        self.fingerprint.put(bytes);
        root.unit.put(bytes);
        root.bound.put(bytes);
        root.arrays.bits().put(bytes);
        (root.schedule.0.len() as u32).put(bytes);
        for (name, numbers) in &root.schedule.0 {
            put_list(name.bytes(), bytes);
            put_list(numbers.iter().copied(), bytes);
        }
        if let Some(tightening) = &self.tightening {
            tightening.put(bytes);
        }
        if let Some(support) = &self.solution {
            put_list(support.iter().map(|entry| entry.0), bytes);
            put_list(support.iter().map(|entry| entry.1), bytes);
        }
        all
    }

    pub(super) fn from_bytes(bytes: &mut &[u8], version: u32) -> Result<Self, Cause> {
        let (fingerprint, unit, bound) = (u64::take(bytes)?, f64::take(bytes)?, f64::take(bytes)?);
        // With these, any finite multiplier times the unit is exact. A substituted cost can reach 1e120.
        let is_power_of_two = (1e-210..1e125).contains(&unit) && unit.to_bits() << 12 == 0;
        if !is_power_of_two || bound.is_nan() {
            return Err(damaged("its unit or its bound is out of range"));
        }
        let (arrays, mut schedule) = (StoredArrays::from_bits(u32::take(bytes)?), Notes::default());
        for _ in 0..u32::take(bytes)? {
            schedule.add(
                &String::from_utf8_lossy(&take_list(bytes)?),
                take_list(bytes)?,
            );
        }
        let tightening = (version >= 2)
            .then(|| Tightening::take(bytes))
            .transpose()?;
        let solution = match bytes.is_empty() {
            true => None,
            false => Some(
                take_list(bytes)?
                    .into_iter()
                    .zip(take_list(bytes)?)
                    .collect(),
            ),
        };
        let root = RootState {
            unit,
            bound,
            arrays,
            schedule,
        };
        Ok(Self {
            fingerprint,
            root,
            solution,
            tightening: tightening.map(Arc::new),
        })
    }

    /// The solution as a dense vector.
    pub(crate) fn values(&self, count: usize) -> Result<Option<Vec<f64>>, Cause> {
        let Some(support) = &self.solution else {
            return Ok(None);
        };
        let mut values = vec![0.0; count];
        for &(variable, value) in support {
            *(values.get_mut(variable as usize))
                .ok_or_else(|| damaged("a variable is unknown"))? = value;
        }
        Ok(Some(values))
    }
}
