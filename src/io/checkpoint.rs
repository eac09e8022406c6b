//! The checkpoint file, whose layout docs/checkpoints.md gives. Multipliers stream through in blocks.
//!
//! They are listed by the model's rows and variables, so the file says nothing of the engine, the
//! decomposition or the number of ranks that made it.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh64::Xxh64;

use super::bytes::{Number, Truncated, put_list, take_list};
use super::error::Cause;
use super::output::regular_file;

const MAGIC: &[u8; 8] = b"minmargC";
const VERSION: u32 = 1;

/// The magic and the version before the first block, and the checksum after the last.
const OPENING: u64 = 12;
const CLOSING: u64 = 8;

impl From<Truncated> for Cause {
    fn from(_: Truncated) -> Self {
        damaged("a part ends early")
    }
}

pub(crate) fn damaged(sign: &str) -> Cause {
    Cause::Malformed(format!("the checkpoint is damaged: {sign}"))
}

/// Which numbers an entry has besides its multiplier.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Planes {
    pub(crate) has_velocity: bool,
    /// The multiplier of the best bound, where that is not the present one's.
    pub(crate) has_best: bool,
}

impl Planes {
    pub(crate) fn bits(self) -> u32 {
        u32::from(self.has_velocity) | u32::from(self.has_best) << 1
    }

    pub(crate) fn from_bits(bits: u32) -> Self {
        Self {
            has_velocity: bits & 1 != 0,
            has_best: bits & 2 != 0,
        }
    }
}

/// A variable in a row. The numbers are in the root's unit.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) variable: u32,
    pub(crate) multiplier: f32,
    pub(crate) velocity: f32,
    pub(crate) best: f32,
}

impl Planes {
    pub(crate) fn put_row(self, row: u32, entries: &[Entry], block: &mut Vec<u8>) {
        row.put(block);
        (entries.len() as u32).put(block);
        for entry in entries {
            entry.variable.put(block);
            entry.multiplier.put(block);
            if self.has_velocity {
                entry.velocity.put(block);
            }
            if self.has_best {
                entry.best.put(block);
            }
        }
    }

    /// Returns the row's number. A number that is not finite reads as 0, which is as valid as any.
    pub(crate) fn take_row(
        self,
        block: &mut &[u8],
        entries: &mut Vec<Entry>,
    ) -> Result<u32, Truncated> {
        let (row, count) = (u32::take(block)?, u32::take(block)?);
        entries.clear();
        for _ in 0..count {
            let variable = u32::take(block)?;
            let mut number = |is_there: bool, otherwise: f32| match is_there {
                true => f32::take(block).map(|own| if own.is_finite() { own } else { 0.0 }),
                false => Ok(otherwise),
            };
            let multiplier = number(true, 0.0)?;
            entries.push(Entry {
                variable,
                multiplier,
                velocity: number(self.has_velocity, 0.0)?,
                best: number(self.has_best, multiplier)?,
            });
        }
        Ok(row)
    }
}

/// Lists of numbers by name. A reader takes those that it knows.
#[derive(Clone, Default)]
pub(crate) struct Notes(Vec<(String, Vec<f64>)>);

impl Notes {
    pub(crate) fn add(&mut self, name: &str, numbers: impl IntoIterator<Item = f64>) {
        self.0.push((name.into(), numbers.into_iter().collect()));
    }

    /// Empty unless the list is there, and all finite.
    pub(crate) fn get(&self, name: &str) -> &[f64] {
        let is_it =
            |note: &&(String, Vec<f64>)| note.0 == name && note.1.iter().all(|own| own.is_finite());
        self.0.iter().find(is_it).map_or(&[], |note| &note.1)
    }
}

/// All of the root's relaxation but its multipliers.
#[derive(Clone)]
pub(crate) struct Root {
    /// A power of two.
    pub(crate) unit: f64,
    /// The best that the multipliers have certified, oriented to be minimised.
    pub(crate) bound: f64,
    pub(crate) planes: Planes,
    pub(crate) schedule: Notes,
}

/// The variables that are not 0, with their values.
pub(crate) type Support = Vec<(u32, f64)>;

#[derive(Clone)]
pub(crate) struct Header {
    pub(crate) fingerprint: u64,
    pub(crate) root: Root,
    pub(crate) solution: Option<Support>,
}

