//! The one place that opens input. It unpacks it within the memory limit, and gives parsers plain text.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use memchr::{memchr, memchr2};

use super::compression::{Compression, read_all};
use super::decoding::{decode, normalize};
use super::foreign;
use crate::file::{Cause, Fault, ReadError};
use crate::model::memory::{Budget, describe};

/// Begins a terminal's colour code.
const ESCAPE: u8 = 0x1b;

/// Reading and solving take at least this many bytes of memory for each byte of the file.
const MEMORY_PER_BYTE: u64 = 4;

/// Filling the free memory takes many seconds. So unless the user sets a limit, compressed data may
/// pass this size only while it expands less than [`MAX_EXPANSION`] times. Gzipped models expand
/// 5 to 40 times.
const HARMLESS_SIZE: u64 = 250_000_000;
const MAX_EXPANSION: u64 = 100;

/// A file's bytes, unpacked.
pub(super) struct Source<'a> {
    pub(super) path: &'a Path,
    pub(super) bytes: Vec<u8>,
}

/// A file's text, which is neither empty nor binary.
pub(super) struct Text<'a> {
    pub(super) path: &'a Path,
    pub(super) content: String,
}

impl<'a> Source<'a> {
    pub(super) fn open(path: &'a Path, budget: Budget) -> Result<Self, ReadError> {
        let read = || {
            let file = File::open(path)?;
            let found = file.metadata()?;
            if found.is_dir() {
                let message = "this is a folder; name a file in it";
                return Err(io::Error::new(io::ErrorKind::IsADirectory, message).into());
            }
            load(file, if found.is_file() { found.len() } else { 0 }, budget)
        };
        let bytes = read().map_err(|cause| cause.in_file(path))?;
        Ok(Self { path, bytes })
    }

    pub(super) fn drain(
        stream: impl Read,
        path: &'a Path,
        budget: Budget,
    ) -> Result<Self, ReadError> {
        let bytes = load(stream, 0, budget).map_err(|cause| cause.in_file(path))?;
        Ok(Self { path, bytes })
    }

    pub(super) fn into_text(self) -> Result<Text<'a>, ReadError> {
        let path = self.path;
        if let Some(kind) = foreign::binary(&self.bytes) {
            return Err(Cause::from(kind).in_file(path));
        }
        let content = normalize(decode(self.bytes).map_err(|cause| cause.in_file(path))?);
        let text = Text { path, content };
        text.parse(|text| match memchr2(0, ESCAPE, text.as_bytes()) {
            Some(offset) if memchr(0, text.as_bytes()).is_none() => Err(Fault::malformed(
                offset,
                "this is a terminal's colour code; save the text without colours",
            )),
            Some(offset) => Err(Fault::malformed(
                offset,
                "this is binary data, not text; give a model or a solution in a text format",
            )),
            None if text.trim_start().is_empty() => Err(Fault::malformed(
                0,
                "the file is empty; check the step that wrote it",
            )),
            None => Ok(()),
        })?;
        Ok(text)
    }
}

impl Text<'_> {
    pub(super) fn parse<T>(
        &self,
        parser: impl FnOnce(&str) -> Result<T, Fault>,
    ) -> Result<T, ReadError> {
        parser(&self.content).map_err(|fault| match foreign::substitute(&self.content) {
            Some(kind) => Cause::from(kind).in_file(self.path),
            None => fault.locate(self.path, &self.content),
        })
    }
}

/// `size` is the stream's length, or 0 if that is unknown.
fn load(mut stream: impl Read, size: u64, budget: Budget) -> Result<Vec<u8>, Cause> {
    let mut start = Vec::new();
    (&mut stream)
        .take(Compression::SIGNATURE_LENGTH)
        .read_to_end(&mut start)?;
    let stream = start.as_slice().chain(stream);
    let Some(compression) = Compression::of(&start) else {
        let check_size = |read: u64| require_room("the file holds", read.max(size), budget.bytes());
        check_size(0)?;
        return read_all(stream, size, check_size);
    };
    let packed = Cell::new(0);
    let check_size = |read: u64| {
        let expansion = read / packed.get().max(1);
        let expected = read.max(size.saturating_mul(expansion));
        if expansion >= MAX_EXPANSION && read > HARMLESS_SIZE && !budget.is_chosen() {
            let subject = format!("the {compression} data expands {expansion} times, to");
            return require_room(&subject, expected, HARMLESS_SIZE * MEMORY_PER_BYTE);
        }
        // The start of a file may pack better than the rest.
        let is_sure = read > HARMLESS_SIZE || read.saturating_mul(MEMORY_PER_BYTE) > budget.bytes();
        let size = if is_sure { expected } else { read };
        require_room(
            &format!("the {compression} data expands to"),
            size,
            budget.bytes(),
        )
    };
    compression.unpack(Counted(stream, &packed), check_size)
}

fn require_room(subject: &str, size: u64, limit: u64) -> Result<(), Cause> {
    let estimate = size.saturating_mul(MEMORY_PER_BYTE);
    if estimate <= limit {
        return Ok(());
    }
    let [size, needed, most] = [size, estimate, limit].map(describe);
    Err(Cause::MemoryLimit {
        estimate,
        limit,
        reason: format!(
            "{subject} {size} or more: it would take about {needed} of memory, and the limit is {most}"
        ),
    })
}

/// Counts the bytes that are read.
struct Counted<'a, R>(R, &'a Cell<u64>);

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.set(self.1.get() + count as u64);
        Ok(count)
    }
}
