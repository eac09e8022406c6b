//! The lines that open the sections of an MPS file.

use super::card::Card;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    /// Before any section.
    Start,
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    /// A section that must be empty, with the name of what it holds.
    Unsupported(&'static str),
    End,
    /// After a `NAME` that follows the end.
    Appendix,
    /// Branching priorities after the end, as some of MIPLIB's files have them.
    Priorities,
}

impl Section {
    pub(super) fn named(keyword: &str) -> Option<Self> {
        let mut buffer = [0; 16];
        let letters = buffer.get_mut(..keyword.len())?;
        letters.copy_from_slice(keyword.as_bytes());
        letters.make_ascii_uppercase();
        Some(match &*letters {
            b"NAME" => Self::Name,
            b"OBJSENSE" | b"OBJSENS" => Self::Sense,
            b"OBJNAME" => Self::ObjectiveName,
            b"ROWS" | b"LAZYCONS" | b"USERCUTS" => Self::Rows,
            b"COLUMNS" => Self::Columns,
            b"RHS" => Self::RightSides,
            b"RANGES" => Self::Ranges,
            b"BOUNDS" => Self::Bounds,
            b"ENDATA" => Self::End,
            b"QUADOBJ" | b"QMATRIX" | b"QSECTION" | b"QCMATRIX" => {
                Self::Unsupported("quadratic terms")
            }
            b"CSECTION" => Self::Unsupported("conic constraints"),
            b"SOS" | b"SETS" => Self::Unsupported("SOS constraints"),
            b"INDICATORS" => Self::Unsupported("indicator constraints"),
            b"GENCONS" => Self::Unsupported("general constraints"),
            b"PWL" | b"PWLOBJ" | b"PWLNAM" | b"PWLCON" => {
                Self::Unsupported("piecewise-linear functions")
            }
            _ => return None,
        })
    }

    /// In the free layout a line of data need not be indented, and may begin with a name like `RHS`.
    #[inline]
    pub(super) fn opened_by(card: &Card<'_>, current: Self) -> Option<Self> {
        let fields = card.fields();
        match (current, fields) {
            (Self::End, [word]) if word.is("importances") => return Some(Self::Priorities),
            (Self::Priorities, [_, _]) => return None,
            _ => {}
        }
        let is_outside = !current.has_data();
        if fields.len() > 1 && card.is_indented() && !is_outside {
            return None;
        }
        Self::named(fields[0].text).filter(|section| match section {
            Self::Name => is_outside || (current == Self::Sense && !card.is_indented()),
            Self::Unsupported("conic constraints") => true,
            _ => fields.len() <= 2,
        })
    }

    pub(super) fn has_data(self) -> bool {
        !matches!(self, Self::Start | Self::Name) && !self.is_after_end()
    }

    pub(super) fn is_after_end(self) -> bool {
        matches!(self, Self::End | Self::Appendix | Self::Priorities)
    }

    /// What a line of this section holds.
    pub(super) fn expectation(self) -> &'static str {
        match self {
            Self::Start | Self::Name => "`NAME`, `OBJSENSE` or `ROWS`",
            Self::Sense => "`MIN` or `MAX`",
            Self::ObjectiveName => "the name of the objective's row",
            Self::Rows => "a row's type and name",
            Self::Columns => "a column, then one or two pairs of a row and a number",
            Self::RightSides | Self::Ranges => "one or two pairs of a row and a number",
            Self::Bounds => "a type of bound, a column and a number",
            Self::Priorities => "a column and its priority",
            Self::Unsupported(_) | Self::End | Self::Appendix => "nothing after `ENDATA`",
        }
    }
}
