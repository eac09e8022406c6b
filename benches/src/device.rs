//! Times the bound on the GPU against the CPU's threads, each to its own stop at the default tolerance.

use std::time::Instant;

use minmarg::{Device, Method, Model, Settings};
use minmarg_benches::{Failure, Options};

use crate::collection::{instances, name};

const INSTANCES: [&str; 6] = [
    "qaplib/nug20.dat",
    "qaplib/nug30.dat",
    "mrf/uai-prob/GeomSurf-7-gm256.uai.gz",
    "mrf/uai-prob/pdb1i24.uai.gz",
    "miplib/air04.mps.gz",
    "miplib/p0548.mps",
];

const REPEATS: usize = 3;

/// Takes paths within the collection.
pub fn run(options: &Options) -> Result<(), Failure> {
    let mut paths = Vec::from_iter(options.names.iter().map(String::as_str));
    if paths.is_empty() {
        paths = INSTANCES.into();
    }
    // Opening the device happens once in a process, so it is timed apart.
    let (opening, ..) = time(&Model::default(), Device::Cuda, Method::Auto)?;
    println!("Opening the device and its self-check took {opening:.2} s.\n");
    println!("| Model | Nonzeros | Method | CPU, s | GPU, s | Ratio | Iterations | Bounds apart |");
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    for path in paths {
        let Some(file) = instances(path) else {
            continue;
        };
        let model = minmarg::io::read_model(file)?;
        for (label, method) in [
            ("priced", Method::Priced),
            ("annealed", Method::Annealed),
            ("deferred", Method::Deferred),
        ] {
            let mut best = [(f64::INFINITY, 0, 0.0); 2];
            for _ in 0..REPEATS {
                for (best, device) in best.iter_mut().zip([Device::Cpu, Device::Cuda]) {
                    let result = time(&model, device, method)?;
                    *best = if result.0 < best.0 { result } else { *best };
                }
            }
            let [cpu, gpu] = best;
            println!(
                "| {} | {} | {label} | {:.3} | {:.3} | {:.2} | {} and {} | {:.0e} |",
                name(path),
                model.nonzero_count(),
                cpu.0,
                gpu.0,
                cpu.0 / gpu.0,
                cpu.1,
                gpu.1,
                (gpu.2 - cpu.2).abs() / cpu.2.abs().max(f64::MIN_POSITIVE),
            );
        }
    }
    Ok(())
}

/// The seconds, with building, the iterations and the bound.
fn time(model: &Model, device: Device, method: Method) -> Result<(f64, u64, f64), Failure> {
    let mut settings = Settings::default();
    (settings.device, settings.method) = (device, method);
    let start = Instant::now();
    let outcome = minmarg::bound(model, &settings)?;
    let bound = outcome.bound.ok_or("the model is infeasible")?;
    Ok((start.elapsed().as_secs_f64(), outcome.iterations, bound))
}
