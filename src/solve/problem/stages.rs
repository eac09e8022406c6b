//! The stages of a minimisation: the direct algorithms, dual ascent, and a search on the 0-1 program.
//!
//! Each stage is a run of its own, and begins only while the gap is open.

use std::borrow::Cow;

use super::formulation::{formulate, with_answer, without_result};
use super::graph::ascend;
use crate::direct;
use crate::model::Model;
use crate::problems::{Answer, Problem};
use crate::run::{
    Communicator, Goal, Incumbent, Limit, Limits, Method, Outcome, Phase, Progress, Run, Settings,
    SolveError, Status, Stop,
};
use crate::solve::plan::Direct;
use crate::solve::{Plan, Subject, runs};

/// For a minimisation. `model` is its program, if that is built already.
pub(super) fn solve_in_stages(
    problem: &Problem,
    model: Option<&Model>,
    settings: &Settings,
    clock: Limits<'_>,
    ranks: Option<Communicator<'_>>,
) -> Result<Outcome, SolveError> {
    let (ascends, mut first) = (Plan::uses_ascent(problem, settings), None);
    // The direct algorithms yield if a program fits into half of the time, so the search gets that budget. After dual
    // ascent it gets that of the time which is left.
    let half_time = clock.remaining().halved().time_limit();
    let budget = |is_close| {
        Plan::search_budget(
            settings,
            if ascends {
                clock.remaining().time_limit()
            } else {
                half_time
            },
            is_close,
        )
    };
    if let Some(direct) = Plan::direct(problem, settings) {
        let has_successor = ascends
            || (problem.most_nonzeros())
                .is_some_and(|nonzeros| budget(false).require_nonzeros(nonzeros).is_ok());
        first = Some(solve_directly(
            problem,
            direct,
            has_successor,
            settings,
            clock,
        )?);
    }
    if ascends && first.as_ref().is_none_or(is_open) {
        match ascend(
            problem,
            settings,
            Goal::Root,
            clock,
            first.as_ref().map(|first| ending(first, clock)),
        ) {
            Err(SolveError::Problem(error)) if first.is_some() => {
                log::warn!("there is no dual ascent: {error}")
            }
            second => first = Some(merge(first, second?, clock)),
        }
    }
    let Some(mut outcome) = first else {
        // The direct algorithms were chosen when more memory was free.
        return without_result(Stop::Limit(Limit::Memory), settings, clock);
    };
    if !settings.root_only && is_open(&outcome) {
        let is_close = outcome.gap().is_some_and(|gap| gap <= settings.gap);
        // With an answer in hand, the ceiling's row would only slow the search.
        let plain = outcome
            .answer
            .as_ref()
            .and_then(|_| problem.without_ceiling());
        let built = match (&plain, model) {
            (None, Some(model)) => Ok(Cow::Borrowed(model)),
            _ => formulate(plain.as_ref().unwrap_or(problem), budget(is_close), clock),
        };
        match built {
            Ok(model) => outcome = search(problem, &model, outcome, settings, clock, ranks)?,
            Err(_) if is_close => outcome.status = Status::GapLimit,
            Err(Stop::Limit(limit)) => outcome.status = limit.status(),
            Err(Stop::Failed(error)) => log::warn!(
                "the gap stays open, since there is no memory or time for a search: {error}"
            ),
        }
    }
    Ok(outcome)
}

fn is_open(outcome: &Outcome) -> bool {
    matches!(
        outcome.status,
        Status::Converged | Status::Stalled | Status::IterationLimit
    )
}

/// The search on labels and expansion moves leave half of the time to an algorithm that can follow.
fn solve_directly(
    problem: &Problem,
    direct: Direct<'_>,
    has_successor: bool,
    settings: &Settings,
    clock: Limits<'_>,
) -> Result<Outcome, SolveError> {
    Plan::new(settings, Goal::Proof, Subject::Program)?;
    let shares_time = has_successor && matches!(direct, Direct::Network(..) | Direct::Expansion(_));
    let limits = if shares_time { clock.halved() } else { clock };
    let run = Run::new(settings, limits, Incumbent::new(None, None), None);
    run.enter(Phase::Building);
    let offer =
        |labels, finder: &str| direct::offer(problem, Answer::Labelling(labels), finder, &run);
    let mut outcome = run.finish(match direct {
        Direct::Binary(mrf) => direct::solve_binary(mrf, &offer, &run),
        Direct::Network(mrf, work) => direct::solve_network(mrf, work, &offer, &run),
        Direct::Expansion(mrf) => direct::expand(mrf, &offer, &run),
        Direct::Assignment(qap) => direct::solve_qap(problem, qap, has_successor, &run),
    })?;
    let may_go_on = match outcome.status {
        Status::TimeLimit => true,
        Status::MemoryLimit => Plan::uses_ascent(problem, settings) && clock.has_memory_again(),
        _ => false,
    };
    if may_go_on && clock.check().is_ok() {
        outcome.status = Status::Converged;
    }
    Ok(outcome)
}

