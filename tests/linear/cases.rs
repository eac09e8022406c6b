//! Small models on which a tolerance or a translation could give a wrong answer.

use std::f64::consts::SQRT_2;
use std::time::Duration;

use minmarg::{Bounds, Guarantee, Method, Model, Outcome, Sense, Settings, Status};

fn solve(model: &Model) -> Outcome {
    let mut settings = Settings::default();
    (settings.method, settings.gap) = (Method::Simplex, 0.0);
    settings.time_limit = Some(Duration::from_secs(30));
    minmarg::solve(model, &settings).unwrap()
}

fn assert_exact_optimum(model: &Model, optimum: f64) {
    let outcome = solve(model);
    assert_eq!(
        (outcome.status, outcome.objective(), outcome.guarantee),
        (Status::Optimal, Some(optimum), Guarantee::Exact)
    );
}

/// Two integers from 0 on, with bounds on `x - y` and on `(slope + 1) y - slope x`. The objective is x.
fn wedge(sense: Sense, slope: f64, bounds: [Bounds; 2]) -> Model {
    let mut model = Model::new(sense);
    let [x, y] = [1.0, 0.0].map(|cost| model.add_integer("", cost, Bounds::at_least(0.0)).unwrap());
    model.add_row("", [(x, 1.0), (y, -1.0)], bounds[0]).unwrap();
    model
        .add_row("", [(x, -slope), (y, slope + 1.0)], bounds[1])
        .unwrap();
    model
}

#[test]
fn a_narrow_wedge_that_closes_is_not_unbounded() {
    for slope in [1e6, 1e9, 1e10, 1e12] {
        let bounds = [Bounds::at_most(0.0), Bounds::at_most(5.0)];
        assert_exact_optimum(&wedge(Sense::Maximize, slope, bounds), 5.0);
    }
}

#[test]
fn a_narrow_wedge_that_opens_far_away_is_not_infeasible() {
    for slope in [1e6, 1e9, 1e10] {
        let bounds = [Bounds::at_least(1.0), Bounds::at_least(0.0)];
        let outcome = solve(&wedge(Sense::Minimize, slope, bounds));
        assert_eq!(outcome.objective(), Some(slope + 1.0), "{}", outcome.status);
    }
}

#[test]
fn an_indicator_leaves_a_fixed_variable_its_value() {
    let mut model = Model::new(Sense::Minimize);
    let fixed = model.add_fixed("", 1.0, -2.5).unwrap();
    let binary = model.add_binary("", 1.0).unwrap();
    model
        .add_indicator(binary, false, fixed, Bounds::at_least(0.0))
        .unwrap();
    assert_exact_optimum(&model, -1.5);
}

#[test]
fn an_inexact_equation_keeps_its_tolerance_on_a_variable_that_must_be_whole() {
    let mut model = Model::new(Sense::Minimize);
    let whole = model
        .add_integer("", 1.0, Bounds::between(0.0, 9.0))
        .unwrap();
    let copy = model
        .add_continuous("", 0.0, Bounds::at_least(0.0))
        .unwrap();
    model
        .add_row("", [(whole, 1.0), (copy, -1.0)], Bounds::exactly(0.0))
        .unwrap();
    model
        .add_row("", [(copy, SQRT_2)], Bounds::exactly(3.0 * SQRT_2))
        .unwrap();
    assert_eq!(solve(&model).objective(), Some(3.0));
}

#[test]
fn an_equation_in_integers_near_1e11_is_solved_exactly() {
    let mut model = Model::new(Sense::Maximize);
    let range = Bounds::between(0.0, 2e11);
    let [x, y] = [1.0, 0.0].map(|cost| model.add_integer("", cost, range).unwrap());
    let side = Bounds::exactly(144_921_952_097_978.0);
    model
        .add_row("", [(x, 1658.0), (y, -1198.0)], side)
        .unwrap();
    assert_exact_optimum(&model, 199_999_999_551.0);
}
