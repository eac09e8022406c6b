//! Copies of the relaxation for other threads and ranks: the same cuts, root bounds and basis, and no learnt clause.

use std::sync::Arc;

use super::LinearRelaxation;
use crate::bytes::{Truncated, Wire};
use crate::lp::{Problem, Solver, State};
use crate::mixed::domain::Domain;
use crate::mixed::program::MixedProgram;

impl LinearRelaxation {
    /// A copy for another thread.
    pub(in crate::mixed) fn fork(&self) -> Self {
        let (problem, basis) = (self.solver.problem().clone(), self.solver.simplex.basis());
        Self {
            is_lazy: self.is_lazy.clone(),
            lazy_rows: self.lazy_rows,
            has_costs: self.has_costs,
            ..Self::resumed(
                self.program.clone(),
                self.domain.at_root(),
                problem,
                basis,
                self.solver.allows_tolerance,
            )
        }
    }

    /// A copy for another rank. There must be no lazy constraints.
    pub(in crate::mixed) fn write_fork(&self, bytes: &mut Vec<u8>) {
        self.program.write(bytes);
        self.solver.problem().write(bytes);
        (
            self.domain.root_state(),
            (
                self.solver.simplex.basis().to_vec(),
                self.solver.allows_tolerance,
            ),
        )
            .write(bytes);
    }

    pub(in crate::mixed) fn read_fork(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        let (program, mut problem) = (Arc::new(MixedProgram::read(bytes)?), Problem::read(bytes)?);
        // After a node with a ray, the solver has no costs.
        problem.costs.clone_from(&program.problem.costs);
        let (root, (basis, allows_tolerance)): (_, (Vec<State>, bool)) = Wire::read(bytes)?;
        let domain = Domain::with_root(program.clone(), root);
        Ok(Self::resumed(
            program,
            domain,
            problem,
            &basis,
            allows_tolerance,
        ))
    }

    /// The problem has the program's rows, and then cuts.
    fn resumed(
        program: Arc<MixedProgram>,
        domain: Domain,
        problem: Problem,
        basis: &[State],
        allows_tolerance: bool,
    ) -> Self {
        let is_lazy = vec![false; problem.row_count() - program.problem.row_count()];
        let mut solver = Solver::new(problem);
        solver.allows_tolerance = allows_tolerance;
        solver.simplex.set_basis(basis);
        Self {
            program,
            domain,
            solver,
            completion: None,
            is_lazy,
            lazy_rows: 0,
            has_costs: true,
            other_work: 0,
        }
    }
}
