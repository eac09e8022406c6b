//! Which program wrote a file. Its habits settle what the format leaves open.

use super::lexer::Lexer;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Producer {
    Gurobi,
    Highs,
    Pulp,
    Pyomo,
    Scip,
    Unknown,
}

impl Producer {
    /// By the comments before the objective.
    pub(super) fn of(text: &str) -> Self {
        let signed = |comment: &str| {
            let begins = |start: &str| comment.starts_with(start);
            Some(match () {
                () if begins("LP format - for model browsing") => Self::Gurobi,
                () if begins("File written by HiGHS") => Self::Highs,
                () if begins("SCIP STATISTICS") => Self::Scip,
                () if begins("* Source Pyomo") => Self::Pyomo,
                () if begins("* ") && comment.ends_with(" *\\") => Self::Pulp,
                () => return None,
            })
        };
        preamble(text).find_map(signed).unwrap_or(Self::Unknown)
    }

    /// Whether it writes any name as it is, with blanks around each operator.
    pub(super) fn writes_any_name(self) -> bool {
        matches!(self, Self::Gurobi | Self::Scip)
    }

    /// Whether it indents every name in a list of variables, and no heading.
    pub(super) fn indents_names(self) -> bool {
        !matches!(self, Self::Pulp | Self::Unknown)
    }
}

/// The comments before the objective, without their backslashes.
pub(super) fn preamble(text: &str) -> impl Iterator<Item = &str> {
    let lines = text[..Lexer::new(text).offset].lines();
    lines.filter_map(|line| Some(line.trim().strip_prefix('\\')?.trim_start()))
}
