//! The coupling of two factors with listed states: both give a shared variable the same value.

use crate::ascent::{Factor, Messages, soft_minimum};

pub(in crate::ascent) struct Agreement {
    /// For each of two nodes, by label: the shared value.
    values: [Vec<usize>; 2],
    /// For each node: its labels in the order of their values.
    orders: [Vec<usize>; 2],
}

impl Agreement {
    pub(in crate::ascent) fn new(values: [Vec<usize>; 2]) -> Self {
        let orders = values.each_ref().map(|values| {
            let mut order = Vec::from_iter(0..values.len());
            order.sort_by_key(|&label| values[label]);
            order
        });
        Self { values, orders }
    }

    /// A node's labels for each value that it has, ascending.
    fn classes(&self, node: usize) -> impl Iterator<Item = (usize, &[usize])> {
        let values = &self.values[node];
        (self.orders[node].chunk_by(|&a, &b| values[a] == values[b]))
            .map(|labels| (values[labels[0]], labels))
    }
}

impl Factor for Agreement {
    fn cost(&self, states: &[usize]) -> f64 {
        match self.values[0][states[0]] == self.values[1][states[1]] {
            true => 0.0,
            false => f64::INFINITY,
        }
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let (message, mut others) = (
            messages.get(1 - coupling),
            self.classes(1 - coupling).peekable(),
        );
        for (value, labels) in self.classes(coupling) {
            while others.next_if(|other| other.0 < value).is_some() {}
            let partners = others
                .next_if(|other| other.0 == value)
                .map_or(&[][..], |other| other.1);
            let least = soft_minimum(partners.iter().map(|&label| message[label]), temperature);
            labels.iter().for_each(|&label| marginals[label] = least);
        }
    }
}
