//! The solutions of minmarg, HiGHS and microlp after the same time on one thread.

use std::time::{Duration, Instant};

use minmarg::{Settings, Status};

use super::short;
use super::suite::Case;
use crate::Failure;
use crate::solutions::{Run, peers};

const LIMIT: Duration = Duration::from_secs(3);

/// So many of each family's first instances take part.
const PER_FAMILY: usize = 3;

pub fn table(cases: &[Case]) -> Result<String, Failure> {
    let mut table =
        String::from("| Family | Instance | minmarg | HiGHS | microlp |\n|---|---|--:|--:|--:|\n");
    for case in cases.iter().filter(|case| case.rank < PER_FAMILY) {
        eprintln!("solutions of {}", case.name);
        let problem = case.problem()?;
        let (model, mut settings) = (problem.to_model()?, Settings::default());
        (settings.threads, settings.gap, settings.time_limit) = (1, 0.0, Some(LIMIT));
        let start = Instant::now();
        let outcome = minmarg::solve_problem(&problem, &settings)?;
        let ours = Run {
            objective: outcome.objective(),
            is_proved: outcome.status == Status::Optimal,
            seconds: start.elapsed().as_secs_f64(),
        };
        let runs = [
            ours,
            peers::highs(&model, LIMIT)?,
            peers::microlp(&model, LIMIT),
        ];
        let best = runs
            .iter()
            .filter_map(|run| run.objective)
            .fold(f64::INFINITY, f64::min);
        let cell = |run: Run| match run.objective.map(|own| (own - best) / best.abs().max(1e-9)) {
            None => "none".into(),
            Some(excess) if excess > 1e-7 => format!("+{}%", short(100.0 * excess)),
            Some(_) if run.is_proved => format!("proved in {} s", short(run.seconds)),
            Some(_) => "best".to_owned(),
        };
        table += &format!(
            "| {} | {} | {} |\n",
            case.family,
            case.name,
            runs.map(cell).join(" | ")
        );
    }
    Ok(table)
}
