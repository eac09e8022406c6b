//! The rows that follow the program's own in the relaxation: cuts, and lazy constraints, which are never removed.

use super::LinearRelaxation;
use crate::lp::{Matrix, Solver, State};
use crate::mixed::cut::Cut;
use crate::mixed::lazy::LazyRows;

impl LinearRelaxation {
    fn cut_rows(&self) -> std::ops::Range<usize> {
        self.program.problem.row_count()..self.solver.problem().row_count()
    }

    pub(in crate::mixed) fn cut_count(&self) -> usize {
        self.cut_rows().len()
    }

    pub(in crate::mixed) fn cut_nonzeros(&self) -> usize {
        self.solver.problem().rows.nonzero_count() - self.program.problem.rows.nonzero_count()
    }

    pub(in crate::mixed) fn cut(&self, index: usize) -> Cut {
        let (problem, row) = (self.solver.problem(), self.cut_rows().start + index);
        Cut::new(
            problem.rows.line(row).collect(),
            problem.upper[problem.column_count() + row],
        )
    }

    pub(in crate::mixed) fn is_lazy(&self, cut: usize) -> bool {
        self.is_lazy[cut]
    }

    /// By cut: whether the cut may be removed, because its activity is basic.
    pub(in crate::mixed) fn cuts_with_slack(&self) -> impl Iterator<Item = bool> {
        let states = &self.solver.simplex.basis()[self.program.problem.lower.len()..];
        (states.iter().zip(&self.is_lazy))
            .map(|(&state, is_lazy)| state == State::Basic && !is_lazy)
    }

    pub(in crate::mixed) fn add_cuts(&mut self, cuts: &[Cut]) {
        add_rows(&mut self.solver, cuts);
        self.is_lazy.resize(self.cut_count(), false);
    }

    /// Adds the callback's new rows. Returns whether there were any.
    pub(in crate::mixed) fn add_lazy_rows(&mut self, rows: &LazyRows<'_>) -> bool {
        let (cuts, count) = rows.since(self.lazy_rows, &self.program);
        let before = self.cut_count();
        self.add_cuts(&cuts);
        self.is_lazy[before..].fill(true);
        if let Some(solver) = &mut self.completion {
            add_rows(solver, &cuts);
        }
        self.lazy_rows = count;
        !cuts.is_empty()
    }

    pub(in crate::mixed) fn remove_cuts(&mut self, goes: impl Fn(usize) -> bool) -> Vec<Cut> {
        let removed = (0..self.cut_count()).filter(|&index| goes(index));
        let (removed, first) = (
            removed.map(|index| self.cut(index)).collect(),
            self.cut_rows().start,
        );
        self.solver
            .remove_rows(|row| row >= first && goes(row - first));
        let flags = self.is_lazy.iter().enumerate().filter(|pair| !goes(pair.0));
        self.is_lazy = flags.map(|pair| *pair.1).collect();
        removed
    }

    /// The solver for the continuous columns, with the present costs. The caller puts it back in `completion`.
    pub(in crate::mixed) fn take_completion(&mut self) -> Box<Solver> {
        let mut solver = self.completion.take().unwrap_or_else(|| {
            let mut solver = Box::new(Solver::new(self.program.problem.clone()));
            let lazy = (0..self.cut_count()).filter(|&cut| self.is_lazy[cut]);
            add_rows(&mut solver, &Vec::from_iter(lazy.map(|cut| self.cut(cut))));
            solver.simplex.set_basis(self.solver.simplex.basis());
            solver
        });
        if solver.problem().costs != self.solver.problem().costs {
            solver.set_costs(&self.solver.problem().costs);
        }
        solver.simplex.take_precision(&self.solver.simplex);
        solver
    }
}

fn add_rows(solver: &mut Solver, cuts: &[Cut]) {
    if !cuts.is_empty() {
        let mut rows = Matrix::with_capacity(cuts.len(), 0);
        (cuts.iter()).for_each(|cut| rows.push_line(cut.terms.iter().copied()));
        let sides = Vec::from_iter(cuts.iter().map(|cut| (f64::NEG_INFINITY, cut.side)));
        solver.add_rows(&rows, &sides);
    }
}