impl Header {
    fn to_bytes(&self) -> Vec<u8> {
        let (mut all, root) = (Vec::new(), &self.root);
        let bytes = &mut all;
        self.fingerprint.put(bytes);
        root.unit.put(bytes);
        root.bound.put(bytes);
        root.planes.bits().put(bytes);
        (root.schedule.0.len() as u32).put(bytes);
        for (name, numbers) in &root.schedule.0 {
            put_list(name.bytes(), bytes);
            put_list(numbers.iter().copied(), bytes);
        }
        if let Some(support) = &self.solution {
            put_list(support.iter().map(|own| own.0), bytes);
            put_list(support.iter().map(|own| own.1), bytes);
        }
        all
    }

    fn from_bytes(bytes: &mut &[u8]) -> Result<Self, Cause> {
        let (fingerprint, unit, bound) = (u64::take(bytes)?, f64::take(bytes)?, f64::take(bytes)?);
        // With these, any finite multiplier times the unit is exact. A substituted cost can reach 1e120.
        let is_power_of_two = (1e-210..1e125).contains(&unit) && unit.to_bits() << 12 == 0;
        if !is_power_of_two || bound.is_nan() {
            return Err(damaged("its unit or its bound is out of range"));
        }
        let (planes, mut schedule) = (Planes::from_bits(u32::take(bytes)?), Notes::default());
        for _ in 0..u32::take(bytes)? {
            schedule.add(
                &String::from_utf8_lossy(&take_list(bytes)?),
                take_list(bytes)?,
            );
        }
        let solution = match bytes.is_empty() {
            true => None,
            false => Some(
                take_list(bytes)?
                    .into_iter()
                    .zip(take_list(bytes)?)
                    .collect(),
            ),
        };
        let root = Root {
            unit,
            bound,
            planes,
            schedule,
        };
        Ok(Self {
            fingerprint,
            root,
            solution,
        })
    }

    /// The solution's value for each of so many variables.
    pub(crate) fn values(&self, count: usize) -> Result<Option<Vec<f64>>, Cause> {
        let Some(support) = &self.solution else {
            return Ok(None);
        };
        let mut values = vec![0.0; count];
        for &(variable, value) in support {
            *(values.get_mut(variable as usize))
                .ok_or_else(|| damaged("a variable is unknown"))? = value;
        }
        Ok(Some(values))
    }
}

/// A whole checkpoint. Its file stays open, so it outlasts being replaced.
pub(crate) struct Checkpoint {
    pub(crate) header: Header,
    file: File,
}

impl Checkpoint {
    /// Reads it once through, and refuses it if it is damaged or of another model.
    pub(crate) fn open(path: &Path, fingerprint: u64) -> Result<Self, Cause> {
        let mut file = File::open(path)?;
        require_whole(&mut file)?;
        let mut header = Vec::new();
        Blocks::new(&file)?.next(&mut header)?;
        let header = Header::from_bytes(&mut &header[..])?;
        if header.fingerprint != fingerprint {
            return Err(Cause::Malformed(
                "the checkpoint belongs to another model".into(),
            ));
        }
        Ok(Self { header, file })
    }