/// Goes on from the first outcome's answer.
fn search(
    problem: &Problem,
    model: &Model,
    first: Outcome,
    settings: &Settings,
    clock: Limits<'_>,
    ranks: Option<Communicator<'_>>,
) -> Result<Outcome, SolveError> {
    let values = (first.answer.as_ref()).and_then(|answer| problem.values(model, answer));
    let start = model.variables().zip(values.unwrap_or_default()).collect();
    let settings = Settings {
        method: Method::Auto,
        start,
        ..settings.clone()
    };
    let outcome = runs::run_with_ranks(
        model,
        &settings,
        Goal::Proof,
        clock.remaining(),
        Some(ending(&first, clock)),
        ranks,
    )?;
    Ok(merge(Some(first), with_answer(problem, outcome), clock))
}

fn ending(outcome: &Outcome, clock: Limits<'_>) -> Progress {
    Progress {
        phase: Phase::Searching,
        elapsed: clock.elapsed(),
        iterations: outcome.iterations,
        nodes: outcome.nodes,
        bound: outcome.bound,
        objective: outcome.objective,
    }
}

/// The second outcome of a minimisation, with the better of each result.
fn merge(first: Option<Outcome>, mut outcome: Outcome, clock: Limits<'_>) -> Outcome {
    let Some(first) = first else {
        return outcome;
    };
    let best = ending(&outcome, clock).after(&ending(&first, clock));
    if best.objective != outcome.objective {
        (outcome.solution, outcome.answer, outcome.objective) =
            (None, first.answer, best.objective);
    }
    if outcome.status != Status::Infeasible {
        outcome.bound = best.bound;
    }
    (outcome.iterations, outcome.nodes, outcome.build_time) =
        (best.iterations, best.nodes, first.build_time);
    outcome.solve_time = clock.elapsed().saturating_sub(first.build_time);
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Bounds;
    use crate::model::Sense;
    use crate::problems::{Mrf, Multicut, Potential};

    fn knapsacks(random: &mut fastrand::Rng) -> Model {
        let mut model = Model::new(Sense::Minimize);
        let items = Vec::from_iter(
            (0..22).map(|_| model.add_binary("", -f64::from(random.u8(20..60))).unwrap()),
        );
        for _ in 0..4 {
            let terms = items
                .iter()
                .map(|&item| (item, f64::from(random.u8(20..60))));
            model.add_row("", terms, Bounds::at_most(400.0)).unwrap();
        }
        model
    }

    #[test]
    fn a_search_without_spare_memory_proves_the_same_optimum() {
        let mut nodes = 0;
        for seed in 0..6 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let model = knapsacks(random);
            let (mut mrf, mut multicut) = (Mrf::new(vec![3; 8]).unwrap(), Multicut::new(8));
            for (a, b) in (0..8).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let costs = Vec::from_iter((0..9).map(|_| f64::from(random.i8(-9..9))));
                multicut.add_edge(a, b, costs[0]).unwrap();
                mrf.add_factor(&[a, b], Potential::table(costs)).unwrap();
            }
            let problems = [Problem::Mrf(mrf), Problem::Multicut(multicut)];
            for method in [Method::Auto, Method::Simplex, Method::Annealed] {
                let settings = &Settings {
                    method,
                    gap: 0.0,
                    threads: 1 + seed as usize % 2,
                    ..Settings::default()
                };
                let limits = Limits::new(settings);
                let [usual, short] = [limits, limits.without_spare_memory()].map(|limits| {
                    let staged = problems.iter().filter(|_| method == Method::Auto);
                    (staged.map(|problem| solve_in_stages(problem, None, settings, limits, None)))
                        .chain([runs::run(&model, settings, Goal::Proof, limits, None)])
                        .map(Result::unwrap)
                        .collect::<Vec<_>>()
                });
                for (usual, short) in usual.iter().zip(short) {
                    assert_eq!(
                        (short.status, short.objective),
                        (Status::Optimal, usual.objective)
                    );
                    nodes += short.nodes;
                }
            }
        }
        assert!(nodes > 300, "{nodes}");
    }
}
