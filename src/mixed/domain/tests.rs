//! Propagation and learning against the enumerated solutions.

use fastrand::Rng;

use super::Domain;
use crate::lp::{Budget, Ending};
use crate::mixed::cdcl::CdclSolver;
use crate::mixed::literal::{Literal, Signed};
use crate::mixed::relaxation::LinearRelaxation;
use crate::mixed::samples::{Point, Sample, Shape, new_run};
use crate::mixed::submitter::Submitter;
use crate::run::{Limits, Settings};

const SEEDS: u64 = 300;

const INTEGERS: Shape = Shape {
    binaries: 6,
    generals: 3,
    continuous: 0,
    rows: 6,
    indicators: 0,
    copies: 0,
};
const MIXED: Shape = Shape {
    binaries: 5,
    generals: 1,
    continuous: 2,
    ..INTEGERS
};

#[derive(Debug, Default)]
struct Counts {
    bounds: usize,
    clauses: usize,
    dual_proofs: usize,
}

/// Those of the solutions that satisfy the assumptions.
fn assumed<'a>(domain: &Domain, solutions: &'a [Point]) -> Vec<&'a Point> {
    let holds = |point: &&Point| domain.assumptions_since(0).all(|at| point.satisfies(at));
    solutions.iter().filter(holds).collect()
}

fn check_bounds(domain: &Domain, solutions: &[Point], seed: u64) {
    let left = assumed(domain, solutions);
    for signed in (0..domain.bounds.len()).map(Signed::from_index) {
        let literal = signed.at_least(domain.bound(signed));
        assert!(
            left.iter().all(|point| point.satisfies(literal)),
            "seed {seed}: {literal:?} excludes a solution"
        );
    }
}

/// Those that wait for the next propagation show in the bounds or in the clauses after it.
fn check_clauses(domain: &Domain, solutions: &[Point], seed: u64) {
    for clause in domain.learnt_clauses() {
        let holds = |point: &Point| clause.literals().any(|literal| point.satisfies(literal));
        assert!(
            solutions.iter().all(holds),
            "seed {seed}: {:?} excludes a solution",
            Vec::from_iter(clause.literals())
        );
    }
}

fn random_split(domain: &Domain, rng: &mut Rng) -> Option<Literal> {
    let open = domain
        .program
        .integers
        .iter()
        .filter(|&&at| !domain.is_fixed(at));
    let column = *rng.choice(Vec::from_iter(open))?;
    let value = rng.i64(domain.lower[column] as i64..domain.upper[column] as i64);
    let literal = Literal::at_most(column, value as f64);
    Some(if rng.bool() { literal } else { !literal })
}

/// Dives at random, and learns from each conflict. Two seeds in three have a cutoff.
fn dive(sample: &Sample, seed: u64, solves: bool, counts: &mut Counts) {
    let (mut relaxation, rng) = (
        LinearRelaxation::new(sample.program()),
        &mut Rng::with_seed(seed),
    );
    let cutoff = sample
        .optimum()
        .filter(|_| !seed.is_multiple_of(3))
        .map(|optimum| optimum.ceil() as i64 + rng.i64(0..8));
    let solutions = cutoff
        .map_or(sample.clone(), |at| sample.up_to(at))
        .solutions();
    let cutoff = cutoff.map_or(f64::INFINITY, |cutoff| cutoff as f64);
    // The objective's row would leave few conflicts to the duals.
    if !solves {
        relaxation.domain.set_cutoff(cutoff);
    }
    for _ in 0..12 {
        relaxation.domain.undo(0);
        if !relaxation.domain.simplify() {
            return assert!(solutions.is_empty(), "seed {seed}: the domain is empty");
        }
        check_bounds(&relaxation.domain, &solutions, seed);
        while let Some(literal) = random_split(&relaxation.domain, rng) {
            let (level, domain) = (relaxation.domain.level(), &mut relaxation.domain);
            assert!(domain.assume(literal));
            // Several assumptions at once lead to conflicts that propagation would have avoided.
            if rng.u8(..3) == 0 {
                continue;
            } else if !domain.propagate() {
                assert!(
                    assumed(domain, &solutions).is_empty(),
                    "seed {seed}: a false conflict"
                );
                counts.clauses += usize::from(domain.learn(usize::MAX).is_some());
                break;
            }
            check_bounds(domain, &solutions, seed);
            counts.bounds += domain.changes_since(level).len() - 1;
            if solves {
                let ending = relaxation.solve(
                    Budget {
                        cutoff,
                        ..Budget::UNLIMITED
                    },
                    Limits::none(),
                );
                if ending == Ok(Ending::Infeasible) || relaxation.bound() > cutoff {
                    assert!(
                        assumed(&relaxation.domain, &solutions).is_empty(),
                        "seed {seed}: a false proof"
                    );
                    counts.dual_proofs +=
                        usize::from(relaxation.learn_from_duals(cutoff, usize::MAX));
                    break;
                }
            }
        }
        relaxation.domain.undo(0);
        _ = relaxation.domain.propagate();
        check_clauses(&relaxation.domain, &solutions, seed);
    }
}

