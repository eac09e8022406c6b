//! Dual ascent from outside, against enumeration and the 0-1 solver.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use minmarg::ascent::{Coupling, Factor, FactorGraph, Messages, Potts, Schedule, Step};
use minmarg::problems::{Answer, Matching, Mrf, Multicut, Potential, Problem, Qap};
use minmarg::{
    Method, Outcome, Settings, SolveError, Status, bound_problem, solve_problem, uses_ascent,
};

const METHODS: [Method; 4] = [
    Method::Ascent,
    Method::Srmp,
    Method::Diffusion,
    Method::Mplp,
];

fn settings(method: Method, root_only: bool) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.root_only) = (method, root_only);
    (settings.gap, settings.threads) = (0.0, 1);
    settings
}

fn tuples(shape: &[usize]) -> Vec<Vec<usize>> {
    shape.iter().fold(vec![vec![]], |tuples, &count| {
        let longer =
            |tuple: &Vec<usize>| Vec::from_iter((0..count).map(|at| [&tuple[..], &[at]].concat()));
        tuples.iter().flat_map(longer).collect()
    })
}

fn cost(rng: &mut Rng) -> f64 {
    f64::from(rng.i8(-30..30)) / 10.0
}

fn potential(shape: &[usize], rng: &mut Rng) -> Potential {
    match rng.u8(..6) {
        0 => Potential::potts(cost(rng), cost(rng)),
        1 if shape.len() == 2 => Potential::truncated_linear(cost(rng), 2.0),
        2 if shape.len() == 2 => Potential::truncated_quadratic(cost(rng), 3.0),
        _ => {
            let entry = |_| {
                if rng.u8(..10) == 0 {
                    f64::INFINITY
                } else {
                    cost(rng)
                }
            };
            Potential::table(Vec::from_iter((0..shape.iter().product()).map(entry)))
        }
    }
}

fn field(counts: &[usize], scopes: &[Vec<usize>], rng: &mut Rng) -> Mrf {
    let mut mrf = Mrf::new(counts.to_vec()).unwrap();
    for scope in scopes {
        let shape = Vec::from_iter(scope.iter().map(|&at| counts[at]));
        mrf.add_factor(scope, potential(&shape, rng)).unwrap();
    }
    mrf
}

/// A small problem of each family in turn, with a list that holds all its answers.
fn problem(seed: u64) -> (Problem, Vec<Answer>) {
    let rng = &mut Rng::with_seed(seed);
    match seed % 4 {
        0 => {
            let counts = Vec::from_iter((0..5).map(|_| rng.usize(1..5)));
            let scopes = Vec::from_iter(
                [0, 1, 1, 2, 2, 2, 2, 2, 2, 3].map(|arity| rng.choose_multiple(0..5, arity)),
            );
            let mut mrf = field(&counts, &scopes, rng);
            if rng.bool() {
                mrf.observe(0, 0).unwrap();
            }
            (
                Problem::Mrf(mrf),
                tuples(&counts).into_iter().map(Answer::Labelling).collect(),
            )
        }
        1 => {
            let mut matrix = || Vec::from_iter((0..16).map(|_| rng.i64(-2..5).max(0)));
            let qap = Qap::new(4, matrix(), matrix()).unwrap();
            (
                Problem::Qap(qap),
                tuples(&[4; 4])
                    .into_iter()
                    .map(Answer::Permutation)
                    .collect(),
            )
        }
        2 => {
            let mut matching = Matching::new();
            for pair in rng.choose_multiple(0..16, 11) {
                matching
                    .add_assignment(pair / 4, pair % 4, cost(rng))
                    .unwrap();
            }
            for _ in 0..20 {
                matching
                    .add_edge(rng.usize(..11), rng.usize(..11), cost(rng))
                    .unwrap();
            }
            let pairs = |rights: Vec<usize>| {
                Answer::Matching((0..).zip(rights).filter(|pair| pair.1 < 4).collect())
            };
            (
                Problem::Matching(matching),
                tuples(&[5; 4]).into_iter().map(pairs).collect(),
            )
        }
        _ => {
            let mut multicut = Multicut::new(7);
            multicut.set_constant(cost(rng)).unwrap();
            for _ in 0..rng.usize(..22) {
                multicut
                    .add_edge(rng.usize(..7), rng.usize(..7), cost(rng))
                    .unwrap();
            }
            (
                Problem::Multicut(multicut),
                tuples(&[1, 2, 3, 4, 5, 6, 7])
                    .into_iter()
                    .map(Answer::Partition)
                    .collect(),
            )
        }
    }
}

