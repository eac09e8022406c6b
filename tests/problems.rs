//! Each family's 0-1 program against enumeration of the problem as it is defined.

use fastrand::Rng;
use minmarg::io::Instance;
use minmarg::problems::{Answer, Event, Matching, Mrf, Potential, Problem, Tomography, Tracking};
use minmarg::{Settings, Status};
use minmarg_test_support::tomography;

/// Solves the problem, and compares the optimum and the answer's own cost with the truth.
#[track_caller]
fn assert_optimum(problem: Problem, costs: impl Iterator<Item = f64>, seed: u64) -> Option<Answer> {
    let expected = costs.filter(|cost| cost.is_finite()).reduce(f64::min);
    let mut settings = Settings::default();
    settings.gap = 0.0;
    let outcome = minmarg::solve(&problem.to_model().unwrap(), &settings).unwrap();
    let status = expected.map_or(Status::Infeasible, |_| Status::Optimal);
    assert_eq!(
        (outcome.status, outcome.objective()),
        (status, expected),
        "seed {seed}"
    );
    let answer = problem.answer(&outcome.solution?).unwrap();
    assert_eq!(problem.cost(&answer).ok(), expected, "seed {seed}");
    Some(answer)
}

fn tuples(counts: &[usize]) -> Vec<Vec<usize>> {
    counts.iter().fold(vec![vec![]], |heads, &count| {
        let extend = |head: Vec<usize>| (0..count).map(move |label| [&head[..], &[label]].concat());
        heads.into_iter().flat_map(extend).collect()
    })
}

fn cost(rng: &mut Rng) -> f64 {
    if rng.u8(..10) == 0 {
        f64::INFINITY
    } else {
        rng.i32(-9..10).into()
    }
}

/// A field of any order, and the cost of each of its labellings.
fn field(rng: &mut Rng) -> (Mrf, Vec<(Vec<usize>, f64)>) {
    let counts = Vec::from_iter((0..5).map(|_| rng.usize(1..4)));
    let mut mrf = Mrf::new(counts.clone()).unwrap();
    let mut truth = Vec::from_iter(tuples(&counts).into_iter().map(|labels| (labels, 0.0)));
    for _ in 0..rng.usize(..8) {
        let mut scope = Vec::from_iter(0..counts.len());
        rng.shuffle(&mut scope);
        scope.truncate(rng.usize(..5));
        let pick = |values: &[usize]| Vec::from_iter(scope.iter().map(|&at| values[at]));
        let own = tuples(&pick(&counts));
        let table = Vec::from_iter(own.iter().map(|_| cost(rng)));
        for (labels, sum) in &mut truth {
            *sum += table[own.iter().position(|tuple| *tuple == pick(labels)).unwrap()];
        }
        mrf.add_factor(&scope, Potential::table(table)).unwrap();
    }
    (mrf, truth)
}

#[test]
fn fields_of_any_order() {
    for seed in 0..200 {
        let (mut mrf, mut truth) = field(&mut Rng::with_seed(seed));
        if seed % 2 == 0 {
            mrf.observe(3, 0).unwrap();
            truth.retain(|(labels, _)| labels[3] == 0);
        }
        assert_optimum(
            Problem::Mrf(mrf),
            truth.into_iter().map(|pair| pair.1),
            seed,
        );
    }
}

#[test]
fn rays_with_costs_on_their_sums() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (prior, mut truth) = field(rng);
        let mut problem = Tomography::new(prior);
        for _ in 0..2 {
            let pixels = Vec::from_iter((0..3).map(|_| rng.usize(..5)));
            let costs = Vec::from_iter((0..rng.usize(1..6)).map(|_| cost(rng)));
            problem.add_ray(&pixels, &costs).unwrap();
            for (labels, sum) in &mut truth {
                *sum += costs
                    .get(pixels.iter().map(|&at| labels[at]).sum::<usize>())
                    .unwrap_or(&f64::INFINITY);
            }
        }
        assert_optimum(
            Problem::Tomography(problem),
            truth.into_iter().map(|pair| pair.1),
            seed,
        );
    }
}

