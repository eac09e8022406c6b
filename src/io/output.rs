//! The one place that writes files: whole, or not at all.

use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use xxhash_rust::xxh64::xxh64;

use super::compression::EXTENSIONS;
use crate::file::{Cause, Replacement, WriteError, regular_file};

/// This many writes to one path can go on at once.
const PARTS: usize = 16;

/// With more of a long name, that of its part would be too long for the file system.
const MOST_NAME_BYTES: usize = 200;

pub(super) type Sink<'a> = BufWriter<&'a mut dyn Write>;

impl WriteError {
    /// Refuses a name that promises a compression which is only read. For the `minmarg` program; it may change.
    #[doc(hidden)]
    pub fn check_name(path: &Path) -> Result<(), Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some(ending) if ending == "zip" || (ending != "gz" && EXTENSIONS.contains(&ending)) => {
                Err(Self {
                    path: path.to_owned(),
                    cause: Cause::Unsupported(format!(
                        "no .{ending} files are written; end the name in .gz to compress it"
                    )),
                })
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn write(
    path: &Path,
    contents: impl FnOnce(&mut Sink<'_>) -> Result<(), Cause>,
) -> Result<(), WriteError> {
    WriteError::check_name(path)?;
    let fill = |file: &File| {
        if !(path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            return buffered(file, contents);
        }
        let mut encoder = GzEncoder::new(file, Compression::default());
        buffered(&mut encoder, contents)?;
        Ok(encoder.try_finish()?)
    };
    let write = || match regular_file(path)? {
        Some(file) => replace(file, fill),
        None => fill(&OpenOptions::new().append(true).open(path)?),
    };
    write().map_err(|cause| WriteError {
        path: path.to_owned(),
        cause,
    })
}

pub(super) fn buffered(
    mut stream: impl Write,
    contents: impl FnOnce(&mut Sink<'_>) -> Result<(), Cause>,
) -> Result<(), Cause> {
    let mut sink: Sink<'_> = BufWriter::with_capacity(1 << 16, &mut stream);
    contents(&mut sink)?;
    Ok(sink.flush()?)
}

/// Prints the shortest text that reads back as the value.
pub(super) struct Number(pub(super) f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0..1e15 if self.0.fract() == 0.0 => fmt::Display::fmt(&(self.0 as i64), f),
            1e-4..1e15 => fmt::Display::fmt(&self.0, f),
            _ => fmt::LowerExp::fmt(&self.0, f),
        }
    }
}

fn replace(path: PathBuf, fill: impl FnOnce(&File) -> Result<(), Cause>) -> Result<(), Cause> {
    let mut name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.len() > MOST_NAME_BYTES {
        name = format!("{:x}", xxh64(name.as_bytes(), 0)).into();
    }
    let part = |number| path.with_file_name(format!(".{name}.minmarg-{number}.part"));
    let parts = Vec::from_iter((0..PARTS).map(part));
    let replacement = Replacement::new(path, &parts)?;
    fill(replacement.file())?;
    Ok(replacement.commit()?)
}
