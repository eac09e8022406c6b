//! The linear relaxation with its added rows, and the first-order method's point and duals from round to round.

use crate::checkpoint::Tightening;

use crate::lp::{Approximation, Matrix, Problem, ReportTimer, retain};
use crate::mixed::LinearProblem;
use crate::model::{Bounds, Model};
use crate::numerics::rounding::{add_down, understate};
use crate::products::{Derivation, Extension, Products};
use crate::run::{Limits, Run, SolveError, Stop, Workers};

/// A cycle without a dual goes if it has this much slack.
const IDLE_SLACK: f64 = 0.1;

pub(super) struct Relaxation<'a> {
    pub(super) extension: Extension<'a>,
    problem: Problem,
    constant: f64,
    /// By row of the model: the factor from it to the problem's.
    scales: Vec<f64>,
    /// By row after the model's own: how the row follows from the model.
    derivations: Vec<Derivation>,
    pub(super) point: Vec<f64>,
    duals: Vec<f64>,
    /// The best safe bound so far.
    pub(super) bound: f64,
    /// The tolerance of the last solve.
    pub(super) tolerance: f64,
    certifies: bool,
    /// The best bound's certificate, until a checkpoint takes it.
    pub(super) certificate: Option<Tightening>,
}

impl<'a> Relaxation<'a> {
    /// `None` if a variable has no finite range, or an empty one.
    pub(super) fn new(
        model: &Model,
        products: &'a Products,
        certifies: bool,
        run: &Run<'_>,
    ) -> Result<Option<Self>, Stop> {
        let Some(LinearProblem {
            mut problem,
            scales,
        }) = LinearProblem::new(model, run.limits)?
        else {
            return Ok(None);
        };
        for column in 0..problem.column_count() {
            let range = products.range(
                column,
                Bounds::between(problem.lower[column], problem.upper[column]),
            );
            if !(0.0..f64::INFINITY).contains(&(range.upper() - range.lower())) {
                return Ok(None);
            }
            (problem.lower[column], problem.upper[column]) = (range.lower(), range.upper());
        }
        Ok(Some(Self {
            extension: Extension::new(products),
            point: problem.lower[..problem.column_count()].to_vec(),
            duals: vec![0.0; problem.row_count()],
            problem,
            constant: understate(model.sense().orient(model.constant())),
            scales,
            derivations: Vec::new(),
            bound: f64::NEG_INFINITY,
            tolerance: f64::INFINITY,
            certifies,
            certificate: None,
        }))
    }

    pub(super) fn nonzero_count(&self) -> usize {
        self.problem.rows.nonzero_count()
    }

    /// Goes on from the last point and duals, and raises the run's bound. Returns whether it has converged.
    pub(super) fn solve(
        &mut self,
        tolerance: f64,
        iterations: u64,
        run: &Run<'_>,
    ) -> Result<bool, Stop> {
        let (problem, workers) = (
            &self.problem,
            Workers::new(run.settings.threads, self.nonzero_count()),
        );
        let mut method = Approximation::new(
            problem,
            tolerance,
            self.constant,
            workers.clone(),
            run.limits,
        )?;
        run.limits.check()?;
        method.start_from(problem, &self.point, &self.duals);
        let ending = workers.install(|| self.iterate(&mut method, iterations, run));
        let (bound, duals) = method.best_bound(problem);
        let bound = add_down(bound, self.constant);
        if bound > self.bound {
            self.bound = bound;
            self.certificate = self.certifies.then(|| self.certificate_of(duals));
        }
        self.tolerance = tolerance;
        if ending.as_ref().is_ok_and(Option::is_some) {
            [self.point, self.duals] = method.into_point();
        }
        run.raise_bound(bound)?;
        Ok(ending? != Some(false))
    }

    /// `None` if the numbers have left the range of floats.
    fn iterate(
        &self,
        method: &mut Approximation,
        iterations: u64,
        run: &Run<'_>,
    ) -> Result<Option<bool>, Stop> {
        let mut reports = ReportTimer::new(run);
        loop {
            let before = method.iterations();
            let ending = method.advance(&self.problem, iterations - before, None, run.limits);
            run.add_iterations(method.iterations() - before);
            if ending != Ok(Some(false)) || method.iterations() >= iterations {
                return ending;
            }
            reports.when_due(run, || {
                let (bound, _) = method.best_bound(&self.problem);
                run.raise_provisional_bound(add_down(bound, self.constant));
            });
            run.tick()?;
        }
    }

    fn certificate_of(&self, duals: &[f64]) -> Tightening {
        let (own, added) = duals.split_at(self.scales.len());
        let used = self
            .derivations
            .iter()
            .zip(added)
            .filter(|pair| *pair.1 != 0.0);
        Tightening {
            bound: self.bound,
            duals: own
                .iter()
                .zip(&self.scales)
                .map(|(dual, scale)| dual * scale)
                .collect(),
            rows: used
                .map(|(derivation, &dual)| (derivation.clone(), dual))
                .collect(),
        }
    }

    /// Drops the idle cycles, and adds these rows.
    pub(super) fn exchange_rows(
        &mut self,
        new: Vec<Derivation>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (problem, first) = (&mut self.problem, self.scales.len());
        let columns = problem.column_count();
        let stays = |row: usize| {
            row < first
                || self.duals[row] != 0.0
                || problem.rows.dot(row, &self.point) < problem.lower[columns + row] + IDLE_SLACK
                || matches!(self.derivations[row - first], Derivation::Product { .. })
        };
        let stays = Vec::from_iter((0..self.duals.len()).map(stays));
        problem.columns = Matrix::with_capacity(0, 0);
        problem.rows.retain_lines(&stays);
        let mut sides = [
            problem.lower.split_off(columns),
            problem.upper.split_off(columns),
        ];
        for list in sides.iter_mut().chain([&mut self.duals]) {
            retain(list, &stays);
        }
        retain(&mut self.derivations, &stays[first..]);
        let (mut terms, mut poller) = (Vec::new(), limits.poller());
        for derivation in new {
            let invalid = || SolveError::Internal("an added row has no valid derivation".into());
            let bounds = self
                .extension
                .expand(&derivation, &mut terms)
                .ok_or_else(invalid)?;
            poller.count(100 * terms.len())?;
            problem.rows.push_line(terms.iter().copied());
            sides[0].push(bounds.lower());
            sides[1].push(bounds.upper());
            self.derivations.push(derivation);
        }
        let columns = self.extension.column_count();
        for ((ends, sides), end) in [&mut problem.lower, &mut problem.upper]
            .into_iter()
            .zip(sides)
            .zip([0.0, 1.0])
        {
            ends.resize(columns, end);
            ends.extend(sides);
        }
        problem.costs.resize(columns, 0.0);
        problem.columns = problem.rows.transposed(columns);
        self.point.resize(columns, 0.0);
        self.duals.resize(problem.row_count(), 0.0);
        Ok(())
    }
}
