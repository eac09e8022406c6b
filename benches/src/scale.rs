//! Memory and time as generated models grow, each run in a process of its own.

use std::time::Instant;

use fastrand::Rng;
use minmarg::problems::{Mrf, Potential, Qap};
use minmarg::{Method, Model, Settings};
use minmarg_benches::table::heading;
use minmarg_benches::{Failure, Options};

use crate::child;

/// The command by which this program calls itself for one run.
pub const CHILD: &str = "scale-once";

/// A QAP of the last size has 49 million variables, and ten times the nonzeros of the first.
const MODELS: [&str; 5] = ["qap56", "qap75", "qap100", "grid8", "grid2"];
const GRID_SIDE: usize = 500;

/// Enough for three readings of the schedule. The time also has one certification.
const ITERATIONS: u64 = 40;

/// Takes names such as `qap20`, for a size, and `grid8`, for a number of labels.
pub fn run(options: &Options) -> Result<(), Failure> {
    let mut names = Vec::from_iter(options.names.iter().map(String::as_str));
    if names.is_empty() {
        names = MODELS.into();
    }
    let titles = "Model | Variables | Nonzeros | Peak, GB | Bytes per nonzero | With `annealed` | Generating, s | \
                  Building, s | Building, 1 thread over all | Iteration, ns per nonzero";
    let mut table = heading(titles, 1);
    for name in names {
        eprintln!("bounds of {name}");
        let [
            variables,
            nonzeros,
            megabytes,
            generating,
            building,
            iteration,
        ] = once(name, "auto", 0, ITERATIONS)?;
        let [.., serial, _] = once(name, "auto", 1, 0)?;
        let [_, _, annealed, ..] = once(name, "annealed", 0, ITERATIONS)?;
        let each = 1e9 * iteration / nonzeros;
        table += &format!(
            "| {name} | {:.1} M | {:.1} M | {:.2} | {:.1} | {:.1} | {generating:.1} | {building:.1} | {:.2} | {each:.2} |\n",
            variables / 1e6,
            nonzeros / 1e6,
            megabytes / 1e3,
            megabytes * 1e6 / nonzeros,
            annealed * 1e6 / nonzeros,
            serial / building,
        );
    }
    options.publish("scale", &table, &[])
}

fn once(name: &str, method: &str, threads: usize, iterations: u64) -> Result<[f64; 6], Failure> {
    let arguments = [
        CHILD,
        name,
        method,
        &threads.to_string(),
        &iterations.to_string(),
    ];
    child::numbers(|command| command.args(arguments))
}

pub fn measure(arguments: &[String]) -> Result<(), Failure> {
    let [name, method, threads, iterations] = arguments else {
        return Err("expected a name, a method, threads and iterations".into());
    };
    let start = Instant::now();
    let model = generate(name)?;
    let (generating, mut settings) = (start.elapsed().as_secs_f64(), Settings::default());
    settings.threads = threads.parse()?;
    if method == "annealed" {
        settings.method = Method::Annealed;
    }
    (settings.iteration_limit, settings.tolerance) = (Some(iterations.parse()?), 0.0);
    let outcome = minmarg::bound(&model, &settings)?;
    println!(
        "{} {} {} {generating} {} {}",
        model.variables().len(),
        model.nonzero_count(),
        child::peak_megabytes(),
        outcome.build_time.as_secs_f64(),
        outcome.solve_time.as_secs_f64() / outcome.iterations.max(1) as f64,
    );
    Ok(())
}

fn generate(name: &str) -> Result<Model, Failure> {
    let mut rng = Rng::with_seed(0);
    if let Some(size) = name.strip_prefix("qap") {
        let size: usize = size.parse()?;
        let mut matrix = || Vec::from_iter((0..size * size).map(|_| rng.i64(0..100)));
        return Ok(Qap::new(size, matrix(), matrix())?.to_model()?);
    }
    let labels: usize = name
        .strip_prefix("grid")
        .ok_or("a name must be qapSIZE or gridLABELS")?
        .parse()?;
    let mut mrf = Mrf::new(vec![labels; GRID_SIDE * GRID_SIDE])?;
    for at in 0..GRID_SIDE * GRID_SIDE {
        mrf.add_factor(
            &[at],
            Potential::table(Vec::from_iter(
                (0..labels).map(|_| f64::from(rng.u8(..100))),
            )),
        )?;
        let (right, below) = (
            at % GRID_SIDE + 1 < GRID_SIDE,
            at / GRID_SIDE + 1 < GRID_SIDE,
        );
        for step in right
            .then_some(1)
            .into_iter()
            .chain(below.then_some(GRID_SIDE))
        {
            mrf.add_factor(&[at, at + step], Potential::potts(0.0, 30.0))?;
        }
    }
    Ok(mrf.to_model()?)
}
