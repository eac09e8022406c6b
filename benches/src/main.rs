//! Compares minmarg with its peers, and prints Markdown tables. `scripts/bench.sh` runs it.

mod ascent;
mod assist;
mod bounds;
mod child;
mod collection;
mod device;
mod multicut;
mod netlib;
mod peers;
mod reading;
mod scale;
mod shuffled;
mod solutions;
mod validation;

use std::process::ExitCode;

use minmarg_benches::options::flags::{ALL, JOBS, LIMIT};
use minmarg_benches::{Failure, Options, suite};

/// Its name, its flags and its function.
type Benchmark = (
    &'static str,
    &'static [&'static str],
    fn(&Options) -> Result<(), Failure>,
);

const BENCHMARKS: &[Benchmark] = &[
    ("ascent", &[], ascent::run),
    ("assist", &[ALL, JOBS, LIMIT], assist::run),
    ("bounds", &[], bounds::run),
    ("device", &[], device::run),
    ("multicut", &[], multicut::run),
    ("netlib", suite::FLAGS, |options| {
        netlib::NETLIB.run(options)
    }),
    ("reading", &[], reading::run),
    ("relax", &[], bounds::costs::relax),
    ("scale", &[], scale::run),
    ("shuffled", &[], shuffled::best_known),
    ("solutions", &[JOBS, LIMIT], solutions::run),
    ("threads", &[], bounds::costs::threads),
    ("tight", &[], shuffled::tight),
    ("validation", &[JOBS], validation::run),
];

fn main() -> ExitCode {
    minmarg_benches::exit_code(run(&Vec::from_iter(std::env::args().skip(1))))
}

fn run(arguments: &[String]) -> Result<(), Failure> {
    const USAGE: &str = "no such benchmark: scripts/bench.sh lists them";
    let (name, rest) = arguments.split_first().ok_or(USAGE)?;
    match name.as_str() {
        ascent::CHILD => ascent::measure(),
        assist::CHILD => assist::measure(rest),
        reading::CHILD => reading::measure(rest),
        scale::CHILD => scale::measure(rest),
        _ => {
            let (_, flags, run) = BENCHMARKS.iter().find(|own| own.0 == name).ok_or(USAGE)?;
            run(&Options::parse(name, flags, rest)?)
        }
    }
}
