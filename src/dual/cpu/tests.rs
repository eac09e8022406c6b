//! Every kernel, on every instruction set at hand, against the reference.

use fastrand::Rng;
use minmarg_kernels::Form;

use super::reference::Reference;
use super::*;
use crate::model::{Bounds, Model, Sense};
use crate::presolve::presolve;

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// Rows of one kind, or of all for kind 5. Their lengths fill, pad and fold batches.
fn decomposition(kind: u8, seed: u64) -> Decomposition {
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
    let program = presolve(&model, Limits::none()).unwrap();
    Decomposition::new(program, Workers::ONE, Limits::none()).unwrap()
}

fn for_each_case(in_order: bool, test: impl Fn(Engine<'_>, Reference<'_>)) {
    for (kind, seed) in (0..6).flat_map(|kind| (0..4).map(move |seed| (kind, seed))) {
        let decomposition = decomposition(kind, seed);
        for cpu in Cpu::available() {
            println!("kind {kind}, seed {seed}, {cpu:?}");
            let engine =
                Engine::new(&decomposition, in_order, cpu, Workers::ONE, Limits::none()).unwrap();
            let reference = Reference::new(&decomposition.program, engine.unit());
            test(engine, reference);
        }
    }
}

fn multipliers(engine: &Engine<'_>) -> Vec<f64> {
    let [stored, pending] = [&engine.stored, &engine.pending]
        .map(|lines| engine.by_nonzero(lines, Limits::none()).unwrap());
    let rows = &engine.decomposition().program.rows;
    let shares = (0..rows.len())
        .flat_map(|row| rows.literals(row))
        .map(|literal| {
            lane(
                &engine.shares,
                engine.shared.layout.positions[literal.variable()] as usize,
            )
        });
    let sums = shares
        .enumerate()
        .map(|(slot, share)| stored[slot] + pending[slot] + share);
    sums.map(f64::from).collect()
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
        let layout = Layout::new(&decomposition(kind, 0), true, Limits::none()).unwrap();
        for folded in [false, true] {
            assert!(
                layout
                    .batches
                    .iter()
                    .any(|batch| batch.form == form && batch.folded == folded)
            );
        }
    }
    assert_eq!(
        decomposition(3, 0).bdds().count(),
        1,
        "equal shapes are built once"
    );
    assert!(decomposition(4, 0).bdds().count() > 20);
}

#[test]
fn differences_match_at_every_temperature() {
    for_each_case(false, |engine, reference| {
        for temperature in [1e-9, 1e-4, 0.02, 0.3, 5.0] {
            let lines = engine.differences(temperature).unwrap();
            let found = engine.by_nonzero(&lines, Limits::none()).unwrap();
            let found: Vec<f64> = found.into_iter().map(f64::from).collect();
            let expected: Vec<f64> = (0..engine.decomposition().program.rows.len())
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
        let rows = &engine.decomposition().program.rows;
        let polls = engine.poll(0.1).unwrap();
        let mut columns = vec![Vec::new(); polls.len()];
        for row in 0..rows.len() {
            let differences = reference.differences(row, &reference.multipliers, 0.1);
            for (literal, difference) in rows.literals(row).iter().zip(differences) {
                columns[literal.variable()].push(difference);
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
                engine.anneal(step).unwrap();
            } else {
                let found = engine.anneal_and_measure(step).unwrap();
                let values =
                    |measures: Measures| [measures.bound, measures.smoothed, measures.excess];
                assert_close(&values(found), &values(expected), 5e-4);
            }
            assert_close(&multipliers(&engine), &reference.multipliers, 1e-4);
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
    let (workers, limits) = (Workers::ONE, Limits::none());
    let decomposition =
        Decomposition::new(presolve(&model, limits).unwrap(), workers, limits).unwrap();
    let mut engine = Engine::new(&decomposition, false, Cpu::detect(), workers, limits).unwrap();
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
