//! A benchmark's command line: which models it takes, how many at a time, and where its tables go.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::Failure;

/// The flags that only some benchmarks take, as their usage shows them.
pub mod flags {
    /// Also the models on which a method was tuned.
    pub const ALL: &str = "--all";
    /// Without the peers.
    pub const ALONE: &str = "--alone";
    /// The models to run at a time.
    pub const JOBS: &str = "--jobs N";
    /// Of each run.
    pub const LIMIT: &str = "--limit SECONDS";
}

/// What the arguments ask for. [`flags`] describes the fields.
pub struct Options {
    /// [`flags::ALL`].
    pub all: bool,
    /// [`flags::ALONE`].
    pub alone: bool,
    /// [`flags::JOBS`].
    pub jobs: usize,
    /// [`flags::LIMIT`].
    pub limit: Option<Duration>,
    /// The arguments that are no flags.
    pub names: Vec<String>,
    writes: bool,
}

impl Options {
    /// Takes `--write`, these [`flags`] and names.
    pub fn parse(benchmark: &str, flags: &[&str], arguments: &[String]) -> Result<Self, Failure> {
        Self::try_parse(flags, arguments).ok_or_else(|| {
            let flags = String::from_iter(flags.iter().map(|flag| format!("[{flag}] ")));
            format!("usage: scripts/bench.sh {benchmark} [--write] {flags}[PART_OF_NAME...]").into()
        })
    }

    fn try_parse(flags: &[&str], arguments: &[String]) -> Option<Self> {
        let mut options = Self {
            all: false,
            alone: false,
            jobs: 2,
            limit: None,
            names: Vec::new(),
            writes: false,
        };
        let mut words = arguments.iter();
        while let Some(word) = words.next() {
            match (flags.iter().copied()).find(|flag| flag.split(' ').next() == Some(word)) {
                Some(flags::ALL) => options.all = true,
                Some(flags::ALONE) => options.alone = true,
                Some(flags::JOBS) => {
                    options.jobs = words.next()?.parse().ok().filter(|&jobs| jobs > 0)?
                }
                Some(flags::LIMIT) => {
                    let is_valid = |limit: &f64| *limit > 0.0 && *limit < 1e9;
                    let seconds = words.next()?.parse().ok().filter(is_valid)?;
                    options.limit = Some(Duration::from_secs_f64(seconds));
                }
                _ if word == "--write" => options.writes = true,
                _ if word.starts_with('-') => return None,
                _ => options.names.push(word.clone()),
            }
        }
        Some(options)
    }

    /// Whether the model's name holds one of the names given, or none was given.
    pub fn selects(&self, name: &str) -> bool {
        self.names.is_empty() || self.names.iter().any(|part| name.contains(part))
    }

    /// The selected models, of which there must be one.
    pub fn select<T>(
        &self,
        models: impl IntoIterator<Item = T>,
        name: impl Fn(&T) -> &str,
    ) -> Result<Vec<T>, Failure> {
        let models = Vec::from_iter(models.into_iter().filter(|model| self.selects(name(model))));
        if models.is_empty() {
            return Err(format!("no model's name holds one of {:?}", self.names).into());
        }
        Ok(models)
    }

    /// Measures [`jobs`](Self::jobs) models at a time, and keeps their order.
    pub fn measure<'a, T: Sync, R: Send>(
        &self,
        models: &'a [T],
        measure: impl Fn(&'a T) -> Result<R, Failure> + Sync,
    ) -> Result<Vec<R>, Failure> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs);
        let numbered = |(at, model)| Ok((at, measure(model)?));
        let results: Result<Vec<_>, Failure> = (pool.build()?)
            .install(|| (models.iter().enumerate().par_bridge().map(numbered)).collect());
        let mut results = results?;
        results.sort_by_key(|result| result.0);
        Ok(results.into_iter().map(|result| result.1).collect())
    }

    /// Prints a table, and [writes](Self::write) it.
    pub fn publish(&self, marker: &str, table: &str, peers: &[&str]) -> Result<(), Failure> {
        println!("{table}");
        self.write(marker, table, peers)
    }

    /// With `--write`, replaces the marked section of the docs, or a plot. A peer is a crate, or a name and a version.
    pub fn write(&self, marker: &str, text: &str, peers: &[&str]) -> Result<(), Failure> {
        if !self.writes {
            return Ok(());
        }
        let mut writer = (python("page.py").args(["write", marker]).args(peers))
            .stdin(Stdio::piped())
            .spawn()
            .map_err(|error| format!("cannot run python3, which writes the pages: {error}"))?;
        (writer.stdin.take().ok_or("no pipe")?).write_all(text.as_bytes())?;
        match writer.wait()?.success() {
            true => Ok(()),
            false => Err(format!("cannot write {marker}").into()),
        }
    }
}

/// The command that runs one of the benchmarks' Python scripts.
pub fn python(script: &str) -> Command {
    let mut command = Command::new("python3");
    (command.arg("-B")).arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(script));
    command
}
