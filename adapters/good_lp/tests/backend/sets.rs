//! Special ordered sets and cardinality constraints, on variables of any kind and range.

use good_lp::{
    CardinalityConstraintSolver, Expression, ModelWithSOS1, ModelWithSOS2, ProblemVariables,
    ResolutionError, Solution, SolverModel, constraint, microlp, variable, variables,
};
use minmarg_good_lp::minmarg;

use crate::{assert_near, random_sum, refusal};

#[test]
fn an_sos2_interpolates_a_function_that_is_not_convex() {
    let points = [(-2.0, 1.0), (0.0, 6.0), (1.0, 2.0), (5.0, 10.0), (6.0, 0.0)];
    for definition in [variable().clamp(0, 1), variable().min(0)] {
        let mut problem = ProblemVariables::new();
        let shares = problem.add_vector(definition, points.len());
        let mix = |part: fn((f64, f64)) -> f64| -> Expression {
            shares
                .iter()
                .zip(points)
                .map(|(&share, point)| part(point) * share)
                .sum()
        };
        let height = mix(|point| point.1);
        let problem = problem
            .minimise(&height)
            .using(minmarg)
            .with(mix(|_| 1.0).eq(1));
        // The places serve as weights, and one of them is 0.
        let problem = problem.with_sos2(mix(|point| point.0));
        for (place, expected) in [
            (-2.0, 1.0),
            (-1.0, 3.5),
            (0.25, 5.0),
            (4.0, 8.0),
            (5.5, 5.0),
        ] {
            let solution = problem.clone().with(mix(|point| point.0).eq(place)).solve();
            assert_near(solution.unwrap().eval(&height), expected, place);
        }
    }
}

#[test]
fn an_sos2_needs_distinct_weights() {
    variables! { problem: a (binary); b (binary); c (binary); }
    let problem = problem.maximise(a).using(minmarg).with(constraint!(a <= b));
    for weight in [1.0, f64::NAN] {
        let reason = refusal(problem.clone().with_sos2(a + 2 * b + weight * c));
        assert!(reason.contains("index 1: the weights"), "{reason}");
    }
}

#[test]
fn a_set_can_end_a_ray_or_leave_it() {
    variables! { problem: 0 <= x; 0 <= y; }
    let problem = problem.maximise(x + y).using(minmarg).with_sos1(x + y);
    let problem = problem.with(constraint!(x - y <= 2));
    assert_eq!(
        problem.clone().solve().unwrap_err(),
        ResolutionError::Unbounded
    );
    let solution = problem.with(constraint!(y - x <= 3)).solve().unwrap();
    assert_eq!(solution.value(x), 0.0);
    assert_near(solution.value(y), 3.0, "y");
}

/// The optimum is the best over the allowed sets of nonzeros, each solved by microlp.
#[test]
fn seeded_sets_agree_with_the_enumeration_of_their_supports() {
    const OPEN: f64 = f64::INFINITY;
    let ranges = [
        (0.0, 1.0),
        (0.0, 2.5),
        (-1.5, 3.0),
        (0.0, 1e9),
        (0.0, OPEN),
        (-OPEN, 1.0),
        (-OPEN, OPEN),
    ];
    for seed in 0..150 {
        let (random, mut problem) = (&mut fastrand::Rng::with_seed(seed), ProblemVariables::new());
        let mut x = [(); 5].map(|()| {
            let (least, most) = ranges[random.usize(..ranges.len())];
            let own = variable().clamp(least, most);
            problem.add(if random.u8(..3) == 0 {
                own.integer()
            } else {
                own
            })
        });
        random.shuffle(&mut x);
        let objective = random_sum(random, &x, 9) + random_sum(random, &x, 9);
        let mut rows = Vec::from_iter((0..3).map(|_| random_sum(random, &x, 4).leq(3)));
        // These bound the problem, but no single row bounds a variable.
        for (at, sign) in (0..5).flat_map(|at| [(at, 1), (at, -1)]) {
            rows.push((sign * (3 * x[at] + x[(at + 1) % 5])).leq(20));
        }
        let start = || problem.clone().maximise(&objective);
        let mut ours = start().using(minmarg).with_all(rows.clone());
        let weights: Expression = x.iter().zip(-2..).map(|(&x, at)| at * x).sum();
        let supports = match seed % 3 {
            0 => {
                ours.add_sos1(weights);
                Vec::from_iter((0..5).map(|at| 1_u8 << at))
            }
            1 => {
                ours.add_sos2(weights);
                Vec::from_iter((0..4).map(|at| 3 << at))
            }
            _ => {
                ours.add_cardinality_constraint(&x, 3);
                Vec::from_iter((0..32_u8).filter(|bits| bits.count_ones() == 3))
            }
        };
        let zeros = |support: u8| {
            (0..5)
                .filter(move |at| support >> at & 1 == 0)
                .map(|at| x[at])
        };
        let best = |&support: &u8| {
            let theirs = start().using(microlp).with_all(rows.clone());
            let solution = theirs
                .with_all(zeros(support).map(|x| constraint!(x == 0)))
                .solve();
            Some(solution.ok()?.eval(&objective))
        };
        let Some(optimum) = supports.iter().filter_map(best).reduce(f64::max) else {
            assert_eq!(
                ours.solve().unwrap_err(),
                ResolutionError::Infeasible,
                "{seed}"
            );
            continue;
        };
        let solution = ours
            .solve()
            .unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert_near(solution.eval(&objective), optimum, seed);
        let fits = |&support: &u8| zeros(support).all(|x| solution.value(x) == 0.0);
        assert!(supports.iter().any(fits), "{seed}");
    }
}

#[test]
fn the_heuristics_and_the_relaxation_take_sets_of_bounded_continuous_variables() {
    variables! { problem: 0 <= a <= 2.5; 0 <= b <= 1.75; }
    let problem = problem.maximise(a + 2 * b).using(minmarg).with_sos1(a + b);
    let found = problem.clone().find().unwrap();
    assert_eq!(found.value(a) * found.value(b), 0.0);
    assert!((3.5..6.0).contains(&problem.relax(a + 2 * b).unwrap().bound().unwrap()));
}
