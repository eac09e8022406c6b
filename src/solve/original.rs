//! What outlasts a restart of the root, and how a root asks for one.

use std::cell::RefCell;

use super::simplex::ConcurrentSimplex;
use crate::labelling::Labelling;
use crate::presolve::Encoding;
use crate::program::{Literal, OriginalLiteral};
use crate::run::Status;

pub(super) enum Ending {
    Finished(Status),
    Restart(Restart),
}

/// The program is to be presolved and built anew.
pub(super) struct Restart {
    /// Literals of the program that the incumbent shares with all better solutions.
    pub(super) fixings: Vec<Literal>,
    /// The incumbent, as literals of the model's bits.
    pub(super) hints: Vec<OriginalLiteral>,
}

/// What a run knows of the model's bits, which are the original columns of its program after every restart.
pub(super) struct Original<'a> {
    pub(super) encoding: Encoding<'a>,
    pub(super) labelling: Option<Labelling>,
    /// A partial or whole solution for the first rounding to follow.
    pub(super) hints: Vec<OriginalLiteral>,
    pub(super) concurrent: Option<RefCell<ConcurrentSimplex<'a>>>,
    pub(super) may_restart: bool,
    /// Whether the program is the run's first. Only that one's costs tell the objective's granularity.
    pub(super) is_first: bool,
    /// Whether the columns were ordered before presolve, and so need not be again.
    pub(super) is_ordered: bool,
}
