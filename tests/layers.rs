//! Imports point one way, as `docs/architecture.md` says.

use std::fs;
use std::path::{Path, PathBuf};

/// Each module of the library may import only from those before it.
const LAYERS: &str = "model problems io run presolve bdd decomposition dual primal search portfolio \
                      strategy ascent distributed verification relaxed solver dispatch warm summary lib";

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries
            .flat_map(|entry| files(entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path],
    }
}

/// The first name of each path that begins with `crate::`, and of each in a list after it.
fn imports(source: &str) -> Vec<String> {
    let code = String::from_iter(source.lines().filter(|line| !line.trim().starts_with("//")));
    let name = |path: &str| {
        String::from_iter(
            path.trim()
                .chars()
                .take_while(|&c| c.is_alphanumeric() || c == '_'),
        )
    };
    let names = |rest: &str| match rest.strip_prefix('{') {
        Some(list) => Vec::from_iter(list[..list.find('}').unwrap()].split(',').map(name)),
        None => vec![name(rest)],
    };
    let paths = code.split("crate::").skip(1);
    paths
        .flat_map(names)
        .filter(|name| !name.is_empty())
        .collect()
}

#[test]
fn each_module_imports_only_from_those_below_it() {
    let (source, mut count) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), 0);
    let layer = |name: &str| {
        let place = LAYERS.split(' ').position(|own| own == name);
        place.unwrap_or_else(|| panic!("`{name}` has no place in LAYERS"))
    };
    for file in files(source.clone())
        .iter()
        .filter(|file| file.extension() == Some("rs".as_ref()))
    {
        let top = file.strip_prefix(&source).unwrap().iter().next().unwrap();
        let own = layer(top.to_str().unwrap().trim_end_matches(".rs"));
        for import in imports(&fs::read_to_string(file).unwrap()) {
            assert!(layer(&import) <= own, "{} imports {import}", file.display());
            count += 1;
        }
    }
    assert!(count > 100, "only {count} imports were found");
}
