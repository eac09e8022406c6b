//! The engine on every instruction set at hand, against the same iteration in plain `f64`.

use fastrand::Rng;
use minmarg_kernels::Direction;

use super::*;
use crate::model::{Bounds, Model, Sense};
use crate::presolve::{presolve, samples};
use crate::program::{Id, Program, RowId};
use crate::relaxation::lagrangean::{BddOptions, Decomposition};
use crate::run::Workers;

fn decompose(program: Program) -> Decomposition {
    Decomposition::new(program, BddOptions::linear(), &Workers::ONE, Limits::none()).unwrap()
}

fn engine(decomposition: &Decomposition, cpu: Cpu) -> PriceEngine<'_> {
    PriceEngine::new(
        EngineContext::new(decomposition, &Workers::ONE, Limits::none()),
        cpu,
    )
    .unwrap()
}

/// Rows of every form over variables that are mostly expensive, so that working sets are small.
fn program(seed: u64, variables: usize, rows: usize) -> Program {
    let (rng, mut model) = (&mut Rng::with_seed(seed), Model::new(Sense::Minimize));
    let mut terms = vec![Vec::new(); rows];
    for _ in 0..variables {
        let variable = model.add_binary("", 4.0 * rng.f64() - 0.05).unwrap();
        let degree = rng.usize(2..4);
        for row in rng.choose_multiple(0..rows, degree) {
            let weight = if row % 5 == 4 { rng.i8(1..9) } else { 1 };
            let sign = if rng.u8(0..40) == 0 { -1 } else { 1 };
            terms[row].push((variable, f64::from(sign * weight)));
        }
    }
    for (row, terms) in terms.into_iter().enumerate() {
        let least: f64 = terms.iter().map(|term| term.1.min(0.0)).sum();
        let (lower, upper) = [(1.0, 1.0), (0.0, 1.0), (1.0, 1e9), (2.0, 3.0), (9.0, 1e9)][row % 5];
        (model.add_row("", terms, Bounds::between(least + lower, least + upper))).unwrap();
    }
    presolve(&model, Limits::none()).unwrap().0
}

/// Terms and row bounds, as the literals' weights give them.
type Row = (Vec<(usize, f64)>, [f64; 2]);

struct Reference {
    costs: Vec<f64>,
    rows: Vec<Row>,
    prices: Vec<f64>,
    ahead: Vec<f64>,
}

impl Reference {
    fn new(program: &Program, unit: f64) -> Self {
        let rows = &program.rows;
        let row = |row: RowId| {
            let (heaviest, (lower, upper)) = (rows.weight(row, 0) as f64, rows.bounds(row));
            let negated = rows.terms(row).filter(|term| !term.0.value());
            let constant: i128 = negated.map(|term| term.1).sum();
            let terms = rows.terms(row).map(|(literal, weight)| {
                let sign = if literal.value() { 1.0 } else { -1.0 };
                (literal.column().index(), sign * weight as f64 / heaviest)
            });
            let side = |side: i128, binds: bool, open: f64| match binds {
                true => (side - constant) as f64 / heaviest,
                false => open,
            };
            let sides = [
                side(lower, lower > 0, -1e15),
                side(upper, upper < rows.total(row), 1e15),
            ];
            (terms.collect(), sides)
        };
        Self {
            costs: program.costs.iter().map(|cost| cost / unit).collect(),
            rows: rows.ids().map(row).collect(),
            prices: vec![0.0; rows.len()],
            ahead: vec![0.0; rows.len()],
        }
    }

