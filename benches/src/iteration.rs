//! Times one iteration of each method against one of `annealed`, on one thread.

use minmarg::{Averaging, Method, Model, Settings};

use crate::collection::instances;
use crate::{Failure, USAGE};

const REPEATS: usize = 7;

/// Few enough that no method has converged. Each run ends with one certification.
const ITERATIONS: u64 = 100;

pub fn compare(arguments: &[String]) -> Result<(), Failure> {
    let name = match arguments {
        [] => "nug20",
        [name] => name,
        _ => return Err(USAGE.into()),
    };
    let Some(path) = instances(&format!("qaplib/{name}.dat")) else {
        return Ok(());
    };
    let model = minmarg::io::read_model(path)?;
    let cases = [
        ("annealed", Method::Annealed, Averaging::Uniform, 0.0),
        ("deferred", Method::Deferred, Averaging::Uniform, 0.0),
        ("sequential", Method::Sequential, Averaging::Uniform, 0.0),
        ("sequential, SRMP", Method::Sequential, Averaging::Srmp, 0.0),
        (
            "sequential, smoothed",
            Method::Sequential,
            Averaging::Uniform,
            0.1,
        ),
        ("subgradient", Method::Subgradient, Averaging::Uniform, 0.0),
    ];
    // The methods take turns, so that a slow spell of the machine hits them alike.
    let mut best = cases.map(|_| f64::INFINITY);
    for _ in 0..REPEATS {
        for (best, &(_, method, averaging, smoothing)) in best.iter_mut().zip(&cases) {
            let mut settings = Settings::default();
            (settings.method, settings.averaging, settings.smoothing) =
                (method, averaging, smoothing);
            *best = best.min(seconds_per_iteration(&model, settings)?);
        }
    }
    println!("| Method on {name} | ns per nonzero | Ratio to `annealed` |\n|---|--:|--:|");
    for (case, seconds) in cases.iter().zip(best) {
        let each = 1e9 * seconds / model.nonzero_count() as f64;
        println!("| {} | {each:.1} | {:.1} |", case.0, seconds / best[0]);
    }
    Ok(())
}

fn seconds_per_iteration(model: &Model, mut settings: Settings) -> Result<f64, Failure> {
    (settings.threads, settings.tolerance) = (1, 0.0);
    settings.iteration_limit = Some(ITERATIONS);
    let outcome = minmarg::bound(model, &settings)?;
    Ok(outcome.solve_time.as_secs_f64() / outcome.iterations as f64)
}
