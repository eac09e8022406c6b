//! Chooses the kernel for a batch of rows by its form, and gives that kernel its working memory.

use fearless_simd::Simd;

use super::closed::ClosedRows;
use super::folded::FoldedRow;
use super::general::GeneralRows;
use super::math::Smoothing;
use super::rule::{Rule, Slots};
use super::semiring::MinSum;
use super::{Rows, chain, linear};
use crate::diagram::Diagram;
use crate::layout::{Batch, Form, Line, PADDING};
use crate::step::{Direction, FROZEN};

/// One thread's working memory. It grows to the largest batch that it meets.
#[derive(Default)]
pub struct Scratch {
    costs: Vec<Line<f32>>,
    weights: Vec<Line<f32>>,
    distances: [Vec<Line<f32>>; 2],
    statistics: Vec<[Line<f32>; 3]>,
}

#[inline(always)]
fn room<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
    &mut buffer[..length]
}

/// Hands one batch's min-marginal differences to the rule, one level after the other.
#[inline(always)]
pub(super) fn exact_pass<S: Simd, R: Rule<S>>(
    simd: S,
    batch: Batch,
    rows: Rows<'_>,
    direction: Direction,
    rule: &mut R,
    scratch: &mut Scratch,
) {
    let costs = room(&mut scratch.costs, batch.depth);
    match batch.form {
        Form::General(index) => {
            let diagram = &rows.diagrams[index as usize];
            let mut general = general_rows(simd, diagram, costs, &mut scratch.distances);
            general.load(rule);
            general.sweep(MinSum, direction, rule);
        }
        Form::Linear(index) => {
            let row = &rows.linear_rows[index as usize];
            linear::pass(simd, Smoothing::new(FROZEN), row, rule, costs, 0.0);
        }
        form => {
            let suffixes = room(&mut scratch.weights, batch.depth);
            chain::sweep(simd, form, direction, rule, costs, suffixes);
        }
    }
}

/// Hands one batch's soft min-marginal differences to the rule.
#[inline(always)]
pub(super) fn soft_pass<S: Simd, R: Rule<S>>(
    slots: Slots<'_, S>,
    (batch, dual): (Batch, &mut f32),
    rows: Rows<'_>,
    smoothing: Smoothing,
    direction: Direction,
    rule: &mut R,
    scratch: &mut Scratch,
) {
    let simd = slots.simd;
    let costs = room(&mut scratch.costs, batch.depth);
    let count = match (R::MEASURES, batch.folded) {
        (true, false) => slots.literals[0]
            .0
            .partition_point(|&index| index != PADDING),
        _ => 1,
    };
    if let Form::Linear(index) = batch.form {
        *dual = linear::pass(
            simd,
            smoothing,
            &rows.linear_rows[index as usize],
            rule,
            costs,
            *dual,
        );
        return;
    }
    if let Form::General(index) = batch.form {
        if let Some(diagram) = rows.folded_diagrams[index as usize]
            .as_ref()
            .filter(|_| batch.folded)
        {
            let ([down, up], lines) = (&mut scratch.distances, diagram.line_count());
            let nodes = [
                room(down, lines),
                room(up, lines),
                room(&mut scratch.weights, 2 * lines),
            ];
            let row = FoldedRow {
                simd,
                smoothing,
                diagram,
                costs,
                nodes,
            };
            return row.pass(direction, rule);
        }
        let diagram = &rows.diagrams[index as usize];
        let mut general = general_rows(simd, diagram, costs, &mut scratch.distances);
        general.load(rule);
        if R::MEASURES {
            let nodes = room(&mut scratch.statistics, diagram.node_count());
            rule.record(general.measure(smoothing, nodes), count);
        }
        return general.sweep(smoothing, direction, rule);
    }
    let closed = ClosedRows {
        simd,
        smoothing,
        folded: batch.folded,
        count,
        costs,
        weights: room(&mut scratch.weights, batch.depth),
    };
    match batch.form {
        Form::AtLeastOne => closed.clause(rule),
        form => closed.one_of(rule, form == Form::AtMostOne),
    }
}

#[inline(always)]
fn general_rows<'a, S: Simd>(
    simd: S,
    diagram: &'a Diagram,
    costs: &'a mut [Line<f32>],
    [down, up]: &'a mut [Vec<Line<f32>>; 2],
) -> GeneralRows<'a, S> {
    let nodes = diagram.node_count();
    GeneralRows {
        simd,
        diagram,
        costs,
        distances: [room(down, nodes), room(up, nodes)],
    }
}
