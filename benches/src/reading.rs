//! Times the LP and MPS readers against HiGHS's, on the same plain files.
//!
//! Each read has a process of its own, so that its peak memory is its own.

use std::fs;
use std::path::Path;
use std::time::Instant;

use minmarg::Model;
use minmarg::io::{Format, read_model, write_model};
use minmarg::problems::Qap;
use minmarg_oracle::Highs;

use crate::collection::instances;
use crate::{Failure, USAGE, child};

/// The command by which this program starts itself for one read.
pub const CHILD: &str = "read-once";

const REPEATS: usize = 3;

/// Sizes of generated QAPs. The second has ten times the nonzeros of the first.
const SIZES: [usize; 2] = [22, 39];
const QUICK_SIZES: [usize; 2] = [8, 14];

const PUBLIC: [&str; 4] = [
    "miplib/fast0507.mps.gz",
    "miplib/nw04.mps.gz",
    "mrf/uai-prob/pdb1i24.uai.gz",
    "tracking/ct_000.jug.gz",
];

#[derive(Clone, Copy)]
struct Read {
    seconds: f64,
    /// Not a number where the system does not tell it.
    megabytes: f64,
    columns: f64,
}

pub fn compare(arguments: &[String]) -> Result<(), Failure> {
    let (sizes, public) = match arguments {
        [] => (SIZES, &PUBLIC[..]),
        [flag] if flag == "--quick" => (QUICK_SIZES, &[][..]),
        _ => return Err(USAGE.into()),
    };
    println!(
        "| Model | Nonzeros | Format | minmarg (s) | HiGHS (s) | Ratio | minmarg (MB) | HiGHS (MB) |"
    );
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    for path in public.iter().filter_map(|path| instances(path)) {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        race(
            name.split('.').next().unwrap_or_default(),
            &read_model(&path)?,
        )?;
    }
    let [small, large] = [qap(sizes[0])?, qap(sizes[1])?];
    let before = race(&format!("QAP of size {}", sizes[0]), &small)?;
    let after = race(&format!("QAP of size {}", sizes[1]), &large)?;
    let growth = large.nonzero_count() as f64 / small.nonzero_count() as f64;
    println!("\nAt {growth:.1} times the nonzeros:");
    for ((format, before), (_, after)) in before.into_iter().zip(after) {
        let (time, memory) = (
            after.seconds / before.seconds,
            after.megabytes / before.megabytes,
        );
        println!("- {format} takes {time:.1} times the time and {memory:.1} times the memory.");
    }
    Ok(())
}

fn qap(size: usize) -> Result<Model, Failure> {
    let matrix = |step: i64| (0..(size * size) as i64).map(|at| at * step % 97).collect();
    Ok(Qap::new(size, matrix(31), matrix(59))?.to_model()?)
}

/// Prints one line for each format, and returns our reads.
fn race(name: &str, model: &Model) -> Result<Vec<(Format, Read)>, Failure> {
    let folder = tempfile::tempdir()?;
    let mut reads = Vec::new();
    for (format, file) in [(Format::Lp, "model.lp"), (Format::Mps, "model.mps")] {
        let path = folder.path().join(file);
        write_model(&path, model, format)?;
        let (ours, peer) = (best_read("minmarg", &path)?, best_read("highs", &path)?);
        if ours.columns != peer.columns {
            return Err(format!("the readers disagree on {name} as {format}").into());
        }
        println!(
            "| {name} | {} | {format} | {:.3} | {:.3} | {:.1} | {:.0} | {:.0} |",
            model.nonzero_count(),
            ours.seconds,
            peer.seconds,
            peer.seconds / ours.seconds,
            ours.megabytes,
            peer.megabytes,
        );
        reads.push((format, ours));
    }
    Ok(reads)
}

fn best_read(reader: &str, path: &Path) -> Result<Read, Failure> {
    let read = |_| -> Result<Read, Failure> {
        let [seconds, megabytes, columns] =
            child::numbers(|command| command.args([CHILD, reader]).arg(path))?;
        Ok(Read {
            seconds,
            megabytes,
            columns,
        })
    };
    let reads: Vec<Read> = (0..REPEATS).map(read).collect::<Result<_, _>>()?;
    (reads
        .into_iter()
        .min_by(|a, b| a.seconds.total_cmp(&b.seconds)))
    .ok_or_else(|| "no read".into())
}

/// Reads once, and prints the seconds, the peak megabytes and the columns.
pub fn measure(arguments: &[String]) -> Result<(), Failure> {
    let [reader, path] = arguments else {
        return Err(USAGE.into());
    };
    let start = Instant::now();
    let (columns, seconds) = if reader == "highs" {
        let highs = Highs::read(Path::new(path))?;
        (highs.size()[0], start.elapsed().as_secs_f64())
    } else {
        let model = read_model(path)?;
        (model.variables().len(), start.elapsed().as_secs_f64())
    };
    println!(
        "{seconds} {} {columns}",
        peak_megabytes().unwrap_or(f64::NAN)
    );
    Ok(())
}

pub fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let rest = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(rest.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
