//! Turns text, however it was saved, into UTF-8 with `\n` line ends and plain blanks.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::memchr;

use super::error::Cause;

/// DOS tools end a file with this character.
const END_OF_FILE: char = '\x1a';

pub(super) fn decode(mut bytes: Vec<u8>) -> Result<String, Cause> {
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

pub(super) fn normalize(mut text: String) -> String {
    if memchr(b'\r', text.as_bytes()).is_some() {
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
