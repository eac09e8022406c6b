//! What threads gain, what an iteration costs beside memory, and how long a tiny model takes.

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use good_lp::{Expression, ProblemVariables, Solver, SolverModel, constraint, variable};
use minmarg::{Method, Settings};

use super::suite::Case;
use super::{TOLERANCES, mean_and_range, race, ratio_by_turns, short};
use crate::Failure;

/// The nonzeros from which a model counts as large.
const LARGE: usize = 300_000;

const REPEATS: usize = 5;

pub fn threads(cases: &[Case]) -> Result<String, Failure> {
    let mut ratios = [Vec::new(), Vec::new(), Vec::new()];
    for case in cases {
        let problem = case.problem()?;
        let model = problem.to_model()?;
        let seconds = |threads| {
            race::ours(
                &problem,
                &model,
                &race::settings(TOLERANCES[1], threads),
                None,
            )
            .map(|run| run.seconds)
        };
        let group = match minmarg::uses_ascent(&problem, &Settings::default()) {
            true => 2,
            false => usize::from(model.nonzero_count() <= LARGE),
        };
        let ratio = ratio_by_turns(REPEATS, [1, 2], seconds)?;
        eprintln!("two threads on {}: {ratio:.2}", case.name);
        ratios[group].push(ratio);
    }
    let mut table =
        String::from("| Models | Instances | Two threads over one | Range |\n|---|--:|--:|--:|\n");
    let names = ["Over 300,000 nonzeros", "Smaller", "By dual ascent"];
    for (name, ratios) in names.iter().zip(ratios).filter(|group| !group.1.is_empty()) {
        table += &format!(
            "| {name} | {} | {} |\n",
            ratios.len(),
            mean_and_range(&ratios)
        );
    }
    Ok(table)
}

/// What `relax` takes beside `bound`, on each family's first instance and on nug20.
pub fn relax(cases: &[Case]) -> Result<String, Failure> {
    let mut table = String::from("| Family | Instance | `relax` over `bound` |\n|---|---|--:|\n");
    for case in cases
        .iter()
        .filter(|case| case.rank == 0 || case.name == "nug20")
    {
        let problem = case.problem()?;
        let (model, mut settings) = (problem.to_model()?, Settings::default());
        settings.threads = 1;
        let seconds = |relaxes: bool| {
            let start = Instant::now();
            match relaxes {
                true => drop(minmarg::relax(&model, &settings)?),
                false => drop(minmarg::bound(&model, &settings)?),
            }
            Ok(start.elapsed().as_secs_f64())
        };
        let ratio = ratio_by_turns(REPEATS, [true, false], seconds)?;
        table += &format!("| {} | {} | {ratio:.2} |\n", case.family, case.name);
    }
    Ok(table)
}

pub fn streaming(root: &Path, name: &str) -> Result<String, Failure> {
    let model = minmarg::io::read_model(root.join(format!("qaplib/{name}.dat")))?;
    let (variables, rows, nonzeros) = (
        model.variables().len(),
        model.rows().len(),
        model.nonzero_count(),
    );
    let mut table = format!(
        "| Method on {name} | Read only, MB | Read and written, MB | Iteration, ms | Streaming, ms | Ratio |\n|---|--:|--:|--:|--:|--:|\n"
    );
    // The 4-byte numbers that an iteration over all variables reads, and that it also writes.
    for (name, method, read, written) in [
        (
            "priced",
            Method::Priced,
            nonzeros + 2 * variables + 5 * rows,
            4 * rows,
        ),
        (
            "annealed",
            Method::Annealed,
            2 * nonzeros + variables,
            2 * nonzeros + variables,
        ),
    ] {
        let mut settings = Settings::default();
        (settings.method, settings.threads, settings.tolerance) = (method, 1, TOLERANCES[0]);
        let (source, mut target) = (vec![1_u32; read], vec![1_u32; written]);
        let (mut iteration, mut pass) = (f64::MAX, f64::MAX);
        for _ in 0..3 {
            let outcome = minmarg::bound(&model, &settings)?;
            iteration = iteration.min(outcome.solve_time.as_secs_f64() / outcome.iterations as f64);
            let start = Instant::now();
            for _ in 0..100 {
                let sum = black_box(&source)
                    .iter()
                    .fold(0, |sum: u32, &own| sum.wrapping_add(own));
                black_box(&mut target)
                    .iter_mut()
                    .for_each(|own| *own = own.wrapping_add(sum));
            }
            pass = pass.min(start.elapsed().as_secs_f64() / 100.0);
        }
        let cells = [
            4e-6 * read as f64,
            4e-6 * written as f64,
            1e3 * iteration,
            1e3 * pass,
            iteration / pass,
        ];
        table += &format!("| `{name}` | {} |\n", cells.map(short).join(" | "));
    }
    Ok(table)
}

#[derive(Clone, Copy)]
enum Tiny {
    Knapsack,
    Assignment,
    Cover,
}

pub fn latency() -> Result<String, Failure> {
    let mut table = String::from(
        "| 20 variables | minmarg, ms | Slowest | microlp, ms | Slowest |\n|---|--:|--:|--:|--:|\n",
    );
    for (name, kind) in [
        ("Knapsack", Tiny::Knapsack),
        ("Assignment", Tiny::Assignment),
        ("Covering", Tiny::Cover),
    ] {
        let cells = [
            median_and_most(|seed| solve_tiny(kind, seed, minmarg_good_lp::minmarg))?,
            median_and_most(|seed| solve_tiny(kind, seed, good_lp::microlp))?,
        ];
        table += &format!("| {name} | {} |\n", cells.join(" | "));
    }
    Ok(table)
}

fn median_and_most(solve: impl Fn(u64) -> Result<f64, Failure>) -> Result<String, Failure> {
    let best =
        |seed| (0..REPEATS).try_fold(f64::MAX, |best, _| solve(seed).map(|own| best.min(own)));
    let mut times = Result::<Vec<f64>, _>::from_iter((0..21).map(best))?;
    times.sort_by(f64::total_cmp);
    Ok(format!(
        "{} | {}",
        short(1e3 * times[10]),
        short(1e3 * times[20])
    ))
}

/// The time for all that a good_lp user does, from the first variable to the solution.
fn solve_tiny<S: Solver>(kind: Tiny, seed: u64, solver: S) -> Result<f64, Failure> {
    let (start, mut random) = (Instant::now(), fastrand::Rng::with_seed(seed));
    let mut variables = ProblemVariables::new();
    let x = variables.add_vector(variable().binary(), 20);
    let mut weighted = || {
        x.iter()
            .map(|&x| random.i32(10..100) * x)
            .sum::<Expression>()
    };
    let (cost, weight) = (weighted(), weighted());
    let sum = |at: &mut dyn Iterator<Item = usize>| at.map(|at| x[at]).sum::<Expression>();
    let rows = match kind {
        Tiny::Knapsack => vec![constraint!(weight >= 500)],
        Tiny::Assignment => Vec::from_iter(
            ((0..4).map(|task| constraint!(sum(&mut (5 * task..5 * task + 5)) == 1)))
                .chain((0..5).map(|worker| constraint!(sum(&mut (worker..20).step_by(5)) <= 1))),
        ),
        Tiny::Cover => Vec::from_iter(
            (0..15)
                .map(|_| constraint!(sum(&mut random.choose_multiple(0..20, 4).into_iter()) >= 1)),
        ),
    };
    let solution = variables
        .minimise(cost)
        .using(solver)
        .with_all(rows)
        .solve();
    solution.map_err(|error| error.to_string())?;
    Ok(start.elapsed().as_secs_f64())
}
