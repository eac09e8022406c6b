//! A limit ends the simplex method and its search, with a bound that still holds.

use std::time::Duration;

use minmarg::{
    Bounds, Interrupt, Method, Model, Observer, Outcome, Phase, Sense, Settings, Status,
};

/// A market split (Cornuéjols and Dawande, 1999) with continuous slacks, which no search ends in hours.
/// A planted split makes its optimum 0.
fn market_split() -> Model {
    let (mut model, mut rng) = (Model::new(Sense::Minimize), fastrand::Rng::with_seed(1));
    let shops = Vec::from_iter((0..90).map(|_| (model.add_binary("", 0.0).unwrap(), rng.bool())));
    for _ in 0..10 {
        let mut terms = Vec::from_iter(shops.iter().map(|shop| (shop.0, f64::from(rng.u8(..100)))));
        let planted = terms.iter().zip(&shops).filter(|(_, shop)| shop.1);
        let side = planted.map(|(term, _)| term.1).sum();
        for sign in [1.0, -1.0] {
            terms.push((
                model
                    .add_continuous("", 1.0, Bounds::at_least(0.0))
                    .unwrap(),
                sign,
            ));
        }
        model.add_row("", terms, Bounds::exactly(side)).unwrap();
    }
    model
}

/// A dense linear program that takes hundreds of pivots.
fn covering_program() -> Model {
    let (mut model, mut rng) = (Model::new(Sense::Minimize), fastrand::Rng::with_seed(2));
    let add = |_| {
        model
            .add_continuous("", 1.0, Bounds::at_least(0.0))
            .unwrap()
    };
    let columns = Vec::from_iter((0..200).map(add));
    for _ in 0..200 {
        let terms = Vec::from_iter(columns.iter().map(|&at| (at, f64::from(rng.i8(-9..=10)))));
        let side = terms.iter().map(|term| term.1).sum();
        model.add_row("", terms, Bounds::at_least(side)).unwrap();
    }
    model
}

fn solve(model: &Model, limit: impl FnOnce(&mut Settings)) -> Outcome {
    let mut settings = Settings::default();
    settings.method = Method::Simplex;
    limit(&mut settings);
    let outcome = minmarg::solve(model, &settings).unwrap();
    if let Some(solution) = &outcome.solution {
        assert_eq!(model.check(solution.values()).as_ref(), Ok(solution));
    }
    assert!(outcome.duals.is_none(), "{}", outcome.status);
    outcome
}

#[test]
fn a_time_limit_ends_a_search() {
    let limit = Some(Duration::from_millis(200));
    let outcome = solve(&market_split(), |settings| settings.time_limit = limit);
    assert_eq!(outcome.status, Status::TimeLimit);
    assert!(outcome.bound <= Some(0.0), "{:?}", outcome.bound);
}

#[test]
fn an_interrupt_ends_a_search_and_keeps_its_solution() {
    let outcome = solve(&market_split(), |settings| {
        let interrupt = Interrupt::new();
        settings.interrupt = Some(interrupt.clone());
        settings.observer = Some(Observer::new(move |progress| {
            if progress.phase == Phase::Searching && progress.objective.is_some() {
                interrupt.trigger();
            }
        }));
    });
    assert_eq!(outcome.status, Status::Interrupted);
    assert!(outcome.solution.is_some());
    assert!(outcome.bound.unwrap() <= 0.0, "{:?}", outcome.bound);
}

#[test]
fn each_limit_ends_a_linear_program() {
    let (model, interrupt) = (covering_program(), Interrupt::new());
    interrupt.trigger();
    let optimum = minmarg::solve(&model, &Settings::default())
        .unwrap()
        .objective();
    let outcomes = [
        (
            Status::TimeLimit,
            solve(&model, |own| own.time_limit = Some(Duration::ZERO)),
        ),
        (
            Status::Interrupted,
            solve(&model, |own| own.interrupt = Some(interrupt)),
        ),
        (
            Status::IterationLimit,
            solve(&model, |own| own.iteration_limit = Some(20)),
        ),
    ];
    for (status, outcome) in outcomes {
        assert_eq!(outcome.status, status);
        assert!(outcome.bound <= optimum, "{status}: {:?}", outcome.bound);
    }
}
