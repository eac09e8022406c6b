//! The direct algorithms, against enumeration, the 0-1 program and published optima.

use fastrand::Rng;
use minmarg::io::{Instance, ReadOptions};
use minmarg::problems::{Answer, Mrf, Potential, Problem, Qap};
use minmarg::{Outcome, Settings, Status, solve_problem, solves_directly};
use minmarg_test_support::suites::{self, Verdict};

/// A scope and its costs.
type Table = (Vec<usize>, Vec<f64>);

fn solve(problem: &Problem, threads: usize) -> Outcome {
    let mut settings = Settings::default();
    (settings.gap, settings.threads) = (0.0, threads);
    assert!(solves_directly(problem, &settings));
    let outcome = solve_problem(problem, &settings).unwrap();
    if let Some(answer) = &outcome.answer {
        assert_eq!(problem.cost(answer).ok(), outcome.objective());
    }
    outcome
}

fn assert_proves(outcome: &Outcome, optimum: Option<f64>, seed: u64) {
    let Some(optimum) = optimum else {
        return assert_eq!(outcome.status, Status::Infeasible, "{seed}");
    };
    let allowed = 1e-11 * optimum.abs().max(1.0);
    assert_eq!(outcome.status, Status::Optimal, "{seed}");
    assert!(
        (outcome.objective().unwrap() - optimum).abs() <= allowed,
        "{seed}"
    );
    assert!(
        // The optimum is a sum in floats.
        (-1e-3 * allowed..=allowed).contains(&(optimum - outcome.bound.unwrap())),
        "{seed}"
    );
}

fn cost(rng: &mut Rng, seed: u64) -> f64 {
    match seed % 3 {
        0 => rng.i32(-4..5).into(),
        1 => f64::from(rng.i32(-40..50)) / 10.0,
        _ => 10.0 * rng.f64() - 4.0,
    }
}

/// Each factor is on variables that lie within `reach` of each other.
fn random_field(
    seed: u64,
    counts: Vec<usize>,
    [factors, arity, reach]: [usize; 3],
    forbidden: f64,
) -> (Mrf, Vec<Table>) {
    let (mut rng, mut mrf, mut tables) = (
        Rng::with_seed(seed),
        Mrf::new(counts.clone()).unwrap(),
        Vec::new(),
    );
    for _ in 0..factors {
        let first = rng.usize(..=counts.len().saturating_sub(reach));
        let length = rng.usize(..=arity).max(rng.usize(..=arity));
        let mut scope = rng.choose_multiple(first..counts.len().min(first + reach), length);
        rng.shuffle(&mut scope);
        let entry = |_| {
            if rng.f64() < forbidden {
                f64::INFINITY
            } else {
                cost(&mut rng, seed)
            }
        };
        let costs =
            Vec::from_iter((0..scope.iter().map(|&at| counts[at]).product::<usize>()).map(entry));
        mrf.add_factor(&scope, Potential::table(costs.clone()))
            .unwrap();
        tables.push((scope, costs));
    }
    (mrf, tables)
}

/// Dynamic programming along the variables, on the labels of the last `reach` of them.
fn optimum(counts: &[usize], tables: &[Table], reach: usize) -> Option<f64> {
    let mut best = vec![
        tables
            .iter()
            .filter(|own| own.0.is_empty())
            .map(|own| own.1[0])
            .sum::<f64>(),
    ];
    for last in 0..counts.len() {
        let window = (last + 1).saturating_sub(reach)..last + 1;
        let strides = Vec::from_iter(
            (0..=last).map(|at| counts[at + 1..=last].iter().take(reach).product::<usize>()),
        );
        let due = Vec::from_iter(
            tables
                .iter()
                .filter(|own| own.0.iter().max() == Some(&last)),
        );
        let kept: usize = counts[window.start + usize::from(window.len() == reach)..window.end]
            .iter()
            .product();
        let mut next = vec![f64::INFINITY; kept];
        for state in 0..best.len() * counts[last] {
            let position = |scope: &[usize]| {
                scope.iter().fold(0, |sum, &at| {
                    sum * counts[at] + state / strides[at] % counts[at]
                })
            };
            let added: f64 = due.iter().map(|own| own.1[position(&own.0)]).sum();
            next[state % kept] = next[state % kept].min(best[state / counts[last]] + added);
        }
        best = next;
    }
    best.into_iter()
        .reduce(f64::min)
        .filter(|own| own.is_finite())
}

