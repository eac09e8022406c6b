//! Sequential sweeps against the reference, and the claims of Lange and Swoboda as properties.

use minmarg_kernels::Section;

use super::super::sweeper::In;
use super::*;
use crate::bdd::{Bdd, REJECT};
use crate::program::Shape;
use crate::relaxation::lagrangean::engines::Engine;
use crate::run::{Averaging, Limits};

/// Each kind of row, with each averaging.
fn for_each_sweeper(
    intervals: usize,
    temperature: f32,
    test: impl Fn(&CpuEngine<'_>, Sweeper, Averaging),
) {
    for (kind, seed) in (0..6).flat_map(|kind| (0..4).map(move |seed| (kind, seed))) {
        println!("kind {kind}, seed {seed}, temperature {temperature}");
        let averaging = [Averaging::Uniform, Averaging::Srmp][seed as usize / 2];
        let decomposition = planned(
            kind,
            seed,
            BddOptions {
                in_variable_order: true,
                ..BddOptions::default()
            },
        );
        let engine = engine(&decomposition, false, Cpu::detect());
        let order = decomposition.sweep_order();
        let sweeper = Sweeper::new(&engine, &order, intervals, averaging, temperature).unwrap();
        test(&engine, sweeper, averaging);
    }
}

fn swept(sweeper: &Sweeper) -> Vec<f64> {
    Vec::from_iter((0..sweeper.slots.len()).map(|nonzero| sweeper.multiplier(nonzero).into()))
}

/// The reference also sees that no single update lowers the bound.
#[test]
fn incremental_min_marginals_equal_fresh_ones() {
    for temperature in [0.0, 0.2] {
        for_each_sweeper(1, temperature, |engine, mut sweeper, averaging| {
            let mut reference =
                Reference::new(&engine.context().decomposition, engine.context().unit());
            for direction in DIRECTIONS.repeat(2) {
                sweeper.sweep(engine, direction).unwrap();
                reference.sweep(direction, averaging, temperature.into());
                assert_close(&swept(&sweeper), &reference.multipliers, 1e-4);
            }
        });
    }
}

#[test]
fn no_sweep_over_intervals_lowers_the_bound_of_the_cut_diagrams() {
    for intervals in [2, 5, 1000] {
        let rises = std::cell::Cell::new(0);
        for_each_sweeper(intervals, 0.0, |engine, mut sweeper, _| {
            assert!(sweeper.intervals.len() >= intervals.min(40) && !sweeper.cuts.is_empty());
            let reference =
                Reference::new(&engine.context().decomposition, engine.context().unit());
            let first = cut_bound(engine, &sweeper);
            let mut last = first;
            for direction in DIRECTIONS.repeat(10) {
                sweeper.sweep(engine, direction).unwrap();
                let (bound, multipliers) = (cut_bound(engine, &sweeper), swept(&sweeper));
                assert!(bound >= last - 1e-4, "{bound} after {last}");
                assert!(reference.bound(&multipliers) >= bound - 1e-4);
                reference.assert_sums_are_costs(&multipliers);
                last = bound;
                // An infeasible case is proved here, where a run ends. Its multipliers would explode.
                if bound * engine.context().unit()
                    > engine.context().decomposition.program.trivial_upper_bound
                {
                    break;
                }
            }
            rises.set(rises.get() + usize::from(last > first + 0.1));
        });
        assert!(rises.get() >= 20, "{rises:?} of 24 cases gained");
    }
}

/// The sections' minima, and for each cut the least that its two sides leave over.
fn cut_bound(engine: &CpuEngine<'_>, sweeper: &Sweeper) -> f64 {
    let (decomposition, diagrams) = (
        &engine.context().decomposition,
        &engine.shared.layout.diagrams,
    );
    let pattern = decomposition.subproblems();
    let ends = |In(interval, section): In<Section>, end: usize| {
        let costs = sweeper.intervals[interval as usize].cut_costs(section, end, diagrams);
        Vec::from_iter(costs.iter().copied().map(f64::from))
    };
    let mut bound = 0.0;
    for row in 0..pattern.len() {
        let form = pattern.form(row);
        let cuts = sweeper.cuts.iter().filter(|cut| cut.0 as usize == row);
        let cuts =
            Vec::from_iter(cuts.map(|&(_, [above, below])| (ends(above, 1), ends(below, 0))));
        for (above, below) in &cuts {
            bound -= match form {
                Form::General(_) => above
                    .iter()
                    .zip(below)
                    .map(|(a, b)| a + b)
                    .fold(f64::MIN, f64::max),
                _ => above[0].max(below[0]),
            };
        }
        let mut costs = Vec::new();
        for (nonzero, literal) in pattern.span(row).zip(pattern.literals(row)) {
            let multiplier = f64::from(sweeper.multiplier(nonzero));
            bound += if literal.value() { 0.0 } else { multiplier };
            costs.push((
                sweeper.slots[nonzero].0,
                if literal.value() {
                    multiplier
                } else {
                    -multiplier
                },
            ));
        }
        costs.sort_by_key(|cost| cost.0);
        let mut level = 0;
        for (at, section) in costs.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let own = Vec::from_iter(section.iter().map(|cost| cost.1));
            let entry = at.checked_sub(1).map(|before| &cuts[before].1[..]);
            let exit = cuts.get(at).map(|cut| &cut.0[..]);
            bound += match form {
                Form::General(index) => {
                    let bdd = &decomposition.bdds()[index as usize];
                    section_minimum(
                        bdd,
                        level,
                        entry.unwrap_or(&[0.0]),
                        &own,
                        exit.unwrap_or(&[0.0]),
                    )
                }
                _ => {
                    let all = [&own[..], entry.unwrap_or(&[]), exit.unwrap_or(&[])].concat();
                    let shape = Shape {
                        weights: vec![1; all.len()],
                        lower: (form != Form::AtMostOne || at > 0).into(),
                        upper: if form == Form::AtLeastOne { 999 } else { 1 },
                    };
                    reference::whole_bdd(&shape).value(&all, 0.0)
                }
            };
            level += own.len();
        }
    }
    bound
}