fn least<'a>(problem: &Problem, answers: impl Iterator<Item = &'a Answer>) -> Option<f64> {
    answers
        .filter_map(|answer| problem.cost(answer).ok())
        .reduce(f64::min)
}

#[track_caller]
fn assert_sound(outcome: &Outcome, problem: &Problem, optimum: Option<f64>, case: &str) {
    let judged = outcome
        .answer
        .as_ref()
        .map(|answer| problem.cost(answer).unwrap());
    assert_eq!(outcome.objective(), judged, "{case}");
    assert!(
        outcome
            .bound
            .map_or(outcome.status == Status::Infeasible, |bound| bound
                <= optimum.unwrap_or(f64::INFINITY)),
        "{case}: {outcome:?}"
    );
    if matches!(outcome.status, Status::Optimal | Status::Infeasible) {
        assert_eq!(outcome.objective(), optimum, "{case}");
    }
}

#[test]
fn every_method_encloses_the_optimum_and_the_search_ends_at_it() {
    let (mut closed, mut open) = (0, 0);
    for seed in 0..240 {
        let (problem, answers) = problem(seed);
        let optimum = least(&problem, answers.iter());
        for method in METHODS {
            let case = format!("seed {seed}, {method:?}");
            let root = solve_problem(&problem, &settings(method, true)).unwrap();
            let whole = solve_problem(&problem, &settings(method, false)).unwrap();
            let bound = bound_problem(&problem, &settings(method, false)).unwrap();
            for outcome in [&root, &whole, &bound] {
                assert_sound(outcome, &problem, optimum, &case);
            }
            assert!(
                matches!(whole.status, Status::Optimal | Status::Infeasible),
                "{case}: {whole:?}"
            );
            assert_eq!(bound.answer, None);
            *if root.status == Status::Optimal {
                &mut closed
            } else {
                &mut open
            } += 1;
        }
        let program = solve_problem(&problem, &settings(Method::Annealed, false)).unwrap();
        assert_sound(&program, &problem, optimum, &format!("seed {seed}"));
    }
    assert!(closed > 500 && open > 20, "{closed} and {open}");
}

#[test]
fn trees_are_solved_exactly_without_a_search() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (counts, mut names) = (
            Vec::from_iter((0..30).map(|_| rng.usize(2..6))),
            Vec::from_iter(0..30),
        );
        rng.shuffle(&mut names);
        let scopes =
            Vec::from_iter((1..30).map(|child| vec![names[child], names[rng.usize(..child)]]));
        let mrf = field(&counts, &scopes, rng);
        let expected =
            minmarg::solve(&mrf.to_model().unwrap(), &settings(Method::Auto, false)).unwrap();
        let problem = Problem::Mrf(mrf);
        for method in METHODS {
            let mut settings = settings(method, true);
            settings.tolerance = 1e-9;
            let outcome = solve_problem(&problem, &settings).unwrap();
            assert_eq!(
                (outcome.status, outcome.objective()),
                (expected.status, expected.objective()),
                "seed {seed}, {method:?}"
            );
        }
    }
}

#[test]
fn annealing_passes_the_fixed_point_and_reaches_the_value_of_the_program() {
    let mut short = 0;
    for seed in 0..8 {
        let (rng, mut mrf) = (&mut Rng::with_seed(seed), Mrf::new(vec![5; 14]).unwrap());
        for (a, b) in (0..14).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let table = Vec::from_iter((0..25).map(|_| rng.f64()));
            mrf.add_factor(&[a, b], Potential::table(table)).unwrap();
        }
        let problem = Problem::Mrf(mrf);
        let [program, ascent, srmp] =
            [Method::Annealed, Method::Ascent, Method::Srmp].map(|method| {
                bound_problem(&problem, &settings(method, false))
                    .unwrap()
                    .bound
                    .unwrap()
            });
        assert!(
            (ascent / program - 1.0).abs() < 1e-4,
            "seed {seed}: {ascent} and {program}"
        );
        short += usize::from(srmp < 0.999 * program);
    }
    assert!(short >= 2, "{short}");
}

