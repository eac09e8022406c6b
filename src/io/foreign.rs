//! Names the kinds of file that are not read, each with a remedy.

use super::compression::Compression;
use super::words::Words;
use crate::file::Cause;

const EXTRACT: &str = "extract the file from it";
const UNPACK: &str = "unpack it, or compress it with gzip, bzip2, xz or zstd";
const EXPORT: &str = "write the model as LP or MPS, or the solution as plain text";
const SAVE_AS_TEXT: &str = "save it as plain text";
const DOWNLOAD: &str = "download the raw file";
const TRANSLATE: &str = "have its own tool write the model as LP or MPS";

/// A kind of file, and what to do with it.
#[derive(Clone, Copy)]
pub(super) struct Foreign(&'static str, &'static str);

pub(super) const LP_SOLVE: Foreign = Foreign(
    "lp_solve's format, not CPLEX LP",
    "convert it with `lp_solve -parse FILE -wfmps OUT.mps`",
);

impl From<Foreign> for Cause {
    fn from(Foreign(kind, remedy): Foreign) -> Self {
        Self::Unsupported(format!("this is {kind}; {remedy}"))
    }
}

/// Recognises a binary file by the signature of its unpacked bytes.
pub(super) fn binary(bytes: &[u8]) -> Option<Foreign> {
    let holds =
        |part: &[u8]| memchr::memmem::find(&bytes[..bytes.len().min(1 << 16)], part).is_some();
    Some(match bytes {
        // A file in a tar archive may have any name, and the name comes first.
        _ if matches!(bytes.get(257..265), Some(b"ustar\x0000" | b"ustar  \0")) => {
            Foreign("a tar archive", EXTRACT)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => {
            if holds(b"xl/workbook")
                || holds(b"xl/worksheets/")
                || holds(b"opendocument.spreadsheet")
            {
                Foreign("a spreadsheet", EXPORT)
            } else if holds(b"word/document") || holds(b"opendocument.text") {
                Foreign("a word processor's document", SAVE_AS_TEXT)
            } else {
                Foreign("a zip archive", EXTRACT)
            }
        }
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Foreign("a 7z archive", EXTRACT),
        [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => Foreign("a RAR archive", EXTRACT),
        [0x5d, 0, 0, ..] => Foreign("compressed in the old .lzma format", UNPACK),
        [0x1f, 0x9d | 0xa0, ..] => Foreign("compressed in the old .Z format", UNPACK),
        [b'L', b'Z', b'I', b'P', 0 | 1, ..] => Foreign("compressed with lzip", UNPACK),
        [4, 0x22, 0x4d, 0x18, ..] | [2, 0x21, 0x4c, 0x18, ..] => {
            Foreign("compressed with LZ4", UNPACK)
        }
        [0x89, b'L', b'Z', b'O', ..] => Foreign("compressed with lzop", UNPACK),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Foreign("an old Excel spreadsheet or Word document", EXPORT)
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Foreign("text in UTF-32", "save it as UTF-8")
        }
        [0, 5, 0x16, 7, ..] => Foreign(
            "a file of macOS metadata",
            "give the file whose name lacks the `._`",
        ),
        _ if bytes.starts_with(b"%PDF-") => Foreign("a PDF document", EXPORT),
        _ if bytes.starts_with(b"MATLAB 5.0 MAT-file") => Foreign("a MATLAB data file", EXPORT),
        _ if bytes.starts_with(b"\x93NUMPY") => Foreign("a NumPy array", EXPORT),
        _ if bytes.starts_with(b"minmargC") && holds(b"\0") => Foreign(
            "a minmarg checkpoint",
            "give it beside its model, to resume from or as a certificate",
        ),
        _ if Compression::of(bytes).is_some() => Foreign("compressed twice", "unpack it once"),
        _ => return None,
    })
}

/// Recognises a file that was expected to be HDF5.
pub(super) fn instead_of_hdf5(bytes: &[u8]) -> Option<Foreign> {
    binary(bytes).or_else(|| substitute(&String::from_utf8_lossy(&bytes[..bytes.len().min(1000)])))
}

/// Recognises, in a refused text, a stand-in for the file that the user meant, such as a failed download.
pub(super) fn substitute(text: &str) -> Option<Foreign> {
    let start = String::from_iter(text.trim_start().chars().take(1000)).to_ascii_lowercase();
    let is_markup = |tag: &&str| start.starts_with('<') && start.contains(tag);
    Some(match () {
        _ if ["<!doctype html", "<html", "<head>", "<body"]
            .iter()
            .any(is_markup) =>
        {
            Foreign("an HTML page, as a failed download leaves", DOWNLOAD)
        }
        _ if is_markup(&"<error>") || start.starts_with("404: not found") => {
            Foreign("a web server's error message", DOWNLOAD)
        }
        _ if start.starts_with("version https://git-lfs") => {
            Foreign("a Git LFS pointer", "fetch the file with `git lfs pull`")
        }
        _ if start.starts_with("/annex/objects/") => {
            Foreign("a git-annex pointer", "fetch the file with `git annex get`")
        }
        _ if start.starts_with("{\\rtf") => Foreign("an RTF document", SAVE_AS_TEXT),
        _ => return None,
    })
}

/// Recognises a text that was refused as a model, by its first lines.
pub(super) fn model(text: &str) -> Option<Foreign> {
    let start = text.trim_start();
    let solutions = [
        "# minmarg solution",
        "# minmarg answer",
        "# Solution for model",
        "Model status",
        "solution status:",
    ];
    let (first, mut rest) = Words::new(text).lines().find(|line| !line.0.is("c"))?;
    let second = rest.next().map_or("", |word| word.text);
    Some(match (first.text, second) {
        _ if solutions.iter().any(|mark| start.starts_with(mark))
            || start.lines().next()?.contains(" - objective ")
            || (start.starts_with('<') && start.contains("<CPLEXSolution")) =>
        {
            Foreign("a solution, not a model", "give the model first")
        }
        ("p", "cnf") => Foreign(
            "a SAT formula in DIMACS CNF",
            "write it as WCNF, with `h` before each clause and no line `p`",
        ),
        ("g3", "0" | "1") => Foreign("AMPL's .nl format", TRANSLATE),
        _ if start.starts_with("<?xml") => Foreign("an XML document", TRANSLATE),
        _ => return None,
    })
}

/// Recognises a text that was refused as a model, by an extension that no supported format has.
pub(super) fn named(extension: &str) -> Option<Foreign> {
    Some(match extension {
        "mod" | "ampl" | "gmpl" => Foreign("a model in AMPL, MathProg or OPL", TRANSLATE),
        "gms" => Foreign("a model in GAMS", TRANSLATE),
        "zpl" => Foreign("a model in ZIMPL", TRANSLATE),
        "mzn" | "fzn" => Foreign("a model in MiniZinc or FlatZinc", TRANSLATE),
        "cip" => Foreign("a model in SCIP's CIP format", TRANSLATE),
        "csv" | "tsv" => Foreign("a table, not a model", "write the model as LP or MPS"),
        "sol" | "mst" => Foreign("a solution, not a model", "give the model first"),
        _ => return None,
    })
}

/// Whether a text without a line `End` has what lp_solve's format has and OPB lacks.
pub(super) fn is_lp_solve(text: &str) -> bool {
    let start = text.trim_start();
    if start.starts_with("/*") || start.starts_with("//") {
        return text.contains(';') && !text.contains("subject to") && !text.contains("s.t.");
    }
    let Some((sense, rest)) = start.split_once(':') else {
        return false;
    };
    let senses = ["min", "max", "minimize", "maximize", "minimise", "maximise"];
    let is_sense = |keyword: &&str| sense.trim_end().eq_ignore_ascii_case(keyword);
    if !senses.iter().any(is_sense) || !rest.contains(';') || has_opb_marks(text) {
        return false;
    }
    // As in `3x`, but not in `3e2`.
    let joins_number_and_name = |word: &str| {
        word.starts_with(|first: char| first.is_ascii_digit())
            && word.contains(char::is_alphabetic)
            && word.parse::<f64>().is_err()
            && !word.ends_with(['e', 'E'])
    };
    let is_declaration = |statement: &str| {
        let first = statement.split_whitespace().next().unwrap_or_default();
        let sections = ["int", "bin", "sec", "sin", "free", "sos1", "sos2"];
        !statement.contains('=')
            && sections
                .iter()
                .any(|section| first.eq_ignore_ascii_case(section))
    };
    sense.trim_end().len() > 3
        || [":", "/*", "//"].iter().any(|mark| rest.contains(mark))
        || rest.split(';').skip(1).any(is_declaration)
        || (rest.split(|letter: char| letter.is_whitespace() || "+-*<>=;".contains(letter)))
            .any(joins_number_and_name)
}

/// Whether a text that reads as OPB could also be lp_solve's, where variables are continuous.
pub(super) fn may_be_lp_solve(text: &str) -> bool {
    text.trim_start().starts_with(['m', 'M']) && text.contains(';') && !has_opb_marks(text)
}

fn has_opb_marks(text: &str) -> bool {
    let is_comment = |line: &str| {
        line.split(';')
            .any(|part| part.trim_start().starts_with('*'))
    };
    text.contains('~') || (text.lines().any(is_comment) && !text.contains("*/"))
}
