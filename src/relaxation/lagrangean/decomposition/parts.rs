//! Turns each compiled row into one subproblem or several, joined by auxiliary variables.
//!
//! Invariant: a point satisfies a row exactly if some values of the row's auxiliary variables satisfy
//! all its parts. Each auxiliary variable costs nothing, and belongs to one row.

use std::ops::Range;

use minmarg_kernels::Form;
use rustc_hash::FxHashMap;

use super::compile::Compiled;
use crate::bdd::Bdd;
use crate::program::{ColumnId, Id, Literal, Pattern, Rows, Shape};
use crate::run::{Limits, SolveError, Stop};

#[derive(Default)]
pub(super) struct Parts {
    pub(super) pattern: Pattern,
    /// Where each row's parts end.
    pub(super) ends: Vec<u32>,
    /// By [`Form::General`]'s index.
    pub(super) bdds: Vec<Bdd>,
    /// By [`Form::Linear`]'s index.
    pub(super) linear: Vec<Shape>,
    /// For each auxiliary variable, the program's column after which a sweep must take it.
    pub(super) anchors: Vec<u32>,
    /// The number of the program's variables.
    variables: usize,
}

/// How to write out the rows of one shape.
enum Template {
    /// Each section's form and levels, and the number of selectors after it.
    Sections(Vec<(Form, Range<usize>, usize)>),
    Copies(Form, Vec<u32>),
}

impl Parts {
    /// Rows of more than `length` literals are cut.
    pub(super) fn new(
        rows: &Rows,
        compiled: Vec<Compiled>,
        variables: usize,
        length: usize,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let mut parts = Self {
            variables,
            ..Self::default()
        };
        let mut sections = FxHashMap::default();
        let templates: Vec<Template> = (compiled.into_iter().zip(rows.shapes()))
            .map(|(compiled, shape)| parts.template(compiled, shape, length, &mut sections))
            .collect();
        let mut poller = limits.poller();
        for row in rows.ids() {
            let literals = rows.literals(row);
            poller.count(literals.len())?;
            match rows.form(row) {
                Form::General(shape) => match &templates[shape as usize] {
                    Template::Sections(sections) => parts.add_sections(literals, sections)?,
                    Template::Copies(form, positions) => {
                        parts.add_copies(literals, *form, positions)?
                    }
                },
                form => parts.add_chain(literals, form, length)?,
            }
            parts.ends.push(parts.pattern.len() as u32);
        }
        Ok(parts)
    }

    /// Equal sections get one form through `known`, and so share the kernels' lanes.
    fn template(
        &mut self,
        compiled: Compiled,
        shape: &Shape,
        length: usize,
        known: &mut FxHashMap<Bdd, Form>,
    ) -> Template {
        let whole = |form: Form| Template::Sections(vec![(form, 0..shape.weights.len(), 0)]);
        match compiled {
            Compiled::Linear => {
                self.linear.push(shape.clone());
                whole(Form::Linear(self.linear.len() as u32 - 1))
            }
            Compiled::Split(bdd, positions) => Template::Copies(self.add_bdd(bdd), positions),
            Compiled::Exact(bdd) if shape.weights.len() <= length => whole(self.add_bdd(bdd)),
            Compiled::Exact(bdd) => {
                let section = |levels: Range<usize>| {
                    let entry = known.entry(bdd.section(levels.clone()));
                    let form = *entry.or_insert_with_key(|new| self.add_bdd(new.clone()));
                    (form, levels.clone(), bdd.selector_count(levels.end))
                };
                Template::Sections(
                    bdd.section_levels(length)
                        .into_iter()
                        .map(section)
                        .collect(),
                )
            }
        }
    }

    fn add_bdd(&mut self, bdd: Bdd) -> Form {
        self.bdds.push(bdd);
        Form::General(self.bdds.len() as u32 - 1)
    }

    /// New variables, to be swept after the last of these literals.
    fn auxiliaries(&mut self, count: usize, after: &[Literal]) -> Vec<Literal> {
        let first = self.variables + self.anchors.len();
        let anchor = after.last().map_or(0, |literal| literal.column().into());
        self.anchors.extend(std::iter::repeat_n(anchor, count));
        Vec::from_iter(
            (first..first + count).map(|variable| Literal::new(ColumnId::new(variable), true)),
        )
    }

    fn add_sections(
        &mut self,
        literals: &[Literal],
        sections: &[(Form, Range<usize>, usize)],
    ) -> Result<(), SolveError> {
        let mut upper = Vec::new();
        for (form, levels, selectors) in sections {
            let section = &literals[levels.clone()];
            let lower = self.auxiliaries(*selectors, section);
            (self.pattern).push(*form, upper.iter().chain(section).chain(&lower).copied())?;
            upper = lower;
        }
        Ok(())
    }

    /// Splits a long closed-form row into a chain of rows of the same form. One auxiliary variable per
    /// cut says that the true literal came before the cut.
    fn add_chain(
        &mut self,
        literals: &[Literal],
        form: Form,
        length: usize,
    ) -> Result<(), SolveError> {
        let (mut before, mut chunks) = (None, literals.chunks(length).peekable());
        while let Some(section) = chunks.next() {
            let so_far = chunks.peek().map(|_| self.auxiliaries(1, section)[0]);
            let rest = so_far.map(|literal| !literal);
            (self.pattern).push(
                form,
                before
                    .into_iter()
                    .chain(section.iter().copied())
                    .chain(rest),
            )?;
            before = so_far;
        }
        Ok(())
    }

    fn add_copies(
        &mut self,
        literals: &[Literal],
        form: Form,
        positions: &[u32],
    ) -> Result<(), SolveError> {
        let copies = self.auxiliaries(positions.len(), literals);
        for (&copy, &position) in copies.iter().zip(positions) {
            (self.pattern).push(Form::ExactlyOne, [literals[position as usize], !copy])?;
        }
        self.pattern.push(form, copies)
    }
}
