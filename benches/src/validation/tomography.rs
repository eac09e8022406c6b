//! The bound of generated images beside HiGHS's LP value.

use std::path::Path;

use minmarg::Settings;
use minmarg_benches::table::heading;
use minmarg_benches::{Failure, Options};
use minmarg_oracle::LinearProgram;
use minmarg_test_support::tomography;

use crate::peers::HIGHS;

/// The side and the number of directions of each image.
const IMAGES: [(usize, usize); 6] = [(16, 2), (16, 4), (16, 6), (24, 2), (24, 4), (24, 6)];

pub fn run(_: &Path, options: &Options) -> Result<bool, Failure> {
    let mut rows = Vec::new();
    for (seed, (side, directions)) in (0..).zip(IMAGES) {
        if !options.selects(&format!("discs{side}-{directions}")) {
            continue;
        }
        let model = tomography(seed, side, directions).0.to_model()?;
        let bound = (minmarg::bound(&model, &Settings::default())?.bound).ok_or("no bound")?;
        let value = (LinearProgram::relaxation(&model).value()).ok_or("no LP value")?;
        let difference = (bound - value) / value.max(1.0);
        rows.push(format!(
            "| {side} × {side} | {directions} | {value:.3} | {bound:.3} | {difference:+.1e} |"
        ));
    }
    let titles = "Pixels | Directions | LP value by HiGHS | Bound | Relative difference";
    super::publish(options, "tomography", heading(titles, 1), &rows, &[HIGHS])
}
