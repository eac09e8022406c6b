//! Chooses the dual method's leaving row by the steepest edge (Forrest and Goldfarb, "Steepest-edge
//! simplex algorithms for linear programming", 1992).
//!
//! If iterations are sparse and many rows are infeasible, only the best rows stay listed.
//! Invariant: an infeasible row that is not listed has no more merit than [`InfeasibleRows::omitted`].

use super::{Basic, Simplex};

/// A list of this length is never worth shortening.
const SHORT_LIST: usize = 100;

#[derive(Default)]
pub(super) struct InfeasibleRows {
    /// Some may be feasible again.
    rows: Vec<u32>,
    omitted: Option<f64>,
    /// The rows scanned since the list was made or shortened.
    scanned: usize,
}

impl InfeasibleRows {
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub(super) fn list_all(&mut self, basic: &mut [Basic], tolerance: f64) {
        self.rows.clear();
        (self.omitted, self.scanned) = (None, 0);
        for (row, basic) in basic.iter_mut().enumerate() {
            basic.is_listed = false;
            self.note(row, basic, tolerance);
        }
    }

    /// To be called for each row whose value or weight has changed.
    #[inline]
    pub(super) fn note(&mut self, row: usize, basic: &mut Basic, tolerance: f64) {
        if !basic.is_listed && basic.violation() > tolerance {
            basic.is_listed = true;
            self.rows.push(row as u32);
        }
    }

    /// The listed row of most merit, and that merit.
    fn best(&mut self, basic: &mut [Basic], tolerance: f64) -> (Option<usize>, f64) {
        let (mut best, mut most) = (None, 0.0);
        self.scanned += self.rows.len();
        self.rows.retain(|&row| {
            let basic = &mut basic[row as usize];
            let violation = basic.violation();
            basic.is_listed = violation > tolerance;
            if basic.is_listed && (violation * violation > most * basic.weight || best.is_none()) {
                (best, most) = (Some(row as usize), basic.merit());
            }
            basic.is_listed
        });
        (best, most)
    }

    fn shorten(&mut self, basic: &mut [Basic], length: usize) {
        let merit = |&row: &u32| basic[row as usize].merit();
        (self.rows).select_nth_unstable_by(length, |a, b| merit(b).total_cmp(&merit(a)));
        self.omitted = Some(merit(&self.rows[length]).max(self.omitted.unwrap_or(0.0)));
        self.scanned = 0;
        for row in self.rows.drain(length..) {
            basic[row as usize].is_listed = false;
        }
    }
}

impl Basic {
    /// The squared slope of an infeasible row's edge.
    fn merit(&self) -> f64 {
        self.violation().powi(2) / self.weight
    }
}

impl Simplex {
    pub(super) fn choose_leaving(&mut self) -> Option<usize> {
        let tolerance = self.tolerance();
        let (list, basic) = (&mut self.infeasible_rows, &mut self.iterate.basic);
        self.steps += 3 * list.len();
        let (mut best, merit) = list.best(basic, tolerance);
        if list
            .omitted
            .is_some_and(|omitted| best.is_none() || merit < omitted)
        {
            list.list_all(basic, tolerance);
            self.steps += 2 * basic.len() + 3 * list.len();
            best = list.best(basic, tolerance).0;
        }
        // The scans since the last time have cost more than shortening and listing anew will.
        if list.len() > SHORT_LIST && list.scanned > 2 * basic.len() + 8 * list.len() {
            let length = 2 * basic.len().isqrt();
            if list.len() > 2 * length + 8 * self.pivot_column.indices.len() {
                self.steps += 10 * list.len();
                list.shorten(basic, length);
                self.infeasible_rows
                    .note(best?, &mut basic[best?], tolerance);
            }
        }
        best
    }

    /// Corrects the row's weight from its row of B⁻¹. Returns whether the estimate was far too low.
    pub(super) fn correct_weight(&mut self, row: usize) -> bool {
        let weight = self.inverse_row.squared_norm();
        std::mem::replace(&mut self.iterate.basic[row].weight, weight) < 0.25 * weight
    }
}
