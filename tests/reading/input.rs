//! However a file was saved, it reads as the clean one does.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use minmarg::io::{Cause, read_model};

use crate::{assert_refused, read};

const LP: &str = "\\ Café\nMaximize\n 2 thé + 3 thè\nSubject To\n one: thé + thè <= 1\n\
                  Binaries\n thé thè\nEnd\n";
const QAP: &str = "3\n\n0 1 2\n1 0 3\n2 3 0\n\n0 4 5\n4 0 6\n5 6 0\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn ways_to_save(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let (head, tail) = text.as_bytes().split_at(text.len() / 2);
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        gzip(&utf16(&marked, u16::to_le_bytes)),
        [gzip(head), gzip(tail)].concat(),
        marked.into(),
        text.chars().map(|latin1| latin1 as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.replace(' ', "\u{a0}").into(),
        text.trim_end().into(),
        format!("{text}\x1a").into(),
    ]
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for (name, text) in [("a.lp", LP), ("a.dat", QAP)] {
        let clean = format!("{:?}", read(name, text).unwrap());
        for (way, bytes) in ways_to_save(text).iter().enumerate() {
            let saved = format!("{:?}", read(name, bytes).unwrap());
            assert_eq!(saved, clean, "{name}, way {way}");
        }
    }
}

#[test]
fn the_extension_picks_the_format_in_any_case() {
    for name in ["A.LP", "a.b.Lp.GZ"] {
        assert_eq!(read(name, gzip(LP.as_bytes())).unwrap().rows().len(), 1);
    }
    assert_refused(read("a.txt", LP), None, "must end in .lp or .dat");
    assert_refused(read("a.dat", LP), Some(1), "whole number");
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let variant = QAP.replacen('3', "3 56", 1);
    for (name, text) in [("a.lp", LP), ("a.dat", QAP), ("a.dat", &variant)] {
        for whole in [text.trim_end().into(), gzip(text.as_bytes())] {
            for length in 0..whole.len() {
                assert!(read(name, &whole[..length]).is_err(), "{name} at {length}");
            }
        }
    }
}

#[test]
fn faults_of_the_whole_file_are_named() {
    assert_refused(read("a.lp", " \n"), None, "a.lp: the file is empty");
    assert_refused(read("a.lp", b"PK\x03\x04\0\0"), Some(1), "binary data");
    assert_refused(read("a.lp", &gzip(LP.as_bytes())[..30]), None, "gzip");
    assert_refused(read("a.lp", b"\xff\xfem\0i"), None, "UTF-16");
    let missing = read_model("no/such/file.lp").unwrap_err();
    assert!(matches!(missing.cause, Cause::Io(_)), "{missing}");
}

#[test]
fn damaged_files_give_a_model_or_one_line_of_message() {
    let alphabet = b"+-<>=:[]()*^\\.eE019 \n\r\xc3\xff\x01";
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..2000 {
        let (name, text) = [("a.lp", LP), ("a.dat", QAP)][round % 2];
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.usize(1..6) {
            let at = random.usize(..bytes.len());
            bytes[at] = alphabet[random.usize(..alphabet.len())];
        }
        if let Err(error) = read(name, &bytes) {
            assert!(error.line.is_some(), "{error}");
            assert_eq!(error.to_string().lines().count(), 1, "{error}");
        }
    }
}
