//! Imports point one way, as `docs/reference/architecture.md` says.

use std::fs;
use std::path::{Path, PathBuf};

/// Each module of a folder may import only from those before it, and from what the folder's `mod.rs` defines.
const LAYERS: [(&str, &str); 4] = [
    (
        "",
        "numerics bytes union_find vsids choice clock model problems file run lp mixed products program propagation presolve bdd checkpoint \
         relaxation search labelling portfolio heuristics ascent tightening direct solve distributed io",
    ),
    (
        "relaxation/lagrangean",
        "decomposition scale linear_row duals context certificate index_map engines methods fractional \
         node checkpointing driver host_copy root cluster_root",
    ),
    (
        "mixed",
        "literal cut witness program domain presolve lazy relaxation submitter cuts heuristics cdcl components tree \
         portfolio local_search lns carry_over obbt root_bound linear_problem linear_bound search samples tests",
    ),
    (
        "solve",
        "plan linearised start pipeline simplex original root tree branch_and_bound recovery bounding runs relaxed problem incremental summary explain",
    ),
];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries
            .flat_map(|entry| files(entry.unwrap().path()))
            .collect(),
        Err(_) => Vec::from_iter(
            path.extension()
                .is_some_and(|own| own == "rs")
                .then_some(path),
        ),
    }
}

/// The file without its comments and its tests, which may use what they like.
fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap()
        .lines();
    String::from_iter(
        lines
            .filter(|line| !line.trim().starts_with("//"))
            .map(|line| format!("{line} ")),
    )
}

/// The first name of each path that follows the prefix, and of each in a list after it.
fn names_after(prefix: &str, code: &str) -> Vec<String> {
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
    let starts = code
        .match_indices(prefix)
        .filter(|(at, _)| !code[..*at].ends_with("::"));
    starts
        .flat_map(|(at, _)| names(&code[at + prefix.len()..]))
        .collect()
}

#[test]
fn each_module_imports_only_from_those_below_it() {
    for (folder, layers) in LAYERS {
        let (root, mut count) = (
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("src")
                .join(folder),
            0,
        );
        let layers = Vec::from_iter(layers.split(' '));
        let parent = code(&root.join(if folder.is_empty() {
            "lib.rs"
        } else {
            "mod.rs"
        }));
        // A name is a module, or something that the folder takes from one.
        let layer = |name: &str| {
            let provides = |module: &&str| {
                *module == name
                    || names_after(&format!("use {module}::"), &parent)
                        .iter()
                        .any(|own| own == name)
            };
            layers.iter().position(provides)
        };
        let absolute = format!("crate/{folder}/")
            .replace("//", "/")
            .replace('/', "::");
        for file in files(root.clone()) {
            let path = file.strip_prefix(&root).unwrap().with_extension("");
            let parts = Vec::from_iter(
                path.iter()
                    .map(|part| part.to_str().unwrap())
                    .filter(|&part| part != "mod"),
            );
            if parts.is_empty()
                || parts == ["lib"]
                || parts
                    .iter()
                    .any(|part| ["tests", "conformance"].contains(part))
            {
                continue;
            }
            let own =
                layer(parts[0]).unwrap_or_else(|| panic!("`{}` has no place in LAYERS", parts[0]));
            let code = code(&file);
            for import in [absolute.clone(), "super::".repeat(parts.len())]
                .iter()
                .flat_map(|prefix| names_after(prefix, &code))
            {
                assert!(
                    layer(&import) <= Some(own),
                    "{} imports {import}",
                    file.display()
                );
                count += usize::from(layer(&import).is_some());
            }
        }
        assert!(
            count > layers.len(),
            "only {count} imports were found in `{folder}`"
        );
    }
}
