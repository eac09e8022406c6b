//! The bound on the machine's two best instruction sets. A process picks one, so each run has its own.

use std::process::Command;

use minmarg::Method;
use minmarg_kernels::Cpu;

use super::suite::{self, Case};
use super::{TOLERANCES, geometric_mean, race};
use crate::collection::instances;
use crate::{Failure, USAGE};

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
        let all = || ratios.iter().copied();
        table += &format!(
            "| {} | **{:.2}** | {:.2} to {:.2} |\n",
            family[0].family,
            geometric_mean(all()),
            all().fold(f64::MAX, f64::min),
            all().fold(0.0, f64::max),
        );
    }
    Ok(Some(table))
}

fn ratio(case: &Case, sets: [&str; 2]) -> Result<f64, Failure> {
    let mut best = [f64::MAX; 2];
    for _ in 0..TURNS {
        for (best, set) in best.iter_mut().zip(sets) {
            let mut child = Command::new(std::env::current_exe()?);
            let output = child
                .args([CHILD, &case.name])
                .env(Cpu::CHOICE, set)
                .output()?;
            let seconds = str::from_utf8(&output.stdout)?.trim().parse();
            *best = best.min(seconds.map_err(|_| String::from_utf8_lossy(&output.stderr))?);
        }
    }
    eprintln!("{} on {}: {:.2}", sets[0], case.name, best[0] / best[1]);
    Ok(best[0] / best[1])
}

pub fn measure(arguments: &[String]) -> Result<(), Failure> {
    let ([name], Some(root)) = (arguments, instances("")) else {
        return Err(USAGE.into());
    };
    for case in suite::cases(&root, false, &[name])? {
        let problem = case.problem()?;
        let model = problem.to_model()?;
        let run = race::ours(&problem, &model, Method::Auto, TOLERANCES[1], 1)?;
        println!("{}", run.seconds);
    }
    Ok(())
}
