//! Tightens ranges by the rows' least activities. Each side of a row, and the cutoff, is `Σ aₛ·s <= side` over
//! signed columns with positive coefficients.
//!
//! Invariant: a slack that is kept up by differences is believed only if all its arithmetic is exact. Any other
//! is summed anew before use, with room for its rounding errors and for the row's tolerance.

use std::collections::VecDeque;

use super::{Conflict, Domain, Entry, Reason};
use crate::mixed::literal::{Literal, Signed};
use crate::numerics::rounding::power_of_two_below;
use crate::run::Work;

/// Sums of integers up to this are exact, and a bound that a row implies is ignored beyond it.
const LARGEST: f64 = 4e15;

/// The least share by which a range is tightened, for an integer and for a continuous column.
const LEAST_INTEGER_SHARE: f64 = 2e-4;
const LEAST_SHARE: f64 = 0.05;

/// The objective's row.
const CUTOFF: usize = 0;

#[derive(Clone, Copy)]
struct Term {
    signed: Signed,
    coefficient: f64,
    /// The coefficient times the length of the range when the row was built.
    width: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Arithmetic {
    Exact,
    /// Exact, and at most one column can leave its lower bound.
    Packing,
    Rounded,
}

#[derive(Clone, Copy)]
struct Row {
    /// Its terms, the widest first.
    span: (u32, u32),
    side: f64,
    tolerance: f64,
    arithmetic: Arithmetic,
}

#[derive(Clone, Copy)]
struct Activity {
    /// The side less the finite lower ends of the terms.
    slack: f64,
    widest: f64,
    infinite: u32,
    is_queued: bool,
}

pub(super) struct Rows {
    rows: Vec<Row>,
    activities: Vec<Activity>,
    terms: Vec<Term>,
    /// By signed column: where its rows and coefficients start in `occurrences`.
    starts: Vec<u32>,
    occurrences: Vec<(u32, f64)>,
    queue: VecDeque<u32>,
    /// For the columns' costs. The objective's row is in multiples of `unit`, and off by at most `error`.
    cutoff: f64,
    unit: f64,
    error: f64,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            rows: Vec::new(),
            activities: Vec::new(),
            terms: Vec::new(),
            starts: Vec::new(),
            occurrences: Vec::new(),
            queue: VecDeque::new(),
            cutoff: f64::INFINITY,
            unit: 1.0,
            error: 0.0,
        }
    }
}

impl Rows {
    pub(super) fn is_built(&self) -> bool {
        !self.rows.is_empty()
    }

    fn occurrences_of(&self, signed: Signed) -> std::ops::Range<usize> {
        self.starts[signed.index()] as usize..self.starts[signed.index() + 1] as usize
    }

    /// Takes a raised bound into the slacks, and queues the rows that may now tighten something.
    pub(super) fn advance(&mut self, entry: &Entry) -> Work {
        let (span, (rise, was_infinite)) = (self.occurrences_of(entry.signed), rise_of(entry));
        for &(row, coefficient) in &self.occurrences[span.clone()] {
            let activity = &mut self.activities[row as usize];
            activity.slack -= coefficient * rise;
            activity.infinite -= was_infinite;
            if !activity.is_queued && activity.may_tighten() {
                activity.is_queued = true;
                if row as usize != CUTOFF {
                    self.queue.push_back(row);
                }
            }
        }
        2 * span.len() as Work
    }

    pub(super) fn retract(&mut self, entry: &Entry) -> Work {
        let (span, (rise, was_infinite)) = (self.occurrences_of(entry.signed), rise_of(entry));
        for &(row, coefficient) in &self.occurrences[span.clone()] {
            let activity = &mut self.activities[row as usize];
            activity.slack += coefficient * rise;
            activity.infinite += was_infinite;
        }
        span.len() as Work
    }

    /// The objective's row is long, and comes last.
    pub(super) fn pop(&mut self) -> Option<usize> {
        let row = self.queue.pop_front().map_or(CUTOFF, |row| row as usize);
        std::mem::take(&mut self.activities.get_mut(row)?.is_queued).then_some(row)
    }

    pub(super) fn clear_queue(&mut self) {
        while self.pop().is_some() {}
    }

    fn terms_of(&self, row: usize) -> &[Term] {
        let (start, end) = self.rows[row].span;
        &self.terms[start as usize..end as usize]
    }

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

impl Activity {
    #[inline]
    fn may_tighten(&self) -> bool {
        (self.slack < self.widest) & (self.infinite <= 1)
    }
}

/// How far the finite part of a bound has risen, and 1 if it was infinite.
fn rise_of(entry: &Entry) -> (f64, u32) {
    match entry.old == f64::NEG_INFINITY {
        true => (entry.new, 1),
        false => (entry.new - entry.old, 0),
    }
}

impl Domain {
    /// At level 0: builds the rows for the present ranges, and queues them. Those that are clauses become such.
    pub(super) fn build_rows<E>(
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
            // It is summed anew before it is used.
            (row.side, activity.slack) = (rows.cutoff / rows.unit + rows.error, -f64::MAX);
        } else {
            let side =
                ((rows.cutoff / rows.unit).floor() + rows.error).clamp(-LARGEST / 4.0, row.side);
            (row.side, activity.slack) = (side, activity.slack - (row.side - side));
        }
        activity.is_queued = true;
    }

