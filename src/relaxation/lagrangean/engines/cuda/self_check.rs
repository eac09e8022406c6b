//! A few passes over a small model with every kind of row and team, on the device and on the CPU.
//!
//! A faulty device could never falsify a bound, but it could waste a long run.

use std::sync::Arc;

use fastrand::Rng;
use minmarg_kernels::cuda::Gpu;
use minmarg_kernels::{Annealing, Cpu, Direction};

use super::super::cpu::CpuEngine;
use super::super::price::PriceEngine;
use super::{CudaAccelerator, CudaEngine, CudaPriceEngine};
use crate::lp::{Matrix, Problem, trace};
use crate::model::{Bounds, Model, ModelError, Sense};
use crate::presolve::{if_feasible, presolve};
use crate::relaxation::MinMarginals;
use crate::relaxation::lagrangean::engines::{DeferredAveraging, Engine};
use crate::relaxation::lagrangean::{BddOptions, Decomposition, EngineContext};
use crate::run::{Limits, SolveError, Stop, Workers};

/// In the engines' unit. A linear row's dual is only computed to a hundredth of the temperature.
const TOLERANCE: f64 = 2e-3;

const TEMPERATURE: f32 = 0.1;

const COLUMNS: usize = 140;

/// Each row's length, its heaviest weight, and the bounds on the weight of its true literals.
const ROWS: [(usize, u32, f64, f64); 9] = [
    (3, 1, 1.0, 1.0),
    (140, 1, 1.0, 1.0),
    (9, 1, 0.0, 1.0),
    (4, 1, 1.0, 4.0),
    (20, 1, 1.0, 20.0),
    (5, 1, 2.0, 2.0),
    (7, 3, 2.0, 6.0),
    (14, 9, 20.0, 35.0),
    (40, 900, 0.0, 4000.0),
];

fn model() -> Result<Model, ModelError> {
    let (mut model, random) = (Model::new(Sense::Minimize), &mut Rng::with_seed(0));
    let variables = (0..COLUMNS).map(|_| model.add_binary("", 4.0 * random.f64() - 2.0));
    let variables = variables.collect::<Result<Vec<_>, _>>()?;
    for (length, heaviest, lower, upper) in ROWS {
        let columns = random.choose_multiple(variables.iter().copied(), length);
        let mut terms = Vec::from_iter(
            columns
                .into_iter()
                .map(|at| (at, f64::from(random.u32(1..=heaviest)))),
        );
        terms[0].1 = -terms[0].1;
        let least = terms[0].1;
        model.add_row("", terms, Bounds::between(least + lower, least + upper))?;
    }
    Ok(model)
}

fn with_small_bdds() -> BddOptions {
    BddOptions {
        row_nodes: 500,
        ..BddOptions::default()
    }
}

fn decomposition(options: BddOptions) -> Result<Decomposition, Stop> {
    let model = model().map_err(|error| SolveError::Internal(error.to_string()))?;
    let decomposition = presolve(&model, Limits::none()).and_then(|(program, _)| {
        Decomposition::new(program, options, &Workers::ONE, Limits::none())
    });
    let fault = || SolveError::Internal("the self-check's model is infeasible".into()).into();
    if_feasible(decomposition)?.ok_or_else(fault)
}

pub(super) fn run(gpu: &Arc<Gpu>) -> Result<(), Stop> {
    check_first_order(gpu)?;
    check_row_duals(gpu)?;
    check_multipliers(gpu)
}

fn check_multipliers(gpu: &Arc<Gpu>) -> Result<(), Stop> {
    let (decomposition, limits) = (decomposition(with_small_bdds())?, Limits::none());
    let context = EngineContext::new(&decomposition, &Workers::ONE, limits);
    for in_order in [false, true] {
        let mut cpu = CpuEngine::new(context.clone(), in_order, Cpu::detect())?;
        let mut cuda = CudaEngine::new(context.clone(), in_order, gpu)?;
        for direction in [Direction::Forward, Direction::Backward] {
            if in_order {
                cpu.defer(direction, 0.5)?;
                cuda.defer(direction, 0.5)?;
                continue;
            }
            let step = Annealing {
                temperature: TEMPERATURE,
                momentum: 0.5,
                damping: 0.4,
                direction,
            };
            let stats = [cpu.anneal(step, true)?, cuda.anneal(step, true)?];
            compare(
                "sums",
                stats.map(|sums| vec![sums.bound, sums.smoothed, sums.smoothing_gap]),
            )?;
        }
        compare(
            "multipliers",
            [cpu.multipliers(limits)?, cuda.multipliers(limits)?],
        )?;
        let numbers = |summary: &MinMarginals| [summary.least, summary.mean, summary.most];
        let marginals = [
            cpu.min_marginals(TEMPERATURE)?,
            cuda.min_marginals(TEMPERATURE)?,
        ];
        compare(
            "marginals",
            marginals.map(|all| Vec::from_iter(all.iter().flat_map(numbers))),
        )?;
    }
    Ok(())
}