    /// Hands over each block of rows, for [`Planes::take_row`].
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

fn require_whole(file: &mut File) -> Result<(), Cause> {
    let (length, mut buffer) = (file.metadata()?.len(), Vec::new());
    file.take(OPENING).read_to_end(&mut buffer)?;
    let Some(mut rest) = buffer.strip_prefix(MAGIC) else {
        return Err(Cause::Malformed("this is no checkpoint".into()));
    };
    match u32::take(&mut rest)? {
        VERSION => {}
        version => {
            return Err(Cause::Unsupported(format!(
                "the checkpoint has format version {version}, and this release reads version {VERSION}"
            )));
        }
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
        true => Ok(()),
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

    /// Returns false after the last.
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

/// Refuses a path where writing would destroy anything but the checkpoint that the run resumes.
///
/// A path that cannot be written at all passes, and fails when it is.
pub(crate) fn require_vacant(path: &Path, resumed: Option<&Path>) -> Result<(), Cause> {
    let Ok(Some(path)) = regular_file(path) else {
        return Ok(());
    };
    let refuse = |reason: String| Err(Cause::Unsupported(reason));
    let place = |path: &Path| path.canonicalize().ok();
    let is_taken = |path: &Path| fs::metadata(path).is_ok_and(|found| found.len() > 0);
    let (part, resumed) = (part_of(&path), resumed.and_then(place));
    if is_taken(&path) && place(&path) != resumed {
        return refuse(match opens_as_checkpoint(&path) {
            true => {
                "it holds a checkpoint; resume from it, remove it or choose another name".into()
            }
            false => "it exists and is no checkpoint; remove it or choose another name".into(),
        });
    }
    if is_taken(&part) && (!opens_as_checkpoint(&part) || place(&part) == resumed) {
        return refuse(format!("{} is in the way", part.display()));
    }
    Ok(())
}

fn opens_as_checkpoint(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .is_ok()
        && start == *MAGIC
}

fn part_of(path: &Path) -> PathBuf {
    let mut part = path.as_os_str().to_owned();
    part.push(".part");
    part.into()
}

/// Writes a checkpoint beside its path, and moves it there once it is whole.
///
/// That file has a fixed name, so what a killed run leaves behind goes with the next write.
pub(crate) struct Writer {
    path: PathBuf,
    part: PathBuf,
    file: File,
    checksum: Xxh64,
    /// The first failure. Blocks after it are dropped, so that their senders need not know.
    failure: Option<io::Error>,
}

impl Writer {
    pub(crate) fn new(path: &Path, header: &Header) -> Result<Self, Cause> {
        let irregular = || Cause::Unsupported("a checkpoint must be a regular file".into());
        let path = regular_file(path)?.ok_or_else(irregular)?;
        let part = part_of(&path);
        fs::remove_file(&part).ok();
        let mut writer = Self {
            file: OpenOptions::new()
                .read(true)
                .write(true)
                .create_new(true)
                .open(&part)?,
            path,
            part,
            checksum: Xxh64::new(0),
            failure: None,
        };
        writer.write(&[&MAGIC[..], &VERSION.to_le_bytes()].concat());
        writer.add_block(&header.to_bytes());
        Ok(writer)
    }

    pub(crate) fn add_block(&mut self, block: &[u8]) {
        self.write(&(block.len() as u64).to_le_bytes());
        self.write(block);
    }

    fn write(&mut self, bytes: &[u8]) {
        self.checksum.update(bytes);
        if self.failure.is_none() {
            self.failure = self.file.write_all(bytes).err();
        }
    }

    pub(crate) fn finish(mut self, header: Header) -> Result<Checkpoint, Cause> {
        self.write(&self.checksum.digest().to_le_bytes());
        self.failure.take().map_or(Ok(()), Err)?;
        self.file.sync_all()?;
        if let Ok(old) = fs::metadata(&self.path) {
            self.file.set_permissions(old.permissions())?;
        }
        let file = self.file.try_clone()?;
        if !self.has_part() {
            return Err(Cause::Unsupported("another run is writing it too".into()));
        }
        fs::rename(&self.part, &self.path)?;
        Ok(Checkpoint { header, file })
    }

    /// False once another run with the same path has put its own unfinished file in this one's place.
    fn has_part(&self) -> bool {
        let [own, there] = [self.file.metadata(), fs::metadata(&self.part)]
            .map(|found| found.ok().map(|found| (found.len(), found.modified().ok())));
        own == there
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if self.has_part() {
            fs::remove_file(&self.part).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writer_never_publishes_or_removes_the_file_of_another() {
        let folder = tempfile::TempDir::new().unwrap();
        let path = folder.path().join("run");
        let header = |bound: f64| Header {
            fingerprint: 7,
            root: Root {
                unit: 1.0,
                bound,
                planes: Planes::default(),
                schedule: Notes::default(),
            },
            solution: None,
        };
        let begin = |bound: f64| Writer::new(&path, &header(bound)).unwrap();
        let saved = || Checkpoint::open(&path, 7).unwrap().header.root.bound;
        begin(1.0).finish(header(1.0)).unwrap();
        let (first, second) = (begin(2.0), begin(3.0));
        assert!(first.finish(header(2.0)).is_err());
        assert_eq!(saved(), 1.0);
        second.finish(header(3.0)).unwrap();
        assert_eq!(saved(), 3.0);
    }
}
