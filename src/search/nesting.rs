//! A program within another, down from the one that a search began with.

use crate::presolve::{Image, Literal, Program};

pub(super) struct Nesting<'a> {
    pub(super) program: &'a Program,
    outer: Option<&'a Nesting<'a>>,
    /// For each variable, an equal literal of the first program.
    names: Vec<Literal>,
}

impl<'a> Nesting<'a> {
    pub(super) fn first(program: &'a Program) -> Self {
        let itself = |variable: usize| Literal::new(variable, true);
        Self {
            program,
            outer: None,
            names: (0..program.costs.len()).map(itself).collect(),
        }
    }

    pub(super) fn is_first(&self) -> bool {
        self.outer.is_none()
    }

    /// The first program's values, given this one's.
    pub(super) fn restore(&self, values: Vec<bool>) -> Vec<bool> {
        match self.outer {
            Some(outer) => outer.restore(self.program.restore(&values)),
            None => values,
        }
    }

    /// `program` must have this one's variables as its sources.
    pub(super) fn enclose(&'a self, program: &'a Program) -> Self {
        let mut names = vec![Literal::new(0, true); program.costs.len()];
        for (image, name) in program.images().iter().zip(&self.names).rev() {
            if let Image::Free(literal) = *image {
                names[literal.variable()] = name.signed(literal.value());
            }
        }
        Self {
            program,
            outer: Some(self),
            names,
        }
    }

    pub(super) fn name(&self, literal: Literal) -> Literal {
        self.names[literal.variable()].signed(literal.value())
    }
}
