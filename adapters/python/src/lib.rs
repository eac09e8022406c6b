//! The native half of the Python package. The Python half checks the arrays' shapes, and gives the results their classes.

mod calls;
mod error;
mod families;
mod problem;
mod program;
mod results;
mod run;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::calls::{bound, explain, relax, solve};
    #[pymodule_export]
    use super::error::{ReadError, SolveError};
    #[pymodule_export]
    use super::families::{matching, max_cut, mrf, multicut, qap, qubo};
    #[pymodule_export]
    use super::problem::{Problem, read};
    #[pymodule_export]
    use super::program::program;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Each record takes the GIL, for which a run should not wait at every new solution.
        let logger = pyo3_log::Logger::new(module.py(), pyo3_log::Caching::Loggers)?;
        _ = logger.filter(log::LevelFilter::Warn).install();
        module.add("SETTINGS", minmarg::Settings::NAMES)?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