#[test]
fn a_row_joins_any_family() {
    let (mut bound_rises, mut optimal) = (0, 0);
    for seed in 0..120 {
        let (problem, answers) = problem(seed);
        let holds = |answer: &Answer, [a, b]: [usize; 2]| match answer {
            Answer::Labelling(labels) | Answer::Permutation(labels) => labels[a] == b,
            Answer::Matching(pairs) => pairs.contains(&(a, b)),
            Answer::Partition(clusters) => clusters[a] != clusters[b],
            _ => unreachable!(),
        };
        let mut graph = FactorGraph::from_problem(&problem).unwrap();
        let pairs = [[0, 1], [1, 2], [2, 0], [3, 1], [3, 2]]
            .into_iter()
            .zip([2, -1, 1, 3, -2]);
        let terms = Vec::from_iter(pairs.filter_map(|(pair, weight)| {
            Some((pair, (graph.indicator(pair[0], pair[1])?, weight)))
        }));
        graph
            .add_row(&Vec::from_iter(terms.iter().map(|term| term.1)), 1..=3)
            .unwrap();
        let is_allowed = |answer: &&Answer| {
            (1..=3).contains(
                &terms
                    .iter()
                    .filter(|term| holds(answer, term.0))
                    .map(|term| term.1.1)
                    .sum::<i64>(),
            )
        };
        let outcome = graph.solve(&settings(Method::Auto, false)).unwrap();
        // A cluster in pieces cuts the same edges, so the list of answers still holds an optimum.
        assert_sound(
            &outcome,
            &problem,
            least(&problem, answers.iter().filter(is_allowed)),
            &format!("seed {seed}"),
        );
        assert!(
            outcome.answer.iter().all(|answer| is_allowed(&answer)),
            "seed {seed}"
        );
        bound_rises += usize::from(outcome.bound > least(&problem, answers.iter()));
        optimal += usize::from(outcome.status == Status::Optimal);
    }
    assert!(
        bound_rises > 30 && optimal > 40,
        "{bound_rises} and {optimal}"
    );
}

#[test]
fn a_violated_cycle_is_found_however_long() {
    let mut ring = Multicut::new(600);
    for node in 0..600 {
        let cost = if node == 0 {
            -5.0
        } else {
            2.0 + (node % 3) as f64
        };
        ring.add_edge(node, (node + 1) % 600, cost).unwrap();
    }
    let outcome = solve_problem(&Problem::Multicut(ring), &settings(Method::Auto, true)).unwrap();
    assert_eq!(
        (outcome.status, outcome.objective()),
        (Status::Optimal, Some(-3.0))
    );
}

#[test]
fn a_callers_schedule_replaces_the_methods() {
    struct Idle;
    impl Schedule for Idle {
        fn plan(&self, _: &mut [Step]) {}
    }
    let [own, idle] = [false, true].map(|is_idle| {
        let mut graph = FactorGraph::new(&[vec![0.0, 4.0], vec![4.0, 0.0]]).unwrap();
        let potts = std::sync::Arc::new(minmarg::ascent::Potts::new(0.0, 1.0).unwrap());
        graph
            .add_factor(&[0, 1].map(Coupling::node), potts)
            .unwrap();
        if is_idle {
            graph.set_schedule(Idle);
        }
        graph
            .bound(&settings(Method::Srmp, false))
            .unwrap()
            .bound
            .unwrap()
    });
    assert!(own > 0.999 && idle <= 0.0, "{own} and {idle}");
}

#[test]
fn bad_couplings_methods_and_sizes_are_errors() {
    let mut graph = FactorGraph::new(&[vec![0.0; 3]]).unwrap();
    for coupling in [Coupling::node(0), Coupling::node(1), Coupling::label(0, 3)] {
        assert!(graph.add_row(&[(coupling, 1)], 0..=1).is_err());
    }
    let is_refused = |result| matches!(result, Err(SolveError::Setting { name: "method", .. }));
    assert!(is_refused(graph.solve(&settings(Method::Deferred, false))));
    let (problem, mut ascent) = (problem(1).0, settings(Method::Ascent, false));
    assert!(is_refused(minmarg::solve(
        &problem.to_model().unwrap(),
        &ascent
    )));
    assert!(!uses_ascent(&problem, &Settings::default()));
    let mut on_gpu = Settings::default();
    on_gpu.device = minmarg::Device::Cuda;
    assert!(!uses_ascent(&self::problem(3).0, &on_gpu));
    let result = FactorGraph::new(&[]).unwrap().solve(&on_gpu);
    assert!(matches!(
        result,
        Err(SolveError::Setting { name: "device", .. })
    ));
    ascent.memory_limit = Some(100);
    assert!(matches!(
        solve_problem(&problem, &ascent),
        Err(SolveError::Problem(_))
    ));
}

