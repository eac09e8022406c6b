//! Compares minmarg with its peers, and prints Markdown tables.

mod ascent;
mod assist;
mod child;
mod collection;
mod comparison;
mod device;
mod iteration;
mod netlib;
mod reading;
mod scale;
mod solutions;
mod toulbar2;
mod validation;

use std::process::ExitCode;

use minmarg_benches::Failure;

const USAGE: &str = "usage: scripts/bench.sh ascent fields|multicut|memory|validation [NAME...]
       scripts/bench.sh assist [--jobs N] [--write | [--all] [--limit SECONDS] [PART_OF_NAME...]]
       scripts/bench.sh compare [--quick|--write] [bounds|suite|solutions|costs|relax...] [NAME...]
       scripts/bench.sh device [PATH...]
       scripts/bench.sh everyday [--debug] [--write | [--limit SECONDS] [--alone] [PART_OF_NAME...]]
       scripts/bench.sh iteration [NAME]
       scripts/bench.sh netlib [--write | [--limit SECONDS] [--alone] [PART_OF_NAME...]]
       scripts/bench.sh reading [--quick]
       scripts/bench.sh scale [qapSIZE|gridLABELS...]
       scripts/bench.sh solutions miplib|qaplib|fields [NAME...]
       scripts/bench.sh validation [LARGEST_SIZE]";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match arguments.split_first() {
        Some((name, rest)) if name == "ascent" => ascent::compare(rest),
        Some((name, rest)) if name == "assist" => assist::compare(rest),
        Some((name, rest)) if name == "compare" => comparison::run(rest),
        Some((name, rest)) if name == "device" => device::compare(rest),
        Some((name, rest)) if name == "iteration" => iteration::compare(rest),
        Some((name, rest)) if name == "netlib" => netlib::NETLIB.run(rest),
        Some((name, rest)) if name == "reading" => reading::compare(rest),
        Some((name, rest)) if name == "scale" => scale::compare(rest),
        Some((name, rest)) if name == "solutions" => solutions::compare(rest),
        Some((name, rest)) if name == "validation" => validation::print(rest),
        Some((name, rest)) if name == assist::CHILD => assist::measure(rest),
        Some((name, rest)) if name == comparison::CHILD => comparison::measure(rest),
        Some((name, rest)) if name == reading::CHILD => reading::measure(rest),
        Some((name, rest)) if name == scale::CHILD => scale::measure(rest),
        _ => Err(USAGE.into()),
    };
    minmarg_benches::exit_code(result)
}
