//! Smooths a row of pixels with a factor of our own: each label that appears anywhere has a price.
//! A row then asks for the first pixel to be dark or the last one to be bright.

use std::error::Error;
use std::sync::Arc;

use minmarg::Settings;
use minmarg::ascent::{Coupling, Factor, FactorGraph, Messages, Potts, soft_minimum};

/// Costs its price if any of its couplings is in state 1.
struct AnyCosts(f64);

impl Factor for AnyCosts {
    fn cost(&self, states: &[usize]) -> f64 {
        if states.contains(&1) { self.0 } else { 0.0 }
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let least = |values: &[f64]| soft_minimum(values.iter().copied(), temperature);
        // The other couplings' messages if none of them is in state 1, and if some are.
        let (mut none, mut some) = (0.0, f64::INFINITY);
        for other in (0..messages.count()).filter(|&other| other != coupling) {
            let message = messages.get(other);
            some = least(&[some + least(message), none + message[1]]);
            none += message[0];
        }
        marginals[0] = least(&[none, some + self.0]);
        marginals[1] = least(&[none, some]) + self.0;
    }

    fn accepts(&self, shape: &[usize]) -> bool {
        shape.iter().all(|&states| states == 2)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let pixels: [f64; 8] = [0.6, 0.1, 0.2, 1.1, 1.9, 2.0, 1.8, 1.4];
    let costs = pixels.map(|pixel| vec![pixel.abs(), (pixel - 1.0).abs(), (pixel - 2.0).abs()]);
    let mut graph = FactorGraph::new(&costs)?;
    let smoothness = Arc::new(Potts::new(0.0, 0.1)?);
    for pixel in 1..pixels.len() {
        graph.add_factor(&[pixel - 1, pixel].map(Coupling::node), smoothness.clone())?;
    }
    for label in 0..3 {
        let uses = Vec::from_iter((0..pixels.len()).map(|pixel| Coupling::label(pixel, label)));
        graph.add_factor(&uses, Arc::new(AnyCosts(1.5)))?;
    }
    graph.add_row(
        &[(Coupling::label(0, 0), 1), (Coupling::label(7, 2), 1)],
        1..=2,
    )?;

    let outcome = graph.solve(&Settings::default())?;
    println!("{:?} costs {:?}", outcome.answer, outcome.objective());
    println!("no labelling beats {:?}", outcome.bound);
    Ok(())
}