#[test]
fn limits_and_the_observer_work_as_on_a_program() {
    let (problem, mut settings) = (problem(1).0, settings(Method::Ascent, false));
    settings.iteration_limit = Some(1);
    let outcome = bound_problem(&problem, &settings).unwrap();
    assert_eq!(
        (outcome.status, outcome.iterations),
        (Status::IterationLimit, 1)
    );
    let interrupt = minmarg::Interrupt::new();
    settings.interrupt = Some(interrupt.clone());
    settings.observer = Some(minmarg::Observer::new(move |progress| {
        if progress.objective.is_some() {
            interrupt.trigger();
        }
    }));
    let outcome = solve_problem(&problem, &settings).unwrap();
    assert_eq!(
        (outcome.status, outcome.iterations),
        (Status::Interrupted, 0)
    );
    assert!(outcome.answer.is_some() && outcome.bound.is_some());
}

#[test]
fn a_relaxation_without_a_solution_ends_the_run() {
    // The rows contradict each other, but neither rules out any label.
    for method in METHODS {
        let mut graph = FactorGraph::new(&vec![vec![0.0, 1.0]; 3]).unwrap();
        let terms = [0, 1, 2].map(|node| (Coupling::node(node), 1));
        graph.add_row(&terms, 0..=1).unwrap();
        graph.add_row(&terms, 2..=3).unwrap();
        let mut settings = settings(method, false);
        settings.iteration_limit = Some(100_000);
        let outcome = graph.solve(&settings).unwrap();
        assert!(
            outcome.iterations < 10_000 && outcome.answer.is_none(),
            "{method:?}: {outcome:?}"
        );
    }
}

#[test]
fn formulas_are_never_expanded_to_tables() {
    // One table on these labels would take 72 MB, and the one on three variables 216 GB.
    let labels = 3000;
    let mut mrf = Mrf::new(vec![labels; 3]).unwrap();
    for (variable, wish) in [100_usize, 110, 2000].into_iter().enumerate() {
        let costs = (0..labels).map(|label| 10.0 * label.abs_diff(wish) as f64);
        mrf.add_factor(&[variable], Potential::table(Vec::from_iter(costs)))
            .unwrap();
    }
    for (scope, potential) in [
        (&[0, 1][..], Potential::potts(0.0, 1.0)),
        (&[1, 0], Potential::truncated_linear(0.5, 20.0)),
        (&[0, 1], Potential::truncated_quadratic(0.25, 16.0)),
        (&[1, 2], Potential::potts(0.0, 1.5)),
        (&[2, 1], Potential::potts(0.5, 0.25)),
        (&[0, 2], Potential::truncated_linear(-0.5, 4.0)),
        (&[0, 1, 2], Potential::potts(0.0, 3.0)),
    ] {
        mrf.add_factor(scope, potential).unwrap();
    }
    let mut settings = settings(Method::Ascent, true);
    settings.memory_limit = Some(5_000_000);
    let outcome = solve_problem(&Problem::Mrf(mrf), &settings).unwrap();
    // No step away from a wish gains the 10 that it costs.
    assert_eq!(
        (outcome.status, outcome.objective()),
        (
            Status::Optimal,
            Some(1.0 + 5.0 + 4.0 + 1.5 + 0.25 - 2.0 + 3.0)
        )
    );
}

