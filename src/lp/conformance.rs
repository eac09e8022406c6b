//! One suite for the first-order method wherever it runs. The engines' suite gives it each place.

use fastrand::Rng;

use super::first_order::trace;
use super::samples::{solvable, solvable_with, solve};
use super::simplex::Simplex;
use super::{Accelerator, Approximation, Concurrent, Ending, Matrix, Problem, Target};
use crate::run::{Limits, Workers};

/// `None` is the CPU.
type Place = Option<Box<dyn Accelerator>>;

fn small(seed: u64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let (rows, columns) = (rng.usize(1..30), rng.usize(1..40));
    solvable(&mut rng, rows, columns)
}

/// One row has all columns and one column is in all rows, so a device cuts both into pieces.
fn arrow(heaviest: i8) -> Problem {
    let (mut rng, mut rows) = (Rng::with_seed(1), Matrix::with_capacity(0, 0));
    let mut entry = || f64::from(rng.i8(1..=heaviest) * [1, -1][rng.usize(..2)]);
    rows.push_line((0..2200).map(|column| (column, entry())));
    (1..2200).for_each(|column| rows.push_line([(0, entry()), (column, entry())]));
    solvable_with(&mut rng, rows, 2200)
}

fn optimum(problem: &Problem) -> f64 {
    let mut simplex = Simplex::new(problem.clone());
    assert_eq!(solve(&mut simplex), Ending::Optimal);
    (simplex.values().zip(&problem.costs)).fold(0.0, |sum, (value, cost)| sum + value * cost)
}

/// Continuous costs and ranges, since at a tie rounding could put a line into one working set and not the other.
fn without_ties(mut problem: Problem) -> Problem {
    let mut rng = Rng::with_seed(2);
    (problem.costs.iter_mut()).for_each(|cost| *cost += 0.1 * rng.f64());
    for (lower, upper) in problem.lower.iter_mut().zip(&mut problem.upper) {
        if lower < upper {
            (*lower, *upper) = (*lower - 0.1 * rng.f64(), *upper + 0.1 * rng.f64());
        }
    }
    problem
}

pub(crate) fn restarts_measure_and_select_as_on_the_cpu(place: Place) {
    let (problems, mut inactive) = ((0..20).map(small).chain([arrow(1), arrow(4)]), 0);
    for (case, problem) in problems.map(without_ties).enumerate() {
        let [expected, found] = [None, place.as_deref()]
            .map(|accelerator| trace(&problem, &[3, 2, 4, 3], accelerator).unwrap());
        assert_eq!(expected.len(), found.len());
        for (at, (cpu, own)) in expected.iter().zip(&found).enumerate() {
            let is_close = (cpu - own).abs() <= 1e-3 * (1.0 + cpu.abs());
            assert!(is_close, "case {case}, number {at}: {own} is not {cpu}");
        }
        let activity = found.iter().rev().take(problem.lower.len());
        inactive += activity.filter(|&&mark| mark == 0.0).count();
    }
    assert!(inactive > 100, "{inactive}");
}

/// The least tolerance is beyond the precision of the iterations' `f32`.
pub(crate) fn a_converged_bound_is_safe_within_the_tolerance_and_repeats(place: Place) {
    for seed in 0..12 {
        let (problem, tolerance) = (small(seed), [1e-3, 1e-4, 1e-9][seed as usize % 3]);
        let target = Target {
            tolerance,
            constant: 0.0,
            wants_vertex: false,
            wants_exact: false,
            allows_first_order: true,
        };
        let [first, second] = [(); 2].map(|()| {
            let mut solver = Concurrent::new(&problem, target, Workers::ONE);
            place
                .as_deref()
                .inspect(|&accelerator| solver.accelerate(accelerator));
            let mut endings = std::iter::repeat_with(|| solver.step(u64::MAX, Limits::none()));
            let ending = endings.find(|ending| *ending != Ok(Ending::BudgetSpent));
            assert_eq!(ending, Some(Ok(Ending::Optimal)), "seed {seed}");
            (
                solver.bound(),
                solver.iterations(),
                solver.work(),
                solver.point(),
            )
        });
        assert_eq!(first, second, "seed {seed}");
        let optimum = optimum(&problem);
        let shortfall = (optimum - first.0) / optimum.abs().max(1.0);
        assert!(
            (-1e-11..=tolerance).contains(&shortfall),
            "seed {seed}: {shortfall}"
        );
    }
}

/// For a device alone.
pub(crate) fn a_late_verdict_gives_the_result_of_a_prompt_one(place: Place) {
    let (mut passed, limits) = (0, Limits::none());
    for problem in (0..8).map(small) {
        let [prompt, late] = [0, 3].map(|delay| {
            let mut own = Approximation::new(&problem, 1e-4, 0.0, Workers::ONE, limits).unwrap();
            let advance = |approximation: &mut Approximation| {
                let has_converged =
                    approximation.advance(&problem, u64::MAX, place.as_deref(), limits);
                assert_eq!(has_converged, Ok(Some(false)));
            };
            let candidate = (0..40).find_map(|_| {
                advance(&mut own);
                own.candidate().unwrap()
            })?;
            (0..delay).for_each(|_| advance(&mut own));
            own.accept(candidate.test(&problem)).then(|| {
                let bound = own.certificate().bound();
                (
                    bound,
                    own.iterations(),
                    own.work(),
                    own.into_point()[0].clone(),
                )
            })
        });
        assert_eq!(prompt, late);
        passed += usize::from(prompt.is_some());
    }
    assert!(passed >= 3, "{passed}");
}
