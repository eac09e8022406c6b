//! The linear relaxation of a set of members, which goes on from its last basis as they come and go.
//!
//! It only proposes: a point, or the members on which a Farkas ray rests (Chinneck and Dravnieks, "Locating minimal
//! infeasible constraint sets in linear programs", 1991).

use super::oracle::Oracle;
use crate::lp::{Budget, Ending, Ranges, Solver};
use crate::mixed::LinearProblem;
use crate::model::{Bounds, Member, Subset, Variable, VariableKind, widest};
use crate::run::Stop;

/// A ray's entry in a column is noise below this fraction of its terms.
const NOISE: f64 = 1e-9;

pub(super) enum Proposal {
    /// By variable of the subset that was asked about.
    Point(Vec<f64>),
    Core(Vec<Member>),
}

pub(super) struct LinearRelaxation {
    solver: Solver,
    /// By column: the model's variable.
    variables: Vec<Variable>,
    /// By row: the member, and its sides.
    rows: Vec<(Member, f64, f64)>,
}

impl LinearRelaxation {
    /// For these members and any fewer. `None` if a row's own sides cross.
    pub(super) fn new(oracle: &Oracle<'_>, members: &[Member]) -> Result<Option<Self>, Stop> {
        let rows = &members[..members.partition_point(|member| matches!(member, Member::Row(_)))];
        let Subset { model, variables } = oracle.subset(rows)?;
        let Some(LinearProblem { problem, .. }) = LinearProblem::new(&model, oracle.limits)? else {
            return Ok(None);
        };
        let sides = |(&row, at): (&Member, usize)| (row, problem.lower[at], problem.upper[at]);
        Ok(Some(Self {
            rows: rows.iter().zip(variables.len()..).map(sides).collect(),
            solver: Solver::new(problem),
            variables,
        }))
    }

    pub(super) fn size(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn propose(
        &mut self,
        oracle: &Oracle<'_>,
        members: &[Member],
        subset: &Subset,
    ) -> Result<Option<Proposal>, Stop> {
        let ranges = Vec::from_iter(
            subset
                .model
                .variables()
                .map(|variable| subset.model.values_of(variable).bounds),
        );
        if let Some(at) = ranges
            .iter()
            .position(|range| range.lower() > range.upper())
        {
            let sides = [Member::LowerBound, Member::UpperBound];
            return Ok(Some(Proposal::Core(
                sides.map(|side| side(subset.variables[at])).into(),
            )));
        }
        let range = |variable: &Variable| match subset.variables.binary_search(variable) {
            Ok(at) => ranges[at],
            Err(_) => widest(oracle.kinds[variable.index()]),
        };
        let ends = |range: Bounds| (range.lower(), range.upper());
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            self.variables.iter().map(range).map(ends).unzip();
        let sides =
            self.rows
                .iter()
                .map(|&(row, lower, upper)| match members.binary_search(&row) {
                    Ok(_) => (lower, upper),
                    Err(_) => (f64::NEG_INFINITY, f64::INFINITY),
                });
        for (at, (lower, upper)) in (lower.iter().copied().zip(upper.iter().copied()))
            .chain(sides)
            .enumerate()
        {
            if (
                self.solver.problem().lower[at],
                self.solver.problem().upper[at],
            ) != (lower, upper)
            {
                self.solver.set_bounds(at, lower, upper);
            }
        }
        Ok(
            match self.solver.solve(
                Ranges {
                    lower: &lower,
                    upper: &upper,
                },
                Budget::UNLIMITED,
                oracle.limits,
            )? {
                Ending::Optimal => Some(Proposal::Point(self.point(oracle, subset, &ranges))),
                Ending::Infeasible => Some(Proposal::Core(self.core(members))),
                _ => None,
            },
        )
    }

    fn point(&mut self, oracle: &Oracle<'_>, subset: &Subset, ranges: &[Bounds]) -> Vec<f64> {
        self.solver.simplex.refine_values();
        let value = |(variable, range): (&Variable, &Bounds)| {
            let value = (self.variables.binary_search(variable))
                .map_or(0.0, |column| self.solver.simplex.value(column));
            let is_whole = oracle.kinds[variable.index()] != VariableKind::Continuous;
            (if is_whole { value.round() } else { value })
                .max(range.lower())
                .min(range.upper())
        };
        subset.variables.iter().zip(ranges).map(value).collect()
    }

    fn core(&self, members: &[Member]) -> Vec<Member> {
        let ray = Vec::from_iter(self.solver.simplex.dual_ray());
        let rows = self.rows.iter().zip(&ray).filter(|pair| *pair.1 != 0.0);
        let mut core = Vec::from_iter(rows.map(|pair| pair.0.0));
        for (column, &variable) in self.variables.iter().enumerate() {
            let terms = self
                .solver
                .problem()
                .columns
                .line(column)
                .map(|(row, entry)| entry * ray[row]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| {
                (sum + term, size + term.abs())
            });
            if sum.abs() > NOISE * size {
                // A semi-continuous variable has its bound at 0 by either of two members.
                let side = if sum < 0.0 {
                    Member::LowerBound
                } else {
                    Member::UpperBound
                };
                core.extend([side(variable), Member::SemiContinuous(variable)]);
            }
        }
        core.retain(|member| members.binary_search(member).is_ok());
        core.sort_unstable();
        core
    }
}
