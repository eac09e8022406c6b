//! Models with integer and continuous variables, against brute force and known answers.

use minmarg::Method::{Annealed, Auto};
use minmarg::io::{
    Cause, Format, Instance, ReadOptions, read_solution, write_model_to, write_solution,
};
use minmarg::{
    Bounds, Model, ModelError, Outcome, Sense, Settings, SolveError, Status, VariableKind,
    Violation,
};
use minmarg_test_support::Mixture;

const SEEDS: u64 = 2200;

fn exact() -> Settings {
    let mut settings = Settings::default();
    (settings.gap, settings.threads) = (0.0, 1);
    settings
}

/// `None` for the one refusal that a mixture may meet.
#[track_caller]
fn unless_refused<T>(result: Result<T, SolveError>, mixture: &Mixture, seed: u64) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(SolveError::Continuous { .. }) if mixture.is_arbitrary => None,
        Err(error) => panic!("seed {seed}: {error}"),
    }
}

fn read(text: &[u8], name: &str) -> Model {
    let instance = Instance::read_from(text, name, &ReadOptions::default()).unwrap();
    instance.model().unwrap().clone()
}

/// The text is an LP file with `;` for line ends.
fn lp(text: &str) -> Model {
    read((text.replace(';', "\n") + "\nend").as_bytes(), "a.lp")
}

#[track_caller]
fn optimum(text: &str) -> (f64, Vec<f64>) {
    let outcome = minmarg::solve(&lp(text), &exact()).unwrap();
    assert_eq!(outcome.status, Status::Optimal, "{text}");
    let solution = outcome.solution.unwrap();
    (solution.objective(), solution.values().to_vec())
}

fn assert_agrees(
    mixture: &Mixture,
    model: &Model,
    outcome: &Outcome,
    optimum: Option<f64>,
    method: minmarg::Method,
    seed: u64,
) {
    let Some(optimum) = optimum else {
        return assert_eq!(outcome.status, Status::Infeasible, "seed {seed}");
    };
    assert!(mixture.is_closed(outcome.status), "seed {seed}");
    let solution = outcome.solution.as_ref().unwrap();
    let term = |x| model.cost(x).unwrap().abs() * (1.0 + solution.value(x).unwrap().abs());
    let error = if mixture.is_rounded { 1e-7 } else { 1e-15 };
    let slack = error * model.variables().map(term).sum::<f64>();
    // The simplex method proves an optimum only up to the gap that its bound shows.
    let gap = (solution.objective() - outcome.bound.unwrap()).abs();
    let allowed = if method == Auto {
        gap.min(1e-9 * optimum.abs())
    } else {
        0.0
    };
    let is_near = (solution.objective() - optimum).abs() <= slack + allowed;
    assert!(is_near, "seed {seed}: {optimum} but {outcome:?}");
    let sign = if mixture.sense == minmarg::Sense::Minimize {
        1.0
    } else {
        -1.0
    };
    let excess = sign * (outcome.bound.unwrap() - optimum);
    assert!(excess <= slack, "seed {seed}: {optimum} but {outcome:?}");
}

#[test]
fn random_models_agree_with_brute_force() {
    let (mut infeasible, mut refused) = (0, 0);
    for seed in 0..SEEDS {
        let mixture = Mixture::random(seed, 3);
        let (model, optimum) = (mixture.model(), mixture.optimum());
        infeasible += u64::from(optimum.is_none());
        for (presolve, method) in [(false, Annealed), (true, Annealed), (true, Auto)] {
            let mut settings = exact();
            (settings.presolve, settings.gap, settings.method) = (presolve, mixture.gap(), method);
            // A search that loses its way among fine steps then fails with its seed.
            settings.time_limit = mixture
                .is_rounded
                .then_some(std::time::Duration::from_secs(60));
            match minmarg::solve(&model, &settings) {
                Ok(outcome) => assert_agrees(&mixture, &model, &outcome, optimum, method, seed),
                Err(SolveError::Continuous { .. }) if mixture.is_arbitrary && method != Auto => {
                    refused += u64::from(presolve)
                }
                Err(error) => panic!("seed {seed}: {error}"),
            }
        }
    }
    assert!(
        (SEEDS / 20..SEEDS / 2).contains(&infeasible),
        "{infeasible}"
    );
    assert!((1..SEEDS / 15).contains(&refused), "{refused}");
}

