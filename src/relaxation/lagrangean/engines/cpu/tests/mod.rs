//! Every kernel, on every instruction set at hand, against the reference.

mod reference;
mod sweeps;

use fastrand::Rng;
use minmarg_kernels::Form;

use super::*;
use crate::model::{Bounds, Model, Sense};
use crate::presolve::presolve;
use crate::program::Id;
use crate::relaxation::lagrangean::{BddOptions, Decomposition};
use crate::run::Workers;
use reference::Reference;

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

fn decomposition(kind: u8, seed: u64) -> Decomposition {
    planned(kind, seed, BddOptions::default())
}

fn decompose(model: &Model, options: BddOptions) -> Decomposition {
    let program = presolve(model, Limits::none()).unwrap().0;
    Decomposition::new(program, options, &Workers::ONE, Limits::none()).unwrap()
}

fn engine(decomposition: &Decomposition, in_order: bool, cpu: Cpu) -> CpuEngine<'_> {
    CpuEngine::new(
        EngineContext::new(decomposition, &Workers::ONE, Limits::none()),
        in_order,
        cpu,
    )
    .unwrap()
}

/// Rows of one kind, or of all those for kind 5. Their lengths fill, pad and fold batches. Kind 6 has wide BDDs.
fn planned(kind: u8, seed: u64, options: BddOptions) -> Decomposition {
    let rng = &mut Rng::with_seed(seed);
    let mut model = Model::new(Sense::Minimize);
    // Whole costs make ties, which the closed forms must treat with care.
    let cost = |rng: &mut Rng| {
        if seed.is_multiple_of(2) {
            rng.i8(-2..=3).into()
        } else {
            rng.f64() * 9.0 - 3.0
        }
    };
    let variables: Vec<_> = (0..90)
        .map(|_| model.add_binary("", cost(rng)).unwrap())
        .collect();
    if kind == 6 {
        for row in variables.chunks(12).take(2).chain([&variables[6..18]]) {
            let terms = Vec::from_iter(
                row.iter()
                    .map(|&variable| (variable, f64::from(rng.u8(5..60)))),
            );
            model
                .add_row("", terms, Bounds::between(130.0, 200.0))
                .unwrap();
        }
        return decompose(&model, options);
    }
    for row in 0..37 {
        let kind = if kind == 5 { rng.u8(0..5) } else { kind };
        let length = match kind {
            3 => 6,
            4 => rng.usize(6..10),
            _ if row == 0 => 70,
            _ => rng.usize(3..12),
        };
        let mut terms: Vec<(_, f64)> = (rng.choose_multiple(variables.iter(), length).into_iter())
            .map(|&variable| (variable, if kind == 4 { rng.u8(1..5).into() } else { 1.0 }))
            .collect();
        terms
            .iter_mut()
            .filter(|_| rng.u8(0..4) == 0)
            .for_each(|term| term.1 = -term.1);
        let least: f64 = terms.iter().map(|term| term.1.min(0.0)).sum();
        let (lower, upper) =
            [(1.0, 1.0), (0.0, 1.0), (1.0, 99.0), (2.0, 2.0), (3.0, 8.0)][kind as usize];
        model
            .add_row("", terms, Bounds::between(least + lower, least + upper))
            .unwrap();
    }
    decompose(&model, options)
}

fn for_each_case(in_order: bool, test: impl Fn(CpuEngine<'_>, Reference<'_>)) {
    for (kind, seed) in (0..7).flat_map(|kind| (0..4).map(move |seed| (kind, seed))) {
        let decomposition = decomposition(kind, seed);
        for cpu in Cpu::available() {
            println!("kind {kind}, seed {seed}, {cpu:?}");
            let engine = engine(&decomposition, in_order, cpu);
            let reference = Reference::new(&decomposition, engine.context().unit());
            test(engine, reference);
        }
    }
}

fn multipliers(engine: &CpuEngine<'_>) -> Vec<f64> {
    engine
        .extrapolated()
        .unwrap()
        .into_iter()
        .map(f64::from)
        .collect()
}

fn widened(engine: &CpuEngine<'_>, lines: &[Line<f32>]) -> Vec<f64> {
    let values = engine.in_row_order(lines, Limits::none()).unwrap();
    values.into_iter().map(f64::from).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let allowed = tolerance * expected.abs().max(1.0);
        assert!(
            (found - expected).abs() <= allowed,
            "at {index}: {found} is not {expected}"
        );
    }
}