    pub(super) fn propagate_row(&mut self, index: usize) -> bool {
        let (row, activity) = (self.rows.rows[index], self.rows.activities[index]);
        if row.arithmetic == Arithmetic::Rounded {
            return self.propagate_rounded(index);
        } else if activity.slack < 0.0 {
            return self.fail(Conflict::Row(index as u32));
        }
        let mut reason = Reason::Row(index as u32);
        if row.arithmetic == Arithmetic::Packing {
            let is_raised = |term: &&Term| self.bound(term.signed) > self.root[term.signed.index()];
            if let Some(&Term { signed, .. }) = self.rows.terms_of(index).iter().find(is_raised) {
                reason = self.store([signed.at_least(self.bound(signed))]);
            }
        }
        self.work += 10;
        for at in row.span.0..row.span.1 {
            let term = self.rows.terms[at as usize];
            if term.width <= activity.slack {
                break;
            }
            self.work += 2;
            let (near, far) = (self.bound(term.signed), -self.bound(!term.signed));
            if term.coefficient * (far - near) > activity.slack {
                let bound = match term.coefficient > activity.slack {
                    true => near,
                    false => near + (activity.slack as i64 / term.coefficient as i64) as f64,
                };
                if far - bound >= LEAST_INTEGER_SHARE * (far - near)
                    && !self.set((!term.signed).at_least(-bound), reason)
                {
                    return false;
                }
            }
        }
        true
    }

    fn propagate_rounded(&mut self, index: usize) -> bool {
        let row = self.rows.rows[index];
        if row.side == f64::INFINITY {
            self.rows.activities[index].slack = f64::INFINITY;
            return true;
        }
        let (mut least, mut size, mut widest) = (0.0, row.side.abs(), 0.0);
        for term in self.rows.terms_of(index) {
            let low = term.coefficient * self.bound(term.signed);
            let width = -term.coefficient * self.bound(!term.signed) - low;
            if low > f64::NEG_INFINITY {
                (least, size) = (least + low, size + low.abs());
            }
            widest = if width > widest { width } else { widest };
        }
        let (length, activity) = (row.span.1 - row.span.0, &mut self.rows.activities[index]);
        let infinite = activity.infinite;
        activity.slack = row.side - least;
        let slack = activity.slack + (rounding_error(length, size) + row.tolerance);
        self.work += 10 + 2 * Work::from(length);
        if infinite == 0 && slack < 0.0 {
            return self.fail(Conflict::Row(index as u32));
        } else if infinite > 1 || widest <= slack || !slack.is_finite() {
            return true;
        }
        self.work += 3 * Work::from(length);
        (row.span.0..row.span.1).all(|at| {
            let term = self.rows.terms[at as usize];
            (self.implied_end(term, slack, infinite)).is_none_or(|end| {
                self.set((!term.signed).at_least(-end), Reason::Row(index as u32))
            })
        })
    }

    /// The term's new upper end, if that is worth having.
    fn implied_end(&self, term: Term, slack: f64, infinite: u32) -> Option<f64> {
        let (near, far) = (self.bound(term.signed), -self.bound(!term.signed));
        let start = match (infinite, near.is_finite()) {
            (0, _) if term.coefficient * (far - near) > slack => near,
            (1, false) => 0.0,
            _ => return None,
        };
        let reach = slack / term.coefficient;
        let end = start + reach + 4.0 * f64::EPSILON * (start.abs() + reach.abs());
        let (end, least_gain) = match self.is_integer(term.signed.column()) {
            true => (end.floor(), 0.5),
            false => (end, 1e-6),
        };
        let length = if near.is_finite() {
            far - near
        } else {
            far.abs()
        };
        let is_gain = far == f64::INFINITY || far - end >= (LEAST_SHARE * length).max(least_gain);
        (is_gain && end.abs() < LARGEST).then_some(end)
    }

    /// Lists the bounds before the position from which the row gives the literal, or else a conflict, each with
    /// its coefficient. Returns by how much their sum may fall.
    pub(super) fn row_reason(
        &self,
        index: usize,
        implied: Option<Literal>,
        position: usize,
        reason: &mut Vec<(Literal, f64)>,
    ) -> f64 {
        let row = self.rows.rows[index];
        let (mut excess, mut size) = (-row.side, row.side.abs());
        for term in self.rows.terms_of(index).iter().rev() {
            let bound = match implied.filter(|literal| literal.signed == !term.signed) {
                Some(literal) if self.is_integer(literal.column()) => (!literal).bound,
                Some(literal) => -literal.bound,
                None => {
                    let bound = self.bound_before(term.signed, position);
                    if bound > self.root[term.signed.index()] {
                        reason.push((term.signed.at_least(bound), term.coefficient));
                    }
                    bound
                }
            };
            excess += term.coefficient * bound;
            size += (term.coefficient * bound).abs();
        }
        match row.arithmetic {
            Arithmetic::Rounded => {
                let error = 2.0 * rounding_error(row.span.1 - row.span.0, size);
                (excess - row.tolerance - error) * (1.0 - 1e-6)
            }
            _ => excess - 1.0,
        }
    }

    pub(super) fn row_length(&self, index: usize) -> usize {
        self.rows.terms_of(index).len()
    }
}

fn rounding_error(length: u32, size: f64) -> f64 {
    f64::from(length + 6) * f64::EPSILON * size
}