#[test]
fn annealing_ends_although_rounding_shakes_the_bound() {
    for seed in 0..150 {
        let (rng, mut multicut) = (&mut Rng::with_seed(seed), Multicut::new(6));
        for _ in 0..25 {
            let cost = if rng.u8(..6) == 0 { 1e30 } else { cost(rng) };
            (multicut.add_edge(rng.usize(..6), rng.usize(..6), cost)).unwrap();
        }
        let mut settings = settings(Method::Ascent, true);
        settings.iteration_limit = Some(20_000);
        let outcome = solve_problem(&Problem::Multicut(multicut), &settings).unwrap();
        assert_ne!(outcome.status, Status::IterationLimit, "seed {seed}");
    }
}

/// Two variables: one with these costs, and one that has this label.
#[track_caller]
fn assert_sound_at_a_distance(costs: &[f64], label: usize, potentials: &[Potential]) {
    for scope in [[0, 1], [1, 0]] {
        let mut mrf = Mrf::new(vec![costs.len(); 2]).unwrap();
        mrf.add_factor(&[0], Potential::table(costs)).unwrap();
        mrf.observe(1, label).unwrap();
        for potential in potentials {
            mrf.add_factor(&scope, potential.clone()).unwrap();
        }
        let answers = Vec::from_iter((0..costs.len()).map(|at| Answer::Labelling(vec![at, label])));
        let problem = Problem::Mrf(mrf);
        for method in METHODS {
            let mut settings = settings(method, true);
            settings.iteration_limit = Some(6);
            let outcome = bound_problem(&problem, &settings).unwrap();
            let optimum = least(&problem, answers.iter());
            let case = format!("{method:?}, {potentials:?}, {optimum:?}");
            assert_sound(&outcome, &problem, optimum, &case);
        }
    }
}

#[test]
fn near_ties_along_many_labels_do_not_add_up() {
    for weight in [0.1, 0.3, 0.7, 1.0 / 3.0, 1.0 / 7.0] {
        // Within a power of two, each of these sums is rounded to the same side.
        let sums = std::iter::successors(Some(0.0), |sum| Some(sum + weight));
        let costs = Vec::from_iter(sums.take(3000));
        let linear = Potential::truncated_linear(weight, f64::INFINITY);
        assert_sound_at_a_distance(&costs, 2999, std::slice::from_ref(&linear));
        assert_sound_at_a_distance(&costs, 2999, &[linear, Potential::potts(0.0, 0.0)]);
    }
}

#[test]
fn a_near_tie_between_two_far_parabolas_is_decided() {
    for ends in [[0.0, 1.0], [1.0, 0.0]] {
        let mut costs = vec![f64::INFINITY; 3000];
        [costs[2997], costs[2999]] = ends;
        let quadratic = Potential::truncated_quadratic(1e13, f64::INFINITY);
        assert_sound_at_a_distance(&costs, 2998, &[quadratic]);
    }
}

#[test]
fn distances_whose_weights_cancel_keep_the_bound_valid() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let (costs, large) = (Vec::from_iter((0..40).map(|_| rng.f64())), 1e15 * rng.f64());
        let weights = [large, 0.1 * rng.f64(), -large];
        let terms = weights.map(|weight| Potential::truncated_linear(weight, f64::INFINITY));
        assert_sound_at_a_distance(&costs, rng.usize(..40), &terms);
    }
}

#[test]
fn a_small_cost_survives_large_ones_on_the_same_variables() {
    let tables = [[0.0, 1e17], [0.0, -3.0], [0.0, -1e17], [0.0, 1.0]];
    let fields = [
        Vec::from(tables.map(|costs| (vec![0], Potential::table(costs)))),
        Vec::from(tables.map(|costs| (vec![0, 1], Potential::table(costs)))),
        Vec::from(tables.map(|[_, cost]| (vec![0, 1], Potential::potts(0.0, cost)))),
        Vec::from(tables.map(|[_, cost]| (vec![1, 0], Potential::truncated_linear(cost, 5.0)))),
        Vec::from(tables.map(|[_, cost]| (vec![], Potential::table([cost])))),
        // The sums alone are all multiples of 1e17.
        vec![
            (vec![0], Potential::table([1e17, 1e17])),
            (vec![0], Potential::table([0.0, -2.0])),
            (vec![], Potential::table([-1e17])),
        ],
    ];
    let mut problems = Vec::from(fields.map(|factors| {
        let mut mrf = Mrf::new(vec![2, 1]).unwrap();
        for (scope, potential) in factors {
            mrf.add_factor(&scope, potential).unwrap();
        }
        Problem::Mrf(mrf)
    }));
    let mut matching = Matching::new();
    let [a, b] = [0, 1].map(|point| matching.add_assignment(point, point, 0.0).unwrap());
    for [_, cost] in tables {
        matching.add_edge(a, b, cost).unwrap();
    }
    problems.push(Problem::Matching(matching));
    for (case, problem) in problems.iter().enumerate() {
        let outcome = solve_problem(problem, &settings(Method::Ascent, true)).unwrap();
        assert_sound(&outcome, problem, Some(-2.0), &format!("case {case}"));
        let outcome = bound_problem(problem, &settings(Method::Ascent, true)).unwrap();
        assert_sound(&outcome, problem, Some(-2.0), &format!("case {case}"));
        // A 0-1 program has the sums as its costs, and no float holds those of the last field.
        if case != 5 {
            let outcome = solve_problem(problem, &settings(Method::Annealed, false)).unwrap();
            assert_eq!(outcome.objective(), Some(-2.0), "case {case}");
        }
    }
}

