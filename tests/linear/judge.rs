//! Holds one run against the truth and against what the library documents.
//!
//! A complaint begins with its kind and a colon, so that shrinking can keep to one kind.

use std::sync::{Arc, Mutex};

use minmarg::{Guarantee, Method, Observer, Outcome, Settings, Status};
use minmarg_test_support::linear::{Case, Column, Truth, check_duals};

/// The gap that [`Status::Optimal`] allows with costs on continuous variables.
const CONTINUOUS_GAP: f64 = 1e-9;

/// What a solution may gain by the tolerance of its rows.
const TOLERANCE_GAIN: f64 = 1e-7;

fn require(holds: bool, complaint: &str) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| complaint.into())
}

pub fn solve_and_judge(case: &Case, truth: Truth, settings: &Settings) -> Result<(), String> {
    let (mut settings, reported) = (settings.clone(), Arc::new(Mutex::new(Vec::new())));
    let sink = Arc::clone(&reported);
    settings.observer = Some(Observer::new(move |progress| {
        sink.lock().unwrap().extend(progress.bound);
    }));
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        minmarg::solve(&case.model(), &settings)
    }));
    let outcome = outcome.map_err(|_| "panic: see its message")?;
    let outcome = outcome.map_err(|error| format!("error: {error}"))?;
    let run = Run {
        case,
        truth,
        settings: &settings,
        outcome: &outcome,
    };
    let verdict = (run.check_status())
        .and_then(|()| run.check_solution())
        .and_then(|()| run.check_bounds(&reported.lock().unwrap()))
        .and_then(|()| run.check_guarantee())
        .and_then(|()| run.check_duals());
    verdict.map_err(|complaint| {
        let (status, guarantee, bound) = (outcome.status, outcome.guarantee, outcome.bound);
        let solution = &outcome.solution;
        let nodes = outcome.nodes;
        let result = format!("{status}, {guarantee}, {nodes} nodes, bound {bound:?}");
        format!("{complaint}\n{result}, {solution:?} for {truth:?}")
    })
}

struct Run<'a> {
    case: &'a Case,
    truth: Truth,
    settings: &'a Settings,
    outcome: &'a Outcome,
}

fn has_continuous_cost(column: &Column) -> bool {
    !column.is_integer && !column.is_fixed() && column.cost != 0.0
}

impl Run<'_> {
    fn check_status(&self) -> Result<(), String> {
        let Outcome {
            status,
            bound,
            solution,
            ..
        } = self.outcome;
        let expected = match self.truth {
            Truth::Optimum(_) => Status::Optimal,
            Truth::Infeasible => Status::Infeasible,
            Truth::Unbounded => Status::Unbounded,
        };
        match status {
            Status::Optimal | Status::Infeasible | Status::Unbounded if *status != expected => {
                Err("wrong status: it contradicts the truth".into())
            }
            Status::Optimal => require(solution.is_some() && bound.is_some(), "optimal: no proof"),
            Status::Infeasible | Status::Unbounded => require(
                solution.is_none() && bound.is_none(),
                "no optimum: values are given",
            ),
            _ => require(self.settings.root_only, "undecided: the run gave up"),
        }
    }

    /// The size to which the optimum's errors are relative.
    fn size(&self, optimum: f64) -> f64 {
        let values = self.outcome.solution.iter().flat_map(|own| own.values());
        let terms = self.case.columns.iter().zip(values);
        let continuous = terms.filter(|(column, _)| has_continuous_cost(column));
        let sizes = continuous.map(|(column, value)| (column.cost * value).abs());
        sizes.sum::<f64>().max(optimum.abs()).max(1.0)
    }

    /// A share of that size, or 0 if no continuous variable has a cost.
    fn allowance(&self, share: f64, optimum: f64) -> f64 {
        share * self.size(optimum) * f64::from(self.case.columns.iter().any(has_continuous_cost))
    }

    fn check_solution(&self) -> Result<(), String> {
        let Some(solution) = &self.outcome.solution else {
            return Ok(());
        };
        let checked = self.case.model().check(solution.values());
        let checked = checked.map_err(|violation| format!("solution: {violation}"))?;
        let mut values = self.case.columns.iter().zip(solution.values());
        let is_whole = values.all(|(column, value)| !column.is_integer || value.fract() == 0.0);
        require(is_whole, "solution: an integer is not whole")?;
        let is_consistent = self.outcome.objective() == Some(checked.objective());
        require(is_consistent, "solution: it has another value")?;

        let Truth::Optimum(optimum) = self.truth else {
            return require(self.truth == Truth::Unbounded, "solution: there is none");
        };
        let excess = self.case.sign() * (checked.objective() - optimum);
        let is_possible = -excess <= self.allowance(TOLERANCE_GAIN, optimum);
        require(is_possible, "too good: the solution passes the optimum")?;
        let is_optimal = excess <= self.allowance(CONTINUOUS_GAP, optimum);
        require(
            is_optimal || self.outcome.status != Status::Optimal,
            "suboptimal: yet proved",
        )
    }

    fn check_bounds(&self, reported: &[f64]) -> Result<(), String> {
        for &bound in reported.iter().chain(&self.outcome.bound) {
            let is_safe = match self.truth {
                Truth::Infeasible => true,
                Truth::Unbounded => self.case.sign() * bound == f64::NEG_INFINITY,
                Truth::Optimum(optimum) => {
                    // Once a solution is proved optimal, its value is shown as the bound.
                    let is_solution = self.outcome.objective() == Some(bound);
                    let allowed = match self.outcome.guarantee {
                        Guarantee::Exact if is_solution => self.allowance(CONTINUOUS_GAP, optimum),
                        Guarantee::Exact => 0.0,
                        _ => CONTINUOUS_GAP * self.size(optimum),
                    };
                    self.case.sign() * (bound - optimum) <= allowed
                }
            };
            require(is_safe, &format!("unsafe bound: {bound}"))?;
        }
        Ok(())
    }

    fn check_guarantee(&self) -> Result<(), String> {
        let is_finite = |column: &Column| column.is_integer && column.has_finite_range();
        let is_promised = self.case.columns.iter().all(is_finite);
        require(
            !is_promised || self.outcome.guarantee == Guarantee::Exact,
            "guarantee: inexact",
        )
    }

    fn check_duals(&self) -> Result<(), String> {
        let is_linear = (self.case.columns.iter()).all(|own| !own.is_integer || own.is_fixed());
        match (&self.outcome.duals, &self.outcome.solution) {
            (Some(duals), Some(solution)) if is_linear => check_duals(self.case, solution, duals),
            (Some(_), _) => Err("duals: there can be none".into()),
            (None, _) => {
                let is_solved = self.outcome.status == Status::Optimal;
                let is_promised = is_linear && is_solved && self.settings.method == Method::Simplex;
                require(!is_promised, "duals: they are missing")
            }
        }
    }
}