#[test]
fn small_fields_agree_with_dynamic_programming() {
    let mut infeasible = 0;
    for seed in 0..600 {
        let mut rng = Rng::with_seed(!seed);
        let labels = if seed % 4 == 0 { 2..3 } else { 1..5 };
        let counts = Vec::from_iter((0..rng.usize(..14)).map(|_| rng.usize(labels.clone())));
        let shape = [rng.usize(..25), 2 + usize::from(seed % 8 > 3), 5];
        let (mrf, tables) = random_field(
            seed,
            counts.clone(),
            shape,
            [0.0, 0.05, 0.4][rng.usize(..3)],
        );
        let (optimum, outcome) = (optimum(&counts, &tables, 5), solve(&Problem::Mrf(mrf), 1));
        assert_proves(&outcome, optimum, seed);
        assert!(
            counts.is_empty() || outcome.solution.is_some() == optimum.is_some(),
            "{seed}"
        );
        infeasible += usize::from(optimum.is_none());
    }
    assert!((50..300).contains(&infeasible), "{infeasible}");
}

/// Enumerates. `unary` has the costs of the remaining variables, given the labels before them.
fn least_of_pairs(unary: &[[f64; 10]], pairs: &[Vec<Vec<f64>>], counts: &[usize]) -> f64 {
    let (at, mut rest) = (counts.len() - unary.len(), [[0.0; 10]; 9]);
    let with = |label: usize| {
        for (later, table) in pairs[at].iter().enumerate() {
            let count = counts[at + 1 + later];
            for other in 0..count {
                rest[later][other] = unary[1 + later][other] + table[label * count + other];
            }
        }
        unary[0][label]
            + match unary.len() {
                1 => 0.0,
                length => least_of_pairs(&rest[..length - 1], pairs, counts),
            }
    };
    (0..counts[at]).map(with).fold(f64::INFINITY, f64::min)
}

#[test]
fn fields_that_need_branching_agree_with_enumeration() {
    let (counts, mut nodes) = ([10, 10, 6, 5, 5, 5, 4, 4, 4], 0);
    for seed in 0..6 {
        let (mut rng, mut mrf) = (Rng::with_seed(seed), Mrf::new(counts.to_vec()).unwrap());
        let mut pairs = vec![Vec::new(); counts.len()];
        for (a, b) in (0..counts.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let entry = |_| match rng.f64() < 0.02 * (seed % 2) as f64 {
                true => f64::INFINITY,
                false => cost(&mut rng, seed),
            };
            let costs = Vec::from_iter((0..counts[a] * counts[b]).map(entry));
            mrf.add_factor(&[a, b], Potential::table(costs.clone()))
                .unwrap();
            pairs[a].push(costs);
        }
        let outcome = solve(&Problem::Mrf(mrf), 1);
        assert_proves(
            &outcome,
            Some(least_of_pairs(&[[0.0; 10]; 9], &pairs, &counts)),
            seed,
        );
        assert_eq!(outcome.iterations, 0, "the 0-1 program was needed");
        nodes += outcome.nodes;
    }
    assert!(nodes > 20, "{nodes}");
}

/// Spin glasses on a cylinder, with some diagonals.
#[test]
fn cuts_agree_with_dynamic_programming() {
    for seed in 0..6 {
        let (side, mut rng, mut tables) = (14, Rng::with_seed(seed), Vec::new());
        let counts = vec![2; side * side];
        for at in 0..counts.len() {
            let mut others = vec![at / side * side + (at + 1) % side, at + side];
            others.extend((rng.usize(..3) == 0).then_some(at + side - 2));
            for other in others.into_iter().filter(|&other| other < counts.len()) {
                let weight = cost(&mut rng, seed);
                tables.push((vec![at, other], vec![0.0, weight, weight, 0.0]));
            }
            if seed >= 3 {
                tables.push((vec![at], vec![0.0, cost(&mut rng, seed) / 4.0]));
            }
        }
        let mut mrf = Mrf::new(counts.clone()).unwrap();
        for (scope, costs) in &tables {
            mrf.add_factor(scope, Potential::table(costs.clone()))
                .unwrap();
        }
        let outcome = solve(&Problem::Mrf(mrf), 1 + seed as usize % 2);
        assert_proves(&outcome, optimum(&counts, &tables, side + 1), seed);
    }
}