#[test]
fn a_prior_from_a_file_keeps_its_direction_and_its_limit() {
    // Each has one pixel with the costs 0 and -4, or 0 and 4. The ray adds 9 and 1, or 9 and 3.
    let maximised =
        "{problem {name p mustbe >-9} variables [2] functions [{scope [0] costs [0 4]}]}";
    let limited = "{problem {name p mustbe <4} variables [2] functions [{scope [0] costs [0 4]}]}";
    for (text, ray, costs) in [
        (maximised, [9.0, 1.0], [Some(9.0), Some(-3.0)]),
        (limited, [9.0, 3.0], [Some(9.0), None]),
    ] {
        let instance = Instance::read_from(text.as_bytes(), "prior.cfn", &Default::default());
        let Problem::Mrf(prior) = instance.unwrap().into_problem() else {
            panic!("{text}")
        };
        let mut problem = Tomography::new(prior);
        problem.add_ray(&[0], &ray).unwrap();
        assert_eq!([0, 1].map(|label| problem.cost(&[vec![label]]).ok()), costs);
        assert_optimum(Problem::Tomography(problem), costs.into_iter().flatten(), 0);
    }
}

#[test]
fn six_projections_give_back_a_small_image() {
    for seed in 0..5 {
        let (problem, image) = tomography(seed, 8, 6);
        let cost = problem.cost(&image).unwrap();
        let answer = assert_optimum(Problem::Tomography(problem), [cost].into_iter(), seed);
        assert_eq!(answer, Some(Answer::Image(image)));
    }
}

#[test]
fn partial_matchings() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = Matching::new();
        let mut pairs = tuples(&[4, 4]);
        rng.shuffle(&mut pairs);
        pairs.truncate(10);
        let mut terms = Vec::new();
        for pair in &pairs {
            let cost = rng.i32(-6..3).into();
            terms.push((
                1 << problem.add_assignment(pair[0], pair[1], cost).unwrap(),
                cost,
            ));
        }
        for _ in 0..rng.usize(..25) {
            let (a, b, cost) = (rng.usize(..10), rng.usize(..10), rng.i32(-9..10).into());
            problem.add_edge(a, b, cost).unwrap();
            terms.push((1 << a | 1 << b, cost));
        }
        let is_matching = |&set: &u32| {
            let uses = |side: usize, point| {
                (0..10)
                    .filter(|&at| set >> at & 1 == 1 && pairs[at][side] == point)
                    .count()
            };
            (0..4).all(|point| uses(0, point) <= 1 && uses(1, point) <= 1)
        };
        let cost = |set: u32| {
            terms
                .iter()
                .filter(|term| set & term.0 == term.0)
                .map(|term| term.1)
                .sum()
        };
        assert_optimum(
            Problem::Matching(problem),
            (0..1 << 10).filter(is_matching).map(cost),
            seed,
        );
    }
}

#[test]
fn tracks_with_divisions_and_conflicts() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = Tracking::new();
        let gains = Vec::from_iter((0..6).map(|_| f64::from(rng.i32(-9..2))));
        (0..6).for_each(|id| problem.add_detection(id, id / 2, gains[id]).unwrap());
        let rival = 2 * rng.usize(..3);
        problem.add_conflict(&[rival, rival + 1]).unwrap();
        // Each event with the detections that it leaves and those that it enters, as bits.
        let mut events = Vec::new();
        for id in 0..6 {
            events.extend([
                (Event::Appearance(id), 0, 1 << id),
                (Event::Disappearance(id), 1 << id, 0),
            ]);
            let next = id / 2 * 2 + 2;
            if next < 6 {
                events.extend([next, next + 1].map(|to| (Event::Move(id, to), 1 << id, 1 << to)));
                events.push((Event::Division(id, [next + 1, next]), 1 << id, 3 << next));
            }
        }
        let mut states = vec![(0, 0, 0.0)];
        for (event, leaves, enters) in events {
            let cost = rng.i32(-1..8).into();
            problem.add_event(event, cost).unwrap();
            let free = states
                .iter()
                .filter(|state| state.0 & leaves == 0 && state.1 & enters == 0);
            let more = Vec::from_iter(
                free.map(|state| (state.0 | leaves, state.1 | enters, state.2 + cost)),
            );
            states.extend(more);
        }
        let whole = states
            .into_iter()
            .filter(|state| state.0 == state.1 && state.0 >> rival & 3 != 3);
        let cost = |(used, _, sum): (u32, u32, f64)| {
            sum + (0..6)
                .map(|id| f64::from(used >> id & 1) * gains[id])
                .sum::<f64>()
        };
        assert_optimum(Problem::Tracking(problem), whole.map(cost), seed);
    }
}
