//! The one place that opens input. Parsers get UTF-8 with `\n` line ends, however it was saved.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::error::{Cause, Fault};
use super::memory;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Reading and solving take at least this many bytes of memory for each byte of text.
const MEMORY_PER_BYTE: u64 = 4;

/// DOS tools end a file with this character.
const END_OF_FILE: char = '\x1a';

pub(super) fn load(path: &Path) -> Result<String, Cause> {
    let limit = memory::available() / MEMORY_PER_BYTE;
    let mut bytes = read_up_to(File::open(path)?, limit)?;
    if bytes.starts_with(&GZIP_MAGIC) {
        bytes = read_up_to(MultiGzDecoder::new(&bytes[..]), limit).map_err(blame_gzip)?;
    }
    Ok(normalize(decode(bytes)?))
}

/// Refuses what no format can mean.
pub(super) fn require_text(text: &str) -> Result<(), Fault> {
    if text.trim_start().is_empty() {
        return Err(Cause::Malformed("the file is empty".into()).into());
    }
    match text.find('\0') {
        Some(offset) => Err(Fault::malformed(offset, "this is binary data, not text")),
        None => Ok(()),
    }
}

fn read_up_to(source: impl Read, limit: u64) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    if source.take(limit).read_to_end(&mut bytes)? as u64 == limit {
        return Err(Cause::TooLarge(format!(
            "the file holds more than {} of text, which is too much for the free memory",
            memory::describe(limit)
        )));
    }
    Ok(bytes)
}

fn blame_gzip(cause: Cause) -> Cause {
    match cause {
        Cause::Io(error) if error.kind() != io::ErrorKind::OutOfMemory => {
            Cause::Malformed(format!("the gzip data is damaged or cut short ({error})"))
        }
        other => other,
    }
}

fn decode(mut bytes: Vec<u8>) -> Result<String, Cause> {
    // Every format begins with ASCII, so zero bytes give away UTF-16 that has no mark.
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [1..=127, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    bytes.drain(..mark);
    if encoding == UTF_8 {
        return Ok(String::from_utf8(bytes).unwrap_or_else(|error| repair(error.as_bytes())));
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
    text.map(String::from)
        .ok_or_else(|| Cause::Malformed("the UTF-16 text is damaged or cut short".into()))
}

/// Reads stray bytes as Windows-1252. Unlike a replacement character, that keeps names distinct.
fn repair(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn normalize(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if !text.is_ascii() && text.contains(is_exotic_blank) {
        text = text.replace(is_exotic_blank, " ");
    }
    text.truncate(text.trim_end_matches(END_OF_FILE).len());
    text
}

/// No-break spaces and their like, and the byte-order marks that joining files leaves inside.
pub(super) fn is_exotic_blank(letter: char) -> bool {
    !letter.is_ascii() && (letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}'))
}
