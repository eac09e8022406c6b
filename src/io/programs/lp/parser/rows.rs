//! Rows, and the conditions of indicator constraints.

use super::Parser;
use super::faults::misplaced_arrow;
use crate::file::Fault;
use crate::io::programs::draft::{Condition, Unsupported};
use crate::io::programs::lp::headings::Place;
use crate::io::programs::lp::lexer::{Relation, Token};
use crate::io::programs::lp::producer::Producer;
use crate::model::Bounds;
use crate::numerics::decimal;

impl Parser<'_> {
    /// `label: terms <= 1`, `label: 0 <= terms <= 1`, or `label: y = 1 -> terms <= 1`.
    pub(super) fn row(&mut self) -> Result<(), Fault> {
        let offset = self.lexer.offset;
        let name = self.lexer.take_label().unwrap_or_default();
        self.condition()?;
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        let left = self.left_side();
        if let Some((value, relation)) = left {
            relation.mirrored().restrict(&mut lower, &mut upper, value);
        }
        let may_end = left.is_some();
        let constant = self.sum(Place::Term { may_end })?;
        if constant != 0.0 && self.headings.producer == Producer::Gurobi {
            let message = "Gurobi takes a number without a variable for a name; \
                           rename that variable, or move the number to the right side";
            return Err(Fault::malformed(offset, message));
        }
        if left.is_none() || matches!(self.lexer.token, Token::Relation(_)) {
            let relation = self.relation(left, "`+` or `-` between terms, or `<=`, `>=` or `=`")?;
            relation.restrict(&mut lower, &mut upper, self.value()?);
        }
        self.end_row()?;
        let [lower, upper] = [lower, upper].map(|side| decimal::add(side, -constant));
        (self.draft).add_row(name, offset, &[], Bounds::between(lower, upper));
        self.draft.require_room(0, offset)
    }

    /// Passes a `y = 1 ->`, if there is one.
    #[inline]
    fn condition(&mut self) -> Result<(), Fault> {
        if self.lexer.token != Token::Name || !self.lexer.may_precede_equals() {
            return Ok(());
        }
        let equals = self.lexer.following();
        let mut arrow = equals.following();
        let (Token::Relation(Relation::Equal), Some(value)) = (equals.token, arrow.take_value())
        else {
            return Ok(());
        };
        let is_converse = arrow.text() == "<" && arrow.following().token == Token::Sign(-1.0);
        if arrow.text() == "<->" || (is_converse && arrow.continues_line()) {
            return Err(Unsupported::Converses.at(arrow.offset));
        }
        if arrow.token != Token::Arrow {
            return Ok(());
        }
        if value != 0.0 && value != 1.0 {
            return Err(misplaced_arrow(arrow.offset));
        }
        self.draft.resolve();
        let condition = Condition {
            row: self.draft.rows.len(),
            offset: self.lexer.offset,
            binary: self.variable()?,
            value: value == 1.0,
        };
        self.lexer = arrow.following();
        self.draft.add_condition(condition)
    }

    /// Without this check, the `y` of `x >= 2 y` would silently begin the next row.
    fn end_row(&mut self) -> Result<(), Fault> {
        let mut ahead = self.lexer;
        if ahead.continues_line()
            && !self.headings.is_run_on(ahead)
            && ahead.take_label().is_none()
            && !self.at_section(Place::Row)?
        {
            return Err(self.expected("the row to end after one number on its right side"));
        }
        Ok(())
    }
}
