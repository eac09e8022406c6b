//! How soon dual ascent and the BDDs bound a pairwise field, and the memory of a large one.

use std::path::Path;
use std::time::Instant;

use minmarg::problems::{Mrf, Potential, Problem};
use minmarg::{Method, Settings, bound_problem, solve_problem, uses_ascent};

use crate::Failure;
use crate::collection::{Known, name};

const TOLERANCE: f64 = 1e-3;

/// Squares of 16 intensities under noise, with a Potts prior.
fn noisy_grid(width: usize, height: usize) -> Result<Problem, Failure> {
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

pub fn memory() -> Result<(), Failure> {
    let mut settings = Settings::default();
    settings.root_only = true;
    let outcome = solve_problem(&noisy_grid(640, 480)?, &settings)?;
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .ok_or("no peak memory")?;
    let (gap, sweeps) = (outcome.gap().ok_or("no solution")?, outcome.iterations);
    println!(
        "{} with a gap of {gap:.1e} after {sweeps} sweeps; peak memory {}",
        outcome.status,
        peak.trim()
    );
    Ok(())
}

pub fn race(root: &Path, known: &[(String, Known)], with_grid: bool) -> Result<(), Failure> {
    println!("| Field | Ascent, s | BDDs, s | Ratio |\n|---|--:|--:|--:|");
    let mut logarithms = Vec::new();
    let mut add = |name: &str, problem: Problem| -> Result<(), Failure> {
        if !uses_ascent(&problem, &Settings::default()) {
            return Ok(());
        }
        let mut tight = Settings::default();
        tight.tolerance = 1e-5;
        let value = bound_problem(&problem, &tight)?.bound.ok_or("no bound")?;
        let target = value - TOLERANCE * value.abs();
        let (ascent, bdds) = (
            seconds(&problem, Method::Ascent, target)?,
            seconds(&problem, Method::Annealed, target)?,
        );
        println!(
            "| {name} | {ascent:.3} | {bdds:.3} | {:.1} |",
            bdds / ascent
        );
        logarithms.push((bdds / ascent).ln());
        Ok(())
    };
    for (path, _) in known.iter().filter(|entry| entry.0.starts_with("mrf/uai-")) {
        add(name(path), super::read(&root.join(path))?)?;
    }
    if with_grid {
        add("Potts grid, 48 × 36", noisy_grid(48, 36)?)?;
    }
    let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
    println!(
        "| **Geometric mean** of {} | | | **{:.1}** |",
        logarithms.len(),
        mean.exp()
    );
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
