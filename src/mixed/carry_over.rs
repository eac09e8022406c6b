//! Carries what the searches have learnt to a smaller program of the same model.
//!
//! Invariant: the new program's solutions are among the old one's, so its cuts and clauses still hold.

use super::cut::Cut;
use super::domain::Clause;
use super::literal::Signed;
use super::portfolio::Portfolio;
use super::program::{MixedProgram, Place};
use super::tree::Tree;
use crate::lp::State;
use crate::numerics::rounding::{add_up, mul_up};

/// Clauses with a greater glue (LBD) are left behind.
const GREATEST_GLUE: u32 = 4;

/// Gives the new tree the good clauses, the pseudocosts, the cuts that were tight at the root, and the root's basis.
pub(super) fn carry_over(old: &Portfolio, tree: &mut Tree) {
    let (from, to) = (
        &*old.tree.relaxation.program,
        &*tree.relaxation.program.clone(),
    );
    let places = to.places_of(&from.variables);
    let clauses = old.domains().flat_map(|domain| domain.learnt_clauses());
    for clause in clauses.filter(|clause| clause.glue() <= GREATEST_GLUE) {
        if let Some(clause) = translate_clause(&clause, &places) {
            tree.relaxation.domain.import(clause);
        }
    }
    tree.brancher = old.tree.brancher.for_new_tree();
    tree.heuristics = old.tree.heuristics.for_new_tree();
    let basis = &old.tree.root_basis;
    if basis.is_empty() {
        return;
    }
    let states = basis[from.problem.lower.len()..]
        .iter()
        .take(old.tree.relaxation.cut_count());
    let tight = states
        .enumerate()
        .filter(|pair| *pair.1 != State::Basic && !old.tree.relaxation.is_lazy(pair.0));
    let cuts = Vec::from_iter(
        tight.filter_map(|(index, _)| translate_cut(&old.tree.relaxation.cut(index), &places)),
    );
    tree.relaxation.add_cuts(&cuts);
    tree.root_basis = translate_basis(basis, from, to);
    (tree.root_basis).resize(tree.root_basis.len() + cuts.len(), State::AtUpper);
    tree.relaxation.solver.simplex.set_basis(&tree.root_basis);
}

fn translate_basis(basis: &[State], from: &MixedProgram, to: &MixedProgram) -> Vec<State> {
    let (columns, rows) = basis.split_at(from.column_count());
    let state = |names: &[usize], states: &[State], name| {
        names
            .binary_search(name)
            .map_or(State::Basic, |at| states[at])
    };
    let columns = (to.variables.iter()).map(|variable| state(&from.variables, columns, variable));
    (columns.chain(
        to.origins
            .iter()
            .map(|origin| state(&from.origins, rows, origin)),
    ))
    .collect()
}

fn translate_cut(cut: &Cut, places: &[Place]) -> Option<Cut> {
    let (mut terms, mut side) = (Vec::new(), cut.side);
    for &(column, entry) in &cut.terms {
        match places[column] {
            Place::Column(column) => terms.push((column, entry)),
            Place::Fixed(value) => side = add_up(side, mul_up(-entry, value)),
            Place::Substituted => return None,
        }
    }
    (terms.len() > 1).then(|| Cut::new(terms, side))
}

fn translate_clause(clause: &Clause, places: &[Place]) -> Option<Clause> {
    let mut literals = Vec::new();
    for literal in clause.literals() {
        match places[literal.column()] {
            Place::Column(column) => literals
                .push(Signed::new(column, literal.signed.is_negated()).at_least(literal.bound)),
            Place::Fixed(value) if literal.signed.sign() * value < literal.bound => {}
            _ => return None,
        }
    }
    Clause::new(literals.into_iter(), clause.glue())
}