/// It is so cold that the origins move, and that about half of the columns make the working set.
fn check_row_duals(gpu: &Arc<Gpu>) -> Result<(), Stop> {
    let (decomposition, limits) = (decomposition(BddOptions::linear())?, Limits::none());
    let context = EngineContext::new(&decomposition, &Workers::ONE, limits);
    let mut cpu = PriceEngine::new(context.clone(), Cpu::detect())?;
    let mut cuda = CudaPriceEngine::new(context, gpu)?;
    let step = Annealing {
        temperature: TEMPERATURE / 4.0,
        momentum: 0.5,
        damping: 0.4,
        direction: Direction::Forward,
    };
    for _ in 0..2 {
        let stats = [cpu.anneal(step, true)?, cuda.anneal(step, true)?];
        compare(
            "sums of row duals",
            stats.map(|sums| vec![sums.bound, sums.smoothed, sums.smoothing_gap]),
        )?;
    }
    let duals = [cpu.multipliers(limits)?, cuda.multipliers(limits)?];
    Ok(compare("row duals", duals)?)
}

/// Two restarts on the model's rows, whose entries are scaled.
fn check_first_order(gpu: &Arc<Gpu>) -> Result<(), Stop> {
    let (random, mut rows) = (&mut Rng::with_seed(0), Matrix::with_capacity(0, 0));
    let (mut lower, mut upper) = (vec![0.0; COLUMNS], vec![1.0; COLUMNS]);
    for (length, heaviest, least, most) in ROWS {
        let columns = random.choose_multiple(0..COLUMNS, length).into_iter();
        rows.push_line(columns.map(|at| (at, f64::from(random.u32(1..=heaviest)))));
        lower.push(least);
        upper.push(most);
    }
    let costs = (0..COLUMNS).map(|_| 4.0 * random.f64() - 2.0).collect();
    let (problem, cuda) = (
        Problem::new(rows, costs, lower, upper),
        CudaAccelerator::new(gpu),
    );
    let numbers = [
        trace(&problem, &[2, 1], None)?,
        trace(&problem, &[2, 1], Some(&cuda))?,
    ];
    Ok(compare("numbers of the first-order method", numbers)?)
}

fn compare<T: Into<f64>>(what: &str, [cpu, cuda]: [Vec<T>; 2]) -> Result<(), SolveError> {
    let agrees = |&(cpu, cuda): &(f64, f64)| (cpu - cuda).abs() <= TOLERANCE * cpu.abs().max(1.0);
    let mut pairs = cpu
        .into_iter()
        .map(T::into)
        .zip(cuda.into_iter().map(T::into));
    match pairs.find(|pair| !agrees(pair)) {
        None => Ok(()),
        Some((cpu, cuda)) => Err(SolveError::Device(format!(
            "it failed the self-check: among the {what} it has {cuda} where the CPU has {cpu}"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use minmarg_kernels::cuda::Kind;

    use super::super::layout::Layout;
    use super::*;

    #[test]
    fn the_model_has_every_kind_of_batch_and_of_team() {
        let decomposition = decomposition(with_small_bdds()).unwrap();
        let tables = Layout::new(&decomposition, false, Limits::none())
            .unwrap()
            .1;
        let teams = |kind: Kind| {
            let batches = tables
                .batches
                .iter()
                .filter(|batch| batch.kind == kind as u32);
            Vec::from_iter(batches.map(|batch| 1 << batch.team_shift))
        };
        assert_eq!(teams(Kind::ExactlyOne), [1, 64]);
        assert_eq!(teams(Kind::AtMostOne), [4]);
        assert_eq!(teams(Kind::AtLeastOne), [1, 8]);
        assert_eq!(teams(Kind::General), [1, 4]);
        assert_eq!(teams(Kind::Linear), [16]);
    }
}
