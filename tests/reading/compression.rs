//! Compressed files read as plain ones do, within the same limits.

use std::fs;
use std::io::{self, Read, Write};

use lzma_rust2::{XzOptions, XzWriter};
use minmarg::io::{
    Cause, Format, Instance, ReadError, ReadOptions, read_model, read_solution, write_model,
};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::samples::{LP, SAMPLES, UAI};
use super::{assert_refused, load, read};

type Packer = fn(&[u8]) -> Vec<u8>;

const PACKERS: [(&str, Packer); 4] = [("gz", gzip), ("bz2", bzip2), ("xz", xz), ("zst", zstd)];

fn drain(mut stream: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    bytes
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    drain(flate2::read::GzEncoder::new(
        bytes,
        flate2::Compression::fast(),
    ))
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    drain(bzip2::read::BzEncoder::new(
        bytes,
        bzip2::Compression::fast(),
    ))
}

pub fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = XzWriter::new(Vec::new(), XzOptions::with_preset(0)).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

fn within(limit: Option<u64>, stream: impl Read) -> Result<Instance, ReadError> {
    let mut options = ReadOptions::default();
    options.memory_limit = limit;
    Instance::read_from(stream, "a.lp", &options)
}

fn problem(instance: Result<Instance, ReadError>) -> String {
    format!("{:?}", instance.unwrap().problem())
}

/// Repeats its bytes without end.
struct Endless(Vec<u8>, usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&self.0[self.1..]).read(buffer)?;
        self.1 = (self.1 + count) % self.0.len();
        Ok(count)
    }
}

#[test]
fn every_format_reads_in_one_stream_or_several() {
    for (name, text) in SAMPLES {
        let (head, tail) = text.as_bytes().split_at(text.len() / 2);
        for (extension, pack) in PACKERS {
            let several = [pack(b""), pack(head), pack(tail)].concat();
            for bytes in [pack(text.as_bytes()), several] {
                for name in [&format!("{name}.{extension}"), name, "-"] {
                    assert_eq!(problem(load(name, &bytes)), problem(load(name, text)));
                }
            }
        }
    }
}

#[test]
fn the_extension_before_that_of_the_compression_counts() {
    for name in ["a.dat.bz2", "a.DAT.XZ", "a.dat.zst", "a.dat.zstd"] {
        assert_refused(read(name, LP), Some(1), "(the content looks like LP)");
    }
}

#[test]
fn no_plain_file_is_written_under_the_name_of_a_compression() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["bz2", "xz", "zst", "zstd", "ZSTD", "zip"] {
        let path = folder.path().join(format!("a.lp.{extension}"));
        let error = write_model(&path, &Default::default(), Format::Lp).unwrap_err();
        assert!(
            error.to_string().contains("in .gz") && !path.exists(),
            "{error}"
        );
    }
}

#[test]
fn files_of_the_usual_tools_read() {
    let optimum = |name| {
        let model = read_model(format!("tests/reading/files/{name}")).unwrap();
        minmarg::solve(&model, &Default::default())
            .unwrap()
            .objective()
    };
    assert_eq!(optimum("a.mps.bz2"), Some(31.25));
    let model = read_model("tests/reading/files/infeasible.opb.xz").unwrap();
    assert_eq!((model.variables().len(), model.rows().len()), (120, 4));
}

#[test]
fn padding_and_skippable_frames_are_passed() {
    let skippable = b"\x50\x2a\x4d\x18\x04\0\0\0abcd".to_vec();
    for bytes in [
        [skippable.clone(), zstd(LP.as_bytes()), skippable].concat(),
        [xz(b""), vec![0; 8], xz(LP.as_bytes()), vec![0; 4]].concat(),
    ] {
        assert_eq!(problem(load("a", bytes)), problem(load("a", LP)));
    }
}

#[test]
fn solutions_and_evidence_may_be_compressed() {
    for (extension, pack) in PACKERS {
        let folder = tempfile::tempdir().unwrap();
        let [field, evidence, solution] =
            [("a.uai", UAI), ("a.uai.evid", "1 0 1"), ("a.sol", "x2 1")].map(|(name, text)| {
                let path = folder.path().join(format!("{name}.{extension}"));
                fs::write(&path, pack(text.as_bytes())).unwrap();
                path
            });
        let instance = Instance::read(field, &ReadOptions::default()).unwrap();
        assert_eq!(instance.evidence(), Some(&*evidence));
        let model = read("a.opb", "+1 x1 +1 x2 >= 1 ;").unwrap();
        assert_eq!(read_solution(solution, &model).unwrap(), [0.0, 1.0]);
    }
}

#[test]
fn data_that_is_cut_or_changed_is_never_misread() {
    let clean = problem(load("a.lp", LP));
    for (extension, pack) in PACKERS {
        let whole = pack(LP.as_bytes());
        for at in 0..whole.len() {
            assert!(load("a.lp", &whole[..at]).is_err(), "{extension} at {at}");
            let mut changed = whole.clone();
            changed[at] ^= 1;
            match load("a.lp", changed) {
                Err(error) => assert_eq!(error.to_string().lines().count(), 1, "{error}"),
                read => assert_eq!(problem(read), clean, "{extension} at {at}"),
            }
        }
        for bytes in [
            [&whole, &whole[..20]].concat(),
            [&whole, &b"more text"[..]].concat(),
        ] {
            assert_refused(load("a.lp", bytes), None, "damaged or cut short");
        }
    }
}

#[test]
fn data_without_end_stops_at_the_memory_limit() {
    for (_, pack) in PACKERS {
        let error = within(Some(1_000_000), Endless(pack(&[b' '; 1 << 16]), 0)).unwrap_err();
        assert!(matches!(error.cause, Cause::MemoryLimit { .. }), "{error}");
    }
}

#[test]
fn a_window_takes_memory_only_as_it_fills() {
    // Both declare more than 1 GB.
    for name in ["wide-window.lp.xz", "wide-window.lp.zst"] {
        let file = fs::File::open(format!("tests/reading/files/{name}")).unwrap();
        assert_eq!(problem(within(Some(100_000), file)), problem(load("a", LP)));
    }
    // A frame of zstd with a window of 2 TB, and blocks of 128 KiB of blanks.
    let frame = b"\x28\xb5\x2f\xfd\x00\xf8".chain(Endless(b"\x02\x00\x10 ".to_vec(), 0));
    assert_refused(
        within(Some(1_000_000), frame),
        None,
        "the zstd data expands to",
    );
}
