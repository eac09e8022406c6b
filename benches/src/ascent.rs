//! How soon dual ascent and the BDDs bound a pairwise MRF, and the memory of a large one.

use std::time::Instant;

use minmarg::problems::{Mrf, Potential, Problem};
use minmarg::{Method, Settings, bound_problem, solve_problem, uses_ascent};
use minmarg_benches::table::{heading, shifted_mean};
use minmarg_benches::{Failure, Options};

use crate::child;
use crate::collection::{instances, name, read_problem, selected};

/// The command by which this program starts itself for the large grid.
pub const CHILD: &str = "ascent-once";

/// The width and height of the grid that is timed, and of the one whose memory is measured.
const SMALL: (usize, usize) = (48, 36);
const LARGE: (usize, usize) = (640, 480);

const TOLERANCE: f64 = 1e-3;

/// Squares of 16 intensities under noise, with a Potts prior.
fn noisy_grid((width, height): (usize, usize)) -> Result<Problem, Failure> {
    let (mut mrf, mut random) = (
        Mrf::new(vec![16; width * height])?,
        fastrand::Rng::with_seed(0),
    );
    let prior = Potential::potts(0.0, 2.0);
    for pixel in 0..width * height {
        let (x, y) = (pixel % width, pixel / width);
        let seen = ((x / 12 * 5 + y / 12 * 3) % 16) as f64 + 8.0 * (random.f64() - 0.5);
        let costs = Vec::from_iter((0..16).map(|label| (f64::from(label) - seen).abs()));
        mrf.add_factor(&[pixel], Potential::table(costs))?;
        for (is_inside, step) in [(x > 0, 1), (y > 0, width)] {
            if is_inside {
                mrf.add_factor(&[pixel - step, pixel], prior.clone())?;
            }
        }
    }
    Ok(Problem::Mrf(mrf))
}

fn grid_name((width, height): (usize, usize)) -> String {
    format!("Potts grid, {width} × {height}")
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let mut problems = Vec::new();
    for (path, _) in selected(&root, options, "mrf/uai-")? {
        let problem = read_problem(&root.join(&path))?;
        if uses_ascent(&problem, &Settings::default()) {
            problems.push((name(&path).to_owned(), problem));
        }
    }
    problems.push((grid_name(SMALL), noisy_grid(SMALL)?));
    let (mut table, mut ratios) = (heading("MRF | Ascent, s | BDDs, s | Ratio", 1), Vec::new());
    for (name, problem) in options.select(problems, |entry| &entry.0)? {
        eprintln!("bounds of {name}");
        let mut tight = Settings::default();
        tight.tolerance = 1e-5;
        let value = bound_problem(&problem, &tight)?.bound.ok_or("no bound")?;
        let target = value - TOLERANCE * value.abs();
        let ascent = seconds(&problem, Method::Ascent, target)?;
        let bdds = seconds(&problem, Method::Annealed, target)?;
        ratios.push(bdds / ascent);
        table += &format!(
            "| {name} | {ascent:.3} | {bdds:.3} | {:.1} |\n",
            bdds / ascent
        );
    }
    let (count, mean) = (ratios.len(), shifted_mean(ratios.into_iter(), 0.0));
    table += &format!("| **Geometric mean** of {count} | | | **{mean:.1}** |\n");
    options.publish("ascent", &table, &[])?;
    let name = grid_name(LARGE);
    if options.selects(&name) {
        let [megabytes, gap] = child::numbers(|command| command.arg(CHILD))?;
        let row = format!("| {name} | {megabytes:.0} | {gap:.1e} |\n");
        options.publish(
            "ascent memory",
            &(heading("MRF | Peak, MB | Gap", 1) + &row),
            &[],
        )?;
    }
    Ok(())
}

/// Solves the large grid's root, and prints the peak megabytes and the gap.
pub fn measure() -> Result<(), Failure> {
    let mut settings = Settings::default();
    settings.root_only = true;
    let outcome = solve_problem(&noisy_grid(LARGE)?, &settings)?;
    let gap = outcome.gap().ok_or("no solution")?;
    println!("{} {gap}", child::peak_megabytes());
    Ok(())
}

/// The time of the first run, among those with ever more iterations, that reaches the target.
fn seconds(problem: &Problem, method: Method, target: f64) -> Result<f64, Failure> {
    let (mut settings, mut iterations) = (Settings::default(), 2);
    (settings.method, settings.threads) = (method, 1);
    loop {
        settings.iteration_limit = Some(iterations);
        let start = Instant::now();
        let outcome = bound_problem(problem, &settings)?;
        if outcome.bound >= Some(target) {
            return Ok(start.elapsed().as_secs_f64());
        }
        if outcome.iterations < iterations {
            return Err(format!("{method:?} ends short of {target}").into());
        }
        iterations += (iterations / 3).max(2);
    }
}
