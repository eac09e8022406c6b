//! Rows that are split or relaxed: on seeded models against HiGHS, and on MIPLIB's widest.

use minmarg::{Bounds, Method, Model, Sense, Settings, WideRows};
use minmarg_oracle::{LinearProgram, flow_program};
use minmarg_test_support::{families, instances};

fn bound(model: &Model, change: impl Fn(&mut Settings)) -> f64 {
    let mut settings = Settings::default();
    change(&mut settings);
    minmarg::bound(model, &settings).unwrap().bound.unwrap()
}

#[track_caller]
fn assert_near(bound: f64, value: f64, seed: u64) {
    assert!(
        (bound / value - 1.0).abs() < 2e-4,
        "seed {seed}: {bound} is not {value}"
    );
}

#[test]
fn splitting_long_rows_keeps_the_relaxations_value() {
    for seed in 0..8 {
        for model in [
            families::knapsacks(seed, 20, 3, 3),
            families::facilities(seed, 4, 10),
            families::sets(seed, Sense::Minimize, 30, Bounds::exactly(1.0)),
            families::sets(seed, Sense::Minimize, 30, Bounds::at_least(1.0)),
            families::sets(seed, Sense::Maximize, 30, Bounds::at_most(1.0)),
        ] {
            let found = bound(&model, |settings| {
                settings.row_length = Some(2 + seed as usize)
            });
            assert_near(found, flow_program(&model).unwrap().value().unwrap(), seed);
        }
    }
}

#[test]
fn relaxed_rows_give_the_lp_value_and_split_ones_at_least_that() {
    let mut stronger = 0;
    for seed in 0..12 {
        let model = families::knapsacks(seed, 16, 2, 200);
        let plain = LinearProgram::relaxation(&model).value().unwrap();
        assert_near(
            bound(&model, |settings| settings.row_nodes = Some(0)),
            plain,
            seed,
        );
        let split = bound(&model, |settings| {
            (settings.row_nodes, settings.wide_rows) = (Some(60), WideRows::Split);
        });
        let flow = flow_program(&model).unwrap().value().unwrap();
        assert!(
            flow <= split * (1.0 + 1e-7) && split <= plain * (1.0 + 2e-4),
            "seed {seed}"
        );
        stronger += usize::from(split < plain * (1.0 - 1e-3));
    }
    assert!(stronger >= 3, "{stronger}");
}

#[test]
fn the_widest_rows_of_miplib_block_nothing() {
    for (name, lp, optimum) in [
        ("cap6000.mps.gz", -2_451_537.325, -2_451_377.0),
        ("harp2.mps.gz", -74_353_341.502, -73_899_798.0),
        ("mod008.mps", 290.93, 307.0),
        ("nw04.mps.gz", 16_310.667, 16_862.0),
    ] {
        let Some(path) = instances(&format!("miplib/{name}")) else {
            return;
        };
        let model = minmarg::io::read_model(path).unwrap();
        let mut settings = Settings::default();
        settings.root_only = true;
        let outcome = minmarg::solve(&model, &settings).unwrap();
        let weakest = lp - 1e-4 * f64::abs(lp);
        assert!(
            (weakest..=optimum).contains(&outcome.bound.unwrap()),
            "{name}: {:?}",
            outcome.bound
        );
        let solution = outcome.solution.unwrap();
        assert!(
            model.check(solution.values()).unwrap().objective() >= optimum,
            "{name}"
        );

        for method in [
            Method::Annealed,
            Method::Deferred,
            Method::Sequential,
            Method::Subgradient,
        ] {
            let found = bound(&model, |settings| {
                (settings.method, settings.iteration_limit) = (method, Some(25));
                (settings.wide_rows, settings.row_length) = (WideRows::Split, Some(100));
            });
            assert!(found <= optimum, "{name} by {method:?}: {found}");
        }
    }
}
