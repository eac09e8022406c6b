//! Each rule against the enumerated solutions of the model, and of the program that it leaves.

use fastrand::Rng;

use super::{
    Effort, FAST, Rule, SLOW, cliques, dominance, dual_fixing, duplicates, probing, rescaling,
    rows, substitution, symmetry,
};
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::mixed::program::Kind;
use crate::mixed::samples::{Column, OPEN_END, Row, Sample, Shape, is_same_optimum, new_run};
use crate::model::{Bounds, Model, Sense};
use crate::run::{Limits, Settings};

const SEEDS: u64 = 400;

/// Each rule must change this many samples.
const LEAST_CHANGED: usize = 20;

fn thorough(cutoff: f64) -> Effort<'static> {
    Effort {
        cutoff,
        limits: Limits::none(),
        is_thorough: true,
        work: 0,
        stop: None,
    }
}

fn shape(binaries: usize, generals: usize, continuous: usize, rows: usize) -> Shape {
    Shape {
        binaries,
        generals,
        continuous,
        rows,
        ..Shape::default()
    }
}

fn usual(seed: u64) -> Sample {
    let shapes = [
        shape(8, 0, 0, 9),
        shape(4, 3, 0, 4),
        shape(4, 1, 2, 5),
        shape(6, 0, 0, 3),
        Shape {
            indicators: 2,
            ..shape(4, 1, 1, 4)
        },
    ];
    Sample::seeded(seed, shapes[seed as usize % shapes.len()])
}

fn symmetric(seed: u64) -> Sample {
    let (shape, copies) = [
        (shape(3, 0, 0, 3), 2),
        (shape(2, 1, 1, 3), 1),
        (shape(2, 0, 0, 2), 3),
    ][seed as usize % 3];
    Sample::seeded(seed, Shape { copies, ..shape })
}

/// Some rows come again, negated and with other sides.
fn repeated(seed: u64) -> Sample {
    let (mut sample, mut rng) = (usual(seed), Rng::with_seed(seed));
    for index in 0..2 {
        let mut row = sample.rows[index].negated();
        let side = row.lower.or(row.upper).unwrap();
        (row.lower, row.upper) = (
            rng.bool().then(|| side - rng.i64(-1..=6)),
            Some(side + rng.i64(1..=6)),
        );
        sample.rows.push(row);
    }
    sample
}

/// At most one of each of many pairs and triples.
fn packing(seed: u64) -> Sample {
    let (mut sample, mut rng) = (
        Sample::seeded(seed, shape(7, 0, 0, 1)),
        Rng::with_seed(seed),
    );
    for _ in 0..rng.usize(4..14) {
        let mut entries = vec![0; 7];
        for _ in 0..rng.usize(2..=3) {
            entries[rng.usize(..7)] = if rng.u8(..10) == 0 { -1 } else { 1 };
        }
        let side = 1 - entries.iter().filter(|&&entry| entry < 0).count() as i64;
        sample.rows.push(Row {
            entries,
            lower: (rng.u8(..10) == 0).then_some(side),
            upper: Some(side),
        });
    }
    sample
}

/// Columns without upper bounds, of which none needs a value beyond the open end.
fn covering(seed: u64) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let column = |at| Column {
        lower: 0,
        upper: None,
        cost: rng.i64(1..=5),
        is_integer: at < 3,
    };
    let columns = Vec::from_iter((0..5).map(column));
    let row = |_| Row {
        entries: (0..5).map(|_| rng.i64(0..=3)).collect(),
        lower: Some(rng.i64(1..=OPEN_END)),
        upper: None,
    };
    Sample {
        columns,
        rows: (0..3).map(row).collect(),
        ..Sample::default()
    }
}

/// Times with precedences that 0-1 columns switch, some of them spoilt by another factor. Each row has two
/// continuous columns, so only the rounding of several together can find them whole.
fn schedule(seed: u64) -> Sample {
    let (mut rng, mut sample) = (Rng::with_seed(seed), Sample::default());
    let sign = if rng.bool() { 1 } else { -1 };
    for at in 0..5 {
        let (upper, cost) = if at < 3 {
            (5, sign * rng.i64(-1..=5))
        } else {
            (1, rng.i64(-5..=5))
        };
        sample.columns.push(Column::new(0, upper, cost, at >= 3));
    }
    for first in [0, 1, rng.usize(..3)] {
        let mut entries = vec![0; 5];
        let mut factor = || [1, 1, 1, 1, 1, 2, 2, -1][rng.usize(..8)];
        (entries[first], entries[(first + 1) % 3]) = (factor(), -factor());
        entries[rng.usize(3..5)] = rng.i64(-4..=4);
        let row = Row::at_most(entries, rng.i64(-3..=1));
        sample
            .rows
            .push(if rng.bool() { row.negated() } else { row });
    }
    sample
}

