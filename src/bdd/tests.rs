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
    has_path(bdd, |level| is_set(point, level))
}

fn has_path(bdd: &Bdd, value: impl Fn(usize) -> bool) -> bool {
    let mut node = 0;
    for level in 0..bdd.depth() {
        assert!(bdd.nodes(level).contains(&(node as usize)));
        node = bdd.children[node as usize][usize::from(value(level))];
        if node == REJECT {
            return false;
        }
    }
    node as usize == bdd.node_count()
}

/// Its middle levels have about a hundred nodes.
fn wide_shape(rng: &mut Rng) -> Shape {
    let weights = Vec::from_iter((0..16).map(|_| rng.i128(1..1 << 20)));
    let total: i128 = weights.iter().sum();
    let sides = [(0, total / 2), (total / 2, total), (total / 3, total / 2)];
    let (lower, upper) = sides[rng.usize(0..3)];
    Shape {
        weights,
        lower,
        upper,
    }
}

/// Calls `test` on many feasible rows, and sees that the others are refused.
fn for_many_rows(test: impl Fn(&Bdd, &[u32], &mut Rng)) {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let shape = match seed {
            0..6 => wide_shape(rng),
            _ => random_shape(rng),
        };
        let solutions = solutions(&shape);
        match Bdd::new(&shape, usize::MAX, Limits::none()) {
            Ok(Some(bdd)) => test(&bdd, &solutions, rng),
            other => assert!(
                solutions.is_empty() && other.err() == Some(NoProgram::Infeasible),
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
fn split_coefficients_keep_the_solutions() {
    for seed in 0..300 {
        let shape = random_shape(&mut Rng::with_seed(seed));
        let accepted = match Bdd::with_split_coefficients(&shape, usize::MAX, Limits::none()) {
            Ok(split) => {
                let (bdd, sources) = split.unwrap();
                let points = 0..1 << shape.weights.len();
                (points.filter(|&point| {
                    has_path(&bdd, |level| is_set(point, sources[level] as usize))
                }))
                .collect()
            }
            Err(_) => Vec::new(),
        };
        assert_eq!(accepted, solutions(&shape), "{shape:?}");
    }
}

#[test]
fn split_coefficients_need_one_node_per_carry() {
    let rng = &mut Rng::with_seed(0);
    let weights = Vec::from_iter((0..50).map(|_| rng.i128(1..1 << 40)));
    let upper = weights.iter().sum::<i128>() / 2;
    let shape = Shape {
        weights,
        lower: 0,
        upper,
    };
    assert_eq!(Bdd::new(&shape, 100_000, Limits::none()), Ok(None));
    let (bdd, _) = Bdd::with_split_coefficients(&shape, 100_000, Limits::none())
        .unwrap()
        .unwrap();
    assert!((0..bdd.depth()).all(|level| bdd.nodes(level).len() <= 2 * shape.weights.len()));
}

#[test]
fn sections_that_agree_on_their_selectors_make_exactly_the_whole() {
    for_many_rows(|bdd, solutions, rng| {
        // Each partial point, with the values that it gives the last cut's selectors.
        let mut chains = vec![(0_u32, 0_u32)];
        for levels in bdd.section_levels(rng.usize(1..4)) {
            let section = bdd.section(levels.clone());
            assert_eq!(
                section.forced_levels().count() == 0,
                !bdd.forced_levels().any(|forced| levels.contains(&forced.0))
            );
            let (head, own) = (bdd.selector_count(levels.start), levels.len());
            let extend = |(point, selectors): (u32, u32)| {
                let rests = 0..1 << (section.depth() - head);
                let section = &section;
                (rests.filter(move |rest| accepts(section, selectors | rest << head)))
                    .map(move |rest| (point | (rest % (1 << own)) << levels.start, rest >> own))
            };
            chains = chains.into_iter().flat_map(extend).collect();
        }
        chains.sort_unstable();
        assert_eq!(
            Vec::from_iter(chains.iter().map(|chain| chain.0)),
            solutions
        );
    });
}

#[test]
fn a_very_long_row_needs_no_deep_stack() {
    let shape = Shape {
        weights: vec![1; 100_000],
        lower: 0,
        upper: 2,
    };
    let bdd = Bdd::new(&shape, usize::MAX, Limits::none()).unwrap();
    assert_eq!(bdd.unwrap().minimum(|_| [0.0, -1.0], &mut Vec::new()), -2.0);
}
