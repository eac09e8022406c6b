//! Counts what the rows have become.

use minmarg_kernels::Form;

use crate::relaxation::lagrangean::Decomposition;

/// What the rows become for the bound, once single rows have fixed what they force.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subproblems {
    /// The 0-1 variables that are left. An integer counts with its bits.
    pub variables: usize,
    /// Their occurrences in all subproblems.
    pub nonzeros: usize,
    /// The rows that say that exactly one of some literals is true. They need no BDD.
    pub exactly_one: usize,
    /// The same for at most one.
    pub at_most_one: usize,
    /// The same for at least one.
    pub at_least_one: usize,
    /// The rows with a BDD.
    pub with_bdd: usize,
    /// The rows for which their linear relaxation stands in.
    pub relaxed: usize,
    /// The nodes of all distinct BDDs. Rows of one shape share theirs.
    pub bdd_nodes: usize,
    /// The most nodes on one level of each distinct BDD, in rising order.
    pub bdd_widths: Vec<usize>,
}

impl Decomposition {
    pub(crate) fn statistics(&self) -> Subproblems {
        let pattern = self.subproblems();
        let mut statistics = Subproblems {
            variables: self.variable_count(),
            nonzeros: pattern.nonzero_count(),
            ..Subproblems::default()
        };
        for subproblem in 0..pattern.len() {
            *match pattern.form(subproblem) {
                Form::ExactlyOne => &mut statistics.exactly_one,
                Form::AtMostOne => &mut statistics.at_most_one,
                Form::AtLeastOne => &mut statistics.at_least_one,
                Form::General(_) => &mut statistics.with_bdd,
                Form::Linear(_) => &mut statistics.relaxed,
            } += 1;
        }
        for bdd in self.bdds() {
            let widths = (0..bdd.depth()).map(|level| bdd.nodes(level).len());
            statistics.bdd_widths.push(widths.max().unwrap_or(0));
            statistics.bdd_nodes += bdd.node_count();
        }
        statistics.bdd_widths.sort_unstable();
        statistics
    }
}
