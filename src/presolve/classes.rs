//! Sets of literals that have one value: union-find with signs.

use super::Literal;

pub(crate) struct Classes(Vec<Literal>);

impl Classes {
    pub(crate) fn new(variables: usize) -> Self {
        Self(Vec::from_iter(
            (0..variables).map(|variable| Literal::new(variable, true)),
        ))
    }

    pub(crate) fn leader(&mut self, mut literal: Literal) -> Literal {
        let up =
            |links: &[Literal], literal: Literal| links[literal.variable()].signed(literal.value());
        loop {
            let parent = self.0[literal.variable()];
            if parent.variable() == literal.variable() {
                return literal;
            }
            self.0[literal.variable()] = up(&self.0, parent);
            literal = up(&self.0, literal);
        }
    }

    /// A contradiction joins nothing. Its row then shows it.
    pub(crate) fn join(&mut self, a: Literal, b: Literal) {
        let (a, b) = (self.leader(a), self.leader(b));
        if a.variable() > b.variable() {
            self.0[a.variable()] = b.signed(a.value());
        } else if a.variable() < b.variable() {
            self.0[b.variable()] = a.signed(b.value());
        }
    }
}