#[test]
fn a_submodular_function_needs_no_search() {
    for seed in 0..30 {
        let (mut rng, count) = (Rng::with_seed(seed), 60);
        let (mut mrf, mut tables) = (Mrf::new(vec![2; count]).unwrap(), Vec::new());
        for at in 0..count {
            tables.push((vec![at], vec![0.0, 3.0 * cost(&mut rng, seed).round()]));
            for other in rng.choose_multiple(at.saturating_sub(7)..at, 3) {
                tables.push((
                    vec![at, other],
                    vec![0.0, rng.u8(..6).into(), rng.u8(1..4).into(), 0.0],
                ));
            }
        }
        (tables.iter()).for_each(|(scope, costs)| {
            mrf.add_factor(scope, Potential::table(costs.clone()))
                .unwrap()
        });
        let outcome = solve(&Problem::Mrf(mrf), 1);
        assert_proves(&outcome, optimum(&vec![2; count], &tables, 8), seed);
        assert_eq!(outcome.nodes, 0);
    }
}

pub fn least_cost(qap: &Qap, locations: &mut [usize], from: usize) -> f64 {
    let child = |other| {
        locations.swap(from, other);
        let cost = least_cost(qap, locations, from + 1);
        locations.swap(from, other);
        cost
    };
    let least = (from..qap.size()).map(child).reduce(f64::min);
    least.unwrap_or_else(|| qap.cost(locations).unwrap())
}

#[test]
fn assignments_with_and_without_symmetry_agree_with_enumeration() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(1..8);
        let mut matrix = || {
            let kind = rng.u8(..4);
            let entry = |at: usize| match (kind, at / size, at % size) {
                (0, a, b) => (a % 2).abs_diff(b % 2) as i64 + (a / 2).abs_diff(b / 2) as i64,
                (1, a, b) => ((a + size - b) % size) as i64,
                (2, ..) => i64::from(rng.u8(..5) == 0),
                _ => rng.i64(-9..20),
            };
            Vec::from_iter((0..size * size).map(entry))
        };
        let qap = Qap::new(size, matrix(), matrix()).unwrap();
        let optimum = least_cost(&qap, &mut Vec::from_iter(0..size), 0);
        let outcome = solve(&Problem::Qap(qap), 1 + seed as usize % 2);
        assert_proves(&outcome, Some(optimum), seed);
        assert_eq!(
            (
                outcome.iterations,
                outcome.solution.map(|own| own.objective())
            ),
            (0, Some(optimum))
        );
    }
}

#[test]
fn an_assignment_that_is_too_large_for_a_program_gets_an_answer_and_a_bound() {
    let (size, mut rng, mut settings) = (200, Rng::with_seed(0), Settings::default());
    let mut matrix = || Vec::from_iter((0..size * size).map(|_| rng.i64(1..100)));
    let problem = Problem::Qap(Qap::new(size, matrix(), matrix()).unwrap());
    settings.gap = 0.5;
    let outcome = solve_problem(&problem, &settings).unwrap();
    assert!(matches!(outcome.answer, Some(Answer::Permutation(_))));
    assert_eq!(outcome.status, Status::GapLimit);
}

#[test]
fn published_optima_are_proved() {
    let names = [
        "1aho",
        "404",
        "celar6sub0",
        "linkage_14",
        "pdb1qks",
        "t2g15_5555",
        "t2g20_5555",
    ];
    let Some(entries) = suites::suite("fields").unwrap() else {
        return;
    };
    for name in names {
        let entry = entries.iter().find(|entry| entry.name == name).unwrap();
        let outcome = solve(
            Instance::read(&entry.path, &ReadOptions::default())
                .unwrap()
                .problem(),
            1,
        );
        assert_eq!(outcome.status, Status::Optimal, "{name}");
        assert!(
            Verdict::Optimal(outcome.objective().unwrap()).agrees_with(entry.known, 1e-9),
            "{name}"
        );
    }
}

