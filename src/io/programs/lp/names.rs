//! Finds where a name ends, 16 bytes at a time.

use crate::io::words::span;

/// The format's limit on a name. Longer ones are read, but looking ahead stops here.
const MAX_NAME: usize = 255;

/// Whether the byte continues a name. It has no branches, so that it runs on many bytes at once.
#[inline(always)]
pub(super) fn is_in_name(byte: u8) -> bool {
    let is_among = |first: u8, last: u8| byte.wrapping_sub(first) <= last - first;
    let is_sign = is_among(b'*', b'+') | (byte == b'-');
    let is_mark = (byte == b':') | (byte == b'\\') | (byte == b'^') | (byte == 0x7f);
    !((byte <= b' ') | is_sign | is_among(b'<', b'>') | is_mark)
}

#[inline(always)]
pub(super) fn name_length(bytes: &[u8]) -> usize {
    let mut length = 0;
    loop {
        let step = match bytes[length..].first_chunk() {
            Some(chunk) => span_in_chunk(chunk),
            None => span(&bytes[length..], is_in_name),
        };
        length += step;
        if step < 16 {
            break;
        }
    }
    if bytes.get(length).is_some_and(|&byte| byte > b' ')
        && let Some(end) = end_of_subscript(bytes, length)
    {
        return end + span(&bytes[end..], is_in_name);
    }
    length
}

/// How many bytes at the start are in a name. This loop is vectorised reliably, unlike `array::map`.
#[inline(always)]
fn span_in_chunk(chunk: &[u8; 16]) -> usize {
    let mut stops = [0; 16];
    for at in 0..16 {
        stops[at] = if is_in_name(chunk[at]) { 0 } else { u8::MAX };
    }
    u128::from_le_bytes(stops).trailing_zeros() as usize / 8
}

/// Where the brackets close, if the operator at `stop` is inside them, as in `x[-1,a:b]`.
fn end_of_subscript(bytes: &[u8], stop: usize) -> Option<usize> {
    bytes[..stop]
        .iter()
        .find(|byte| matches!(byte, b'[' | b'('))?;
    let mut depth = 0;
    for (at, &byte) in bytes.iter().enumerate().take(MAX_NAME) {
        if byte <= b' ' || (at == stop && depth <= 0) {
            break;
        }
        depth += i32::from(matches!(byte, b'[' | b'(')) - i32::from(matches!(byte, b']' | b')'));
        if at > stop && depth == 0 {
            return Some(at + 1);
        }
    }
    None
}
