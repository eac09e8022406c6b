//! What a file does not say about itself.

use std::fmt;
use std::path::PathBuf;

use super::Format;
use crate::choice::{Choice, impl_choice};

/// How to read an [`Instance`](super::Instance).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. By default the extension tells it, or else the content.
    pub format: Option<Format>,
    /// What a UAI file's numbers mean. By default they are logs in a `.LG` file, costs in a file
    /// with projections, and otherwise probabilities.
    pub uai_values: Option<UaiValues>,
    /// Where the observed labels of a Markov random field come from.
    pub evidence: Evidence,
    /// The bytes that the model and its solver may take. By default, the free memory.
    pub memory_limit: Option<u64>,
}

/// What an entry `t` of a UAI table means. The sum of the costs is minimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UaiValues {
    /// The cost is `-ln t`, and 0 forbids a tuple.
    Probabilities,
    /// The cost is `-t`, and minus infinity forbids a tuple.
    Logs,
    /// The cost is `t`, and infinity forbids a tuple.
    Costs,
}

impl_choice!(UaiValues {
    Probabilities = "probabilities" | "prob" | "probability",
    Logs = "logs" | "log",
    Costs = "costs" | "cost" | "energy",
});

impl fmt::Display for UaiValues {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A UAI evidence file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// `NAME.uai.evid` beside `NAME.uai`, if it exists.
    #[default]
    Beside,
    /// No evidence.
    Ignored,
    /// This file.
    File(PathBuf),
}