fn read(name: &str, text: &str) -> Result<Instance, String> {
    Instance::read_from(text.as_bytes(), name, &ReadOptions::default())
        .map_err(|error| error.to_string())
}

const WCSP: &str = include_str!("samples/a.wcsp");
const CFN: &str = "# a comment\n{ \"problem\": {\"name\": \"p\", \"mustbe\": \">-5.0\"},\n variables { a [lo hi] b 2 }\n \
    functions { f { scope [a b] costs g } g { scope [b a] defaultcost 1.0 costs [1 lo 2.54 0 hi -inf] } { scope [1] costs [0.5 0] } } }";

/// The optima follow from the few labellings of each text.
#[test]
fn each_format_has_its_optimum_by_its_name_by_its_content_and_as_a_program() {
    let tight = WCSP.replace("3 10", "3 1").replace("1 1 10", "1 1 1");
    for (name, text, optimum) in [
        ("a.wcsp", WCSP, Some(1.0)),
        ("a.wcsp", &tight, None),
        ("a.wcsp", "sum 2 1 2 5\n1 1\n1 0 2 0\n1 1 3 0\n", None),
        ("a.cfn", CFN, Some(2.5)),
        ("a.cfn", &CFN.replace(">-5.0", ">2.5"), None),
        (
            "a.wcnf",
            "c old\np wcnf 2 4 9\n9 1 2 0\n3 -1 0\n2 -2 0\n4 1 -2 0\n",
            Some(3.0),
        ),
        ("a.mc", "3 3\n1 2 1\n2 3 2.5\n1 3 -1\n", Some(3.5)),
        ("a.qubo", "2 3\n1 1 3\n1 2 -2\n2 2 0.5\n", Some(-0.5)),
    ] {
        for instance in [
            read(name, text).unwrap(),
            read("unnamed", &text.replace('\n', "\r\n")).unwrap(),
        ] {
            let settings = Settings::default();
            for outcome in [
                solve_problem(instance.problem(), &settings),
                minmarg::solve(instance.model().unwrap(), &settings),
            ] {
                let outcome = outcome.unwrap();
                assert_eq!(
                    (outcome.objective(), outcome.bound),
                    (optimum, optimum),
                    "{text}"
                );
                assert_eq!(
                    outcome.status == Status::Infeasible,
                    optimum.is_none(),
                    "{text}"
                );
            }
        }
    }
    let new = read("a.wcnf", "h 1 2 0\n3 -1 0\n2 -2 0\n1 0\n").unwrap();
    assert_eq!(
        solve_problem(new.problem(), &Settings::default())
            .unwrap()
            .objective(),
        Some(3.0)
    );
}

#[test]
fn what_is_cut_short_or_not_read_is_refused_by_name() {
    for (name, text, reason) in [
        (
            "a.wcsp",
            "g 2 2 1 9\n2 2\n2 0 1 -1 salldiff var 1\n",
            "`salldiff`",
        ),
        ("a.wcsp", "g 1 2 0 9\n-5\n", "interval variables"),
        ("a.wcsp", &WCSP[..WCSP.len() - 3], "cut short"),
        (
            "a.cfn",
            &CFN.replace("costs g", "type: wsum params { }"),
            "`wsum`",
        ),
        ("a.cfn", &CFN[..CFN.len() - 1], "cut short"),
        ("a.wcnf", "p wcnf 2 2 9\n9 1 2 0\n", "cut short"),
        ("a.mc", "3 3\n1 2 1\n", "cut short"),
        ("a.mc", "3 1\n0 2 1\n", "a node from 1 to 3"),
        ("a.qubo", "2 2\n1 2 1\n2 1 1\n", "one triangle"),
        ("a.dat", "4 2\n1 2 1\n3 4 1\n", "looks like max-cut"),
    ] {
        let error = read(name, text).unwrap_err();
        assert!(error.contains(reason), "{error}");
    }
}
