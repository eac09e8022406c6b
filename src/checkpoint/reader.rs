//! Opens a checkpoint only if it is whole, and streams its blocks.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use xxhash_rust::xxh64::Xxh64;

use super::format::{Header, MAGIC, VERSION, damaged};
use crate::bytes::{Number, Truncated};
use crate::file::Cause;

/// The magic and the version before the first block, and the checksum after the last.
const OPENING: u64 = 12;
const CLOSING: u64 = 8;

/// A complete checkpoint. The file stays open, so it can be read even after its path is replaced.
pub(crate) struct Checkpoint {
    pub(crate) header: Header,
    pub(super) file: File,
}

impl Checkpoint {
    /// Reads the whole file once, and refuses it if it is damaged or belongs to another model.
    pub(crate) fn open(path: &Path, fingerprint: u64) -> Result<Self, Cause> {
        let mut file = File::open(path)?;
        let version = require_whole(&mut file)?;
        let mut header = Vec::new();
        Blocks::new(&file)?.next(&mut header)?;
        let header = Header::from_bytes(&mut &header[..], version)?;
        if header.fingerprint != fingerprint {
            return Err(Cause::Malformed(
                "the checkpoint belongs to another model".into(),
            ));
        }
        Ok(Self { header, file })
    }

    /// Hands over each block of rows, for [`StoredArrays::take_row`](super::StoredArrays::take_row).
    pub(crate) fn each_block(
        &self,
        mut take: impl FnMut(&[u8]) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        let (mut blocks, mut block) = (Blocks::new(&self.file)?, Vec::new());
        blocks.next(&mut block)?;
        while blocks.next(&mut block)? {
            take(&block)?;
        }
        Ok(())
    }
}

/// Checks the magic, the version and the checksum. Returns the version.
fn require_whole(file: &mut File) -> Result<u32, Cause> {
    let (length, mut buffer) = (file.metadata()?.len(), Vec::new());
    file.take(OPENING).read_to_end(&mut buffer)?;
    let Some(mut rest) = buffer.strip_prefix(MAGIC) else {
        return Err(Cause::Malformed("this is no checkpoint".into()));
    };
    let version = u32::take(&mut rest)?;
    if !(1..=VERSION).contains(&version) {
        return Err(Cause::Unsupported(format!(
            "the checkpoint has format version {version}, and this release reads version 1 to {VERSION}"
        )));
    }
    let (mut checksum, mut body) = (
        Xxh64::new(0),
        file.take(length.saturating_sub(OPENING + CLOSING)),
    );
    while !buffer.is_empty() {
        checksum.update(&buffer);
        buffer.clear();
        (&mut body).take(1 << 20).read_to_end(&mut buffer)?;
    }
    file.read_to_end(&mut buffer)?;
    match buffer == checksum.digest().to_le_bytes() {
        true => Ok(version),
        false => Err(damaged("its checksum is wrong")),
    }
}

struct Blocks<'a> {
    reader: BufReader<&'a File>,
    left: u64,
}

impl<'a> Blocks<'a> {
    fn new(mut file: &'a File) -> io::Result<Self> {
        file.seek(SeekFrom::Start(OPENING))?;
        Ok(Self {
            left: file.metadata()?.len().saturating_sub(OPENING + CLOSING),
            reader: BufReader::new(file),
        })
    }

    /// Returns false after the last block.
    fn next(&mut self, block: &mut Vec<u8>) -> Result<bool, Cause> {
        if self.left == 0 {
            return Ok(false);
        }
        let mut length = [0; 8];
        self.reader.read_exact(&mut length)?;
        let length = u64::from_le_bytes(length);
        self.left = (self.left.checked_sub(length.saturating_add(8))).ok_or(Truncated)?;
        block.resize(length as usize, 0);
        self.reader.read_exact(block)?;
        Ok(true)
    }
}
