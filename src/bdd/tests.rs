use std::collections::HashSet;

use fastrand::Rng;

use super::*;

fn random_shape(rng: &mut Rng) -> Shape {
    let largest = [1, 4, 30, 1 << 100][rng.usize(0..4)];
    let weights: Vec<i128> = (0..rng.usize(1..=10))
        .map(|_| rng.i128(1..=largest))
        .collect();
    let total: i128 = weights.iter().sum();
    let reachable = weights.iter().filter(|_| rng.bool()).sum();
    let (a, b) = (rng.i128(0..=total), rng.i128(0..=total));
    let (lower, upper) = match rng.u8(0..5) {
        0 => (0, a),
        1 => (a, total),
        2 => (a, a),
        3 => (reachable, reachable),
        _ => (a.min(b), a.max(b)),
    };
    Shape {
        weights,
        lower,
        upper,
    }
}

fn is_set(point: u32, level: usize) -> bool {
    point >> level & 1 == 1
}

fn solutions(shape: &Shape) -> Vec<u32> {
    let sum = |point: u32| -> i128 {
        let levels = (0..shape.weights.len()).filter(|&level| is_set(point, level));
        levels.map(|level| shape.weights[level]).sum()
    };
    let points = 0..1 << shape.weights.len();
    points
        .filter(|&point| (shape.lower..=shape.upper).contains(&sum(point)))
        .collect()
}

fn accepts(bdd: &Bdd, point: u32) -> bool {
    let mut node = 0;
    for level in 0..bdd.depth() {
        assert!(bdd.nodes(level).contains(&(node as usize)));
        node = bdd.children[node as usize][usize::from(is_set(point, level))];
        if node == REJECT {
            return false;
        }
    }
    node as usize == bdd.node_count()
}

/// Calls `test` on many feasible rows, and sees that the others are refused.
fn for_many_rows(test: impl Fn(&Bdd, &[u32], &mut Rng)) {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let shape = random_shape(rng);
        let solutions = solutions(&shape);
        match Compiled::new(&shape, usize::MAX, Limits::none()) {
            Ok(Compiled::Exact(bdd)) => test(&bdd, &solutions, rng),
            other => assert!(
                solutions.is_empty() && other.err() == Some(Stop::INFEASIBLE),
                "{shape:?}"
            ),
        }
    }
}

#[test]
fn a_bdd_accepts_exactly_its_rows_solutions() {
    for_many_rows(|bdd, solutions, _| {
        let accepted: Vec<u32> = (0..1 << bdd.depth())
            .filter(|&point| accepts(bdd, point))
            .collect();
        assert_eq!(accepted, solutions);
    });
}

#[test]
fn a_level_has_one_node_per_distinct_set_of_completions() {
    for_many_rows(|bdd, solutions, _| {
        for level in 0..bdd.depth() {
            let mut completions = vec![Vec::new(); 1 << level];
            for point in solutions {
                completions[(point % (1 << level)) as usize].push(point >> level);
            }
            let distinct: HashSet<_> = completions.iter().filter(|set| !set.is_empty()).collect();
            assert_eq!(bdd.nodes(level).len(), distinct.len());
        }
    });
}

#[test]
fn forced_levels_are_those_on_which_all_solutions_agree() {
    for_many_rows(|bdd, solutions, _| {
        let agreed: Vec<(usize, bool)> = (0..bdd.depth())
            .map(|level| (level, is_set(solutions[0], level)))
            .filter(|&(level, value)| solutions.iter().all(|&point| is_set(point, level) == value))
            .collect();
        assert_eq!(bdd.forced_levels().collect::<Vec<_>>(), agreed);
    });
}

#[test]
fn minima_and_marginals_match_enumeration() {
    for_many_rows(|bdd, solutions, rng| {
        let costs: Vec<f64> = (0..bdd.depth())
            .map(|_| f64::from(rng.i32(-9..=9)))
            .collect();
        let cost = |&point: &u32| -> f64 {
            (0..costs.len())
                .filter(|&level| is_set(point, level))
                .map(|level| costs[level])
                .sum()
        };
        let least = solutions.iter().map(cost).fold(f64::INFINITY, f64::min);
        assert_eq!(
            bdd.minimum(|level| [0.0, costs[level]], &mut Vec::new()),
            least
        );

        let (hard, soft) = (bdd.marginals(&costs, 0.0), bdd.marginals(&costs, 2.0));
        for (level, value) in (0..costs.len()).flat_map(|level| [(level, 0), (level, 1)]) {
            let matching = solutions
                .iter()
                .filter(|&&point| is_set(point, level) == (value == 1));
            assert_eq!(
                hard[level][value],
                matching.clone().map(cost).fold(f64::INFINITY, f64::min)
            );
            let weight: f64 = matching.map(|point| (-cost(point) / 2.0).exp()).sum();
            assert!(((-soft[level][value] / 2.0).exp() - weight).abs() <= 1e-12 * weight);
        }
    });
}

#[test]
fn a_row_over_budget_keeps_all_its_solutions() {
    let mut relaxed = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let shape = random_shape(rng);
        let solutions = solutions(&shape);
        let budget = rng.usize(1..=4) * shape.weights.len();
        match Compiled::new(&shape, budget, Limits::none()) {
            Ok(Compiled::Relaxed(bdd)) => {
                assert!(
                    solutions.iter().all(|&point| accepts(&bdd, point)),
                    "{shape:?}"
                );
                assert!(bdd.node_count() <= budget + shape.weights.len());
                relaxed += 1;
            }
            Ok(_) => {}
            Err(_) => assert!(solutions.is_empty(), "{shape:?}"),
        }
    }
    assert!(relaxed > 50, "only {relaxed} rows were relaxed");
}

#[test]
fn a_very_long_row_needs_no_deep_stack() {
    let shape = Shape {
        weights: vec![1; 100_000],
        lower: 0,
        upper: 2,
    };
    let compiled = Compiled::new(&shape, usize::MAX, Limits::none()).unwrap();
    assert_eq!(
        compiled
            .bdd()
            .unwrap()
            .minimum(|_| [0.0, -1.0], &mut Vec::new()),
        -2.0
    );
}