#[test]
fn the_cases_reach_every_kind_of_batch() {
    let forms = [Form::ExactlyOne, Form::AtMostOne, Form::AtLeastOne];
    for (kind, form) in (0..).zip(forms) {
        let layout =
            Layout::new(&decomposition(kind, 0), true, &Workers::ONE, Limits::none()).unwrap();
        for folded in [false, true] {
            assert!(
                layout
                    .batches
                    .iter()
                    .any(|batch| batch.form == form && batch.folded == folded)
            );
        }
    }
    let layout = Layout::new(&decomposition(4, 0), true, &Workers::ONE, Limits::none()).unwrap();
    let is_general = |batch: &&minmarg_kernels::Batch| matches!(batch.form, Form::General(_));
    assert!(
        layout
            .batches
            .iter()
            .filter(is_general)
            .any(|batch| !batch.folded)
    );
    let layout = Layout::new(&decomposition(6, 0), true, &Workers::ONE, Limits::none()).unwrap();
    assert!(layout.batches.iter().all(|batch| batch.folded));
    let statistics = decomposition(6, 0).statistics();
    assert!(
        statistics.bdd_widths.iter().any(|&width| width > LANES),
        "{statistics:?}"
    );
    assert_eq!(
        decomposition(3, 0).bdds().len(),
        1,
        "equal shapes are built once"
    );
    assert!(decomposition(4, 0).bdds().len() > 20);
}

#[test]
fn differences_match_at_every_temperature() {
    for_each_case(false, |engine, reference| {
        for temperature in [1e-9, 1e-4, 0.02, 0.3, 5.0] {
            let found = widened(&engine, &engine.differences(temperature).unwrap());
            let expected: Vec<f64> = (0..engine.context().decomposition.program.rows.len())
                .flat_map(|row| {
                    reference.differences(row, &reference.multipliers, temperature.into())
                })
                .collect();
            assert_close(&found, &expected, 2e-6 + 5e-5 * f64::from(temperature));
        }
    });
}

#[test]
fn polls_summarise_each_variables_differences() {
    for_each_case(false, |engine, reference| {
        let rows = &engine.context().decomposition.program.rows;
        let polls = engine.min_marginals(0.1).unwrap();
        let mut columns = vec![Vec::new(); polls.len()];
        for row in rows.ids() {
            let differences = reference.differences(row.index(), &reference.multipliers, 0.1);
            for (literal, difference) in rows.literals(row).iter().zip(differences) {
                columns[literal.column()].push(difference);
            }
        }
        for (poll, mut column) in polls.iter().zip(columns) {
            column.sort_by(f64::total_cmp);
            let mean = column.iter().sum::<f64>() / column.len() as f64;
            let found = [poll.least, poll.mean, poll.most].map(f64::from);
            assert_close(&found, &[column[0], mean, column[column.len() - 1]], 1e-5);
        }
    });
}

#[test]
fn annealed_iterations_and_their_measures_match() {
    for_each_case(false, |mut engine, mut reference| {
        for iteration in 0..6 {
            let step = Annealing {
                temperature: [0.5, 0.1, 0.02][iteration / 2],
                momentum: iteration as f32 / 8.0,
                damping: 0.4,
                direction: DIRECTIONS[iteration % 2],
            };
            let expected = reference.anneal(step);
            if iteration % 3 == 0 {
                engine.anneal(step, false).unwrap();
            } else {
                let found = engine.anneal(step, true).unwrap();
                let values = |measures: IterationStats| {
                    [measures.bound, measures.smoothed, measures.smoothing_gap]
                };
                assert_close(&values(found), &values(expected), 5e-4);
            }
            assert_close(&multipliers(&engine), &reference.multipliers, 1e-4);
            reference.assert_sums_are_costs(&multipliers(&engine));
        }
    });
}

#[test]
fn deferred_passes_match() {
    for_each_case(true, |mut engine, mut reference| {
        for pass in 0..4 {
            engine.defer(DIRECTIONS[pass % 2], 0.5).unwrap();
            reference.defer(DIRECTIONS[pass % 2], 0.5);
            assert_close(&multipliers(&engine), &reference.multipliers, 1e-5);
        }
    });
}

