//! Finds an OpenGM model's group in an HDF5 file, and reads its datasets as lists of numbers.

use hdf5_pure::File;

use super::hdf5::{self, damaged};
use crate::file::Cause;
use crate::model::footprint::BYTES_PER_NUMBER;
use crate::model::memory::Budget;

pub(in crate::io) fn is_hdf5(bytes: &[u8]) -> bool {
    hdf5_pure::is_hdf5_bytes(bytes)
}

/// The group that holds the model.
pub(super) struct Archive {
    file: File,
    group: String,
    size: u64,
    budget: Budget,
}

impl Archive {
    pub(super) fn open(bytes: Vec<u8>, budget: Budget) -> Result<Self, Cause> {
        if !is_hdf5(&bytes) {
            let verdict = if bytes.is_empty() {
                "empty"
            } else {
                "not HDF5"
            };
            return Err(Cause::Malformed(format!("the file is {verdict}")));
        }
        let size = bytes.len() as u64;
        let file = hdf5::open(bytes)?;
        let mut groups = file.root().groups().map_err(damaged)?;
        groups.retain(|group| file.dataset(&format!("{group}/header")).is_ok());
        if groups.iter().any(|group| group == "gm") {
            groups.retain(|group| group == "gm");
        }
        match <[String; 1]>::try_from(groups) {
            Ok([group]) => Ok(Self {
                file,
                group,
                size,
                budget,
            }),
            Err(groups) if groups.is_empty() => Err(Cause::Malformed(
                "the HDF5 file holds no OpenGM model: no group has a `header`; save the model with OpenGM".into(),
            )),
            Err(_) => Err(Cause::Unsupported(
                "the HDF5 file holds several models, and none is named `gm`; give the one to solve that name".into(),
            )),
        }
    }

    pub(super) fn integers(&self, name: &str) -> Result<Cursor<u64>, Cause> {
        self.read(name, hdf5_pure::Dataset::read_u64)
    }

    pub(super) fn floats(&self, name: &str) -> Result<Cursor<f64>, Cause> {
        self.read(name, hdf5_pure::Dataset::read_f64)
    }

    /// OpenGM leaves out a dataset that would be empty.
    pub(super) fn integers_if(&self, is_needed: bool, name: &str) -> Result<Cursor<u64>, Cause> {
        if is_needed {
            self.integers(name)
        } else {
            Ok(Cursor::default())
        }
    }

    fn read<T>(
        &self,
        name: &str,
        read: impl Fn(&hdf5_pure::Dataset) -> Result<Vec<T>, hdf5_pure::Error>,
    ) -> Result<Cursor<T>, Cause> {
        let dataset = self.file.dataset(&format!("{}/{name}", self.group));
        let dataset = dataset.map_err(|error| damaged(format!("`{name}`: {error}")))?;
        let claim = hdf5::claim(&dataset, name, self.size)?;
        (self.budget).require_bytes(claim.saturating_mul(BYTES_PER_NUMBER))?;
        Ok(Cursor {
            name: name.to_owned(),
            numbers: read(&dataset).map_err(damaged)?,
            at: 0,
        })
    }
}

/// Walks a dataset.
#[derive(Default)]
pub(super) struct Cursor<T> {
    name: String,
    numbers: Vec<T>,
    at: usize,
}

impl<T: Copy> Cursor<T> {
    pub(super) fn take(&mut self, count: u64) -> Result<&[T], Cause> {
        let taken = usize::try_from(count)
            .ok()
            .and_then(|count| self.numbers[self.at..].get(..count));
        let taken = taken
            .ok_or_else(|| Cause::Malformed(format!("the dataset `{}` is cut short", self.name)))?;
        self.at += taken.len();
        Ok(taken)
    }

    pub(super) fn next(&mut self) -> Result<T, Cause> {
        Ok(self.take(1)?[0])
    }

    pub(super) fn finish(self) -> Result<(), Cause> {
        if self.at == self.numbers.len() {
            return Ok(());
        }
        Err(Cause::Malformed(format!(
            "the dataset `{}` holds more than the header states",
            self.name
        )))
    }
}

impl Cursor<u64> {
    pub(super) fn indices(&mut self, count: u64) -> Result<Vec<usize>, Cause> {
        let narrow = |&number: &u64| usize::try_from(number).unwrap_or(usize::MAX);
        Ok(self.take(count)?.iter().map(narrow).collect())
    }
}
