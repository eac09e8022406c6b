//! The first-order method's restarts, which leave the problem, the point and the working set on the device.

use fastrand::Rng;
use minmarg::{Bounds, Device, Method, Model, RelaxationKind, Sense, Settings};
use minmarg_cuda_tests::{Counts, Setup, StandIn};

use crate::{models, settings};

const PTX: &str = include_str!("../../../../kernels/cuda/kernels.ptx");

fn linear(iterations: u64) -> Settings {
    let mut settings = settings(Device::Cuda, Method::Auto);
    (settings.relaxation, settings.iteration_limit) = (RelaxationKind::Lp, Some(iterations));
    settings.tolerance = 1e-12;
    settings
}

/// Starts the counts anew, after the self-check.
fn start_counting(stand_in: &StandIn) {
    minmarg::bound(&Model::default(), &linear(0)).unwrap();
    stand_in.set_up(Setup::default());
}

/// The counts of a run of so many iterations, and its restarts.
fn run(stand_in: &StandIn, model: &Model, iterations: u64) -> (Counts, u64) {
    start_counting(stand_in);
    let outcome = minmarg::bound(model, &linear(iterations)).unwrap();
    assert_eq!(outcome.iterations, iterations);
    // It is launched for the columns and for the rows.
    (stand_in.counts(), stand_in.launches_of("select_lines") / 2)
}

#[test]
fn the_problem_is_uploaded_once_and_only_sums_cross_at_a_restart() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    for model in [models::depots(3, 1000), models::regression(2100)] {
        let [(short, few), (long, many)] = [8, 48].map(|limit| run(&stand_in, &model, limit));
        assert!(few == 1 && many >= 4, "{few}, {many}");
        assert_eq!(long.uploaded, short.uploaded);
        assert_eq!(long.most_allocated, short.most_allocated);
        // For both copies of each nonzero, an index and two entries. For each line, 7 numbers and its extent.
        let lines = model.variables().len() + model.rows().len();
        assert!(short.uploaded <= (32 * model.nonzero_count() + 64 * lines + 100) as u64);
        // Both runs end with a copy of the point. The long one also has spare duals from about 8, 16 and 32 iterations.
        let spares = 3 * 8 * model.rows().len() as u64;
        let bytes = (long.downloaded - short.downloaded - spares) / (many - few);
        assert!(bytes <= 600, "{bytes}");
    }
}

/// Columns and rows with every kind of range. Some columns are in no row.
fn every_range() -> Model {
    let (mut rng, mut model) = (Rng::with_seed(9), Model::new(Sense::Minimize));
    let ranges = [
        Bounds::between(-1.0, 2.0),
        Bounds::at_least(-1.0),
        Bounds::at_most(2.0),
        Bounds::between(f64::NEG_INFINITY, f64::INFINITY),
        Bounds::exactly(1.0),
    ];
    let columns = Vec::from_iter((0..60).map(|at| {
        let cost = [rng.f64() - 0.5, 1.0, -1.0, 0.0, 1.0][at % 5];
        model.add_continuous("", cost, ranges[at % 5]).unwrap()
    }));
    for at in 0..30 {
        let own = rng.choose_multiple(columns.iter().copied(), 3);
        let terms = own.into_iter().map(|column| (column, 0.5 + rng.f64()));
        model.add_row("", terms, ranges[at % 5]).unwrap();
    }
    model
}

#[test]
fn every_reachable_instruction_of_the_restarts_kernels_is_executed() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    start_counting(&stand_in);
    for model in [
        models::depots(5, 12),
        models::integers(2400, 3, 2200, 9),
        models::regression(2100),
        models::integers(600, 300, 20, 1),
        models::integers(2400, 3, 2200, 1),
        models::integers(600, 3, 400, 9),
        models::regression(400),
        every_range(),
    ] {
        minmarg::bound(&model, &linear(24)).unwrap();
    }
    let mut gaps = Vec::new();
    for kernel in [
        "select_lines",
        "pack_lines",
        "start_lines",
        "move_point",
        "sum_precise_pieces",
        "measure_columns",
        "measure_rows",
        "add_tallies",
    ] {
        let entry = format!(".entry {kernel}(");
        let text = (1..)
            .zip(PTX.lines())
            .skip_while(|line| !line.1.contains(&entry));
        let body = text.skip(1).take_while(|line| !line.1.contains(".entry "));
        let is_instruction =
            |text: &str| text.ends_with(';') && !text.trim_start().starts_with(['.', '/']);
        let (executed, missed): (Vec<_>, Vec<_>) = body
            .filter(|line| is_instruction(line.1))
            .partition(|line| stand_in.has_executed(line.0));
        // The product's branch for a term that stands for a piece, unrolled twice. A piece has no such term.
        let unreachable = 6 * usize::from(kernel == "sum_precise_pieces");
        if executed.len() < 50 || missed.len() != unreachable {
            gaps.push((kernel, missed));
        }
    }
    assert!(gaps.is_empty(), "{gaps:?}");
}
