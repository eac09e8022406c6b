//! The one place that writes files: whole, or not at all.

use std::fmt;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::file::{Cause, WriteError, regular_file};

pub(super) type Sink<'a> = BufWriter<&'a mut dyn Write>;

pub(super) fn write(
    path: &Path,
    contents: impl FnOnce(&mut Sink<'_>) -> Result<(), Cause>,
) -> Result<(), WriteError> {
    let fill = |file: &File| {
        if !(path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            return buffered(file, contents);
        }
        let mut encoder = GzEncoder::new(file, Compression::default());
        buffered(&mut encoder, contents)?;
        Ok(encoder.try_finish()?)
    };
    let write = || match regular_file(path)? {
        Some(file) => replace(&file, fill),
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

fn replace(path: &Path, fill: impl FnOnce(&File) -> Result<(), Cause>) -> Result<(), Cause> {
    // Unlike the default of a temporary file, this gives the permissions of any new file.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let file = tempfile::Builder::new().make_in(path.parent().unwrap_or(path), create)?;
    if let Ok(old) = fs::metadata(path) {
        // Renaming would succeed on a write-protected file too.
        OpenOptions::new().append(true).open(path)?;
        file.as_file().set_permissions(old.permissions())?;
    }
    fill(file.as_file())?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(io::Error::from)?;
    Ok(())
}
