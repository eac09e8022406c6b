//! Builds the propagator's rows at level 0. A row that is a clause goes to the clauses, a redundant row is dropped,
//! and the objective becomes the first row, whose right-hand side is the cutoff.

use super::{Activity, Arithmetic, LARGEST, Row, Rows, Term};
use crate::mixed::domain::Domain;
use crate::mixed::literal::Signed;
use crate::numerics::rounding::power_of_two_below;
use crate::run::Work;

impl Rows {
    fn index_occurrences(&mut self, signed_count: usize) {
        self.starts = vec![0; signed_count + 2];
        for term in &self.terms {
            self.starts[term.signed.index() + 2] += 1;
        }
        for at in 2..self.starts.len() {
            self.starts[at] += self.starts[at - 1];
        }
        self.occurrences = vec![(0, 0.0); self.terms.len()];
        for (index, row) in (0..).zip(&self.rows) {
            for term in &self.terms[row.span.0 as usize..row.span.1 as usize] {
                let next = &mut self.starts[term.signed.index() + 1];
                self.occurrences[*next as usize] = (index, term.coefficient);
                *next += 1;
            }
        }
    }
}

impl Domain {
    /// At level 0: builds the rows for the present ranges, and queues them.
    pub(in crate::mixed::domain) fn build_rows<E>(
        &mut self,
        poll: &mut impl FnMut(usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let program = self.program.clone();
        let cutoff = self.rows.cutoff;
        (self.rows, self.head) = (Rows::default(), 0);
        self.trail.clear();
        self.forget_row_clauses();
        self.add_objective();
        for row in 0..program.problem.row_count() {
            let ((lower, upper), line) = (program.sides(row), program.problem.rows.line(row));
            poll(20 * line.len())?;
            for (side, sign) in [(upper, 1.0), (-lower, -1.0)] {
                if side < f64::INFINITY {
                    let terms = line.clone().map(|(column, entry)| (column, sign * entry));
                    self.add_row(terms, side, program.tolerances[row]);
                }
            }
        }
        self.rows.index_occurrences(self.bounds.len());
        self.rows.queue = (1..self.rows.rows.len() as u32).collect();
        self.lower_cutoff(cutoff);
        self.work += 30 * program.problem.rows.nonzero_count() as Work;
        poll(self.rows.terms.len())
    }

    /// Costs on integers with finite ranges are rounded to a grid on which their sums are exact.
    fn add_objective(&mut self) {
        let program = self.program.clone();
        let costs = program.problem.objective_terms();
        let reach = |column: usize| self.lower[column].abs().max(self.upper[column].abs());
        let size: f64 = costs.clone().map(|(at, cost)| cost.abs() * reach(at)).sum();
        let reaches: f64 = costs.clone().map(|term| reach(term.0)).sum();
        let unit = power_of_two_below(size / (LARGEST / 16.0));
        let is_discrete = costs.clone().all(|term| program.kinds[term.0].is_integer());
        if is_discrete && unit.is_normal() && reaches < 1e6 {
            (self.rows.unit, self.rows.error) = (unit, reaches + 2.0);
            let rounded = costs.map(|(column, cost)| (column, (cost / unit).round()));
            self.add_row(rounded.filter(|term| term.1 != 0.0), LARGEST / 4.0, 0.0);
        } else {
            self.add_row(costs, f64::INFINITY, 0.0);
        }
    }

    fn add_row(&mut self, terms: impl Iterator<Item = (usize, f64)>, side: f64, tolerance: f64) {
        let (start, is_objective) = (self.rows.terms.len(), !self.rows.is_built());
        let (mut slack, mut size, mut infinite) = (side, side.abs(), 0);
        let (mut is_whole, mut is_binary) = (side.fract() == 0.0 && tolerance == 0.0, true);
        for (column, entry) in terms {
            let (signed, coefficient) = (Signed::new(column, entry < 0.0), entry.abs());
            let (near, far) = (self.bound(signed), -self.bound(!signed));
            match near.is_finite() {
                true => slack -= coefficient * near,
                false => infinite += 1,
            }
            size += coefficient * near.abs().max(far.abs());
            is_whole &= self.is_integer(column) && coefficient.fract() == 0.0;
            is_binary &= far - near <= 1.0;
            self.rows.terms.push(Term {
                signed,
                coefficient,
                width: coefficient * (far - near),
            });
        }
        let is_exact = is_whole && size < LARGEST;
        let terms = &mut self.rows.terms[start..];
        terms.sort_unstable_by(|a, b| b.width.total_cmp(&a.width).then(a.signed.cmp(&b.signed)));
        let open = &terms[..terms.partition_point(|term| term.width > 0.0)];
        let mut arithmetic = Arithmetic::Rounded;
        if is_exact {
            let total: f64 = open.iter().map(|term| term.width).sum();
            let is_plain = is_binary && !is_objective && slack >= 0.0;
            arithmetic = Arithmetic::Exact;
            match open {
                _ if total <= slack && !is_objective => return self.rows.terms.truncate(start),
                [.., _, last] if is_plain && total - last.width <= slack => {
                    let stays =
                        |term: &Term| (!term.signed).at_least(-self.bounds[term.signed.index()]);
                    let literals = Vec::from_iter(open.iter().map(stays));
                    if self.add_row_clause(&literals) {
                        return self.rows.terms.truncate(start);
                    }
                }
                [first, .., a, b]
                    if is_plain && first.width <= slack && a.width + b.width > slack =>
                {
                    arithmetic = Arithmetic::Packing;
                }
                _ => {}
            }
        }
        self.rows.activities.push(Activity {
            slack,
            widest: self.rows.terms.get(start).map_or(0.0, |term| term.width),
            infinite,
            is_queued: true,
        });
        self.rows.rows.push(Row {
            span: (start as u32, self.rows.terms.len() as u32),
            side,
            tolerance,
            arithmetic,
        });
    }

    /// From now on the objective is a row with this side.
    pub(in crate::mixed) fn set_cutoff(&mut self, cutoff: f64) {
        self.lower_cutoff(self.program.without_constant(cutoff));
    }

    fn lower_cutoff(&mut self, cutoff: f64) {
        let rows = &mut self.rows;
        rows.cutoff = rows.cutoff.min(cutoff);
        let (Some(row), Some(activity)) = (rows.rows.first_mut(), rows.activities.first_mut())
        else {
            return;
        };
        if row.arithmetic == Arithmetic::Rounded {
            // The slack is summed anew before use.
            (row.side, activity.slack) = (rows.cutoff / rows.unit + rows.error, -f64::MAX);
        } else {
            let side =
                ((rows.cutoff / rows.unit).floor() + rows.error).clamp(-LARGEST / 4.0, row.side);
            (row.side, activity.slack) = (side, activity.slack - (row.side - side));
        }
        activity.is_queued = true;
    }
}
