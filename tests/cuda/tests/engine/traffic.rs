//! What an iteration launches and moves. With `--nocapture` it prints the figures of docs/results/benchmarks.md.

use minmarg::{Bounds, Device, Method, Model, RelaxationKind, Rounding, Sense};
use minmarg_cuda_tests::{Counts, Setup, StandIn};

use crate::{models, settings};

/// For each iteration before the first certificate: launches, and bytes over the bus and in the device.
fn iteration(stand_in: &StandIn, model: &Model, method: Method) -> ([f64; 3], Counts) {
    let span = if method == Method::Annealed { 20 } else { 25 };
    let [_, short, long] = [0, 5, 5 + span].map(|iterations| {
        let mut settings = settings(Device::Cuda, method);
        (settings.iteration_limit, settings.tolerance) = (Some(iterations), 0.0);
        stand_in.set_up(Setup::default());
        assert_eq!(
            minmarg::bound(model, &settings).unwrap().iterations,
            iterations
        );
        stand_in.counts()
    });
    assert_eq!(long.uploaded, short.uploaded);
    let each = |count: fn(&Counts) -> u64| (count(&long) - count(&short)) as f64 / span as f64;
    (
        [
            each(|own| own.launches),
            each(|own| own.downloaded),
            each(|own| own.accessed),
        ],
        long,
    )
}

#[test]
fn an_iteration_takes_few_launches_and_leaves_the_state_on_the_device() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    println!(
        "| Model | Nonzeros | Method | Launches | Bus, bytes | Device, bytes a nonzero | Memory, bytes a nonzero |"
    );
    let mut launches_by_model = Vec::new();
    for (name, model) in [
        ("QAP of size 6", models::qap(6)),
        ("QAP of size 12", models::qap(12)),
        ("Field, 12 × 12 × 6 labels", models::field(12, 6)),
        ("Knapsack rows of 8", models::knapsacks(200, 128, 9, 5)),
    ] {
        let nonzeros = model.nonzero_count() as f64;
        launches_by_model.push([(Method::Annealed, 1.0), (Method::Deferred, 2.0)].map(|(method, passes)| {
            let ([launches, bus, device], counts) = iteration(&stand_in, &model, method);
            let [device, memory] = [device, counts.most_allocated as f64].map(|bytes| bytes / nonzeros);
            println!("| {name} | {nonzeros} | {method:?} | {launches} | {bus} | {device:.0} | {memory:.0} |");
            assert!(launches <= 4.1 * passes && bus <= 2.4, "{name}, {method:?}");
            launches
        }));
    }
    assert_eq!(launches_by_model[0], launches_by_model[1]);
}

/// These select working sets, so the figures are the means over a whole run, with the selections.
#[test]
fn an_iteration_on_a_working_set_moves_few_bytes() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    println!(
        "| Model | Nonzeros | Method | Launches | Bus, bytes | Device, bytes a nonzero | Memory, bytes a nonzero |"
    );
    let covering = models::sets(60, 4000, Sense::Minimize, Bounds::at_least(1.0));
    for (name, model, method, most_bytes) in [
        ("QAP of size 12", models::qap(12), Method::Priced, 18.0),
        (
            "Field, 12 × 12 × 6 labels",
            models::field(12, 6),
            Method::Priced,
            18.0,
        ),
        ("Covering, 60 × 4000", covering, Method::Priced, 10.0),
        (
            "Depots, 20 × 200",
            models::depots(20, 200),
            Method::Auto,
            24.0,
        ),
    ] {
        let [_, (_, none), (iterations, some)] = [Some(0), Some(0), None].map(|limit| {
            let mut settings = settings(Device::Cuda, method);
            settings.iteration_limit = limit;
            if method == Method::Auto {
                settings.relaxation = RelaxationKind::Lp;
            }
            stand_in.set_up(Setup::default());
            (
                minmarg::bound(&model, &settings).unwrap().iterations,
                stand_in.counts(),
            )
        });
        let each =
            |count: fn(&Counts) -> u64| (count(&some) - count(&none)) as f64 / iterations as f64;
        let (launches, bus) = (
            each(|own| own.launches),
            each(|own| own.uploaded + own.downloaded),
        );
        let nonzeros = model.nonzero_count() as f64;
        let [device, memory] =
            [each(|own| own.accessed), some.most_allocated as f64].map(|bytes| bytes / nonzeros);
        println!(
            "| {name} | {nonzeros} | {method:?} | {launches:.1} | {bus:.0} | {device:.0} | {memory:.0} |"
        );
        assert!(
            (2.0..8.0).contains(&launches) && device < most_bytes,
            "{name}"
        );
        // Without an iteration, the first-order method uploads nothing. `restarts` counts its uploads.
        assert!(
            method != Method::Priced || some.uploaded == none.uploaded,
            "{name}"
        );
    }
}

#[test]
fn rounding_downloads_only_the_solution() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    let (model, mut settings) = (models::qap(6), settings(Device::Cuda, Method::Annealed));
    (settings.rounding, settings.root_only) = (Rounding::Perturbation, true);
    (settings.iteration_limit, settings.presolve) = (Some(10), false);
    settings.perturbation = Some(1e-3);
    let [_, bounding, rounding] = [false, false, true].map(|rounds| {
        stand_in.set_up(Setup::default());
        let run = if rounds {
            minmarg::solve
        } else {
            minmarg::bound
        };
        assert_eq!(run(&model, &settings).unwrap().solution.is_some(), rounds);
        stand_in.counts()
    });
    let rounds = (rounding.launches - bounding.launches) / 46;
    let polls = 16 * model.variables().len() as u64;
    assert!(rounds >= 5, "{rounds}");
    assert_eq!(rounding.uploaded, bounding.uploaded);
    assert_eq!(
        rounding.downloaded - bounding.downloaded,
        polls + 24 * (rounds + 1)
    );
}

#[test]
fn a_whole_run_seldom_fetches_the_multipliers() {
    let Some(stand_in) = StandIn::take() else {
        return;
    };
    let model = models::qap(8);
    for (method, most) in [(Method::Annealed, 6), (Method::Deferred, 1)] {
        let mut settings = settings(Device::Cuda, method);
        let [_, once, whole] = [Some(0), Some(0), Some(600)].map(|limit| {
            settings.iteration_limit = limit;
            stand_in.set_up(Setup::default());
            minmarg::bound(&model, &settings).unwrap();
            stand_in.counts().downloaded
        });
        // A certificate can come with a poll, which is about as large.
        assert!(whole / once <= 2 * most, "{method:?}: {whole} and {once}");
    }
}
