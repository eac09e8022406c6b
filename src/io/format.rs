//! The formats of models: their names, and how to tell them apart.

use std::fmt;
use std::path::Path;

use super::compression;
use super::families::{max_cut, wcsp};
use super::foreign;
use super::output::Sink;
use super::programs::{lp, mps, opb};
use super::words::{Word, Words};
use crate::choice::impl_choice;
use crate::file::Cause;
use crate::model::Model;

/// The format of a file that holds a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CPLEX LP: `.lp`.
    Lp,
    /// Fixed or free MPS: `.mps`.
    Mps,
    /// The pseudo-Boolean competitions' format: `.opb`.
    Opb,
    /// Quadratic assignment: `.dat`.
    Qaplib,
    /// A Markov random field in OpenGM's HDF5 layout: `.h5` or `.hdf5`.
    Opengm,
    /// A Markov random field, or tomography if it has projections: `.uai` or `.LG`.
    Uai,
    /// Graph matching: `.dd`.
    Dd,
    /// Cell tracking: `.jug`.
    Jug,
    /// Multicut, which has no extension of its own.
    Multicut,
    /// Weighted constraint satisfaction: `.wcsp`.
    Wcsp,
    /// A cost function network: `.cfn`.
    Cfn,
    /// Weighted MaxSAT: `.wcnf`.
    Wcnf,
    /// A graph whose cut is maximised: `.mc` or `.rudy`.
    Maxcut,
    /// A matrix whose quadratic form in 0-1 variables is minimised: `.sparse` or `.qubo`.
    Qubo,
    /// OPB with soft constraints, whose cost is minimised: `.wbo`.
    Wbo,
}

impl_choice!(Format {
    Lp = "lp",
    Mps = "mps",
    Opb = "opb",
    Qaplib = "qaplib" | "dat",
    Opengm = "opengm" | "h5" | "hdf5",
    Uai = "uai",
    Dd = "dd",
    Jug = "jug",
    Multicut = "multicut",
    Wcsp = "wcsp",
    Cfn = "cfn",
    Wcnf = "wcnf",
    Maxcut = "maxcut" | "mc" | "rudy",
    Qubo = "qubo" | "sparse",
    Wbo = "wbo",
});

impl Format {
    /// The format that a file's extension stands for, in any letter case and before any `.gz`, `.bz2`,
    /// `.xz` or `.zst`.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        Some(match extension(path.as_ref())?.as_str() {
            "lp" => Self::Lp,
            "mps" => Self::Mps,
            "opb" => Self::Opb,
            "wbo" => Self::Wbo,
            "dat" => Self::Qaplib,
            "h5" | "hdf5" => Self::Opengm,
            "uai" | "lg" => Self::Uai,
            "dd" => Self::Dd,
            "jug" => Self::Jug,
            "wcsp" => Self::Wcsp,
            "cfn" => Self::Cfn,
            "wcnf" => Self::Wcnf,
            "mc" | "rudy" => Self::Maxcut,
            "sparse" | "qubo" => Self::Qubo,
            _ => return None,
        })
    }

    /// Whether [`write_model`](super::write_model) takes this format.
    pub fn is_writable(self) -> bool {
        matches!(self, Self::Lp | Self::Mps | Self::Opb)
    }

    pub(super) fn write(self, out: &mut Sink<'_>, model: &Model) -> Result<(), Cause> {
        match self {
            Self::Lp => Ok(lp::write(out, model)?),
            Self::Mps => Ok(mps::write(out, model)?),
            Self::Opb => opb::write(out, model),
            _ => Err(Cause::Unsupported(format!(
                "a model can be written as LP, MPS or OPB, but not as {self}"
            ))),
        }
    }

    /// The format that the first line with content belongs to.
    pub(super) fn from_text(text: &str) -> Option<Self> {
        let is_comment = |line: &&str| {
            line.starts_with(['*', '\\', '#'])
                || matches!(line.get(..2).unwrap_or(line), "" | "c" | "c " | "c\t")
        };
        let line = text.lines().map(str::trim).find(|line| !is_comment(line))?;
        let first = line.split([' ', '\t', ':']).next()?.to_ascii_lowercase();
        Some(match first.as_str() {
            _ if is_lp_solve(text) => return None,
            "name" | "rows" | "objsense" => Self::Mps,
            "markov" | "bayes" => Self::Uai,
            "p" if Words::new(line).nth(1).is_some_and(|kind| kind.is("wcnf")) => Self::Wcnf,
            "p" => Self::Dd,
            _ if line.starts_with('{') && text.contains("mustbe") => Self::Cfn,
            "h" => Self::Jug,
            "multicut" => Self::Multicut,
            "min" | "max" if line[3..].trim_start().starts_with(':') && !lp::has_end(text) => {
                Self::Opb
            }
            _ if lp::opens_objective(line) => Self::Lp,
            "soft" => Self::Wbo,
            _ if line.starts_with('[') && line.contains('=') => Self::Wbo,
            _ if line.starts_with(|first: char| "+-~x0123456789".contains(first))
                && line.contains('=') =>
            {
                Self::Opb
            }
            _ if wcsp::has_header(text) => Self::Wcsp,
            _ => return Self::from_numbers(text),
        })
    }

    /// The format of a text that holds only numbers.
    fn from_numbers(text: &str) -> Option<Self> {
        let is_number = |word: Word<'_>| word.text.parse::<f64>().is_ok();
        match max_cut::has_diagonal(text) {
            Some(false) => Some(Self::Maxcut),
            Some(true) => Some(Self::Qubo),
            None => (Words::new(text).take(3).all(is_number)).then_some(Self::Qaplib),
        }
    }
}

/// The title for messages, such as "graph matching". [`Choice::name`](crate::Choice::name) gives `dd`.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lp => "LP",
            Self::Mps => "MPS",
            Self::Opb => "OPB",
            Self::Wbo => "WBO",
            Self::Qaplib => "QAPLIB",
            Self::Opengm => "OpenGM",
            Self::Uai => "UAI",
            Self::Dd => "graph matching",
            Self::Jug => "cell tracking",
            Self::Multicut => "multicut",
            Self::Wcsp => "WCSP",
            Self::Cfn => "CFN",
            Self::Wcnf => "WCNF",
            Self::Maxcut => "max-cut",
            Self::Qubo => "QUBO",
        })
    }
}

pub(super) fn is_lp_solve(text: &str) -> bool {
    foreign::is_lp_solve(text) && !lp::has_end(text)
}

/// The extension before that of any compression, in lower case.
pub(super) fn extension(path: &Path) -> Option<String> {
    let plain = compression::plain_path(path);
    let name = plain.file_name()?.to_string_lossy().to_lowercase();
    Some(name.rsplit_once('.')?.1.to_owned())
}
