//! Times the LP and MPS readers against HiGHS's, on the same plain files.
//!
//! Each read has a process of its own, so that its peak memory is its own.

use std::path::Path;
use std::time::Instant;

use minmarg::Model;
use minmarg::io::{Format, read_model, write_model};
use minmarg::problems::Qap;
use minmarg_benches::table::heading;
use minmarg_benches::{Failure, Options};
use minmarg_oracle::Highs;

use crate::child;
use crate::collection::{instances, name};
use crate::peers::HIGHS;

/// The command by which this program starts itself for one read.
pub const CHILD: &str = "read-once";

const REPEATS: usize = 3;

/// Paths within the collection, and generated QAPs. The second of those has ten times the nonzeros of the first.
const MODELS: [&str; 6] = [
    "miplib/fast0507.mps.gz",
    "miplib/nw04.mps.gz",
    "mrf/uai-prob/pdb1i24.uai.gz",
    "tracking/ct_000.jug.gz",
    "qap22",
    "qap39",
];

#[derive(Clone, Copy)]
struct Read {
    seconds: f64,
    /// Not a number where the system does not tell it.
    megabytes: f64,
    columns: f64,
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let titles =
        "Model | Format | Nonzeros | minmarg, s | HiGHS, s | Ratio | minmarg, MB | HiGHS, MB";
    let mut table = heading(titles, 2);
    for path in options.select(MODELS, |path| name(path))? {
        if let Some(size) = path.strip_prefix("qap") {
            table += &rows(path, &qap(size.parse()?)?)?;
        } else if let Some(file) = instances(path) {
            table += &rows(name(path), &read_model(file)?)?;
        }
    }
    options.publish("reading", &table, &[HIGHS])
}

fn qap(size: usize) -> Result<Model, Failure> {
    let matrix = |step: i64| (0..(size * size) as i64).map(|at| at * step % 97).collect();
    Ok(Qap::new(size, matrix(31), matrix(59))?.to_model()?)
}

/// One for each format.
fn rows(name: &str, model: &Model) -> Result<String, Failure> {
    let folder = tempfile::tempdir()?;
    let mut rows = String::new();
    for (format, file) in [(Format::Lp, "model.lp"), (Format::Mps, "model.mps")] {
        let path = folder.path().join(file);
        write_model(&path, model, format)?;
        let (ours, peer) = (best_read("minmarg", &path)?, best_read("highs", &path)?);
        if ours.columns != peer.columns {
            return Err(format!("the readers disagree on {name} as {format}").into());
        }
        rows += &format!(
            "| {name} | {format} | {} | {:.3} | {:.3} | {:.1} | {:.0} | {:.0} |\n",
            model.nonzero_count(),
            ours.seconds,
            peer.seconds,
            peer.seconds / ours.seconds,
            ours.megabytes,
            peer.megabytes,
        );
    }
    Ok(rows)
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
        return Err("expected a reader and a path".into());
    };
    let start = Instant::now();
    let (columns, seconds) = if reader == "highs" {
        let highs = Highs::read(Path::new(path))?;
        (highs.size()[0], start.elapsed().as_secs_f64())
    } else {
        let model = read_model(path)?;
        (model.variables().len(), start.elapsed().as_secs_f64())
    };
    println!("{seconds} {} {columns}", child::peak_megabytes());
    Ok(())
}
