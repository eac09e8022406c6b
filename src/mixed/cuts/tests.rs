//! Each cut against all vertices of all assignments of the integers, in exact arithmetic.

use std::sync::LazyLock;

use fastrand::Rng;

use super::combination::Combination;
use super::context::Context;
use super::knapsack::{FAMILIES, Family, KnapsackSeparator, hull};
use super::separators::{DEFAULTS, Workspace};
use crate::lp::{Budget, Ending};
use crate::mixed::cut::Cut;
use crate::mixed::literal::Literal;
use crate::mixed::relaxation::LinearRelaxation;
use crate::mixed::samples::{Column, Point, Row, Sample, Shape};
use crate::run::Limits;

/// Each separator and each rounding must cut off the relaxation's point this often.
const LEAST_VIOLATED: usize = 30;

static SAMPLES: LazyLock<Vec<(Sample, Vec<Point>)>> = LazyLock::new(|| {
    let sample = |seed: u64| {
        let (binaries, generals, continuous, rows) = [
            (10, 0, 0, 12),
            (9, 0, 0, 4),
            (5, 3, 0, 6),
            (6, 0, 2, 6),
            (4, 1, 3, 5),
        ][seed as usize % 5];
        let indicators = usize::from(continuous > 0 && seed.is_multiple_of(3));
        let sample = Sample::seeded(
            seed,
            Shape {
                binaries,
                generals,
                continuous,
                rows,
                indicators,
                copies: 0,
            },
        );
        let solutions = sample.solutions();
        (sample, solutions)
    };
    (0..600).map(sample).collect()
});

fn is_solved(relaxation: &mut LinearRelaxation) -> bool {
    relaxation.domain.propagate()
        && relaxation.solve(Budget::UNLIMITED, Limits::none()) == Ok(Ending::Optimal)
}

/// Adds rounds of cuts to each sample, and checks them. Returns how many were violated.
fn check_rounds(
    name: &str,
    mut separate: impl FnMut(&mut Context<'_>, &mut Workspace, &mut Vec<Cut>),
) -> usize {
    let mut violated = 0;
    for (seed, (sample, solutions)) in (0..).zip(SAMPLES.iter()) {
        let (mut relaxation, mut workspace) = (
            LinearRelaxation::new(sample.program()),
            Workspace::default(),
        );
        let (mut solutions, mut rng) = (Vec::from_iter(solutions), Rng::with_seed(seed));
        for _ in 0..4 {
            if !is_solved(&mut relaxation) {
                assert!(solutions.is_empty(), "{name}, seed {seed}: no optimum");
                break;
            }
            let (point, mut cuts) = (relaxation.point(), Vec::new());
            separate(
                &mut Context::new(&mut relaxation),
                &mut workspace,
                &mut cuts,
            );
            for cut in &cuts {
                let lost = solutions
                    .iter()
                    .find(|at| !at.is_within(&cut.terms, cut.side));
                assert!(
                    lost.is_none(),
                    "{name}, seed {seed}: {cut:?} excludes {lost:?}"
                );
            }
            cuts.retain(|cut| cut.efficacy(|column| point[column]) > 1e-4);
            violated += cuts.len();
            relaxation.add_cuts(&cuts[..cuts.len().min(5)]);
            // The root's ranges shrink between the rounds, as they do by reduced costs.
            let domain = &mut relaxation.domain;
            let column =
                relaxation.program.integers[rng.usize(..relaxation.program.integers.len())];
            if domain.upper[column] - domain.lower[column] > 1.0 {
                let literal = match rng.bool() {
                    true => Literal::at_least(column, domain.lower[column] + 1.0),
                    false => Literal::at_most(column, domain.upper[column] - 1.0),
                };
                assert!(domain.deduce(literal));
                solutions.retain(|point| point.satisfies(literal));
            }
        }
    }
    violated
}

#[test]
fn each_separator_cuts_off_points_and_no_solution() {
    for (name, separate) in DEFAULTS {
        let violated = check_rounds(name, separate);
        assert!(violated >= LEAST_VIOLATED, "{name}: {violated} cuts");
    }
}

#[test]
fn all_separators_together_cut_off_no_solution() {
    let violated = check_rounds("all", |context, workspace, cuts| {
        (DEFAULTS.iter()).for_each(|(_, separate)| separate(context, workspace, cuts));
        Rng::with_seed(cuts.len() as u64).shuffle(cuts);
    });
    assert!(violated >= LEAST_VIOLATED);
}

#[test]
fn each_rounding_cuts_off_points_and_no_solution() {
    let &[cover, flow_cover, mir] = FAMILIES else {
        panic!("a rounding has no name here");
    };
    let families: [(_, Family); 4] = [
        ("cover", cover),
        ("flow cover", flow_cover),
        ("MIR", mir),
        ("hull", hull::separate),
    ];
    for (name, family) in families {
        let (mut equation, mut knapsacks, mut rng) = (
            Combination::default(),
            KnapsackSeparator::default(),
            Rng::with_seed(0),
        );
        let violated = check_rounds(name, |context, _, cuts| {
            let rows = context.problem().row_count();
            // Each row alone, and then in a sum whose products are rounded.
            for row in 0..2 * rows {
                equation.clear(context);
                equation.add_row(context.problem(), row % rows, 1.0);
                if row >= rows {
                    equation.add_row(context.problem(), rng.usize(..rows), 4.0 * rng.f64() - 2.0);
                }
                for sign in [1.0, -1.0] {
                    cuts.extend(knapsacks.derive(&equation, sign, &[family], context));
                }
            }
        });
        assert!(violated >= LEAST_VIOLATED, "{name}: {violated} cuts");
    }
}

/// Each corner of a triangle implies `x >= 1`, which says nothing once the range of x is from 1 to 2.
#[test]
fn a_clique_takes_no_bound_from_before_a_range_has_shrunk() {
    let mut columns = vec![Column::new(0, 1, -10, true); 3];
    columns.push(Column::new(0, 3, 1, true));
    let pairs = [[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 0]].map(|row| Row::at_most(row.into(), 1));
    let bounds =
        [[1, 0, 0, -1], [0, 1, 0, -1], [0, 0, 1, -1]].map(|row| Row::at_most(row.into(), 0));
    let mut sample = Sample {
        columns,
        rows: [pairs, bounds].concat(),
        ..Sample::default()
    };
    let (mut relaxation, mut workspace) = (
        LinearRelaxation::new(sample.program()),
        Workspace::default(),
    );
    let (_, separate) = DEFAULTS.iter().find(|at| at.0 == "clique").unwrap();
    for (lower, upper) in [(0, 3), (1, 2)] {
        sample.columns[3] = Column::new(lower, upper, 1, true);
        assert!(relaxation.domain.deduce(Literal::at_least(3, lower as f64)));
        assert!(relaxation.domain.deduce(Literal::at_most(3, upper as f64)));
        assert!(is_solved(&mut relaxation));
        let mut cuts = Vec::new();
        separate(
            &mut Context::new(&mut relaxation),
            &mut workspace,
            &mut cuts,
        );
        assert!(!cuts.is_empty());
        for cut in cuts {
            let holds = |point: &Point| point.is_within(&cut.terms, cut.side);
            assert!(sample.solutions().iter().all(holds), "{cut:?}");
        }
    }
}