#[test]
fn no_deferred_pass_lowers_the_bound() {
    for_each_case(true, |mut engine, reference| {
        let mut last = f64::NEG_INFINITY;
        for direction in DIRECTIONS.repeat(6) {
            let bound = reference.bound(&widened(&engine, &engine.stored));
            assert!(bound >= last - 1e-4, "{bound} after {last}");
            reference.assert_sums_are_costs(&multipliers(&engine));
            engine.defer(direction, 0.5).unwrap();
            last = bound;
        }
    });
}

#[test]
fn a_subgradient_step_follows_one_cheapest_solution_of_each_row() {
    for_each_case(true, |mut engine, reference| {
        let rows = engine.context().decomposition.program.rows.clone();
        for _ in 0..3 {
            let before = multipliers(&engine);
            engine.subgradient_step(0.25).unwrap();
            let steps = widened(&engine, &engine.pending);
            for row in rows.ids() {
                let (mut point, mut cost) = (vec![false; 90], 0.0);
                for (nonzero, literal) in rows.span(row).zip(rows.literals(row)) {
                    point[literal.column()] = steps[nonzero] > 0.0;
                    cost += f64::from(steps[nonzero] > 0.0) * before[nonzero];
                }
                assert!(rows.allows(row, rows.activity(row, &point)));
                assert_close(&[cost], &[reference.value(row.index(), &before, 0.0)], 1e-5);
            }
            reference.assert_sums_are_costs(&multipliers(&engine));
        }
    });
}

/// These are the conditions under which a row dual is optimal.
#[test]
fn a_linear_rows_chances_meet_the_bound_that_its_price_presses_on() {
    let mut signs = [0; 3];
    for (seed, cpu) in (0..8).zip(Cpu::available().into_iter().cycle()) {
        let decomposition = planned(4, seed, BddOptions::linear());
        let (rows, engine) = (
            &decomposition.program.rows,
            engine(&decomposition, false, cpu),
        );
        let (costs, temperature) = (multipliers(&engine), [0.003, 0.3][seed as usize / 4]);
        let differences = widened(&engine, &engine.differences(temperature as f32).unwrap());
        for row in rows
            .ids()
            .filter(|&row| matches!(rows.form(row), Form::General(_)))
        {
            let (mut prices, mut expected) = (Vec::new(), 0.0);
            for (nonzero, (literal, weight)) in rows.span(row).zip(rows.terms(row)) {
                let sign = if literal.value() { 1.0 } else { -1.0 };
                prices.push(sign * (differences[nonzero] - costs[nonzero]) / weight as f64);
                expected +=
                    weight as f64 / (1.0 + (sign * differences[nonzero] / temperature).exp());
            }
            assert_close(&prices, &vec![prices[0]; prices.len()], 1e-5);
            let (lower, upper) = (rows.bounds(row).0 as f64, rows.bounds(row).1 as f64);
            let side = usize::from(prices[0] >= 0.0) + usize::from(prices[0] > 0.0);
            assert_close(
                &[expected],
                &[[lower, expected.clamp(lower, upper), upper][side]],
                1e-2,
            );
            signs[side] += 1;
        }
    }
    assert!(signs.iter().all(|&count| count > 5), "{signs:?}");
}

#[test]
fn garbage_from_a_kernel_cannot_falsify_the_bound() {
    let mut model = Model::new(Sense::Minimize);
    let [a, b, c] = [2.0, 3.0, 4.0].map(|cost| model.add_binary("", cost).unwrap());
    for pair in [[a, b], [b, c], [a, c]] {
        model
            .add_row(
                "",
                pair.map(|variable| (variable, 1.0)),
                Bounds::at_least(1.0),
            )
            .unwrap();
    }
    let (decomposition, limits) = (decompose(&model, BddOptions::default()), Limits::none());
    let mut engine = engine(&decomposition, false, Cpu::detect());
    let garbage = [
        f32::NAN,
        f32::INFINITY,
        f32::MAX,
        -1e30,
        1e20,
        7.0,
        1.0,
        0.25,
        -3.0,
        1e-44,
    ];
    let rng = &mut Rng::with_seed(0);
    for _ in 0..5000 {
        for line in &mut engine.stored {
            line.0.fill_with(|| garbage[rng.usize(0..garbage.len())]);
        }
        // No multipliers at all can certify more than the LP value.
        assert!(engine.certify(limits).unwrap() <= 4.5);
    }
}
