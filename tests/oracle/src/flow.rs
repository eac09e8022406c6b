//! The LP that routes one unit of flow through a decision diagram of each row.
//!
//! Its value is the best bound that the solver's decomposition can give. The diagrams here have one
//! node per partial sum and share no code with the solver's: reduced or not, their flows project to
//! the convex hull of the row's solutions.

use std::collections::BTreeMap;

use minmarg::{Bounds, Model};

use crate::LinearProgram;
use crate::linear::merged;

/// The flow LP, or `None` if some coefficient is not a whole number.
pub fn flow_program(model: &Model) -> Option<LinearProgram> {
    let mut program = LinearProgram::without_rows(model);
    for row in model.rows() {
        // The arcs into each node of the current level, by its partial sum.
        let source = program.add_column();
        program.add_row([(source, 1.0)], Bounds::exactly(1.0));
        let mut level: BTreeMap<i64, Vec<usize>> = BTreeMap::from([(0, vec![source])]);
        for (variable, weight) in merged(
            row.terms()
                .map(|(variable, weight)| (variable.index(), weight)),
        ) {
            if weight.fract() != 0.0 {
                return None;
            }
            let mut coupling = vec![(variable, -1.0)];
            for (sum, incoming) in std::mem::take(&mut level) {
                let [zero, one] = [program.add_column(), program.add_column()];
                level.entry(sum).or_default().push(zero);
                level.entry(sum + weight as i64).or_default().push(one);
                coupling.push((one, 1.0));
                let inflow = incoming.into_iter().map(|arc| (arc, 1.0));
                program.add_row(
                    inflow.chain([(zero, -1.0), (one, -1.0)]),
                    Bounds::exactly(0.0),
                );
            }
            program.add_row(coupling, Bounds::exactly(0.0));
        }
        let allowed = row.bounds().lower()..=row.bounds().upper();
        let rejected = level
            .into_iter()
            .filter(|(sum, _)| !allowed.contains(&(*sum as f64)));
        let arcs = rejected.flat_map(|(_, arcs)| arcs);
        program.add_row(arcs.map(|arc| (arc, 1.0)), Bounds::exactly(0.0));
    }
    Some(program)
}
