//! The driver on a device whose estimates are wrong.

use minmarg_kernels::{Annealing, IterationStats};

use super::*;
use crate::model::{Bounds, Model, Sense};
use crate::presolve::presolve;
use crate::relaxation::lagrangean::engines::{DualCopy, Engine, OnDevice};
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::relaxation::lagrangean::{BddOptions, Decomposition, EngineContext};
use crate::run::{Incumbent, Settings, Workers};

/// Its multipliers stay at zero. Each iteration is a peak whose estimate is the cost of the rounded point, which takes
/// all columns but the first.
struct Device(EngineContext<'static>);

impl Device {
    /// A vertex cover of a cycle of 4 with these costs. Zero multipliers give each edge half of its ends' costs.
    fn new(costs: [f64; 4]) -> Self {
        let (mut model, limits) = (Model::new(Sense::Minimize), Limits::none());
        let vertices = costs.map(|cost| model.add_binary("", cost).unwrap());
        for at in 0..4 {
            let ends = [at, (at + 1) % 4].map(|end| (vertices[end], 1.0));
            model.add_row("", ends, Bounds::at_least(1.0)).unwrap();
        }
        let program = presolve(&model, limits).unwrap().0;
        let rows = Decomposition::new(program, BddOptions::linear(), &Workers::ONE, limits);
        Self(EngineContext::new(&rows.unwrap(), &Workers::ONE, limits))
    }
}

impl DualMethod for Device {
    fn engine(&self) -> &dyn Engine {
        self
    }

    fn engine_mut(&mut self) -> &mut dyn Engine {
        self
    }

    fn iterate(&mut self, _: Option<u64>, _: Limits<'_>) -> Result<Verdict, Stop> {
        Ok(Verdict::Peak(
            self.0.decomposition.program.costs[1..].iter().sum(),
        ))
    }
}

impl OnDevice for Device {
    fn copy(&self) -> Result<DualCopy, Stop> {
        let multipliers = self.multipliers(Limits::none())?;
        Ok(Box::new(|_, _| Ok(multipliers)))
    }
}

impl Engine for Device {
    fn context(&self) -> &EngineContext<'_> {
        &self.0
    }

    fn on_device(&self) -> Option<&dyn OnDevice> {
        Some(self)
    }

    fn anneal(&mut self, _: Annealing, _: bool) -> Result<IterationStats, Stop> {
        Ok(IterationStats::default())
    }

    fn project(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    fn min_marginals(&self, _: f32) -> Result<Vec<MinMarginals>, Stop> {
        Ok([1.0, -1.0, -1.0, -1.0].map(MinMarginals::unanimous).into())
    }

    fn multipliers(&self, _: Limits<'_>) -> Result<DualVector, Stop> {
        self.velocities()
    }

    fn velocities(&self) -> Result<DualVector, Stop> {
        Ok(vec![0.0; 8])
    }

    fn load(&mut self, _: &[f32], _: &[f32]) -> Result<(), Stop> {
        Ok(())
    }
}

#[test]
fn a_peak_ends_the_run_only_if_the_safe_bound_confirms_its_estimate() {
    let settings = Settings {
        iteration_limit: Some(3),
        ..Settings::default()
    };
    // The rounded point costs 6 against a bound of 4, and then -6, which is the bound.
    for (costs, expected) in [
        ([2.0; 4], (Status::IterationLimit, 3)),
        ([2.0, -2.0, -2.0, -2.0], (Status::Converged, 1)),
    ] {
        let run = Run::new(&settings, Limits::none(), Incumbent::new(None, None), None);
        let device = Box::new(Device::new(costs));
        let mut driver = Driver::new(device, None, DualIndexMap::default, &run).unwrap();
        let Ok(Advance::Finished(status)) = driver.advance(&|| false, None) else {
            panic!("the run has no status");
        };
        assert_eq!((status, run.iterations()), expected);
    }
}
