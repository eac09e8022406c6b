//! Why a file could not be read or written, and where.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::model::ModelError;
use crate::model::memory::{Excess, describe_excess};
use crate::problems::ProblemError;

/// Why a file could not be read. It prints as `file:line: cause`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct ReadError {
    /// The file.
    pub path: PathBuf,
    /// The line at fault, from 1, unless the fault is the whole file's.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: Cause,
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.cause)
    }
}

/// Why a file could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
#[non_exhaustive]
pub struct WriteError {
    /// The file.
    pub path: PathBuf,
    /// What is wrong.
    pub cause: Cause,
}

/// What is wrong with a file. The texts are for people, and may change.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The operating system reported a failure.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The data breaks the rules of its format, or is cut short.
    #[error("{0}")]
    Malformed(String),
    /// The data is valid, but uses something that is not supported.
    #[error("{0}")]
    Unsupported(String),
    /// Neither the name nor the content tells the format.
    #[error("neither the extension nor the content tells the format")]
    UnknownFormat,
    /// A UAI file that is read as probabilities holds a negative or infinite number.
    #[error("{0} is no probability")]
    NotProbability(String),
    /// The model and its solver would take more memory than the limit.
    #[error("{reason}")]
    #[non_exhaustive]
    MemoryLimit {
        /// In bytes. Of a stream, it covers only what was read.
        estimate: u64,
        /// In bytes.
        limit: u64,
        /// Both figures and their cause, for people.
        reason: String,
    },
    /// The data is too large under any limit.
    #[error("{0}")]
    TooLarge(String),
    /// The model refused a number.
    #[error(transparent)]
    Model(#[from] ModelError),
}

impl Cause {
    /// The error of a whole file.
    pub(crate) fn in_file(self, path: &Path) -> ReadError {
        Fault::from(self).locate(path, "")
    }
}

impl From<ProblemError> for Cause {
    fn from(error: ProblemError) -> Self {
        match error {
            ProblemError::Invalid(message) => Self::Malformed(message),
            ProblemError::TooLarge(message) => Self::TooLarge(message),
            ProblemError::Model(error) => Self::Model(error),
            ProblemError::MemoryLimit { estimate, limit } => Self::MemoryLimit {
                estimate,
                limit,
                reason: describe_excess(&estimate, &limit),
            },
        }
    }
}

impl From<Excess> for Cause {
    fn from(excess: Excess) -> Self {
        ProblemError::from(excess).into()
    }
}

/// A cause and its byte offset. Lines are counted only on failure, which keeps the parsers quick.
#[derive(Debug)]
pub(crate) struct Fault {
    offset: Option<usize>,
    cause: Cause,
}

impl Fault {
    pub(crate) fn at(offset: usize, cause: impl Into<Cause>) -> Self {
        Self {
            offset: Some(offset),
            cause: cause.into(),
        }
    }

    pub(crate) fn malformed(offset: usize, message: impl Into<String>) -> Self {
        Self::at(offset, Cause::Malformed(message.into()))
    }

    /// The text ends too early. `lack` says what is missing.
    pub(crate) fn cut_short(offset: usize, lack: impl fmt::Display) -> Self {
        Self::malformed(
            offset,
            format!("the file is cut short: {lack}; copy or write it again"),
        )
    }

    pub(crate) fn unsupported(offset: usize, message: impl Into<String>) -> Self {
        Self::at(offset, Cause::Unsupported(message.into()))
    }

    /// Where the text breaks its format's rules, if that is the cause.
    pub(crate) fn malformed_at(&self) -> Option<usize> {
        self.offset
            .filter(|_| matches!(self.cause, Cause::Malformed(_)))
    }

    /// Whether the text may well be of another format than it was read as.
    pub(crate) fn suggests_other_format(&self) -> bool {
        matches!(self.cause, Cause::Malformed(_) | Cause::UnknownFormat)
    }

    /// Converts the offset of a fault that a parser found in `text[start..]`.
    pub(crate) fn moved_by(mut self, start: usize) -> Self {
        self.offset = self.offset.map(|offset| start + offset);
        self
    }

    /// Adds a likely reason why the text is malformed.
    pub(crate) fn remark(mut self, remark: &str) -> Self {
        if let Cause::Malformed(message) = &mut self.cause {
            *message = format!("{message} ({remark})");
        }
        self
    }

    pub(crate) fn locate(self, path: &Path, text: &str) -> ReadError {
        // A fault at the end belongs to the last line that holds something.
        let line_of = |offset| {
            let before = text.trim_end().bytes().take(offset);
            1 + before.filter(|&byte| byte == b'\n').count()
        };
        ReadError {
            path: path.to_owned(),
            line: self.offset.map(line_of),
            cause: self.cause,
        }
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self {
            offset: None,
            cause,
        }
    }
}

/// A piece of a file as a message shows it: in quotes, on one line, and short.
pub(crate) fn quote(text: &str) -> String {
    let printable = |letter: char| if letter.is_control() { '?' } else { letter };
    let mut letters = text.chars().map(printable);
    let start: String = letters.by_ref().take(60).collect();
    let rest = if letters.next().is_some() { "..." } else { "" };
    format!("`{start}{rest}`")
}
