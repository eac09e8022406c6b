//! The first-order method on a GPU. The whole problem is laid out once, on all threads, and stays there.

use std::sync::Arc;

use minmarg_kernels::cuda::{Gpu, PrimalDual, ProgramSide};
use minmarg_kernels::{NEGATED, RestartRule, SideSums};

use super::sparse_lines::{LineRun, fill, unfilled};
use crate::lp::{Accelerator, DeviceState, Point, Problem};
use crate::run::{Limits, Stop, Workers};

pub(crate) struct CudaAccelerator {
    gpu: Arc<Gpu>,
}

impl CudaAccelerator {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: Arc::clone(gpu),
        }
    }
}

impl Accelerator for CudaAccelerator {
    fn upload(
        &self,
        problem: &Problem,
        point: &Point,
        places: usize,
        workers: &Workers,
        limits: Limits<'_>,
    ) -> Result<Option<Box<dyn DeviceState>>, Stop> {
        let side = |is_rows| lay_out(problem, point, is_rows, workers, limits);
        let state = PrimalDual::new(Arc::clone(&self.gpu), [side(false)?, side(true)?], places)?;
        Ok(Some(Box::new(state)))
    }
}

/// The rows, or the columns.
fn lay_out<'a>(
    problem: &'a Problem,
    point: &'a Point,
    is_rows: bool,
    workers: &Workers,
    limits: Limits<'_>,
) -> Result<ProgramSide<'a>, Stop> {
    let (matrix, own, other) = match is_rows {
        true => (&problem.rows, &point.rows, &point.columns),
        false => (&problem.columns, &point.columns, &point.rows),
    };
    let (first_variable, costs_or_entries) = match is_rows {
        true => (problem.column_count(), &point.typical_entries),
        false => (0, &problem.costs),
    };
    let starts = matrix.starts().iter().map(|&start| start as u32).collect();
    let size = [matrix.nonzero_count(), other.units.len()];
    let mut lines = unfilled(starts, size, point.is_weighted, workers, limits)?;
    let constants = fill(
        &mut lines,
        workers,
        limits,
        |run: LineRun<'_, [f64; 5]>, starts| {
            let mut poller = limits.poller();
            for (line, constants) in run.lines.zip(run.values) {
                poller.count(matrix.line_length(line))?;
                let (variable, unit) = (first_variable + line, own.units[line]);
                let (lower, upper) = (problem.lower[variable], problem.upper[variable]);
                *constants = [lower, upper, unit, own.norms[line], costs_or_entries[line]];
                let places = starts[line] as usize - run.first_term..;
                for ((index, entry), place) in matrix.line(line).zip(places) {
                    run.indices[place] = index as u32 | (NEGATED * u32::from(entry < 0.0));
                    if let Some(scaled) = run.entries.get_mut(place) {
                        // The product of the units first, so that both copies of an entry round alike.
                        *scaled = (entry * (unit * other.units[index])) as f32;
                    }
                }
            }
            Ok(())
        },
    )?;
    Ok(ProgramSide {
        lines,
        entries: matrix.entries(),
        constants,
        values: &own.values,
        slopes: &own.slopes,
    })
}

impl DeviceState for PrimalDual {
    fn restart(&mut self, rules: [RestartRule; 2]) -> Result<usize, Stop> {
        Ok(self.restart(rules)?)
    }

    fn step(&mut self, weight: f32, measure: bool) -> Result<f32, Stop> {
        Ok(self.step(weight, measure)?)
    }

    fn measure(&mut self, earlier: usize) -> Result<[SideSums; 2], Stop> {
        Ok(self.measure(earlier)?)
    }

    fn store_duals(&mut self, place: usize) -> Result<(), Stop> {
        Ok(self.store_duals(place)?)
    }

    fn duals(&self, place: Option<usize>) -> Result<Vec<f64>, Stop> {
        Ok(self.duals(place)?)
    }

    fn values(&self) -> Result<Vec<f64>, Stop> {
        Ok(self.values()?)
    }

    fn members(&self) -> Result<Vec<bool>, Stop> {
        Ok(self.members()?)
    }
}
