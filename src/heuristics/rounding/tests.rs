//! Restriction propagation, solution counts and the local search, against enumeration.

use fastrand::Rng;

use super::FeasibilityJump;
use super::depth_first::solution_surpluses;
use super::restriction::Restriction;
use crate::model::{Bounds, Model, Sense};
use crate::presolve::{presolve, samples};
use crate::program::{ColumnId, Id, Literal, RowId};
use crate::propagation::Propagator;
use crate::relaxation::lagrangean::{BddOptions, Decomposition};
use crate::run::{Limits, Workers};

/// Rows of every form that hold at a random point, and each row's solutions as sets of bits.
fn case(rng: &mut Rng) -> (Decomposition, Vec<Vec<u32>>) {
    let mut model = Model::new(Sense::Minimize);
    let variables =
        Vec::from_iter((0..10).map(|_| (model.add_binary("", 1.0).unwrap(), rng.bool())));
    for _ in 0..rng.usize(1..4) {
        let (heaviest, length) = ([1, 9][rng.usize(0..2)], rng.usize(3..9));
        let chosen = rng.choose_multiple(&variables, length).into_iter();
        let terms = Vec::from_iter(chosen.map(|&term| (term, f64::from(rng.i8(1..=heaviest)))));
        let sum: f64 = terms
            .iter()
            .filter(|term| term.0.1)
            .map(|term| term.1)
            .sum();
        let [below, above] = [[0.0, 0.0], [0.0, 1.0], [99.0, 0.0], [0.0, 99.0]][rng.usize(0..4)];
        let terms = terms
            .iter()
            .map(|&((variable, _), weight)| (variable, weight));
        (model.add_row("", terms, Bounds::between(sum - below, sum + above))).unwrap();
    }
    let options = BddOptions {
        in_variable_order: rng.usize(0..2) == 1,
        ..BddOptions::default()
    };
    let program = presolve(&model, Limits::none()).unwrap().0;
    let decomposition =
        Decomposition::new(program, options, &Workers::ONE, Limits::none()).unwrap();
    let (rows, count) = (&decomposition.program.rows, decomposition.variable_count());
    let solutions = |row: RowId| {
        let values = |point: u32| Vec::from_iter((0..count).map(|bit| point >> bit & 1 == 1));
        Vec::from_iter(
            (0..1 << count).filter(|&point| rows.allows(row, rows.activity(row, &values(point)))),
        )
    };
    let solutions = rows.ids().map(solutions).collect();
    (decomposition, solutions)
}

fn agrees(point: u32, values: &[Option<bool>]) -> bool {
    (0..)
        .zip(values)
        .all(|(bit, value)| value.is_none_or(|value| value == (point >> bit & 1 == 1)))
}

#[test]
fn propagation_removes_no_solution_and_leaves_no_value_without_support() {
    let (mut conflicts, mut beyond_slack) = (0, 0);
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (decomposition, by_row) = case(rng);
        let count = decomposition.variable_count();
        let is_solution = |point: &u32| by_row.iter().all(|row| row.binary_search(point).is_ok());
        let solutions = Vec::from_iter((0..1 << count).filter(is_solution));
        let mut restriction = Restriction::new(&decomposition, Limits::none()).unwrap();
        let mut marks = Vec::new();
        for _ in 0..20 {
            let mut wanted = restriction.values().to_vec();
            let free = (0..count).filter(|&variable| wanted[variable].is_none());
            let Some(variable) = rng.choice(Vec::from_iter(free)) else {
                marks
                    .drain(rng.usize(0..=marks.len()) / 2..)
                    .rev()
                    .for_each(|mark| restriction.undo(mark));
                continue;
            };
            let literal = Literal::new(
                ColumnId::new(variable),
                *wanted[variable].insert(rng.bool()),
            );
            let mark = restriction.mark();
            let mut left = solutions.iter().filter(|&&point| agrees(point, &wanted));
            if !restriction.fix(literal).unwrap() {
                assert_eq!(left.next(), None, "seed {seed}");
                restriction.undo(mark);
                conflicts += 1;
                continue;
            }
            let values = restriction.values();
            assert!(left.all(|&point| agrees(point, values)), "seed {seed}");
            for row in &by_row {
                let kept = || row.iter().filter(|&&point| agrees(point, values));
                assert!(kept().next().is_some(), "seed {seed}");
                for bit in (0..count).filter(|&bit| values[bit].is_none()) {
                    let has = |value: u32| kept().any(|point| point >> bit & 1 == value);
                    assert!(has(0) && has(1), "seed {seed}");
                }
            }
            if marks.is_empty() {
                let mut plain =
                    Propagator::new(&decomposition.program.rows, count, Limits::none()).unwrap();
                plain.assign(literal);
                plain.propagate().unwrap();
                beyond_slack += usize::from(plain.domain().values() != values);
            }
            marks.push(mark);
        }
    }
    assert!(
        conflicts > 10 && beyond_slack > 50,
        "{conflicts}, {beyond_slack}"
    );
}

#[test]
fn solution_surpluses_match_enumeration() {
    for seed in 0..400 {
        let (decomposition, by_row) = case(&mut Rng::with_seed(seed));
        let mut expected = vec![0.0; decomposition.variable_count()];
        for (row, solutions) in decomposition.program.rows.ids().zip(&by_row) {
            let literals = decomposition.program.rows.literals(row);
            let repeats = f64::from(1 << (expected.len() - literals.len()));
            for bit in literals.iter().map(|literal| literal.column().index()) {
                let signs = solutions
                    .iter()
                    .map(|point| f64::from(point >> bit & 1) * 2.0 - 1.0);
                expected[bit] += signs.sum::<f64>() / repeats;
            }
        }
        assert_eq!(solution_surpluses(&decomposition), expected, "seed {seed}");
    }
}

#[test]
fn the_local_search_alone_repairs_a_point_and_nearly_always_reaches_the_optimum() {
    let (mut optimal, mut solvable) = (0, 0);
    for (seed, program) in (0..200).filter_map(|seed| Some((seed, samples::program(seed)?))) {
        let (count, optimum) = (program.costs.len(), samples::optimum(&program));
        let propagator = Propagator::new(&program.rows, count, Limits::none()).unwrap();
        let mut walk = FeasibilityJump::new(&program, &propagator, vec![false; count]);
        let cutoff = |cost: f64| (cost - 1e-9 * cost.abs().min(1e20)).next_down();
        let (_, found) = walk
            .run(1_000_000, cutoff, &mut Rng::with_seed(seed), Limits::none())
            .unwrap();
        let cost = found.map_or(f64::INFINITY, |values| program.cost(&values));
        solvable += usize::from(optimum.is_finite());
        optimal +=
            usize::from(optimum.is_finite() && cost - optimum <= 1e-9 * optimum.abs() + 1e-12);
    }
    assert!(
        solvable > 100 && 10 * optimal >= 9 * solvable,
        "{optimal} of {solvable}"
    );
}
