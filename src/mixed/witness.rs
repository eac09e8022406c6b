//! The tests' debug solution: a known optimum, which no cut, bound, clause or pruned node may exclude until a
//! solution as good is found. Dual reductions, which trade one optimum for another, are off then.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::cut::Cut;
use super::literal::Literal;

const TOLERANCE: f64 = 1e-6;

thread_local! {
    /// The debug solution of the runs that this thread starts.
    pub(super) static WITNESS: RefCell<Option<Arc<Witness>>> = const { RefCell::new(None) };
}

pub(super) struct Witness {
    /// By variable of the model.
    values: Vec<f64>,
    /// Oriented to be minimised.
    objective: f64,
    is_reached: AtomicBool,
    pub(super) checks: AtomicU64,
}

impl Witness {
    pub(super) fn new(values: Vec<f64>, objective: f64) -> Arc<Self> {
        Arc::new(Self {
            values,
            objective,
            is_reached: AtomicBool::new(false),
            checks: AtomicU64::new(0),
        })
    }

    /// Before a solution of this value is offered.
    pub(super) fn compare(&self, objective: f64) {
        if objective <= self.objective + TOLERANCE * self.objective.abs().max(1.0) {
            self.is_reached.store(true, Ordering::SeqCst);
        }
    }

    /// Whether the check is still due. A program with lattice coordinates is not checked, since they have no values
    /// here.
    fn applies(&self, variables: &[usize]) -> bool {
        let applies =
            !self.is_reached.load(Ordering::SeqCst) && variables.last() < Some(&self.values.len());
        self.checks.fetch_add(applies.into(), Ordering::Relaxed);
        applies
    }

    pub(super) fn check_clause(
        &self,
        variables: &[usize],
        literals: impl IntoIterator<Item = Literal>,
    ) {
        let literals = Vec::from_iter(literals);
        let holds = |literal: &Literal| {
            let value = literal.signed.sign() * self.values[variables[literal.column()]];
            value >= literal.bound - TOLERANCE * value.abs().clamp(1.0, 1e5)
        };
        assert!(
            !self.applies(variables) || literals.iter().any(holds),
            "the optimum violates {literals:?}"
        );
    }

    pub(super) fn check_cut(&self, variables: &[usize], cut: &Cut) {
        let holds = || cut.efficacy(|column| self.values[variables[column]]) <= TOLERANCE;
        assert!(
            !self.applies(variables) || cut.terms.is_empty() || holds(),
            "the optimum violates {cut:?}"
        );
    }

    /// For the variables that the model does not fix.
    pub(super) fn check_range(&self, variable: usize, (lower, upper): (f64, f64)) {
        if variable < self.values.len() {
            self.check_clause(&[variable], [Literal::at_least(0, lower)]);
            self.check_clause(&[variable], [Literal::at_most(0, upper)]);
        }
    }
}
