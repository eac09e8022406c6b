use fastrand::Rng;

use super::{Ranges, Solver};
use crate::lp::{Budget, Ending, Matrix, samples};
use crate::run::Limits;

#[test]
fn an_optimum_is_certified_though_some_duals_are_noise() {
    let mut certified = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let (plain, mut uneven) = (
            samples::matrix(&mut rng, 80, 80),
            Matrix::with_capacity(80, 0),
        );
        for row in 0..80 {
            uneven.push_line(
                plain
                    .line(row)
                    .map(|(j, a)| (j, a * 2f64.powi(rng.i32(-30..=30)))),
            );
        }
        let problem = samples::solvable_with(&mut rng, uneven, 80);
        let ranges = Ranges {
            lower: &problem.lower[..80],
            upper: &problem.upper[..80],
        };
        let mut solver = Solver::new(problem.clone());
        let ending = solver.solve(ranges, Budget::UNLIMITED, Limits::none());
        if ending == Ok(Ending::Optimal) && !solver.evaluator.extra_sizes.is_empty() {
            let objective = solver.simplex.objective();
            let allowed = solver.rounding() + 1e-7 * objective.abs();
            assert!(solver.bound() <= objective + allowed, "seed {seed}");
            assert!(solver.uses_tolerance, "seed {seed}");
            // A safe bound may be weak, where noise meets a wide range.
            certified += usize::from(solver.bound() >= objective - allowed);
        }
    }
    assert!(certified >= 25, "{certified}");
}
