//! The one place that writes files: whole, or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;

pub(super) fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    match regular_file(path)? {
        Some(file) => replace(&file, contents),
        None => (OpenOptions::new().append(true).open(path)?).write_all(contents),
    }
}

/// The file, old or new, that the path leads to. A device, a pipe or an open descriptor has none.
fn regular_file(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let folder = path.parent().unwrap_or(&path).canonicalize()?;
        // A redirected /dev/stdout leads on to a regular file, which its owner still holds open.
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match fs::symlink_metadata(&path) {
            Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
            Ok(found) => return Ok(found.is_file().then_some(path)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Some(path)),
            Err(error) => return Err(error),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Unlike the default of a temporary file, this gives the permissions of any new file.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut file = tempfile::Builder::new().make_in(path.parent().unwrap_or(path), create)?;
    if let Ok(old) = fs::metadata(path) {
        // Renaming would succeed on a write-protected file too.
        OpenOptions::new().append(true).open(path)?;
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(contents)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
