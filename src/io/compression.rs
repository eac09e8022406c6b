//! Recognises compressed data by its first bytes, and unpacks it.

use std::fmt;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::file::Cause;
use crate::model::memory::Budget;

pub(super) const EXTENSIONS: [&str; 5] = ["gz", "bz2", "xz", "zst", "zstd"];

/// The limits are checked after each so many bytes.
const CHUNK: u64 = 4 << 20;

/// The most that a block of zstd unpacks to.
const ZSTD_BLOCK: u64 = 128 << 10;

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub(super) const SIGNATURE_LENGTH: u64 = 10;

    pub(super) fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // Text can begin with `BZh`, so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', mark @ ..]
                if mark.starts_with(b"1AY&SY") || mark.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            _ => is_skippable_frame(start).then_some(Self::Zstd),
        }
    }

    /// Unpacks all streams, one after the other. `check_size` gets the size so far, and may refuse it.
    ///
    /// The windows of xz and zstd grow with the data, whatever size they declare, so that bounds them too.
    pub(super) fn unpack(
        self,
        stream: impl Read,
        check_size: impl Fn(u64) -> Result<(), Cause>,
    ) -> Result<Vec<u8>, Cause> {
        let stream = BufReader::with_capacity(32 << 10, stream);
        let result = match self {
            Self::Gzip => read_all(MultiGzDecoder::new(stream), 0, check_size),
            Self::Bzip2 => read_all(MultiBzDecoder::new(stream), 0, check_size),
            Self::Xz => read_all(XzReader::new(stream, true), 0, check_size),
            Self::Zstd => unpack_zstd(stream, check_size),
        };
        result.map_err(|cause| match cause {
            Cause::Io(error) if error.kind() != ErrorKind::OutOfMemory && error.raw_os_error().is_none() => {
                let detail = error.to_string().replace('\n', " ");
                Cause::Malformed(format!(
                    "the {self} data is damaged or cut short ({detail}); copy or download the file again"
                ))
            }
            other => other,
        })
    }
}

impl fmt::Display for Compression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        })
    }
}

/// The path without the extension of a compression.
pub(super) fn plain_path(path: &Path) -> PathBuf {
    match path.extension() {
        Some(extension)
            if EXTENSIONS
                .iter()
                .any(|known| extension.eq_ignore_ascii_case(known)) =>
        {
            path.with_extension("")
        }
        _ => path.to_owned(),
    }
}

/// `size` is the stream's length, or 0 if that is unknown.
pub(super) fn read_all(
    mut stream: impl Read,
    size: u64,
    check_size: impl Fn(u64) -> Result<(), Cause>,
) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    (bytes.try_reserve_exact(size as usize)).map_err(io::Error::from)?;
    while (&mut stream).take(CHUNK).read_to_end(&mut bytes)? > 0 {
        check_size(bytes.len() as u64)?;
    }
    Ok(bytes)
}

/// A frame of zstd that holds no data. `pzstd` begins its files with one.
fn is_skippable_frame(start: &[u8]) -> bool {
    matches!(start, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

fn unpack_zstd(
    mut stream: impl BufRead,
    check_size: impl Fn(u64) -> Result<(), Cause>,
) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    while !stream.fill_buf()?.is_empty() {
        let mut head = [0; 8];
        stream.read_exact(&mut head)?;
        if !is_skippable_frame(&head) {
            unpack_frame(head, &mut stream, &mut bytes, &check_size)?;
            continue;
        }
        let length = u64::from_le_bytes(head) >> 32;
        if io::copy(&mut (&mut stream).take(length), &mut io::sink())? < length {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
    }
    Ok(bytes)
}

fn unpack_frame(
    head: [u8; 8],
    rest: impl Read,
    bytes: &mut Vec<u8>,
    check_size: impl Fn(u64) -> Result<(), Cause>,
) -> Result<(), Cause> {
    let mut stream = head.as_slice().chain(rest);
    // A decoder that is used again would allocate the whole window at once.
    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(u64::MAX);
    decoder.init(&mut stream).map_err(io::Error::other)?;
    let is_single_segment = head[4] & 0x20 != 0;
    let window = match is_single_segment {
        true => decoder.content_size(),
        false => (8 + u64::from(head[5] & 7)) << (7 + (head[5] >> 3)),
    };
    let (start, mut reserved) = (bytes.len(), CHUNK);
    while !decoder.is_finished() {
        // The decoder gives out nothing of its window before the frame ends.
        let held = window.min(decoder.blocks_decoded() as u64 * ZSTD_BLOCK);
        check_size(bytes.len() as u64 + held)?;
        if held >= reserved {
            // It panics if it cannot double its buffer.
            reserved *= 2;
            Budget::new(Some(u64::MAX)).require_bytes(reserved + CHUNK)?;
        }
        (decoder.decode_blocks(&mut stream, BlockDecodingStrategy::UptoBlocks(1)))
            .map_err(io::Error::other)?;
        decoder.read_to_end(bytes)?;
    }
    let stated = decoder.get_checksum_from_data();
    if stated.is_some() && stated != decoder.get_calculated_checksum() {
        return Err(io::Error::other("wrong checksum").into());
    }
    if ![0, (bytes.len() - start) as u64].contains(&decoder.content_size()) {
        return Err(io::Error::other("wrong length").into());
    }
    check_size(bytes.len() as u64)
}
