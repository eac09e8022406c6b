use fastrand::Rng;

use super::{Factoriser, Factors};
use crate::lp::vector::SparseVector;
use crate::lp::{Problem, samples};
use crate::run::Limits;

/// A variable's column of `[A, -I]`.
fn column(problem: &Problem, variable: usize) -> SparseVector {
    let mut vector = SparseVector::new(problem.row_count());
    match variable.checked_sub(problem.column_count()) {
        Some(row) => vector.add(row, -1.0),
        None => (problem.columns.line(variable)).for_each(|(row, a)| vector.add(row, a)),
    }
    vector
}

/// Solves both ways with a sparse and a dense right-hand side, and multiplies back.
fn assert_inverts(problem: &Problem, basic: &[u32], factors: &mut Factors, rng: &mut Rng) {
    let size = basic.len();
    let columns: Vec<_> = basic.iter().map(|&v| column(problem, v as usize)).collect();
    for nonzeros in [1, size] {
        let mut side = SparseVector::new(size);
        (0..nonzeros).for_each(|_| side.add(rng.usize(..size), 1.0 + rng.f64()));
        let (mut x, mut y) = (side.clone(), side.clone());
        factors.solve(&mut x);
        factors.solve_transposed(&mut y);
        let allowed = 1e-9 * (1.0 + x.squared_norm() + y.squared_norm()).sqrt();
        for (column, wanted) in columns.iter().zip(&side.values) {
            let product: f64 = y.entries().map(|(row, y)| y * column.values[row]).sum();
            assert!((product - wanted).abs() < allowed);
        }
        for (at, x) in x.entries() {
            (columns[at].entries()).for_each(|(row, a)| side.values[row] -= a * x);
        }
        assert!(side.values.iter().all(|residual| residual.abs() < allowed));
    }
}

#[test]
fn factors_of_any_columns_invert_the_repaired_basis_and_follow_its_changes() {
    let (mut factoriser, mut factors) = (Factoriser::default(), Factors::default());
    let (mut repairs, mut updates) = (0, 0);
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(1..90);
        let problem = samples::solvable(&mut rng, size, size);
        let mut variables: Vec<usize> = (0..size + rng.usize(..size)).collect();
        rng.shuffle(&mut variables);
        let chosen = &variables[..size];
        (factoriser.factorise(
            &problem,
            chosen.iter().copied(),
            0.1,
            &mut factors,
            Limits::none(),
        ))
        .unwrap();
        let mut basic = factoriser.basic.clone();
        repairs += usize::from(basic.iter().any(|&v| !chosen.contains(&(v as usize))));
        assert_inverts(&problem, &basic, &mut factors, &mut rng);
        for _ in 0..20 {
            let entering = rng.usize(..2 * size);
            let mut solved = column(&problem, entering);
            factors.solve_entering(&mut solved);
            let largest = solved
                .entries()
                .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let Some((row, pivot)) = largest else {
                continue;
            };
            factors.solve_leaving(row, &mut solved);
            basic[row] = entering as u32;
            if !factors.update(row, pivot, &mut vec![0.0; size]) {
                break;
            }
            updates += 1;
            assert_inverts(&problem, &basic, &mut factors, &mut rng);
        }
    }
    assert!(repairs > 50 && updates > 1000, "{repairs} and {updates}");
}
