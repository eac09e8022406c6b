//! Depth-first search in the order of fixed scores: Algorithm 5 of Lange and Swoboda, "Efficient
//! Message Passing for 0-1 ILPs with Binary Decision Diagrams", 2021.
//!
//! Each variable first gets the value that its min-marginals favour. Invariant: every variable before
//! the current one in the order is fixed, and both values are tried, so running out of them is a proof.

use minmarg_kernels::{FROZEN, Form};

use super::Found;
use super::restriction::{Mark, Restriction};
use crate::bdd::Bdd;
use crate::program::{ColumnId, Literal, ids};
use crate::relaxation::RootRelaxation;
use crate::relaxation::lagrangean::Decomposition;
use crate::run::{Run, Score, Stop};

/// The first solution, unless the search has visited `budget` nonzeros and arcs by then.
pub(super) fn search(
    relaxation: &dyn RootRelaxation,
    score: Score,
    budget: u64,
    run: &Run<'_>,
) -> Found {
    let decomposition = relaxation.decomposition();
    let order = favoured_literals(relaxation, score)?;
    let mut restriction = Restriction::new(decomposition, run.limits)?;
    // The decisions whose other value is still to be tried.
    let mut open: Vec<(usize, Mark)> = Vec::new();
    let (mut next, mut poller) = (0, run.limits.poller());
    while let Some(&literal) = order.get(next) {
        poller.count(1)?;
        if restriction.values()[literal.column()].is_none() {
            open.push((next, restriction.mark()));
            let mut is_consistent = restriction.fix(literal)?;
            while !is_consistent {
                if restriction.work() > budget {
                    log::debug!("the depth-first search gave up at depth {}", open.len());
                    return Ok(None);
                }
                run.tick()?;
                let (place, mark) = open.pop().ok_or_else(|| run.close_gap())?;
                restriction.undo(mark);
                (is_consistent, next) = (restriction.fix(!order[place])?, place);
            }
        }
        next += 1;
    }
    let values = Vec::from_iter(
        restriction
            .values()
            .iter()
            .map(|&value| value == Some(true)),
    );
    Ok(Some(values))
}

/// Highest score first.
fn favoured_literals(relaxation: &dyn RootRelaxation, score: Score) -> Result<Vec<Literal>, Stop> {
    let marginals = relaxation.min_marginals(FROZEN)?;
    let surpluses = match score {
        Score::Reduction => solution_surpluses(relaxation.decomposition()),
        _ => Vec::new(),
    };
    let mut scored = Vec::from_iter(ids::<ColumnId>(marginals.len()).zip(&marginals).map(
        |(variable, marginal)| {
            let score = match score {
                Score::Certainty => marginal.total.abs(),
                Score::Ones => -marginal.total,
                Score::Reduction if surpluses[variable] == 0.0 => 0.0,
                Score::Reduction => surpluses[variable].signum() as f32 * marginal.total,
            };
            (score + 0.0, Literal::new(variable, marginal.total <= 0.0))
        },
    ));
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(scored.into_iter().map(|(_, literal)| literal).collect())
}

/// The paper's R: for each variable, how many more of its subproblems' solutions set it than clear it.
pub(super) fn solution_surpluses(decomposition: &Decomposition) -> Vec<f64> {
    let by_level = Vec::from_iter(decomposition.bdds().iter().map(Bdd::solution_surpluses));
    let pattern = decomposition.subproblems();
    let mut surpluses = vec![0.0; decomposition.variable_count()];
    for row in 0..pattern.len() {
        let length = pattern.span(row).len() as f64;
        for (level, literal) in pattern.literals(row).iter().enumerate() {
            let surplus = match pattern.form(row) {
                Form::ExactlyOne => 2.0 - length,
                Form::AtMostOne => 1.0 - length,
                Form::AtLeastOne => 1.0,
                Form::General(index) => by_level[index as usize][level],
                // It has too many solutions to count, and in normal form most literals are false.
                Form::Linear(_) => -length,
            };
            surpluses[literal.column()] += if literal.value() { surplus } else { -surplus };
        }
    }
    surpluses
}
