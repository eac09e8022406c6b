//! The tight relaxation and the structure that `solve` recovers from rows, against enumeration and published values.

use fastrand::Rng;
use minmarg::problems::{Mrf, Potential, Qap};
use minmarg::{
    Bounds, Model, Outcome, RelaxationKind, Sense, Settings, Status, Variable, VariableKind,
};

fn settings(relaxation: RelaxationKind) -> Settings {
    let mut settings = Settings::default();
    (settings.relaxation, settings.threads, settings.gap) = (relaxation, 1, 0.0);
    settings
}

fn bound(model: &Model, relaxation: RelaxationKind) -> f64 {
    minmarg::bound(model, &settings(relaxation))
        .unwrap()
        .bound
        .unwrap()
}

fn solve(model: &Model) -> Outcome {
    let outcome = minmarg::solve(model, &settings(RelaxationKind::Bdd)).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    model
        .check(outcome.solution.as_ref().unwrap().values())
        .unwrap();
    outcome
}

/// The same model in another order, with some rows negated.
fn shuffled(model: &Model, rng: &mut Rng) -> Model {
    let (mut copy, mut variables, mut rows) = (
        Model::new(model.sense()),
        Vec::from_iter(model.variables()),
        Vec::from_iter(model.rows()),
    );
    rng.shuffle(&mut variables);
    rng.shuffle(&mut rows);
    let mut images: Vec<Option<Variable>> = vec![None; variables.len()];
    for variable in variables {
        let (cost, domain) = (
            model.cost(variable).unwrap(),
            model.domain(variable).unwrap(),
        );
        let image = match model.kind(variable).unwrap() {
            VariableKind::Continuous => copy.add_continuous("", cost, domain),
            _ => copy.add_integer("", cost, domain),
        };
        images[variable.index()] = image.ok();
    }
    for row in rows {
        let (sign, bounds) = if rng.bool() {
            (1.0, row.bounds())
        } else {
            (
                -1.0,
                Bounds::between(-row.bounds().upper(), -row.bounds().lower()),
            )
        };
        let mut terms = Vec::from_iter(
            row.terms()
                .map(|(variable, entry)| (images[variable.index()].unwrap(), sign * entry)),
        );
        rng.shuffle(&mut terms);
        copy.add_row("", terms, bounds).unwrap();
    }
    copy.set_constant(model.constant()).unwrap();
    copy
}

/// A grid of three rows without unary costs, and its optimum.
fn frustrated_grid(rng: &mut Rng, labels: usize, width: usize) -> (Model, f64) {
    let mut mrf = Mrf::new(vec![labels; 3 * width]).unwrap();
    let (mut best, states) = (vec![0.0; labels.pow(3)], labels.pow(3));
    // A state has the labels of the last three variables, the newest as its lowest digit.
    for at in 0..3 * width {
        let mut table = |back: usize, is_edge: bool| {
            let weight = rng.i8(-9..10);
            let costs = Vec::from_iter((0..labels * labels).map(|at| {
                let agree = i8::from((at / labels + at % labels).is_multiple_of(2));
                f64::from((weight * agree + rng.i8(0..3)) * i8::from(is_edge))
            }));
            if is_edge {
                mrf.add_factor(&[at - back, at], Potential::table(costs.clone()))
                    .unwrap();
            }
            costs
        };
        let (above, left, mut next) = (
            table(1, at % 3 > 0),
            table(3, at >= 3),
            vec![f64::INFINITY; states],
        );
        for (state, label) in
            (0..states).flat_map(|state| (0..labels).map(move |label| (state, label)))
        {
            let cost = best[state]
                + above[state % labels * labels + label]
                + left[state / labels.pow(2) * labels + label];
            let own = &mut next[(state * labels + label) % states];
            *own = own.min(cost);
        }
        best = next;
    }
    (
        shuffled(&mrf.to_model().unwrap(), rng),
        best.into_iter().fold(f64::INFINITY, f64::min),
    )
}

#[test]
fn cycles_and_triplets_close_most_of_the_gap_of_a_grid() {
    for (seed, labels) in (0..).zip([2, 3, 4, 5]) {
        let (model, optimum) = frustrated_grid(&mut Rng::with_seed(seed), labels, 40);
        let [plain, tight] =
            [RelaxationKind::Lp, RelaxationKind::Tight].map(|kind| optimum - bound(&model, kind));
        assert!(
            plain > 2.0 && (0.0..0.1 * plain).contains(&tight),
            "{labels}: {plain} {tight}"
        );
        let outcome = solve(&model);
        assert_eq!(
            (outcome.objective(), outcome.iterations),
            (Some(optimum), 0)
        );
    }
}

