//! Checks the output paths before the run, so that a typo does not lose the result.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

use minmarg::io::WriteError;

use crate::Failure;

/// Checks that the path can be written, without creating or changing the file.
pub fn require_writable(path: &Path, model: &Path) -> Result<(), Failure> {
    WriteError::check_name(path)?;
    probe(path, model).map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

/// A file that is named on the command line, with its option.
pub type PathOption<'a> = (&'static str, &'a Option<PathBuf>);

/// Refuses an output that cannot be written, or that would overwrite another output or a `kept` file.
pub fn require_distinct(
    outputs: &[PathOption<'_>],
    kept: &[PathOption<'_>],
    model: &Path,
) -> Result<(), Failure> {
    for (at, &(option, path)) in outputs.iter().enumerate() {
        let Some(path) = path else { continue };
        require_writable(path, model)?;
        let Some(file) = canonical_file(path) else {
            continue;
        };
        for (other, other_path) in outputs[..at].iter().chain(kept) {
            if other_path
                .as_deref()
                .and_then(canonical_file)
                .is_some_and(|other_file| other_file == file)
            {
                return Err(format!("{other} and {option} need different files").into());
            }
        }
    }
    Ok(())
}

/// Whether each write replaces the last, which it does not on a pipe, a device or a descriptor.
pub fn is_replaced(path: &Path) -> bool {
    canonical_file(path).is_some()
}

/// The canonical path of a file, which need not exist yet. `None` for pipes, devices and descriptors,
/// which are written in place and so can be shared.
fn canonical_file(path: &Path) -> Option<PathBuf> {
    let path = path::absolute(path).ok()?;
    match fs::metadata(&path) {
        Ok(found) if !found.is_file() || is_descriptor(&path) => None,
        Ok(_) => path.canonicalize().ok(),
        Err(error) if error.kind() != ErrorKind::NotFound => None,
        Err(_) => match fs::read_link(&path) {
            Ok(target) => canonical_file(&path.with_file_name(target)),
            Err(_) => Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)),
        },
    }
}

/// Whether the absolute path, or a link on its way, names an open descriptor. It must lead to a file.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc"]
        .iter()
        .any(|prefix| path.starts_with(prefix))
        || fs::read_link(path).is_ok_and(|target| is_descriptor(&path.with_file_name(target)))
}

fn probe(path: &Path, model: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(found) if found.is_file() => probe_file(path, model),
        // Opening a pipe would wait for its reader, and closing it would give the reader an end of file.
        Ok(_) => Ok(()),
        Err(error) if error.kind() == ErrorKind::NotFound => probe_new(path, model),
        Err(error) => Err(error),
    }
}

fn probe_file(path: &Path, model: &Path) -> io::Result<()> {
    OpenOptions::new().append(true).open(path)?;
    // A descriptor such as /dev/stdout is written in place, and its file may have no name left.
    let Ok(file) = path.canonicalize() else {
        return Ok(());
    };
    if model.canonicalize().is_ok_and(|model| model == file) {
        return Err(io::Error::other("it is the model's own file"));
    }
    if is_descriptor(&path::absolute(path)?) {
        return Ok(());
    }
    probe_folder(&file)
}

fn probe_new(path: &Path, model: &Path) -> io::Result<()> {
    if path.to_string_lossy().ends_with(path::is_separator) {
        return Err(ErrorKind::IsADirectory.into());
    }
    match fs::read_link(path) {
        Ok(target) => probe(&path.with_file_name(target), model),
        Err(_) => probe_folder(&path::absolute(path)?),
    }
}

/// An output is first written to a temporary file in the same folder, so the folder must be writable.
fn probe_folder(file: &Path) -> io::Result<()> {
    let probe = tempfile::tempfile_in(file.parent().unwrap_or(file));
    probe.map(drop).map_err(|error| match error.kind() {
        ErrorKind::NotFound => io::Error::other("its folder does not exist"),
        kind if file.exists() => io::Error::other(format!(
            "its folder takes no temporary file ({kind}); name a file in a folder that can be written"
        )),
        kind => kind.into(),
    })
}