/// Checks what a reduction leaves of each sample. Returns the number of those that it has changed.
fn check(
    name: &str,
    family: fn(u64) -> Sample,
    reduce: impl Fn(&mut ScaledModel<'_>, &mut Effort<'_>) -> Result<usize, Infeasible>,
) -> usize {
    let (settings, mut changed) = (Settings::default(), 0);
    for seed in 0..SEEDS {
        let sample = family(seed);
        let (model, optimum) = (sample.model(), sample.optimum());
        let mut scaled = ScaledModel::new(&model, &new_run(&model, &settings))
            .unwrap()
            .unwrap();
        let cutoff = optimum
            .filter(|_| seed % 4 == 1)
            .map_or(f64::INFINITY, |optimum| optimum.ceil() + 2.0);
        let mut effort = thorough(cutoff);
        let reduced = reduce(&mut scaled, &mut effort)
            .and_then(|changes| Ok((changes, scaled.restrict(&scaled.ranges)?)));
        let Ok((changes, mut program)) = reduced else {
            assert_eq!(optimum, None, "{name}, seed {seed}: infeasible");
            continue;
        };
        // A sample has whole costs, which the program's need not be.
        let costs = program.problem.costs.clone();
        program.problem.costs.fill(0.0);
        // The enumeration's open end is in the model's units.
        for refined in program.substitutions.iter().filter(|at| at.divisor > 1.0) {
            if let Ok(column) = program.variables.binary_search(&refined.terms[0].0)
                && program.problem.upper[column].is_infinite()
            {
                program.problem.upper[column] = refined.divisor * OPEN_END as f64;
            }
        }
        let (left, mut best) = (Sample::of(&program), None::<f64>);
        for point in left.solutions() {
            let solution = model.check(&program.postsolve(&point.values()));
            let objective = solution
                .unwrap_or_else(|violation| panic!("{name}, seed {seed}: {violation}"))
                .objective();
            let terms = costs.iter().zip(point.values());
            let cost = terms.fold(program.constant, |sum, (cost, value)| sum + cost * value);
            assert!(
                is_same_optimum(Some(objective), Some(cost)),
                "{name}, seed {seed}: {objective} became {cost}"
            );
            best = Some(best.map_or(cost, |best| best.min(cost)));
        }
        assert!(
            is_same_optimum(optimum, best),
            "{name}, seed {seed}: {optimum:?} became {best:?}"
        );
        changed += usize::from(changes > 0 && optimum.is_some());
    }
    changed
}

#[test]
fn each_rule_makes_changes_and_keeps_the_optimum() {
    type Family = fn(u64) -> Sample;
    let rules: [(&str, Rule, &[Family]); 8] = [
        ("rows", rows::apply, &[usual]),
        ("dual fixing", dual_fixing::apply, &[usual]),
        ("duplicates", duplicates::apply, &[repeated]),
        ("substitution", substitution::apply, &[usual]),
        ("symmetry", symmetry::apply, &[symmetric]),
        ("probing", probing::apply, &[usual, packing]),
        ("cliques", cliques::apply, &[packing]),
        ("dominance", dominance::apply, &[packing, covering]),
    ];
    assert_eq!(
        rules.len(),
        1 + FAST.len() + SLOW.len(),
        "a rule has no test"
    );
    for (name, rule, families) in rules {
        for &family in families {
            let changed = check(name, family, rule);
            assert!(changed >= LEAST_CHANGED, "{name}: {changed} samples");
        }
    }
}

#[test]
fn columns_that_can_be_rounded_together_are_whole_at_an_optimum() {
    // The rule must both apply and refuse.
    for wanted in [Kind::ImpliedInteger, Kind::Continuous] {
        let count = check("rounding", schedule, |scaled, _| {
            Ok(usize::from(scaled.kinds.contains(&wanted)))
        });
        assert!(count >= LEAST_CHANGED, "{wanted:?}: {count} samples");
    }
}

