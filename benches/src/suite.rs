//! Times minmarg and its peers on a suite of models with known answers.

use std::time::Duration;

use minmarg::Model;
use minmarg_test_support::suites::{self, Entry, Verdict};

use crate::options::flags;
use crate::table::{heading, list, shifted_mean, short};
use crate::{Failure, Options};

/// What a suite's command line takes.
pub const FLAGS: &[&str] = &[flags::ALONE, flags::LIMIT];

/// A solver runs on a model so many times, or until its runs have taken so many seconds.
const TURNS: usize = 7;
const SECONDS_FOR_TURNS: f64 = 0.4;

/// A model is listed if we take more than this factor times a peer's time, and this margin in seconds.
const SLOW_FACTOR: f64 = 5.0;
const SLOW_MARGIN: f64 = 0.01;

/// A run's time, and what it proved or why it proved nothing.
pub type Attempt = (Duration, Result<Verdict, String>);

/// A solver's name, and a run of it under a time limit.
pub type Contender = (
    &'static str,
    fn(&Model, Duration) -> Result<Attempt, Failure>,
);

/// A suite and the rules for it.
pub struct Benchmark {
    /// The suite's folder, and its section of the docs.
    pub name: &'static str,
    /// The first is minmarg.
    pub contenders: &'static [Contender],
    /// The crates of the others.
    pub peers: &'static [&'static str],
    /// How far, relatively, an optimum may be from the known one.
    pub tolerance: f64,
    /// Of the geometric mean.
    pub shift: Duration,
    /// Of one run, unless the arguments give another.
    pub limit: Duration,
}

/// A solver's best time on a model, or what went wrong.
#[derive(Clone)]
enum Mark {
    Seconds(f64),
    Wrong(Verdict),
    Unsolved(String),
}

impl Mark {
    fn seconds(&self) -> Option<f64> {
        match *self {
            Self::Seconds(seconds) => Some(seconds),
            _ => None,
        }
    }
}

impl Benchmark {
    /// Prints a table of the models and a summary. It fails if minmarg contradicts a known answer.
    pub fn run(&self, options: &Options) -> Result<(), Failure> {
        let Some(entries) = suites::suite(self.name).map_err(|error| error.to_string())? else {
            return Ok(());
        };
        let entries = options.select(entries, |entry| &entry.name)?;
        let limit = options.limit.unwrap_or(self.limit);
        let contenders = &self.contenders[..if options.alone {
            1
        } else {
            self.contenders.len()
        }];
        let names = String::from_iter(contenders.iter().map(|own| format!(" | {}, ms", own.0)));
        let mut table = heading(&format!("Model | Nonzeros{names}"), 1);
        print!("{table}");
        let mut marks = Vec::new();
        for entry in &entries {
            let model = minmarg::io::read_model(&entry.path)?;
            let own = self.race(contenders, entry, &model, limit)?;
            let line = line(entry, &model, contenders, &own);
            print!("{line}");
            table += &line;
            marks.push(own);
        }
        let summary = self.summary(contenders, &entries, &marks, limit);
        print!("\n{summary}");
        if marks.iter().any(|own| matches!(own[0], Mark::Wrong(_))) {
            return Err("minmarg contradicts a known answer".into());
        }
        options.write(self.name, &summary, self.peers)?;
        options.write(&format!("{} models", self.name), &table, self.peers)
    }

    /// Taking turns gives each solver the same share of the machine's bad moments.
    fn race(
        &self,
        contenders: &[Contender],
        entry: &Entry,
        model: &Model,
        limit: Duration,
    ) -> Result<Vec<Mark>, Failure> {
        let mut marks = vec![Mark::Seconds(f64::INFINITY); contenders.len()];
        let mut spent = vec![0.0; contenders.len()];
        for at in (0..TURNS).flat_map(|_| 0..contenders.len()) {
            if let Some(best) = marks[at]
                .seconds()
                .filter(|_| spent[at] < SECONDS_FOR_TURNS)
            {
                let (time, result) = contenders[at].1(model, limit)?;
                spent[at] += time.as_secs_f64();
                marks[at] = match result {
                    Ok(own) if !own.agrees_with(entry.known, self.tolerance) => Mark::Wrong(own),
                    Ok(_) => Mark::Seconds(best.min(time.as_secs_f64())),
                    Err(reason) => Mark::Unsolved(reason),
                };
            }
        }
        Ok(marks)
    }

    fn summary(
        &self,
        contenders: &[Contender],
        entries: &[Entry],
        marks: &[Vec<Mark>],
        limit: Duration,
    ) -> String {
        let count = entries.len();
        let titles =
            format!("Solver | Right, of {count} | Mean, ms | Ours over it | Where both are right");
        let mut table = heading(&titles, 1);
        let mut notes = String::new();
        let seconds = |mark: &Mark| mark.seconds().unwrap_or(limit.as_secs_f64());
        let mean = |marks: &[&Vec<Mark>], at: usize| {
            shifted_mean(
                marks.iter().map(|own| seconds(&own[at])),
                self.shift.as_secs_f64(),
            )
        };
        let all = Vec::from_iter(marks);
        for (at, (name, _)) in contenders.iter().enumerate() {
            let is_right = |own: &[Mark], at: usize| own[at].seconds().is_some();
            let right = marks.iter().filter(|own| is_right(own, at)).count();
            table += &format!("| {name} | {right} | {} |", short(1e3 * mean(&all, at)));
            if at == 0 {
                table += " | |\n";
                continue;
            }
            let both = Vec::from_iter(
                marks
                    .iter()
                    .filter(|own| is_right(own, 0) && is_right(own, at)),
            );
            let ratio = |marks| mean(marks, 0) / mean(marks, at);
            table += &format!(" **{:.2}** | **{:.2}** |\n", ratio(&all), ratio(&both));
            let is_slow =
                |own: &[Mark]| seconds(&own[0]) > SLOW_FACTOR * seconds(&own[at]) + SLOW_MARGIN;
            let slow = entries.iter().zip(marks).filter(|pair| is_slow(pair.1));
            notes += &format!(
                "\nOver {SLOW_FACTOR} times the time of {name} plus {} ms: {}.\n",
                1e3 * SLOW_MARGIN,
                list(slow.map(|pair| pair.0.name.clone()))
            );
        }
        table + &notes
    }
}

/// A model's line of the table. The reason for a miss goes to stderr.
fn line(entry: &Entry, model: &Model, contenders: &[Contender], marks: &[Mark]) -> String {
    let cell = |(mark, (solver, _)): (&Mark, &Contender)| match mark {
        Mark::Seconds(seconds) => short(1e3 * seconds),
        Mark::Wrong(own) => {
            eprintln!(
                "{solver} on {}: {own:?} in place of {:?}",
                entry.name, entry.known
            );
            "wrong".into()
        }
        Mark::Unsolved(reason) => {
            eprintln!("{solver} on {}: {reason}", entry.name);
            "unsolved".into()
        }
    };
    let cells = Vec::from_iter(marks.iter().zip(contenders).map(cell)).join(" | ");
    format!("| {} | {} | {cells} |\n", entry.name, model.nonzero_count())
}