#[test]
fn costs_beyond_the_arithmetic_are_refused() {
    let mut mrf = Mrf::new(vec![2, 2]).unwrap();
    let potential = Potential::truncated_linear(1e10, -1e300);
    mrf.add_factor(&[0, 1], potential).unwrap();
    let qap = Qap::new(2, vec![i64::MAX; 4], vec![i64::MAX; 4]).unwrap();
    for problem in [Problem::Mrf(mrf), Problem::Qap(qap)] {
        let mut settings = settings(Method::Ascent, true);
        settings.iteration_limit = Some(1000);
        let result = bound_problem(&problem, &settings);
        assert!(matches!(result, Err(SolveError::Problem(_))), "{result:?}");
    }
}

#[test]
fn a_multicut_whose_partition_would_not_fit_is_refused() {
    let mut multicut = Multicut::new(usize::MAX);
    multicut.add_edge(0, 1, 1.0).unwrap();
    let problem = Problem::Multicut(multicut);
    for method in [Method::Ascent, Method::Annealed] {
        let result = solve_problem(&problem, &settings(method, false));
        assert!(matches!(result, Err(SolveError::Problem(_))), "{result:?}");
    }
}

/// A Potts term whose cost and marginals, by temperature, pass through these functions.
struct Altered<F>(fn(f64) -> f64, F);

impl<F: Fn(f64, &mut [f64]) + Send + Sync> Factor for Altered<F> {
    fn cost(&self, states: &[usize]) -> f64 {
        self.0(Potts::new(1.0, 0.0).unwrap().cost(states))
    }

    fn marginals(&self, messages: Messages<'_>, at: usize, temperature: f64, out: &mut [f64]) {
        (Potts::new(1.0, 0.0).unwrap()).marginals(messages, at, temperature, out);
        self.1(temperature, out);
    }
}