#[test]
fn the_relaxation_never_rules_out_a_best_completion() {
    let mut compared = 0;
    for seed in 0..330 {
        let mixture = Mixture::random(seed, 3);
        let model = mixture.model();
        let Some(relaxed) = unless_refused(minmarg::relax(&model, &exact()), &mixture, seed) else {
            continue;
        };
        let sign = if model.sense() == minmarg::Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        for (variable, value) in model.variables().flat_map(|x| [(x, false), (x, true)]) {
            let Some(bound) = relaxed.bound_if(variable, value) else {
                continue;
            };
            let mut fixed = model.clone();
            fixed.fix(variable, value).unwrap();
            let outcome = unless_refused(minmarg::find(&fixed, &exact()), &mixture, seed);
            if let Some(found) = outcome.and_then(|outcome| outcome.objective()) {
                assert!(
                    sign * (found - bound) >= 0.0,
                    "seed {seed}: {bound} for {found}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared >= 390, "{compared}");
}

#[test]
fn extreme_numbers_give_a_truthful_answer_or_a_refusal() {
    let sizes = [
        0.0,
        1.0,
        1.0,
        2.0,
        3.0,
        0.1,
        1.0 / 3.0,
        2_f64.sqrt(),
        1e-7,
        1e-17,
        1e-300,
        12345.678912345,
        1e9,
        9e15,
        1e19,
        1e30,
        1e99,
    ];
    let (mut settings, mut solved) = (exact(), 0);
    (
        settings.root_only,
        settings.iteration_limit,
        settings.row_nodes,
    ) = (true, Some(5), Some(64));
    settings.method = Annealed;
    for seed in 0..4000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let reach = rng.usize(4..=sizes.len());
        let number =
            |rng: &mut fastrand::Rng| sizes[rng.usize(..reach)] * [1.0, -1.0][rng.usize(..2)];
        let around = |rng: &mut fastrand::Rng, value: f64| {
            let mut gap = || {
                if rng.u8(..4) == 0 {
                    f64::INFINITY
                } else {
                    number(rng).abs()
                }
            };
            Bounds::between(value - gap(), value + gap())
        };
        let (mut model, mut point) = (Model::default(), Vec::new());
        for _ in 0..rng.usize(1..5) {
            let (cost, value) = (number(rng), f64::from(rng.i8(-1..3)));
            let bounds = around(rng, value);
            let added = match rng.bool() {
                true => model.add_integer("", cost, bounds),
                false => model.add_continuous("", cost, bounds),
            };
            point.push((added.unwrap(), value));
        }
        for _ in 0..rng.usize(0..4) {
            let terms = Vec::from_iter(point.iter().map(|&(variable, _)| (variable, number(rng))));
            let sum: f64 = terms
                .iter()
                .zip(&point)
                .map(|(term, at)| term.1 * at.1)
                .sum();
            let bounds = if rng.bool() {
                Bounds::exactly(sum)
            } else {
                around(rng, sum)
            };
            let refusal = model.add_row("", terms, bounds).err();
            assert!(refusal.is_none_or(|error| error == ModelError::CoefficientRange));
        }
        let outcome = match minmarg::solve(&model, &settings) {
            Err(
                SolveError::Continuous { .. }
                | SolveError::NoRange { .. }
                | SolveError::Overflow { .. },
            ) => continue,
            result => result.unwrap_or_else(|error| panic!("seed {seed}: {error}")),
        };
        solved += usize::from(outcome.solution.is_some());
        // Only for integers is the check as strict as the rows.
        let is_whole = model
            .variables()
            .all(|x| model.kind(x) != Some(VariableKind::Continuous));
        if let Ok(known) = model.check(&Vec::from_iter(point.iter().map(|at| at.1)))
            && is_whole
        {
            let is_below = |bound: f64| bound <= known.objective();
            assert!(
                outcome.bound.is_some_and(is_below),
                "seed {seed}: {outcome:?} for {known:?}"
            );
        }
    }
    assert!(solved >= 2650, "{solved}");
}

#[test]
fn files_keep_kinds_bounds_and_values() {
    let (folder, mut solved) = (tempfile::tempdir().unwrap(), 0);
    for seed in 0..100 {
        let mixture = Mixture::random(seed, 3);
        let model = mixture.model();
        for (name, format) in [("a.lp", Format::Lp), ("a.mps", Format::Mps)] {
            let mut text = Vec::new();
            write_model_to(&mut text, &model, format).unwrap();
            let columns = |model: &Model| {
                Vec::from_iter(
                    model
                        .variables()
                        .map(|x| (model.kind(x), model.domain(x), model.cost(x))),
                )
            };
            assert_eq!(columns(&read(&text, name)), columns(&model), "seed {seed}");
        }
        let outcome = unless_refused(minmarg::solve(&model, &exact()), &mixture, seed);
        if let Some(solution) = outcome.and_then(|outcome| outcome.solution) {
            let path = folder.path().join("a.sol");
            write_solution(&path, &model, &solution).unwrap();
            assert_eq!(read_solution(&path, &model).unwrap(), solution.values());
            solved += 1;
        }
    }
    assert!(solved >= 75, "{solved}");
}

#[test]
fn opb_refuses_other_variables_by_name() {
    for (text, words) in [
        ("min; k; gen; k", "`k` is a general integer"),
        ("min; z", "`z` is continuous"),
    ] {
        let cause = write_model_to(Vec::new(), &lp(text), Format::Opb).unwrap_err();
        assert!(
            matches!(&cause, Cause::Unsupported(message) if message.contains(words)),
            "{cause}"
        );
    }
}

#[test]
fn large_ranges_are_exact() {
    let cover = "min; 3 x + 7 y; st; 2 x + 5 y >= 1000000001; bounds; y <= 10; gen; x y";
    assert_eq!(optimum(cover), (1_499_999_997.0, vec![499_999_978.0, 9.0]));
    let free = "max; x; st; 7 x - b <= 1e15; bounds; x free; gen; x; bin; b";
    assert_eq!(optimum(free).0, 142_857_142_857_143.0);
    let shifted = "min; 0.1 x - 0.1 y; st; 3 x - 3 y >= 1; bounds; 1e12 <= x <= 1000000000005; \
                   1e12 <= y <= 1000000000005; gen; x y";
    assert_eq!(optimum(shifted).0, 0.1);
}

#[test]
fn a_start_between_the_steps_hides_no_better_solution() {
    let model = lp("min; z; st; z - 7 a - 3 b - 4 c >= 0; z + 7 a + 3 b + 4 c >= 14; bin; a b c");
    let mut settings = exact();
    settings.start = model.variables().zip([7.3, 1.0, 0.0, 0.0]).collect();
    let outcome = minmarg::solve(&model, &settings).unwrap();
    assert_eq!((outcome.objective(), outcome.bound), (Some(7.0), Some(7.0)));
}

#[test]
fn an_odd_cycle_has_halves() {
    let text = "min; a + b + c; st; a + b >= 1; b + c >= 1; a + c >= 1";
    assert_eq!(optimum(text), (1.5, vec![0.5; 3]));
}

#[test]
fn integer_start_times_need_no_upper_bound() {
    let text = "min; end_; st; b - a - 50 first >= -47; a - b + 50 first >= 4; \
                end_ - a >= 3; end_ - b >= 4; gen; a b end_; bin; first";
    assert_eq!(optimum(text).0, 7.0);
}

#[test]
fn bounds_travel_along_a_shuffled_chain() {
    let mut links = Vec::from_iter((0..3000).map(|at| format!("k{at} - k{} <= 0", at + 1)));
    fastrand::Rng::with_seed(0).shuffle(&mut links);
    let text = format!("max; k0; st; {}; 2 k3000 <= 3; gen; k3000", links.join(";"));
    assert_eq!(optimum(&text).0, 1.0);
}

#[test]
fn a_makespan_over_inexact_speeds_is_within_the_tolerance() {
    let text = "min; z; st; 1.4142135623730951 z - 2.718281828459045 a - 3.141592653589793 b >= 0; \
                1.7320508075688772 z + 2.718281828459045 a + 3.141592653589793 b >= 5.859874482048838; \
                2.23606797749979 z - 0.5772156649015329 a >= 0; bin; a b";
    let (found, values) = optimum(text);
    let shortfall = std::f64::consts::E / 2_f64.sqrt() - found;
    assert!((0.0..5e-9).contains(&shortfall), "{found}");
    assert_eq!(values[1..], [1.0, 0.0]);
}

#[test]
fn an_inexact_equation_gives_way_to_its_slacks_bounds() {
    let text = "max; x; st; 70.71067811865476 x + s = 70.71067811; t - 1000 s = 0; bin; x";
    assert_eq!(optimum(text), (1.0, vec![1.0, 0.0, 0.0]));
}

#[test]
fn message_passing_refuses_by_name_what_has_no_finite_encoding() {
    let mut settings = exact();
    settings.method = Annealed;
    let error = |text| minmarg::solve(&lp(text), &settings).unwrap_err();
    let general = error("max; u + v; st; 2 u + 3 v <= 7; 5 u + v <= 6");
    assert!(
        matches!(&general, SolveError::Continuous { name, .. } if name == "u"),
        "{general}"
    );
    for text in [
        "max; k; gen; k",
        "max; k; st; k - w <= 3",
        "min; k; bounds; k free",
    ] {
        let error = error(text);
        assert!(
            matches!(&error, SolveError::NoRange { name, .. } if name == "k"),
            "{error}"
        );
    }
    for text in [
        "max; k; bounds; k <= 1e19; gen; k",
        "max; k; bounds; 1e-300 <= k <= 1",
    ] {
        let error = error(text);
        assert!(
            matches!(&error, SolveError::Overflow { name, .. } if name == "k"),
            "{error}"
        );
    }
}

#[test]
fn the_check_is_exact_for_integers_and_tight_for_continuous_values() {
    let model =
        lp("min; k + z + y; st; 3 k <= 3000000002; 3 z - 1e12 y >= -999999999999; gen; k; bin; y");
    let check = |values: [f64; 3]| model.check(&values).map(|solution| solution.objective());
    assert_eq!(check([1e9, 0.5, 1.0]), Ok(1_000_000_001.5));
    assert!(check([0.0, 0.333333333333, 1.0]).is_ok());
    for values in [[1e9 + 1.0, 0.5, 1.0], [0.0, 0.3333, 1.0], [1e99, 0.5, 1.0]] {
        assert!(
            matches!(check(values), Err(Violation::Row { .. })),
            "{values:?}"
        );
    }
    for values in [
        [0.5, 1.0, 0.0],
        [0.0, -1e-12, 0.0],
        [0.0, f64::NAN, 0.0],
        [0.0, f64::INFINITY, 0.0],
    ] {
        assert!(
            matches!(check(values), Err(Violation::Domain { .. })),
            "{values:?}"
        );
    }
}

#[test]
fn a_model_refuses_what_it_cannot_hold() {
    let mut model = Model::default();
    let unknown = Bounds::at_least(f64::NAN);
    assert_eq!(
        model.add_integer("k", 0.0, unknown),
        Err(ModelError::InvalidBound)
    );
    let k = model.add_integer("k", 0.0, Bounds::at_least(0.0)).unwrap();
    assert_eq!(model.fix(k, true), Err(ModelError::NotBinary(0)));
    let extreme = model.add_row("", [(k, 1e60), (k, 0.5)], Bounds::at_most(1.0));
    assert_eq!(extreme, Err(ModelError::CoefficientRange));
}

#[test]
fn a_long_number_is_not_taken_for_a_fraction() {
    let rng = &mut fastrand::Rng::with_seed(0);
    for case in 0..900 {
        let size = (1.0 + 9.0 * rng.f64()) * 10_f64.powi(case % 9 - 1);
        let mut model = Model::new(Sense::Maximize);
        let x = model.add_integer("", 1.0, Bounds::at_least(0.0)).unwrap();
        model
            .add_row("", [(x, size)], Bounds::exactly(3.0 * size))
            .unwrap();
        let outcome = minmarg::solve(&model, &Settings::default()).unwrap();
        assert_eq!(outcome.objective(), Some(3.0), "{size}");
    }
}

#[test]
fn a_side_may_dwarf_the_coefficients() {
    let third_root = 3_f64.sqrt() / 3.0;
    for exponent in (0..320).step_by(7) {
        let tiny = third_root * 10_f64.powi(-exponent);
        for (row, side) in [([third_root, tiny], 1e9), ([tiny, tiny / 3.0], 1.0)] {
            let mut model = Model::new(Sense::Maximize);
            let x = model
                .add_continuous("", 1.0, Bounds::between(0.0, 1e12))
                .unwrap();
            let y = model
                .add_integer("", 0.0, Bounds::between(0.0, 5.0))
                .unwrap();
            model
                .add_row("", [x, y].into_iter().zip(row), Bounds::at_most(side))
                .unwrap();
            let outcome = minmarg::solve(&model, &Settings::default()).unwrap();
            let (found, optimum) = (outcome.objective().unwrap(), (side / row[0]).min(1e12));
            assert!(
                (found / optimum - 1.0).abs() < 1e-9
                    && outcome.bound.unwrap() >= optimum * (1.0 - 1e-12),
                "{row:?}: {outcome:?}"
            );
        }
    }
}
