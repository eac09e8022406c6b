//! The examples that no test of the manual runs.

/// How a command begins, and why it is not run.
pub const COMMANDS_NOT_RUN: &[(&str, &str)] = &[
    (
        "cargo install --locked --path adapters/cli",
        "scripts/package.sh installs the program",
    ),
    (
        "cargo install --locked --path adapters/mpi",
        "it is a release build of the program that the tests of adapters/mpi run",
    ),
    (
        "pip install ./adapters/python",
        "scripts/python.sh builds and installs the package",
    ),
    (
        "scripts/fuzz.sh ",
        "it takes minutes, and scripts/test.sh compiles its targets",
    ),
];

/// A page or a folder, a block's language, and why such a block is not run there. An indented block has none.
pub const BLOCKS_NOT_RUN: &[(&str, &str, &str)] = &[
    ("docs/algorithms/", "", "they are formulas"),
    ("docs/reference/architecture.md", "text", "it is a diagram"),
    (
        "docs/results/",
        "sh",
        "they measure for hours, and scripts/test.sh tries the benchmarks on small instances",
    ),
];
