//! The time to the LP value beside HiGHS's, on every family and on the large models of the suite `mip`.

pub mod cases;
pub mod costs;
mod plot;
mod race;
mod tables;

use minmarg_benches::{Failure, Options};

use crate::collection::instances;
use crate::peers::HIGHS;
use race::Race;
pub use race::yardstick_bound;

/// The tolerances of the tables.
const TOLERANCES: [f64; 2] = [1e-3, 1e-4];

pub fn run(options: &Options) -> Result<(), Failure> {
    let Some(root) = instances("") else {
        return Ok(());
    };
    let all = (cases::of_collection(&root)?.into_iter()).chain(cases::of_suite()?);
    let all = options.select(all, |case| &case.name)?;
    for cases in all.chunk_by(|a, b| a.is_from_suite() == b.is_from_suite()) {
        let races = Result::<Vec<_>, _>::from_iter(cases.iter().map(Race::run))?;
        let marker = if cases[0].is_from_suite() {
            "suite bounds"
        } else {
            "bounds"
        };
        options.publish(
            &format!("{marker} models"),
            &tables::instances(&races),
            &[HIGHS],
        )?;
        options.publish(marker, &tables::families(&races), &[HIGHS])?;
        if cases.iter().any(|case| case.is_plotted()) {
            options.write("bounds.svg", &plot::to_svg(&races)?, &[])?;
        }
    }
    Ok(())
}
