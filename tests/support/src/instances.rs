//! Finds the public instances, which are not part of the repository.

use std::io::Write;
use std::path::PathBuf;

/// A path in the collection of public instances, if there is one.
pub fn instances(path: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("MINMARG_INSTANCES");
    if folder.is_none() {
        // The test harness hides what a passing test prints through the macros.
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("a test");
        let note = format!("skipped {test}: MINMARG_INSTANCES is not set\n");
        std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    Some(PathBuf::from(folder?).join(path))
}