    fn anneal(&mut self, step: Annealing) -> IterationStats {
        let (temperature, mut measures) = (f64::from(step.temperature), IterationStats::default());
        let (mut reduced, mut norms) = (self.costs.clone(), vec![0.0; self.costs.len()]);
        for ((terms, sides), &price) in self.rows.iter().zip(&self.ahead) {
            measures.bound += price * sides[usize::from(price < 0.0)];
            for &(variable, coefficient) in terms {
                reduced[variable] -= coefficient * price;
                norms[variable] += coefficient.abs();
            }
        }
        let depth =
            |at: usize| (1.0 - reduced[at].abs() / (3.0 * temperature * norms[at])).max(0.0);
        for (at, &cost) in reduced.iter().enumerate() {
            measures.bound += cost.min(0.0);
            measures.smoothed -= 0.375 * temperature * norms[at] * depth(at).powi(4);
            measures.smoothing_gap += 0.5 * depth(at).powi(3) * cost.abs();
        }
        measures.smoothed += measures.bound;
        for (row, (terms, sides)) in self.rows.iter().enumerate() {
            let (mut sum, mut slope) = (0.0, 1e-4);
            for &(at, coefficient) in terms {
                let doubt = 0.5 * depth(at).powi(3);
                sum += coefficient
                    * if reduced[at] < 0.0 {
                        1.0 - doubt
                    } else {
                        doubt
                    };
                slope += coefficient.abs() * 0.5 * depth(at).powi(2);
            }
            let length = f64::from(STEP_PER_DAMPING * step.damping) * temperature;
            let [low, high] = sides.map(|side| {
                self.ahead[row] + length * (side - sum) / (slope + 0.5 * (side - sum).abs())
            });
            let price = low.max(0.0).min(high);
            let next = price + f64::from(step.momentum) * (price - self.prices[row]);
            let is_allowed = sides[usize::from(next < 0.0)].abs() < 1e15;
            (self.prices[row], self.ahead[row]) = (price, if is_allowed { next } else { 0.0 });
        }
        measures
    }
}

/// It cools far enough for the origins to move.
fn step(iteration: i32) -> Annealing {
    Annealing {
        temperature: 0.02 * 0.96_f32.powi(iteration),
        momentum: 0.6,
        damping: 0.4,
        direction: Direction::Forward,
    }
}

/// An older working set can lack a variable, so each iteration gets its own.
#[test]
fn iterations_over_a_fresh_selection_match_plain_ones_over_all_variables() {
    for (seed, variables, rows) in [(0, 300, 20), (1, 2000, 45), (2, 3000, 70)] {
        let decomposition = decompose(program(seed, variables, rows));
        for cpu in Cpu::available() {
            let mut engine = engine(&decomposition, cpu);
            let mut reference = Reference::new(&decomposition.program, engine.context.unit());
            let mut working_sets = 0;
            for iteration in 0..100 {
                engine.sifting.until_rebuild = 0;
                let own = engine.anneal(step(iteration), true).unwrap();
                let plain = reference.anneal(step(iteration));
                working_sets += usize::from(!engine.uses_all);
                for (own, plain) in [
                    (own.bound, plain.bound),
                    (own.smoothed, plain.smoothed),
                    (own.smoothing_gap, plain.smoothing_gap),
                ] {
                    let error = (own - plain).abs() / (1.0 + plain.abs());
                    assert!(
                        error < 1e-4,
                        "{cpu:?}, seed {seed}, iteration {iteration}: {own} is not {plain}"
                    );
                }
            }
            assert!(
                working_sets > 50,
                "seed {seed} used a selection {working_sets} times"
            );
        }
    }
}

#[test]
fn shards_add_up_to_the_whole() {
    let decomposition = decompose(program(3, 90_000, 500));
    let mut engine = engine(&decomposition, Cpu::detect());
    let mut reference = Reference::new(&decomposition.program, engine.context.unit());
    assert_eq!(engine.shards.len(), 2);
    for iteration in 0..12 {
        (engine.uses_all, engine.sifting.until_rebuild) = (true, iteration as u32 % 2);
        let own = engine.anneal(step(iteration), true).unwrap().smoothed;
        let plain = reference.anneal(step(iteration)).smoothed;
        assert!((own / plain - 1.0).abs() < 1e-4, "{own} is not {plain}");
    }
}

#[test]
fn the_safe_bound_lies_between_the_measured_one_and_the_optimum() {
    let mut count = 0;
    for (seed, program) in (0..150).filter_map(|seed| Some((seed, samples::program(seed)?))) {
        let (optimum, decomposition) = (samples::optimum(&program), decompose(program));
        let mut engine = engine(&decomposition, Cpu::detect());
        for iteration in 0..60 {
            let step = Annealing {
                momentum: 0.0,
                ..step(iteration)
            };
            let bound = engine.certify(Limits::none()).unwrap();
            let measured = engine.anneal(step, true).unwrap().bound;
            assert!(bound <= optimum, "seed {seed}: {bound} passes {optimum}");
            assert!(
                bound >= engine.context.in_model_terms(measured - 1e-4),
                "seed {seed}"
            );
        }
        count += 1;
    }
    assert!(count > 100);
}