/// An odd ring, on which the relaxation leaves a gap. With a true Potts term its optimum is 1.
fn ring(length: usize, factor: impl Factor + 'static) -> FactorGraph<'static> {
    let mut graph = FactorGraph::new(&vec![vec![0.0, 0.0]; length]).unwrap();
    let factor = Arc::new(factor);
    for node in 0..length {
        let couplings = [node, (node + 1) % length].map(Coupling::node);
        graph.add_factor(&couplings, factor.clone()).unwrap();
    }
    graph
}

#[test]
fn a_factor_that_gives_no_number_is_an_error_and_proves_nothing() {
    let mut settings = settings(Method::Ascent, false);
    settings.iteration_limit = Some(1000);
    for value in [f64::NAN, f64::NEG_INFINITY, f64::MAX] {
        let factor = Altered(|cost| cost, move |_, out: &mut [f64]| out.fill(value));
        let result = ring(3, factor).solve(&settings);
        assert!(matches!(result, Err(SolveError::Problem(_))), "{result:?}");
    }
    let factor = Altered(|_| f64::NEG_INFINITY, |_, _: &mut [f64]| {});
    let result = ring(3, factor).solve(&settings);
    assert!(matches!(result, Err(SolveError::Problem(_))), "{result:?}");
}

#[test]
fn a_factors_soft_marginals_cannot_spoil_the_bound() {
    // A sum of exponentials without a shift underflows, and its logarithm is then infinite.
    for value in [f64::INFINITY, f64::NAN, f64::NEG_INFINITY, f64::MAX] {
        let spoil = move |temperature, out: &mut [f64]| {
            if temperature > 0.0 {
                out.fill(value);
            }
        };
        let mut settings = settings(Method::Ascent, false);
        settings.iteration_limit = Some(1000);
        let outcome = ring(3, Altered(|cost| cost, spoil))
            .bound(&settings)
            .unwrap();
        assert_eq!(outcome.status, Status::Converged, "{value}");
        assert!(outcome.bound.unwrap().abs() < 1e-9, "{value}: {outcome:?}");
    }
}

#[test]
fn an_interrupt_is_seen_between_two_messages_of_a_callers_factor() {
    for method in METHODS {
        // These calls fall into the first bound, the first rounding, the sweeps and the next bound.
        for last in (1..1200).step_by(29) {
            let (interrupt, calls) = (minmarg::Interrupt::new(), Arc::new(AtomicUsize::new(0)));
            let mut settings = settings(method, false);
            settings.interrupt = Some(interrupt.clone());
            let counter = calls.clone();
            let count = move |_, _: &mut [f64]| {
                if counter.fetch_add(1, Ordering::Relaxed) == last {
                    interrupt.trigger();
                }
            };
            let graph = ring(101, Altered(|cost| cost, count));
            let (status, calls) = (
                graph.solve(&settings).unwrap().status,
                calls.load(Ordering::Relaxed),
            );
            assert_eq!(
                (status, calls),
                (Status::Interrupted, last + 1),
                "{method:?}"
            );
        }
    }
}

#[test]
fn a_node_that_borders_every_cluster_takes_no_quadratic_time() {
    let mut star = Multicut::new(25_001);
    for leaf in 1..=25_000 {
        star.add_edge(0, leaf, -1.0).unwrap();
    }
    // Reading the centre's edges for each leaf would take 2e9 steps.
    let mut settings = settings(Method::Auto, true);
    settings.time_limit = Some(std::time::Duration::from_secs(20));
    let outcome = solve_problem(&Problem::Multicut(star), &settings).unwrap();
    assert_eq!(
        (outcome.status, outcome.objective()),
        (Status::Optimal, Some(-25_000.0))
    );
}

#[test]
fn the_margin_covers_the_smallest_costs() {
    let mut mrf = Mrf::new(vec![1; 3]).unwrap();
    for (variable, cost) in [-5e-324, -1.7e-322, -3.5e-323].into_iter().enumerate() {
        mrf.add_factor(&[variable], Potential::table([cost]))
            .unwrap();
    }
    let problem = Problem::Mrf(mrf);
    let outcome = bound_problem(&problem, &settings(Method::Ascent, true)).unwrap();
    assert_sound(&outcome, &problem, Some(-2.1e-322), "subnormal");
}

#[test]
fn a_triplet_that_is_coupled_to_its_pairs_closes_a_frustrated_triangle() {
    // Three pairs of 0-1 variables, each of which costs if its two are equal, and their triplet.
    let pair = |cost: f64| vec![cost, 0.0, 0.0, cost];
    let graph = || FactorGraph::new(&[vec![0.0; 8], pair(2.0), pair(3.0), pair(4.0)]).unwrap();
    let (mut loose, mut tight) = (graph(), graph());
    for at in 0..3 {
        let shared =
            Vec::from_iter((0..8).map(|bits| 2 * (bits >> at & 1) + (bits >> ((at + 1) % 3) & 1)));
        tight.couple((0, &shared), (1 + at, &[0, 1, 2, 3])).unwrap();
        loose
            .couple((1 + at, &[0, 1, 0, 1]), (1 + (at + 1) % 3, &[0, 0, 1, 1]))
            .unwrap();
    }
    assert!(tight.couple((0, &[0, 1]), (1, &[0, 1, 2, 3])).is_err());
    let settings = settings(Method::Auto, false);
    assert!(loose.bound(&settings).unwrap().bound.unwrap().abs() < 1e-6);
    let outcome = tight.solve(&settings).unwrap();
    assert_eq!(
        (outcome.status, outcome.objective()),
        (Status::Optimal, Some(2.0))
    );
}
