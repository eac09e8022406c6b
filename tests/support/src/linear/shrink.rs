//! Shrinks a case on which a test fails, so that the report shows only what matters.

use minmarg::Bounds;

use super::Case;

impl Case {
    /// A case that still fails, and that no single simplification leaves failing.
    pub fn shrink(mut self, mut fails: impl FnMut(&Self) -> bool) -> Self {
        while let Some(simpler) = self.simplifications().into_iter().find(&mut fails) {
            self = simpler;
        }
        self
    }

    fn simplifications(&self) -> Vec<Self> {
        let mut cases = Vec::new();
        let mut edit = |change: &dyn Fn(&mut Self)| {
            let mut case = self.clone();
            change(&mut case);
            cases.extend((case != *self).then_some(case));
        };
        for at in 0..self.rows.len() {
            edit(&|case| _ = case.rows.remove(at));
        }
        for at in 0..self.indicators.len() {
            edit(&|case| _ = case.indicators.remove(at));
        }
        for at in 0..self.columns.len() {
            edit(&|case| case.remove_column(at));
        }
        for (at, row) in self.rows.iter().enumerate() {
            for term in 0..row.terms.len() {
                edit(&|case| _ = case.rows[at].terms.remove(term));
            }
            if row.bounds.lower().is_finite() && row.bounds.upper().is_finite() {
                edit(&|case| case.rows[at].bounds = Bounds::at_least(row.bounds.lower()));
                edit(&|case| case.rows[at].bounds = Bounds::at_most(row.bounds.upper()));
            }
        }
        for at in 0..self.columns.len() {
            edit(&|case| case.columns[at].cost = 0.0);
        }
        edit(&|case| case.constant = 0.0);
        cases
    }

    fn remove_column(&mut self, column: usize) {
        let is_kept = |at: &mut usize| {
            let old = *at;
            *at -= usize::from(old > column);
            old != column
        };
        self.columns.remove(column);
        for row in &mut self.rows {
            row.terms.retain_mut(|term| is_kept(&mut term.0));
        }
        (self.indicators).retain_mut(|own| is_kept(&mut own.binary) && is_kept(&mut own.column));
    }
}
