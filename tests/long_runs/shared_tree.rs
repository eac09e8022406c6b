//! Searches whose open nodes are spread over ranks that are threads, against enumeration.

use std::time::Duration;

use minmarg::problems::Problem;
use minmarg::{Bounds, Guarantee, Method, Model, Sense, Settings, Status};

use super::distributed::on_ranks;

const COLUMNS: usize = 22;

/// Three rows that each want half of their weight, with a penalty for missing it unless they `are_exact`, and the optimum.
fn market_split(seed: u64, is_continuous: bool, are_exact: bool) -> (Model, Option<f64>) {
    let (rng, mut model) = (
        &mut fastrand::Rng::with_seed(seed),
        Model::new(Sense::Maximize),
    );
    let costs = [(); COLUMNS].map(|()| rng.i64(0..3));
    let x = costs.map(|cost| model.add_binary("", cost as f64).unwrap());
    let rows = [(); 3].map(|()| [(); COLUMNS].map(|()| rng.i64(1..100)));
    let sides = rows.map(|row| row.iter().sum::<i64>() / 2);
    for (row, side) in rows.iter().zip(sides) {
        let mut terms = Vec::from_iter(x.iter().zip(row).map(|(&x, &weight)| (x, weight as f64)));
        let add = if is_continuous {
            Model::add_continuous
        } else {
            Model::add_integer
        };
        for sign in [1.0, -1.0].into_iter().filter(|_| !are_exact) {
            terms.push((
                add(&mut model, "", -5.0, Bounds::between(0.0, 60.0)).unwrap(),
                sign,
            ));
        }
        model
            .add_row("", terms, Bounds::exactly(side as f64))
            .unwrap();
    }
    // In Gray code, each point differs from the last in one column.
    let (mut misses, mut cost, mut best) = (sides, 0, None);
    for step in 1_u32..1 << COLUMNS {
        let column = step.trailing_zeros() as usize;
        let sign = if (step ^ step >> 1) >> column & 1 == 1 {
            1
        } else {
            -1
        };
        cost += sign * costs[column];
        misses = [
            misses[0] - sign * rows[0][column],
            misses[1] - sign * rows[1][column],
            misses[2] - sign * rows[2][column],
        ];
        let miss = misses[0].abs() + misses[1].abs() + misses[2].abs();
        if miss <= if are_exact { 0 } else { 60 } {
            best = best.max(Some(cost - 5 * miss));
        }
    }
    (model, best.map(|best| best as f64))
}

fn settings(method: Method, threads: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.threads, settings.gap) = (method, threads, 0.0);
    // Without the rules the trees are large.
    settings.presolve = false;
    // A search that would never end fails the test, and does not hang it.
    settings.time_limit = Some(Duration::from_secs(60));
    settings
}

#[test]
fn both_trees_prove_the_optimum_on_any_ranks() {
    let cases = [
        (Method::Auto, true, false),
        (Method::Simplex, false, false),
        (Method::Annealed, false, true),
        (Method::Annealed, false, false),
    ];
    for (seed, (method, is_continuous, are_exact)) in (0..).zip(cases) {
        let (model, optimum) = market_split(seed, is_continuous, are_exact);
        let problem = Problem::Program(model);
        for (size, threads) in [(2, 1), (3, 2)] {
            let settings = settings(method, threads);
            let (outcome, bytes) =
                on_ranks(size, |cluster| cluster.solve(&problem, &settings).unwrap());
            let status = if optimum.is_some() {
                Status::Optimal
            } else {
                Status::Infeasible
            };
            let found = outcome.objective().map(|own| (own * 1e6).round() / 1e6);
            assert_eq!(
                (outcome.status, found, outcome.guarantee),
                (status, optimum, Guarantee::Exact),
                "{seed}, {size}"
            );
            assert!(bytes > 5000, "{seed}, {size}: the tree was not shared");
        }
    }
}

/// Whether the vertices from this one on can be coloured, after the earlier ones.
fn is_colourable(edges: &[Vec<usize>], colours: usize, given: &mut Vec<usize>) -> bool {
    let Some(earlier) = edges.get(given.len()) else {
        return true;
    };
    let unused = given.iter().max().map_or(0, |last| last + 1);
    (0..colours.min(unused + 1)).any(|colour| {
        earlier.iter().all(|&other| given[other] != colour) && {
            given.push(colour);
            let is_done = is_colourable(edges, colours, given);
            given.pop();
            is_done
        }
    })
}