/// A maximum cut in a textbook's rows, with its optimum. `budget` limits the nodes on one side.
fn cut(rng: &mut Rng, is_continuous: bool, budget: Option<u32>) -> (Model, f64) {
    let (mut model, count, mut edges) = (Model::new(Sense::Maximize), 13, Vec::new());
    let nodes = Vec::from_iter((0..count).map(|_| model.add_binary("", 0.0).unwrap()));
    for (a, b) in (0..count).flat_map(|b| (0..b).map(move |a| (a, b))) {
        if rng.usize(..3) == 0 {
            let weight = f64::from(rng.i8(-10..40)) / 10.0;
            let edge = match is_continuous {
                true => model.add_continuous("", weight, Bounds::at_least(0.0)),
                false => model.add_binary("", weight),
            };
            let rows = if weight > 0.0 {
                [[1.0, -1.0, -1.0, 0.0], [1.0, 1.0, 1.0, 2.0]]
            } else {
                [[-1.0, 1.0, -1.0, 0.0], [-1.0, -1.0, 1.0, 0.0]]
            };
            let variables = [edge.unwrap(), nodes[a], nodes[b]];
            rows.iter().for_each(|row| {
                model
                    .add_row("", variables.into_iter().zip(*row), Bounds::at_most(row[3]))
                    .unwrap()
            });
            edges.push((a, b, weight));
        }
    }
    if let Some(budget) = budget {
        model
            .add_row(
                "",
                nodes.iter().map(|&node| (node, 0.1)),
                Bounds::at_most(f64::from(budget) / 10.0),
            )
            .unwrap();
    }
    model.set_constant(0.5).unwrap();
    let weight = |side: u32| {
        edges
            .iter()
            .filter(|edge| (side >> edge.0 ^ side >> edge.1) & 1 == 1)
            .map(|edge| edge.2)
            .sum::<f64>()
    };
    let sides = (0..1_u32 << count).filter(|side| side.count_ones() <= budget.unwrap_or(u32::MAX));
    (
        shuffled(&model, rng),
        0.5 + (10.0 * sides.map(weight).fold(0.0, f64::max)).round() / 10.0,
    )
}

#[test]
fn a_cut_in_plain_rows_is_tightened_and_solved() {
    let mut gaps = [0.0; 2];
    for seed in 0..24 {
        let (model, optimum) = cut(
            &mut Rng::with_seed(seed),
            seed % 2 == 0,
            (seed % 3 == 0).then_some(6),
        );
        for (sum, kind) in gaps
            .iter_mut()
            .zip([RelaxationKind::Lp, RelaxationKind::Tight])
        {
            let gap = bound(&model, kind) - optimum;
            assert!(gap > -1e-12, "{seed}");
            *sum += gap;
        }
        assert!(
            (solve(&model).objective().unwrap() - optimum).abs() < 1e-9,
            "{seed}"
        );
    }
    assert!(gaps[1] < 0.02 * gaps[0], "{gaps:?}");
}

fn assignment(rng: &mut Rng, size: usize) -> (Model, f64) {
    let weights = Vec::from_iter((0..size * size).map(|_| rng.i64(1..10)));
    let pairs = || (0..size * size).map(|at| (at / size, at % size));
    // Symmetric flows on a grid of two rows.
    let flows = pairs().map(|(a, b)| weights[a.min(b) * size + a.max(b)]);
    let distances = pairs().map(|(a, b)| ((a / 2).abs_diff(b / 2) + (a + b) % 2) as i64);
    let qap = Qap::new(size, Vec::from_iter(flows), Vec::from_iter(distances)).unwrap();
    let optimum = crate::direct::least_cost(&qap, &mut Vec::from_iter(0..size), 0);
    (shuffled(&qap.to_model().unwrap(), rng), optimum)
}

#[test]
fn level_two_closes_the_gap_of_a_small_assignment() {
    let (model, optimum) = assignment(&mut Rng::with_seed(1), 8);
    let [plain, tight] =
        [RelaxationKind::Lp, RelaxationKind::Tight].map(|kind| optimum - bound(&model, kind));
    assert!(
        plain > 5.0 && (0.0..0.5).contains(&tight),
        "{plain} {tight}"
    );
}