fn dive_in_all(sample: impl Fn(u64) -> Sample, solves: bool) -> Counts {
    let mut counts = Counts::default();
    (0..SEEDS).for_each(|seed| dive(&sample(seed), seed, solves, &mut counts));
    assert!(counts.bounds > 1000 && counts.clauses > 100, "{counts:?}");
    counts
}

#[test]
fn rows_on_integers_exclude_no_solution() {
    dive_in_all(|seed| Sample::seeded(seed, INTEGERS), false);
}

#[test]
fn rows_with_continuous_columns_exclude_no_vertex() {
    dive_in_all(|seed| Sample::seeded(seed, MIXED), false);
}

#[test]
fn indicators_exclude_no_solution() {
    let shape = Shape {
        rows: 3,
        indicators: 5,
        ..MIXED
    };
    dive_in_all(|seed| Sample::seeded(seed, shape), false);
}

#[test]
fn orders_exclude_no_ordered_solution() {
    let ordered = |seed| {
        let mut sample = Sample::seeded(
            seed,
            Shape {
                generals: 2,
                rows: 2,
                ..INTEGERS
            },
        );
        let (mut columns, mut rng) = (
            Vec::from_iter(0..sample.columns.len()),
            Rng::with_seed(seed),
        );
        for _ in 0..3 {
            rng.shuffle(&mut columns[..6]);
            columns.rotate_left(rng.usize(..2));
            sample.orders.push(
                columns
                    .windows(2)
                    .step_by(rng.usize(1..=2))
                    .map(|pair| [pair[0], pair[1]])
                    .collect(),
            );
        }
        sample
    };
    dive_in_all(ordered, false);
}

#[test]
fn clauses_from_duals_exclude_no_solution() {
    for shape in [
        INTEGERS,
        MIXED,
        Shape {
            indicators: 2,
            ..MIXED
        },
    ] {
        let counts = dive_in_all(|seed| Sample::seeded(seed, shape), true);
        assert!(counts.dual_proofs > 100, "{counts:?}");
    }
}

#[test]
fn clause_learning_finds_the_optimum() {
    let (settings, mut clauses, mut infeasible) = (Settings::default(), 0, 0);
    for seed in 0..SEEDS {
        let shape = Shape {
            binaries: 9,
            rows: 8,
            indicators: seed as usize % 3,
            ..INTEGERS
        };
        let sample = Sample::seeded(seed, shape);
        let (model, relaxation) = (sample.model(), LinearRelaxation::new(sample.program()));
        let submitter = Submitter::new(&model, &relaxation.program, new_run(&model, &settings));
        assert!(CdclSolver::suits(&relaxation.program, &relaxation.domain));
        let mut cdcl = CdclSolver::new(relaxation.program.clone(), &relaxation.domain, seed);
        // Short turns end in the middle of the search.
        for _ in 0..100_000 {
            cdcl.search(1000, &submitter).unwrap();
            if cdcl.domain.is_empty() {
                break;
            }
        }
        assert!(cdcl.domain.is_empty(), "seed {seed}");
        assert_eq!(submitter.run.objective(), sample.optimum(), "seed {seed}");
        clauses += cdcl.domain.learnt_clauses().count();
        infeasible += usize::from(submitter.run.objective().is_none());
    }
    assert!(
        clauses > 100 && infeasible > 0,
        "{clauses} clauses, {infeasible} infeasible"
    );
}
