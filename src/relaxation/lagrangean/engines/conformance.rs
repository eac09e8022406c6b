//! One suite for every engine. Each gets a module of the same tests, from one line at the end.
//!
//! The CUDA engines take part where there is a driver: a real one, or the stand-in on the library path.

use fastrand::Rng;
use minmarg_kernels::{Cpu, FROZEN};

use super::cluster::{ClusterEngine, Rank};
use super::cpu::CpuEngine;
use super::price::PriceEngine;
use super::{Engine, Fixing, LocalEngine};
use crate::checkpoint::StoredArrays;
#[cfg(feature = "cuda")]
use crate::lp::conformance::{
    a_converged_bound_is_safe_within_the_tolerance_and_repeats,
    a_late_verdict_gives_the_result_of_a_prompt_one, restarts_measure_and_select_as_on_the_cpu,
};
use crate::model::{Bounds, Model, Sense};
use crate::presolve::{if_feasible, presolve, samples};
use crate::program::Program;
use crate::relaxation::lagrangean::index_map::ImportOptions;
use crate::relaxation::lagrangean::methods::{Schedule, Verdict};
use crate::relaxation::lagrangean::{
    BddOptions, Decomposition, DualIndexMap, DualSpace, EngineContext,
};
use crate::run::{Communicator, Limits, Network, Workers};

const ITERATIONS: usize = 200;

fn context(program: Program) -> Option<EngineContext<'static>> {
    let decomposition =
        Decomposition::new(program, BddOptions::linear(), &Workers::ONE, Limits::none());
    Some(EngineContext::new(
        &if_feasible(decomposition).unwrap()?,
        &Workers::ONE,
        Limits::none(),
    ))
}

/// Programs with every form of row, each with its optimum by enumeration.
fn small_programs() -> Vec<(u64, EngineContext<'static>, f64)> {
    let case = |seed: u64| {
        let context = context(samples::program(seed)?)?;
        let optimum = samples::optimum(&context.decomposition.program);
        Some((seed, context, optimum))
    };
    let cases = Vec::from_iter(
        (0..30)
            .filter_map(case)
            .filter(|case| case.1.stats.rows > 0),
    );
    assert!(cases.len() > 20, "{}", cases.len());
    cases
}

/// Vertex cover of a cycle of 9 vertices of cost 2, where each needs the value 1/2: the relaxation's value is 9.
fn odd_cycle() -> EngineContext<'static> {
    let mut model = Model::new(Sense::Minimize);
    let vertices = Vec::from_iter((0..9).map(|_| model.add_binary("", 2.0).unwrap()));
    for at in 0..9 {
        let ends = [vertices[at], vertices[(at + 1) % 9]].map(|vertex| (vertex, 1.0));
        model.add_row("", ends, Bounds::at_least(1.0)).unwrap();
    }
    context(presolve(&model, Limits::none()).unwrap().0).unwrap()
}

/// An assignment of 5 to 5, whose relaxation is exact, with its optimum over all permutations.
fn assignment(seed: u64) -> (EngineContext<'static>, f64) {
    let (rng, mut model) = (&mut Rng::with_seed(seed), Model::new(Sense::Minimize));
    let costs = Vec::from_iter((0..25).map(|_| f64::from(rng.u16(100..1000))));
    let pairs = Vec::from_iter(
        costs
            .iter()
            .map(|&cost| model.add_binary("", cost).unwrap()),
    );
    for (line, [first, stride]) in (0..5).flat_map(|line| [(line, [5, 1]), (line, [1, 5])]) {
        let terms = (0..5).map(|at| (pairs[line * first + at * stride], 1.0));
        model.add_row("", terms, Bounds::exactly(1.0)).unwrap();
    }
    let cost = |code: usize| {
        let columns = [1, 5, 25, 125, 625].map(|place| code / place % 5);
        let is_permutation = (0..5).all(|column| columns.contains(&column));
        is_permutation.then(|| (0..5).map(|row| costs[5 * row + columns[row]]).sum::<f64>())
    };
    let optimum = (0..3125).filter_map(cost).fold(f64::INFINITY, f64::min);
    (
        context(presolve(&model, Limits::none()).unwrap().0).unwrap(),
        optimum,
    )
}