#[test]
fn triplets_keep_to_the_memory_limit() {
    let (model, optimum) = assignment(&mut Rng::with_seed(1), 8);
    let mut settings = settings(RelaxationKind::Tight);
    settings.memory_limit = Some(250 * model.nonzero_count() as u64);
    let gap = optimum - minmarg::bound(&model, &settings).unwrap().bound.unwrap();
    assert!(gap > 2.0, "{gap}");
}

#[test]
fn a_model_without_products_gets_cuts() {
    // Any two of the seven exclude each other.
    let mut model = Model::new(Sense::Maximize);
    let variables = Vec::from_iter((0..7).map(|_| model.add_binary("", 1.0).unwrap()));
    for (a, b) in (0..7).flat_map(|b| (0..b).map(move |a| (a, b))) {
        model
            .add_row(
                "",
                [(variables[a], 1.0), (variables[b], 1.0)],
                Bounds::at_most(1.0),
            )
            .unwrap();
    }
    assert!(bound(&model, RelaxationKind::Bdd) >= 3.5);
    let outcome = minmarg::bound(&model, &settings(RelaxationKind::Tight)).unwrap();
    assert!((1.0..1.001).contains(&outcome.bound.unwrap()) && outcome.solution.is_none());
}

#[test]
fn a_tight_bound_is_verified_and_survives_a_resumed_run() {
    let (rng, folder) = (&mut Rng::with_seed(1), tempfile::tempdir().unwrap());
    for (name, (model, optimum)) in [
        ("qap", assignment(rng, 7)),
        ("grid", frustrated_grid(rng, 3, 12)),
        ("cut", cut(rng, false, Some(6))),
    ] {
        let (path, mut settings) = (folder.path().join(name), settings(RelaxationKind::Tight));
        settings.checkpoint = Some(path.clone());
        minmarg::bound(&model, &settings).unwrap();
        let (verified, plain) = (
            minmarg::verify(&model, &path).unwrap(),
            bound(&model, RelaxationKind::Lp),
        );
        assert!(verified.is_confirmed, "{name}: {verified:?}");
        assert!(
            (0.0..0.1).contains(&((optimum - verified.bound) / (optimum - plain))),
            "{name}: {verified:?} {plain} {optimum}"
        );

        (settings.relaxation, settings.resume) = (RelaxationKind::Bdd, Some(path.clone()));
        minmarg::solve(&model, &settings).unwrap();
        let resumed = minmarg::verify(&model, &path).unwrap();
        assert_eq!(
            (resumed.bound, resumed.objective),
            (verified.bound, Some(optimum)),
            "{name}"
        );
    }
}

#[test]
fn a_forged_added_row_can_neither_panic_nor_certify_too_much() {
    let (rng, folder) = (&mut Rng::with_seed(1), tempfile::tempdir().unwrap());
    let (mut invalid, mut unconfirmed) = (0, 0);
    for (name, (model, optimum)) in [
        ("grid", frustrated_grid(rng, 3, 12)),
        ("cut", cut(rng, false, None)),
    ] {
        let (path, mut settings) = (folder.path().join(name), settings(RelaxationKind::Tight));
        settings.checkpoint = Some(path.clone());
        minmarg::bound(&model, &settings).unwrap();
        let whole = std::fs::read(&path).unwrap();
        assert_eq!(whole[8..12], 2_u32.to_le_bytes());
        let first_block = u64::from_le_bytes(whole[12..20].try_into().unwrap()) as usize;
        let sign = if model.sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        for _ in 0..400 {
            let mut bytes = whole[..whole.len() - 8].to_vec();
            bytes[20 + rng.usize(..first_block)] = [0, 1, 2, 0x41, 0x7f, 0xff][rng.usize(..6)];
            bytes.extend(xxhash_rust::xxh64::xxh64(&bytes, 0).to_le_bytes());
            std::fs::write(&path, bytes).unwrap();
            match minmarg::verify(&model, &path) {
                Ok(verified) => {
                    assert!(
                        sign * (verified.bound - optimum) <= 1e-12,
                        "{name}: {verified:?}"
                    );
                    unconfirmed += usize::from(!verified.is_confirmed);
                }
                Err(error) => invalid += usize::from(error.to_string().contains("does not follow")),
            }
        }
    }
    assert!(invalid > 10 && unconfirmed > 10, "{invalid} {unconfirmed}");
}