fn section_minimum(bdd: &Bdd, first: usize, entry: &[f64], costs: &[f64], exit: &[f64]) -> f64 {
    let mut values = exit.to_vec();
    for (level, &cost) in (first..first + costs.len()).zip(costs).rev() {
        let below = |child: u32| match child {
            REJECT => f64::INFINITY,
            _ => values[child as usize - bdd.nodes(level).end],
        };
        let value = |[low, high]: [u32; 2]| below(low).min(below(high) + cost);
        values = bdd
            .nodes(level)
            .map(|node| value(bdd.children(node)))
            .collect();
    }
    (values.iter().zip(entry).map(|(a, b)| a + b)).fold(f64::INFINITY, f64::min)
}

#[test]
fn no_sweep_lowers_the_bound_with_relaxed_or_split_rows() {
    for seed in 0..24 {
        let decomposition = planned(
            4 + seed as u8 % 2,
            seed,
            BddOptions {
                in_variable_order: true,
                row_nodes: [0, 12, 1000][seed as usize % 3],
                wide_rows: crate::run::WideRows::Split,
                row_length: 3,
                ..BddOptions::default()
            },
        );
        let mut engine = engine(&decomposition, false, Cpu::detect());
        let order = decomposition.sweep_order();
        let mut sweeper = Sweeper::new(&engine, &order, 1, Averaging::Uniform, 0.0).unwrap();
        let first = engine.certify(Limits::none()).unwrap();
        let mut last = first;
        for direction in DIRECTIONS.repeat(10) {
            sweeper.sweep(&engine, direction).unwrap();
            sweeper.store(&mut engine, Limits::none()).unwrap();
            let bound = engine.certify(Limits::none()).unwrap();
            assert!(bound >= last - 1e-4, "seed {seed}: {bound} after {last}");
            last = bound;
        }
        assert!(last > first + 0.1, "seed {seed}");
    }
}
