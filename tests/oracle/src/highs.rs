//! The few calls into HiGHS's C interface that are needed.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_void};
use std::path::Path;
use std::ptr::NonNull;
use std::time::{Duration, Instant};

use highs_sys as sys;
use minmarg::{Bounds, Model, Sense, VariableKind};

use crate::LinearProgram;

/// The call that HiGHS refused.
#[derive(Debug)]
pub struct HighsError(String);

impl std::fmt::Display for HighsError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "HiGHS failed in {}", self.0)
    }
}

impl std::error::Error for HighsError {}

/// How a solve went.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The objective value, if HiGHS met its own stopping rule.
    pub objective: Option<f64>,
    /// The objective value of the best integer solution, if it has one.
    pub incumbent: Option<f64>,
    /// The time of the solve alone, with the model already handed over.
    pub time: Duration,
}

/// One silent, single-threaded solver that holds one program.
pub struct Highs {
    handle: NonNull<c_void>,
}

fn require(status: sys::HighsInt, call: impl std::fmt::Debug) -> Result<(), HighsError> {
    if status == sys::STATUS_ERROR {
        return Err(HighsError(format!("{call:?}")));
    }
    Ok(())
}

impl Highs {
    fn empty() -> Result<Self, HighsError> {
        // SAFETY: the call has no preconditions.
        let handle = NonNull::new(unsafe { sys::Highs_create() });
        let mut highs = Self {
            handle: handle.ok_or_else(|| HighsError("create".into()))?,
        };
        highs.set(c"output_flag", c"false")?;
        highs.set(c"threads", c"1")?;
        highs.set(c"mip_rel_gap", c"0")?;
        Ok(highs)
    }

    /// Lets HiGHS read an LP or MPS file.
    pub fn read(path: &Path) -> Result<Self, HighsError> {
        let highs = Self::empty()?;
        let name = CString::new(path.as_os_str().as_encoded_bytes());
        let name = name.map_err(|error| HighsError(error.to_string()))?;
        // SAFETY: the handle is live, and the string ends in a zero byte.
        let status = unsafe { sys::Highs_readModel(highs.handle.as_ptr(), name.as_ptr()) };
        require(status, path).map(|()| highs)
    }

    /// The numbers of columns, rows and nonzeros.
    pub fn size(&self) -> [usize; 3] {
        let handle = self.handle.as_ptr();
        // SAFETY: the handle is live, and these calls only read.
        let size = unsafe {
            [
                sys::Highs_getNumCol(handle),
                sys::Highs_getNumRow(handle),
                sys::Highs_getNumNz(handle),
            ]
        };
        size.map(|count| count as usize)
    }

    /// Hands the program over.
    pub fn new(program: &LinearProgram) -> Result<Self, HighsError> {
        let highs = Self::empty()?;
        let ends = |bounds: &[Bounds]| -> (Vec<f64>, Vec<f64>) {
            bounds
                .iter()
                .map(|bounds| (bounds.lower(), bounds.upper()))
                .unzip()
        };
        let (columns, rows) = (ends(&program.domains), ends(&program.row_bounds));
        let sense = match program.sense {
            Sense::Minimize => sys::OBJECTIVE_SENSE_MINIMIZE,
            Sense::Maximize => sys::OBJECTIVE_SENSE_MAXIMIZE,
        };
        // SAFETY: the handle is live, and `LinearProgram` keeps each array at the length given
        // here. HiGHS copies them.
        let status = unsafe {
            sys::Highs_passLp(
                highs.handle.as_ptr(),
                program.costs.len() as sys::HighsInt,
                program.starts.len() as sys::HighsInt,
                program.columns.len() as sys::HighsInt,
                sys::MATRIX_FORMAT_ROW_WISE,
                sense,
                program.constant,
                program.costs.as_ptr(),
                columns.0.as_ptr(),
                columns.1.as_ptr(),
                rows.0.as_ptr(),
                rows.1.as_ptr(),
                program.starts.as_ptr(),
                program.columns.as_ptr(),
                program.coefficients.as_ptr(),
            )
        };
        require(status, "passLp").map(|()| highs)
    }

    /// Sets an option of any type from its text.
    pub fn set(&mut self, option: &CStr, value: &CStr) -> Result<(), HighsError> {
        // SAFETY: the handle is live, and both strings end in a zero byte.
        let status = unsafe {
            sys::Highs_setStringOptionValue(self.handle.as_ptr(), option.as_ptr(), value.as_ptr())
        };
        require(status, option)
    }

    /// Makes every column an integer.
    pub fn require_integers(&mut self) -> Result<(), HighsError> {
        self.make_integer(0..self.size()[0])
    }

    /// Hands over the model with its integers.
    pub fn exact(model: &Model) -> Result<Self, HighsError> {
        let mut highs = Self::new(&LinearProgram::relaxation(model))?;
        let is_integer = |&variable: &_| model.kind(variable) != Some(VariableKind::Continuous);
        let integers = model.variables().filter(is_integer);
        highs.make_integer(integers.map(|variable| variable.index()))?;
        Ok(highs)
    }

    fn make_integer(&mut self, columns: impl Iterator<Item = usize>) -> Result<(), HighsError> {
        for column in columns.map(|column| column as sys::HighsInt) {
            // SAFETY: the handle is live, and HiGHS checks the index.
            let status = unsafe {
                sys::Highs_changeColIntegrality(
                    self.handle.as_ptr(),
                    column,
                    sys::kHighsVarTypeInteger,
                )
            };
            require(status, "changeColIntegrality")?;
        }
        Ok(())
    }

    /// Solves the program.
    pub fn run(&mut self) -> Result<Run, HighsError> {
        let (handle, start) = (self.handle.as_ptr(), Instant::now());
        // SAFETY: the handle is live.
        require(unsafe { sys::Highs_run(handle) }, "run")?;
        let time = start.elapsed();
        // SAFETY: the handle is live, and these calls only read.
        let (status, objective) = unsafe {
            (
                sys::Highs_getModelStatus(handle),
                sys::Highs_getObjectiveValue(handle),
            )
        };
        Ok(Run {
            objective: (status == sys::MODEL_STATUS_OPTIMAL).then_some(objective),
            incumbent: objective.is_finite().then_some(objective),
            time,
        })
    }

    /// The row duals and the reduced costs, once a run has solved a linear program.
    pub fn duals(&self) -> Result<(Vec<f64>, Vec<f64>), HighsError> {
        let [columns, rows, _] = self.size();
        let (mut row_duals, mut reduced_costs) = (vec![0.0; rows], vec![0.0; columns]);
        let (mut activities, mut values) = (row_duals.clone(), reduced_costs.clone());
        // SAFETY: the handle is live, and each array has one entry per column or per row.
        let status = unsafe {
            sys::Highs_getSolution(
                self.handle.as_ptr(),
                values.as_mut_ptr(),
                reduced_costs.as_mut_ptr(),
                activities.as_mut_ptr(),
                row_duals.as_mut_ptr(),
            )
        };
        require(status, "getSolution").map(|()| (row_duals, reduced_costs))
    }
}

impl Drop for Highs {
    fn drop(&mut self) {
        // SAFETY: the handle came from `Highs_create`, and nothing else holds it.
        unsafe { sys::Highs_destroy(self.handle.as_ptr()) }
    }
}