/// The relaxation says little about these, so clause learning has most of the work.
#[test]
fn clauses_of_other_ranks_prove_the_chromatic_number() {
    let mut shared = 0;
    for seed in 0..4 {
        let (rng, mut model) = (
            &mut fastrand::Rng::with_seed(seed),
            Model::new(Sense::Minimize),
        );
        let edges =
            Vec::from_iter((0..28).map(|end| Vec::from_iter((0..end).filter(|_| rng.bool()))));
        let used = [(); 8].map(|()| model.add_binary("", 1.0).unwrap());
        let mut has = Vec::<[_; 8]>::new();
        for earlier in &edges {
            let own = used.map(|_| model.add_binary("", 0.0).unwrap());
            model
                .add_row("", own.map(|x| (x, 1.0)), Bounds::exactly(1.0))
                .unwrap();
            for (&other, colour) in earlier
                .iter()
                .flat_map(|other| (0..8).map(move |colour| (other, colour)))
            {
                let terms = [
                    (own[colour], 1.0),
                    (has[other][colour], 1.0),
                    (used[colour], -1.0),
                ];
                model.add_row("", terms, Bounds::at_most(0.0)).unwrap();
            }
            has.push(own);
        }
        let least = (1..).find(|&colours| is_colourable(&edges, colours, &mut Vec::new()));
        let (problem, mut settings) = (Problem::Program(model), settings(Method::Simplex, 1));
        settings.presolve = true;
        let (outcome, bytes) = on_ranks(2 + seed as usize % 2, |cluster| {
            cluster.solve(&problem, &settings).unwrap()
        });
        assert_eq!(
            (outcome.status, outcome.objective(), outcome.guarantee),
            (
                Status::Optimal,
                least.map(|colours| colours as f64),
                Guarantee::Exact
            ),
            "{seed}"
        );
        shared += usize::from(bytes > 5000);
    }
    assert!(shared >= 3, "only {shared} searches were shared");
}

#[test]
fn the_ranks_go_on_after_an_interrupt() {
    let (model, optimum) = market_split(0, true, false);
    let (problem, mut stopped, interrupt) = (
        Problem::Program(model),
        settings(Method::Auto, 1),
        minmarg::Interrupt::new(),
    );
    stopped.interrupt = Some(interrupt.clone());
    stopped.dense_progress = true;
    stopped.observer = Some(minmarg::Observer::new(move |progress| {
        if progress.nodes > 300 {
            interrupt.trigger();
        }
    }));
    let ([first, second], _) = on_ranks(3, |cluster| {
        [stopped, settings(Method::Auto, 1)].map(|own| cluster.solve(&problem, &own).unwrap())
    });
    assert!(
        first.status == Status::Interrupted && first.bound >= optimum,
        "{first:?}"
    );
    assert_eq!(second.status, Status::Optimal);
}

/// One branch has a ray and no solution, so the leader searches it without costs. The tree is shared just as that ends.
#[test]
fn a_tree_that_had_a_ray_is_shared_with_its_costs() {
    for seed in 0..3 {
        let (rng, mut model) = (
            &mut fastrand::Rng::with_seed(seed),
            Model::new(Sense::Minimize),
        );
        let [odd, even] = [(); 2].map(|()| model.add_binary("", 0.0).unwrap());
        model
            .add_row("", [(odd, 1.0), (even, 1.0)], Bounds::exactly(1.0))
            .unwrap();
        let [never, ray] = [-1e5, -1.0].map(|cost| {
            model
                .add_continuous("", cost, Bounds::at_least(0.0))
                .unwrap()
        });
        for (binary, value, variable) in
            [(odd, true, never), (even, true, never), (odd, false, ray)]
        {
            model
                .add_indicator(binary, value, variable, Bounds::exactly(0.0))
                .unwrap();
        }
        let weights = [(); 30].map(|()| [(); 5].map(|()| rng.u32(20..1000)));
        let items = weights.map(|own| {
            model
                .add_binary("", -f64::from(own.iter().sum::<u32>() / 5 + rng.u32(..60)))
                .unwrap()
        });
        for row in 0..5 {
            let room = f64::from(weights.iter().map(|own| own[row]).sum::<u32>() / 2);
            let terms = items.into_iter().zip(weights.map(|own| own[row].into()));
            model
                .add_row("", terms.chain([(odd, room)]), Bounds::at_most(room))
                .unwrap();
        }
        let parts = [(); 17].map(|()| model.add_binary("", 0.0).unwrap());
        for _ in 0..3 {
            let terms = parts.map(|part| (part, f64::from(rng.u32(1000..10_000))));
            let half = (terms.iter().map(|term| term.1).sum::<f64>() / 2.0).floor();
            for (side, bounds) in [
                (half, Bounds::at_least(0.0)),
                (half + 2.0, Bounds::at_most(0.0)),
            ] {
                model
                    .add_row("", terms.into_iter().chain([(odd, -side)]), bounds)
                    .unwrap();
            }
        }
        let settings = settings(Method::Auto, 1);
        let alone = minmarg::solve(&model, &settings).unwrap();
        let (shared, _) = on_ranks(3, |cluster| {
            cluster.solve(&Problem::Program(model), &settings).unwrap()
        });
        assert_eq!(
            (shared.status, shared.objective()),
            (Status::Optimal, alone.objective()),
            "{seed}"
        );
    }
}