/// Anneals until the schedule ends, or for so many iterations. Returns the last temperature.
fn anneal(engine: &mut dyn Engine, iterations: usize) -> f32 {
    let mut schedule = Schedule::new(engine, 1e-4);
    for _ in 0..iterations {
        if let Verdict::Finished(_) = schedule.iterate(engine, None).unwrap() {
            break;
        }
    }
    schedule.temperature()
}

fn bound(engine: &dyn Engine) -> f64 {
    engine.certify(Limits::none()).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!(
        (found - expected).abs() <= share * expected.abs(),
        "{found} is not {expected}"
    );
}

fn no_bound_passes_the_optimum<E: Engine>(new: impl Fn(EngineContext<'static>) -> E) {
    for (seed, context, optimum) in small_programs() {
        let mut engine = new(context);
        for iterations in [0, 1, 40] {
            anneal(&mut engine, iterations);
            assert!(bound(&engine) <= optimum, "seed {seed}");
        }
    }
}

fn annealing_reaches_the_relaxations_value<E: Engine>(new: impl Fn(EngineContext<'static>) -> E) {
    for (context, value) in (0..3).map(assignment).chain([(odd_cycle(), 9.0)]) {
        let mut engine = new(context);
        anneal(&mut engine, 5000);
        assert_near(bound(&engine), value, 1e-4);
    }
}

fn the_primal_point_is_the_relaxations_solution<E: Engine>(
    new: impl Fn(EngineContext<'static>) -> E,
) {
    let mut engine = new(odd_cycle());
    let temperature = anneal(&mut engine, ITERATIONS);
    let point = engine.primal(temperature).unwrap();
    assert_eq!(point.len(), 9);
    assert!(
        point.iter().all(|value| (value - 0.5).abs() < 0.2),
        "{point:?}"
    );

    let (context, optimum) = assignment(0);
    let mut engine = new(context.clone());
    let temperature = anneal(&mut engine, 5000);
    let values = Vec::from_iter(
        engine
            .primal(temperature)
            .unwrap()
            .iter()
            .map(|&value| value > 0.5),
    );
    assert!(context.decomposition.program.is_solution(&values));
    assert_eq!(context.decomposition.program.cost(&values), optimum);
    assert_eq!(
        super::rounded(&engine.min_marginals(temperature).unwrap()),
        values
    );
}

/// Also into each engine on the CPU, whose duals may be of the other space.
fn a_checkpoint_and_a_load_keep_the_bound<E: Engine>(new: impl Fn(EngineContext<'static>) -> E) {
    for (seed, context, optimum) in small_programs()
        .into_iter()
        .filter(|case| case.2.is_finite())
    {
        let (index_map, mut blocks) = (
            DualIndexMap::new(&context.decomposition.program),
            Vec::new(),
        );
        let arrays = StoredArrays {
            has_velocity: true,
            has_best: false,
        };
        let mut engine = new(context.clone());
        anneal(&mut engine, 40);
        engine
            .export(&index_map, arrays, &mut |block| blocks.push(block.to_vec()))
            .unwrap();
        let (saved, slack) = (bound(&engine), 1e-5 * context.unit());
        let readers: [&mut dyn Engine; 3] = [
            &mut new(context.clone()),
            &mut cpu(context.clone()),
            &mut price(context.clone()),
        ];
        for reader in readers {
            let options = ImportOptions {
                arrays,
                factor: 1.0,
                takes_best: false,
                takes_velocity: true,
            };
            let source: super::BlockSource<'_> =
                &|read| blocks.iter().try_for_each(|block| Ok(read(block)?));
            reader.import(&index_map, options, source).unwrap();
            assert!(bound(reader) <= optimum, "seed {seed}");
            // Row duals cannot hold all that multipliers do, short of the optimum.
            if reader.space() == engine.space() || reader.space() == DualSpace::PerNonzero {
                assert!((bound(reader) - saved).abs() <= slack, "seed {seed}");
            }
        }
        let mut loaded = new(context);
        loaded
            .load(&engine.multipliers(Limits::none()).unwrap(), &[])
            .unwrap();
        assert!((bound(&loaded) - saved).abs() <= slack, "seed {seed}");
    }
}

fn optimal_duals_of_either_space_are_optimal_here<E: LocalEngine>(
    new: impl Fn(EngineContext<'static>) -> E,
) {
    for (context, value) in (0..3).map(assignment).chain([(odd_cycle(), 9.0)]) {
        let sources: [&mut dyn LocalEngine; 2] =
            [&mut cpu(context.clone()), &mut price(context.clone())];
        for source in sources {
            let temperature = anneal(source, 5000);
            let mut engine = new(context.clone());
            engine
                .set_duals(&source.duals(temperature.into(), Limits::none()).unwrap())
                .unwrap();
            assert_near(bound(&engine), value, 2e-4);
        }
    }
}

fn perturbing_a_fork_leads_to_a_solution_and_leaves_the_original<E: LocalEngine>(
    new: impl Fn(EngineContext<'static>) -> E,
) {
    let (context, rng) = (odd_cycle(), &mut Rng::with_seed(0));
    let mut engine = new(context.clone());
    anneal(&mut engine, ITERATIONS);
    let (before, mut fork) = (bound(&engine), engine.fork().unwrap());
    let is_solved = (0..50).any(|round| {
        fork.perturb(0.01 * 1.2_f32.powi(round), rng).unwrap();
        anneal(&mut fork, 60);
        (fork.rounded_point(FROZEN).unwrap())
            .is_some_and(|values| context.decomposition.program.is_solution(&values))
    });
    assert!(is_solved);
    assert_eq!(bound(&engine), before);
}

fn fixings_bound_their_own_solutions_and_can_be_undone<E: Fixing>(
    new: impl Fn(EngineContext<'static>) -> E,
) {
    // With one vertex in the cover, a path of 8 is left. Without it, its neighbours are in, and a path of 6.
    let mut engine = new(odd_cycle());
    for (value, expected) in [
        (Some(true), 10.0),
        (None, 9.0),
        (Some(false), 10.0),
        (None, 9.0),
    ] {
        let mut values = [None; 9];
        values[0] = value;
        (values[1], values[8]) = if value == Some(false) {
            (Some(true), Some(true))
        } else {
            (None, None)
        };
        engine.set_domain(&values).unwrap();
        let temperature = anneal(&mut engine, 5000);
        assert_near(bound(&engine), expected, 2e-4);
        assert_near(
            engine.evaluate(Limits::none()).unwrap().bound,
            expected,
            2e-4,
        );
        let first = engine.primal(temperature).unwrap()[0];
        assert!(
            value.is_none_or(|value| (first - f32::from(value)).abs() < 1e-6),
            "{first}"
        );
    }
}

fn cpu(context: EngineContext<'static>) -> CpuEngine<'static> {
    CpuEngine::new(context, false, Cpu::detect()).unwrap()
}

fn price(context: EngineContext<'static>) -> PriceEngine<'static> {
    PriceEngine::new(context, Cpu::detect()).unwrap()
}

/// A cluster of one rank. `tests/long_runs/distributed.rs` has several.
fn cluster(mut context: EngineContext<'static>) -> ClusterEngine<'static> {
    struct Alone;
    impl Network for Alone {
        fn rank(&self) -> usize {
            0
        }
        fn size(&self) -> usize {
            1
        }
        fn exchange(
            &self,
            _: &[(usize, &[u8])],
            _: &mut [(usize, &mut [u8])],
        ) -> std::io::Result<()> {
            Ok(())
        }
    }
    // A rank's program has no constant.
    let program = std::sync::Arc::make_mut(&mut context.decomposition.program);
    program.offset = 0.0;
    let (columns, index_map) = (program.costs.len() as u32, DualIndexMap::new(program));
    let rank = Rank::new(
        Communicator(&Alone),
        context,
        false,
        (0..columns).collect(),
        index_map,
    );
    ClusterEngine::new(rank.unwrap(), columns)
}

#[cfg(feature = "cuda")]
fn gpu() -> Option<std::sync::Arc<minmarg_kernels::cuda::Gpu>> {
    match super::cuda::with_gpu(|gpu| Ok(std::sync::Arc::clone(gpu))) {
        Ok(gpu) => Some(gpu),
        Err(stop) => {
            assert!(
                std::env::var_os("MINMARG_REQUIRE_CUDA").is_none(),
                "{stop:?}"
            );
            assert!(minmarg_kernels::cuda::Gpu::open().is_err(), "{stop:?}");
            eprintln!("skipped, since there is no CUDA driver");
            None
        }
    }
}

#[cfg(feature = "cuda")]
fn cuda() -> Option<impl Fn(EngineContext<'static>) -> super::cuda::CudaEngine<'static>> {
    gpu().map(|gpu| move |context| super::cuda::CudaEngine::new(context, false, &gpu).unwrap())
}

#[cfg(feature = "cuda")]
fn cuda_price() -> Option<impl Fn(EngineContext<'static>) -> super::cuda::CudaPriceEngine<'static>>
{
    gpu().map(|gpu| move |context| super::cuda::CudaPriceEngine::new(context, &gpu).unwrap())
}

#[cfg(feature = "cuda")]
fn cuda_first_order() -> Option<Option<Box<dyn crate::lp::Accelerator>>> {
    gpu().map(|gpu| super::device::OpenDevice::Cuda(gpu).accelerator())
}

/// Takes a name, the engine's constructor if it can run here, and its tests beyond those of every engine.
macro_rules! conforms {
    ($name:ident, $new:expr $(, $more:ident)*) => {
        conforms!(@tests $name, $new, no_bound_passes_the_optimum, annealing_reaches_the_relaxations_value,
            the_primal_point_is_the_relaxations_solution, a_checkpoint_and_a_load_keep_the_bound $(, $more)*);
    };
    (@tests $name:ident, $new:expr $(, $test:ident)*) => {
        mod $name {
            $(#[test]
            fn $test() {
                $new.into_iter().for_each(super::$test);
            })*
        }
    };
}

conforms!(
    cpu,
    Some(super::cpu),
    optimal_duals_of_either_space_are_optimal_here,
    perturbing_a_fork_leads_to_a_solution_and_leaves_the_original,
    fixings_bound_their_own_solutions_and_can_be_undone
);
conforms!(
    price,
    Some(super::price),
    optimal_duals_of_either_space_are_optimal_here,
    perturbing_a_fork_leads_to_a_solution_and_leaves_the_original,
    fixings_bound_their_own_solutions_and_can_be_undone
);
#[cfg(feature = "cuda")]
conforms!(
    cuda,
    super::cuda(),
    optimal_duals_of_either_space_are_optimal_here,
    perturbing_a_fork_leads_to_a_solution_and_leaves_the_original
);
#[cfg(feature = "cuda")]
conforms!(
    cuda_price,
    super::cuda_price(),
    optimal_duals_of_either_space_are_optimal_here,
    perturbing_a_fork_leads_to_a_solution_and_leaves_the_original
);
conforms!(cluster, Some(super::cluster));
#[cfg(feature = "cuda")]
conforms!(@tests first_order, Some(None), a_converged_bound_is_safe_within_the_tolerance_and_repeats);
#[cfg(feature = "cuda")]
conforms!(@tests cuda_first_order, super::cuda_first_order(), a_converged_bound_is_safe_within_the_tolerance_and_repeats,
    restarts_measure_and_select_as_on_the_cpu, a_late_verdict_gives_the_result_of_a_prompt_one);
