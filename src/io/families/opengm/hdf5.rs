//! Opens HDF5 data, and checks the sizes that a damaged file claims before they are allocated.

use std::sync::atomic::{AtomicU64, Ordering};

use hdf5_pure::{Dataset, File, FormatError, Source};

use crate::file::Cause;

/// Deflate packs data about this much at best, so a longer dataset is not in the file.
const MAX_PACKING: u64 = 1100;

/// A sound file is read a few times over at most. Index nodes that share their children would be
/// read without end.
const MAX_PASSES: u64 = 100;
const MIN_ALLOWANCE: u64 = 4 << 20;

pub(super) fn open(bytes: Vec<u8>) -> Result<File, Cause> {
    let allowance = (bytes.len() as u64 * MAX_PASSES).max(MIN_ALLOWANCE).into();
    File::from_source(Metered { bytes, allowance }).map_err(damaged)
}

/// How many numbers reading the dataset allocates, unless a file of this size cannot hold them.
pub(super) fn claim(dataset: &Dataset, name: &str, file_size: u64) -> Result<u64, Cause> {
    let width = dataset.element_size().map_err(damaged)?;
    if !(1..=8).contains(&width) {
        return Err(damaged(format!("`{name}` claims numbers of {width} bytes")));
    }
    let count = |shape: Vec<u64>| shape.into_iter().fold(1, u64::saturating_mul);
    let length = count(dataset.shape().map_err(damaged)?);
    let chunk = dataset.chunk_shape().map_err(damaged)?.map(count);
    let claim = length.max(chunk.unwrap_or(0));
    let packing = if chunk.is_some() { MAX_PACKING } else { 1 };
    if claim.saturating_mul(width) / packing > file_size {
        return Err(damaged(format!("`{name}` claims {claim} numbers")));
    }
    if chunk.is_some() {
        let chunks = dataset.chunks().map_err(damaged)?;
        let sizes = chunks.iter().map(|chunk| chunk.storage_size);
        let stored = sizes.fold(0, u64::saturating_add);
        if stored > file_size {
            return Err(damaged(format!("`{name}` claims chunks of {stored} bytes")));
        }
    }
    Ok(claim)
}

pub(super) fn damaged(detail: impl ToString) -> Cause {
    let detail = detail.to_string().replace(char::is_control, "?");
    Cause::Malformed(format!(
        "the HDF5 data is damaged or cut short ({detail}); copy or download the file again"
    ))
}

struct Metered {
    bytes: Vec<u8>,
    /// The bytes that may still be read.
    allowance: AtomicU64,
}

impl Source for Metered {
    fn len(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        let fault = |reason: &str| FormatError::Source(reason.into());
        let spend = |left: u64| left.checked_sub(buffer.len().max(1) as u64);
        (self
            .allowance
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend))
        .map_err(|_| fault("its parts refer to each other without end"))?;
        let rest = usize::try_from(offset)
            .ok()
            .and_then(|at| self.bytes.get(at..));
        let bytes = rest.and_then(|rest| rest.get(..buffer.len()));
        buffer.copy_from_slice(bytes.ok_or_else(|| fault("a part lies beyond the end"))?);
        Ok(())
    }
}
