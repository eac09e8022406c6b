//! The bound on the machine's two best instruction sets. A process picks one, so each run has its own.

use minmarg_kernels::Cpu;

use super::suite::{self, Case};
use super::{TOLERANCES, mean_and_range, race, ratio_by_turns};
use crate::collection::instances;
use crate::{Failure, USAGE, child};

pub const CHILD: &str = "time-one-bound";

const TURNS: usize = 3;

/// `None` on a machine with only one set.
pub fn table(cases: &[Case]) -> Result<Option<String>, Failure> {
    let [best, next, ..] = Cpu::available()[..] else {
        eprintln!("skipped: this machine has one instruction set");
        return Ok(None);
    };
    let sets @ [next, best] = [next.name(), best.name()];
    let mut table = format!("| Family | Time on `{next}` over `{best}` | Range |\n|---|--:|--:|\n");
    for family in cases.chunk_by(|one, next| one.family == next.family) {
        let ratios = Result::<Vec<f64>, _>::from_iter(family.iter().map(|case| ratio(case, sets)))?;
        table += &format!("| {} | {} |\n", family[0].family, mean_and_range(&ratios));
    }
    Ok(Some(table))
}

fn ratio(case: &Case, sets: [&str; 2]) -> Result<f64, Failure> {
    let ratio = ratio_by_turns(TURNS, sets, |set| {
        let [seconds] =
            child::numbers(|command| command.args([CHILD, &case.name]).env(Cpu::CHOICE, set))?;
        Ok(seconds)
    })?;
    eprintln!("{} on {}: {ratio:.2}", sets[0], case.name);
    Ok(ratio)
}

pub fn measure(arguments: &[String]) -> Result<(), Failure> {
    let ([name], Some(root)) = (arguments, instances("")) else {
        return Err(USAGE.into());
    };
    for case in suite::cases(&root, false, &[name])? {
        let problem = case.problem()?;
        let model = problem.to_model()?;
        let run = race::ours(&problem, &model, &race::settings(TOLERANCES[1], 1), None)?;
        println!("{}", run.seconds);
    }
    Ok(())
}
