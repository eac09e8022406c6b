//! The names and values that an answer gives the variables of its 0-1 program, without building that program.

use super::formulation::Namer;
use super::{Answer, Problem};

pub(crate) enum Entry<'a> {
    /// Comes first, and tells whether the variables at 0 are listed too.
    Start {
        has_zeros: bool,
    },
    Variable {
        name: &'a str,
        is_one: bool,
    },
}

pub(super) struct Listing<'a> {
    /// A larger program is listed by its variables at 1.
    most_variables: u64,
    has_zeros: bool,
    is_empty: bool,
    namer: Namer,
    take: &'a mut dyn FnMut(Entry<'_>),
}

impl Listing<'_> {
    /// Starts the listing of a program with about this many variables.
    pub(super) fn expect(&mut self, variables: u64) {
        self.has_zeros = variables <= self.most_variables;
        (self.take)(Entry::Start {
            has_zeros: self.has_zeros,
        });
    }

    pub(super) fn has_zeros(&self) -> bool {
        self.has_zeros
    }

    pub(super) fn add(
        &mut self,
        stem: &str,
        indices: impl IntoIterator<Item = usize>,
        is_one: bool,
    ) {
        // A file without any value would be taken for that of a failed run.
        if std::mem::take(&mut self.is_empty) || is_one || self.has_zeros {
            let name = self.namer.name(stem, indices);
            (self.take)(Entry::Variable { name, is_one });
        }
    }
}

impl Problem {
    /// Lists a feasible answer in the program's order, and a multicut by its edges alone. Returns false for the
    /// families that are always solved as programs.
    pub(crate) fn list(
        &self,
        answer: &Answer,
        most_variables: u64,
        take: &mut dyn FnMut(Entry<'_>),
    ) -> bool {
        let listing = &mut Listing {
            most_variables,
            has_zeros: true,
            is_empty: true,
            namer: Namer::default(),
            take,
        };
        match (self, answer) {
            (Self::Qap(qap), Answer::Permutation(locations)) => qap.list(locations, listing),
            (Self::Mrf(mrf), Answer::Labelling(labels)) => mrf.list(labels, listing),
            (Self::Matching(matching), Answer::Matching(pairs)) => matching.list(pairs, listing),
            (Self::Multicut(multicut), Answer::Partition(clusters)) => {
                listing.expect(multicut.edges.len() as u64);
                for &([a, b], _) in &multicut.edges {
                    listing.add("x", [a, b], clusters[a] != clusters[b]);
                }
            }
            _ => return false,
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problems::{Matching, Mrf, Potential, Qap};

    fn assert_agrees_with_program(problem: &Problem, answer: &Answer) {
        let model = problem.to_model().unwrap();
        let values = problem.values(&model, answer).unwrap();
        let names = model
            .variables()
            .map(|variable| model.name(variable).unwrap().into_owned());
        let mut expected = Vec::from_iter(names.zip(values.iter().map(|&value| value == 1.0)));
        for most in [u64::MAX, 0] {
            let mut listed = Vec::new();
            assert!(problem.list(answer, most, &mut |entry| match entry {
                Entry::Start { has_zeros } => assert_eq!(has_zeros, most > 0),
                Entry::Variable { name, is_one } => listed.push((name.to_owned(), is_one)),
            }));
            if most == 0 {
                assert!(!listed.is_empty());
                listed.retain(|entry| entry.1);
                expected.retain(|entry| entry.1);
            }
            assert_eq!(listed, expected);
        }
    }

    #[test]
    fn a_listing_is_the_solution_of_the_program() {
        for seed in 0..30 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut order = Vec::from_iter(0..5);
            random.shuffle(&mut order);
            let qap = Qap::new(5, vec![1; 25], vec![2; 25]).unwrap();
            assert_agrees_with_program(&Problem::Qap(qap), &Answer::Permutation(order.clone()));

            let mut matching = Matching::new();
            for at in 0..25 {
                matching.add_assignment(at / 5, at % 5, 1.0).unwrap();
            }
            for _ in 0..40 {
                (matching.add_edge(random.usize(..25), random.usize(..25), 1.0)).unwrap();
            }
            let pairs = (0..).zip(order.clone()).take(random.usize(..=5)).collect();
            assert_agrees_with_program(&Problem::Matching(matching), &Answer::Matching(pairs));

            let counts = Vec::from_iter((0..5).map(|_| random.usize(1..4)));
            let labels = Vec::from_iter(counts.iter().map(|&count| random.usize(..count)));
            let mut mrf = Mrf::new(counts.clone()).unwrap();
            for _ in 0..8 {
                random.shuffle(&mut order);
                let scope = &order[..random.usize(1..4)];
                let size = scope.iter().map(|&at| counts[at]).product();
                let mut costs = vec![1.0; size];
                costs[random.usize(..size)] = f64::INFINITY;
                costs[(scope.iter()).fold(0, |index, &at| index * counts[at] + labels[at])] = 0.0;
                mrf.add_factor(scope, Potential::table(costs)).unwrap();
            }
            assert_agrees_with_program(&Problem::Mrf(mrf), &Answer::Labelling(labels));
        }
    }
}