/// As at a restart, the second time meets the orders and the substitutions of the first.
#[test]
fn all_rules_twice_keep_the_optimum() {
    for family in [usual, symmetric, repeated, packing, covering, schedule] {
        check("all", family, |scaled, effort| {
            scaled.reduce(effort)?;
            scaled.reduce(effort).map(|()| 0)
        });
    }
}

/// The float of π + e is not the sum of their floats.
#[test]
fn an_inexact_row_keeps_its_solutions_once_its_continuous_variables_are_fixed() {
    use std::f64::consts::{E, PI};

    let (mut model, settings) = (Model::new(Sense::Minimize), Settings::default());
    let [x, y] = ["x", "y"].map(|name| model.add_binary(name, 1.0).unwrap());
    let slack = model
        .add_continuous("slack", 0.0, Bounds::at_least(0.0))
        .unwrap();
    model
        .add_row("", [(x, PI), (y, E), (slack, 1.0)], Bounds::exactly(PI + E))
        .unwrap();
    model
        .add_row("", [(slack, 1.0)], Bounds::at_most(0.0))
        .unwrap();
    assert!(model.check(&[1.0, 1.0, 0.0]).is_ok());
    let mut scaled = ScaledModel::new(&model, &new_run(&model, &settings))
        .unwrap()
        .unwrap();
    let mut effort = thorough(f64::INFINITY);
    scaled.reduce(&mut effort).unwrap();
    assert_eq!(
        scaled
            .ranges
            .iter()
            .map(|range| range.1)
            .collect::<Vec<_>>(),
        [1.0, 1.0, 0.0]
    );
    assert!(
        crate::mixed::tests::solve_in_full(&model)
            .solution
            .is_some()
    );
}

/// Jobs on one machine, whose durations and release times are tenths.
#[test]
fn times_in_tenths_become_integers_and_keep_the_best_order() {
    const JOBS: usize = 4;
    for seed in 0..30 {
        let (mut rng, mut model) = (Rng::with_seed(seed), Model::new(Sense::Minimize));
        let jobs = [(); JOBS].map(|()| (rng.i32(0..30), 2 * rng.i32(1..20) + 1, rng.i32(1..5)));
        let tenths = |count: i32| f64::from(count) / 10.0;
        let starts = jobs.map(|(release, _, weight)| {
            let range = Bounds::between(tenths(release), 20.0);
            model.add_continuous("", weight.into(), range).unwrap()
        });
        for (a, b) in (0..JOBS).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let is_first = model.add_binary("", 0.0).unwrap();
            let terms = [(starts[b], 1.0), (starts[a], -1.0), (is_first, -30.0)];
            let sides = Bounds::between(tenths(jobs[a].1 - 300), tenths(-jobs[b].1));
            model.add_row("", terms, sides).unwrap();
        }
        let orders = (0..JOBS.pow(JOBS as u32))
            .map(|code| [0, 1, 2, 3].map(|at| code / JOBS.pow(at) % JOBS));
        let costs = orders
            .filter(|order| (0..JOBS).all(|job| order.contains(&job)))
            .map(|order| {
                let schedule = |(end, cost): (i32, i32), job: usize| {
                    let (release, duration, weight) = jobs[job];
                    (
                        end.max(release) + duration,
                        cost + weight * end.max(release),
                    )
                };
                order.into_iter().fold((0, 0), schedule).1
            });
        let settings = Settings {
            method: crate::Method::Simplex,
            ..Settings::default()
        };
        let mut scaled = ScaledModel::new(&model, &new_run(&model, &settings))
            .unwrap()
            .unwrap();
        let mut effort = thorough(f64::INFINITY);
        assert_eq!(
            rescaling::apply(&mut scaled, &mut effort).unwrap(),
            JOBS,
            "seed {seed}"
        );
        let (outcome, optimum) = (
            crate::solve(&model, &settings).unwrap(),
            costs.min().map(tenths),
        );
        assert_eq!(
            (outcome.objective(), outcome.bound),
            (optimum, optimum),
            "seed {seed}"
        );
    }
}
