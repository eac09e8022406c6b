//! Finds the public instances, which are not part of the repository.

use std::env;
use std::io::Write;
use std::path::PathBuf;

/// A path in the collection of public instances, or `None` with a note if there is no collection.
///
/// # Panics
///
/// If the collection lacks the path, or if there is no collection and `MINMARG_REQUIRE_INSTANCES` is set.
#[track_caller]
pub fn instances(path: &str) -> Option<PathBuf> {
    let Some(folder) = env::var_os("MINMARG_INSTANCES") else {
        assert!(
            env::var_os("MINMARG_REQUIRE_INSTANCES").is_none(),
            "MINMARG_REQUIRE_INSTANCES is set, but MINMARG_INSTANCES is not"
        );
        // The test harness hides what a passing test prints through the macros.
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("a test");
        let note = format!("skipped {test}: MINMARG_INSTANCES is not set\n");
        std::io::stderr().write_all(note.as_bytes()).unwrap();
        return None;
    };
    let path = PathBuf::from(folder).join(path);
    assert!(path.exists(), "the instances lack {}", path.display());
    Some(path)
}
