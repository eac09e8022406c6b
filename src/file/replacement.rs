//! Replaces a file whole or not at all: the new one is written beside it as a *part*, and then renamed.
//!
//! Parts have fixed names, so the next write removes what a killed one left behind.

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};

pub(crate) struct Replacement {
    path: PathBuf,
    part: PathBuf,
    /// Locked, so that others can tell it from the part of a killed write.
    file: File,
    /// Whether the part is the only whole copy.
    must_stay: bool,
}

impl Replacement {
    /// `path` must be no symbolic link. The part is the first of `parts` that no other write uses. If all are
    /// in use, the last is taken over, and its write fails.
    pub(crate) fn new(path: PathBuf, parts: &[PathBuf]) -> io::Result<Self> {
        // Renaming would succeed on a write-protected file too.
        let permissions = match OpenOptions::new().append(true).open(&path) {
            Ok(old) => Some(old.metadata()?.permissions()),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        parts.iter().for_each(|part| remove_if_abandoned(part));
        for (index, part) in parts.iter().enumerate() {
            if index + 1 == parts.len() {
                fs::remove_file(part).ok();
            }
            let mut options = OpenOptions::new();
            let file = match options.read(true).write(true).create_new(true).open(part) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                file => file?,
            };
            // Until it is locked, another write may take it for abandoned.
            if is_in_use(&file) || !is_at(&file, part) {
                continue;
            }
            let replacement = Self {
                path,
                part: part.clone(),
                file,
                must_stay: false,
            };
            // Some file systems have no permissions to set.
            permissions.map(|old| replacement.file.set_permissions(old));
            return Ok(replacement);
        }
        Err(taken())
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// Puts the new file in place and on the disk.
    pub(crate) fn commit(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        if !is_at(&self.file, &self.part) {
            return Err(taken());
        }
        match fs::rename(&self.part, &self.path) {
            Ok(()) => {}
            Err(error) if self.path.is_file() && is_fixed(&error) => self.overwrite()?,
            Err(error) => return Err(error),
        }
        // Not every system can open or sync a folder, and the file is in place either way.
        if let Some(folder) = self.path.parent() {
            File::open(folder).and_then(|handle| handle.sync_all()).ok();
        }
        Ok(())
    }

    fn overwrite(&mut self) -> io::Result<()> {
        let mut old = OpenOptions::new().write(true).open(&self.path)?;
        let copied = (self.file.rewind().and_then(|()| old.set_len(0)))
            .and_then(|()| io::copy(&mut self.file, &mut old))
            .and_then(|_| old.sync_all());
        copied.map_err(|error| {
            self.must_stay = true;
            let remedy = format!("{error}; the whole file is {}", self.part.display());
            io::Error::new(error.kind(), remedy)
        })
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if !self.must_stay && is_at(&self.file, &self.part) {
            fs::remove_file(&self.part).ok();
        }
        self.file.unlock().ok();
    }
}

/// Whether a rename failed because the old file is a mount point, or another user's in a folder such as `/tmp`.
fn is_fixed(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::ResourceBusy | ErrorKind::CrossesDevices | ErrorKind::PermissionDenied
    )
}

fn taken() -> io::Error {
    io::Error::other("another run is writing it too")
}

fn remove_if_abandoned(part: &Path) {
    // Opening a pipe would block.
    if fs::symlink_metadata(part).is_ok_and(|found| found.is_file())
        && let Ok(file) = OpenOptions::new().append(true).open(part)
        && !is_in_use(&file)
        && is_at(&file, part)
    {
        fs::remove_file(part).ok();
    }
}

/// Whether another write has locked the file. If not, this locks it, where the file system has locks.
fn is_in_use(file: &File) -> bool {
    matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

fn is_at(file: &File, path: &Path) -> bool {
    matches!((file.metadata(), fs::metadata(path)), (Ok(a), Ok(b)) if identity(&a) == identity(&b))
}

#[cfg(unix)]
fn identity(file: &Metadata) -> impl Eq {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

#[cfg(not(unix))]
fn identity(file: &Metadata) -> impl Eq {
    (file.len(), file.modified().ok())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn writes_at_one_time_keep_apart_and_remove_abandoned_parts() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let parts = ["a", "b", "c", "d"].map(|name| folder.path().join(name));
        for abandoned in [&parts[0], &parts[3]] {
            fs::write(abandoned, "half").unwrap();
        }
        let [first, second, dropped] = ["first", "second", "dropped"].map(|text| {
            let replacement = Replacement::new(path.clone(), &parts).unwrap();
            replacement.file().write_all(text.as_bytes()).unwrap();
            replacement
        });
        assert!(!path.exists());
        second.commit().unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "second");
        first.commit().unwrap();
        drop(dropped);
        assert_eq!(fs::read_to_string(&path).unwrap(), "first");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
