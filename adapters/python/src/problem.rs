//! A problem that Python holds, and its files.

use std::path::PathBuf;
use std::sync::OnceLock;

use minmarg::io::{self, Evidence, Format, Instance, ReadOptions};
use minmarg::problems::{self, Answer, Track};
use minmarg::{Choice, Model, Sense, Solution};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::error::{OrRaise, invalid};

#[pyclass(frozen, module = "minmarg._native")]
pub struct Problem {
    pub problem: problems::Problem,
    /// A family's 0-1 program, once it is asked for.
    formulation: OnceLock<Model>,
}

impl From<problems::Problem> for Problem {
    fn from(problem: problems::Problem) -> Self {
        Self {
            problem,
            formulation: OnceLock::new(),
        }
    }
}

impl Problem {
    pub fn model(&self, py: Python<'_>) -> PyResult<&Model> {
        match (&self.problem, self.formulation.get()) {
            (problems::Problem::Program(model), _) | (_, Some(model)) => Ok(model),
            (family, None) => {
                let model = py.detach(|| family.to_model()).or_raise()?;
                Ok(self.formulation.get_or_init(|| model.into_owned()))
            }
        }
    }

    fn solution(&self, py: Python<'_>, x: &PyReadonlyArray1<'_, f64>) -> PyResult<Solution> {
        (self.model(py)?.check(x.as_slice()?)).map_err(|violation| invalid("x", violation))
    }
}

#[pymethods]
impl Problem {
    #[getter]
    fn kind(&self) -> &'static str {
        match self.problem {
            problems::Problem::Qap(_) => "qap",
            problems::Problem::Mrf(_) => "mrf",
            problems::Problem::Matching(_) => "matching",
            problems::Problem::Tracking(_) => "tracking",
            problems::Problem::Tomography(_) => "tomography",
            problems::Problem::Multicut(_) => "multicut",
            _ => "program",
        }
    }

    #[getter]
    fn maximize(&self) -> bool {
        self.problem.sense() == Sense::Maximize
    }

    fn shape(&self, py: Python<'_>) -> PyResult<(usize, usize)> {
        let model = self.model(py)?;
        Ok((model.rows().len(), model.variables().len()))
    }

    fn variable_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let model = self.model(py)?;
        Ok((model
            .variables()
            .filter_map(|variable| model.name(variable)))
        .map(String::from)
        .collect())
    }

    fn row_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        Ok(self
            .model(py)?
            .rows()
            .map(|row| row.name().into())
            .collect())
    }

    fn check(&self, py: Python<'_>, x: PyReadonlyArray1<'_, f64>) -> PyResult<f64> {
        Ok(self.solution(py, &x)?.objective())
    }

    /// Takes the numbers of an answer's array, row by row, with 0 for no parent and the others counted from 1.
    fn cost(&self, numbers: PyReadonlyArray1<'_, usize>) -> PyResult<f64> {
        let numbers = numbers.as_slice()?.to_vec();
        let answer = match self.problem {
            problems::Problem::Qap(_) => Answer::Permutation(numbers),
            problems::Problem::Multicut(_) => Answer::Partition(numbers),
            problems::Problem::Tomography(_) => Answer::Image(vec![numbers]),
            problems::Problem::Matching(_) => Answer::Matching(
                numbers
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[left, right]| (left, right))
                    .collect(),
            ),
            problems::Problem::Tracking(_) => Answer::Tracks(tracks(numbers.as_chunks().0)),
            _ => Answer::Labelling(numbers),
        };
        (self.problem.cost(&answer)).map_err(|violation| invalid("answer", violation))
    }

    fn write(&self, py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<()> {
        let format = choice("format", format)?.or_else(|| Format::from_path(&path));
        let format = format.ok_or_else(|| {
            invalid(
                "path",
                "its name must end in .lp, .mps or .opb, unless a format is given",
            )
        })?;
        let model = self.model(py)?;
        py.detach(|| io::write_model(path, model, format))
            .or_raise()
    }

    fn write_solution(
        &self,
        py: Python<'_>,
        path: PathBuf,
        x: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<()> {
        let (model, solution) = (self.model(py)?, self.solution(py, &x)?);
        py.detach(|| io::write_solution(path, model, &solution))
            .or_raise()
    }

    fn read_solution<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let model = self.model(py)?;
        Ok(py
            .detach(|| io::read_solution(path, model))
            .or_raise()?
            .into_pyarray(py))
    }
}

/// From rows of a track, its parent and a detection.
fn tracks(rows: &[[usize; 3]]) -> Vec<Track> {
    let track = |rows: &[[usize; 3]]| {
        Track::new(
            rows[0][1].checked_sub(1),
            rows.iter().map(|row| row[2]).collect(),
        )
    };
    rows.chunk_by(|a, b| a[0] == b[0]).map(track).collect()
}

/// A path, or whether to take the file beside the problem's.
#[derive(FromPyObject)]
pub enum EvidenceFile {
    Beside(bool),
    Path(PathBuf),
}

#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: PathBuf,
    format: Option<&str>,
    uai_values: Option<&str>,
    evidence: EvidenceFile,
    memory_limit: Option<u64>,
) -> PyResult<Problem> {
    let mut options = ReadOptions::default();
    options.format = choice("format", format)?;
    options.uai_values = choice("uai_values", uai_values)?;
    options.memory_limit = memory_limit;
    options.evidence = match evidence {
        EvidenceFile::Beside(true) => Evidence::Beside,
        EvidenceFile::Beside(false) => Evidence::Ignored,
        EvidenceFile::Path(path) => Evidence::File(path),
    };
    let instance = py.detach(|| Instance::read(path, &options)).or_raise()?;
    Ok(instance.into_problem().into())
}

fn choice<T: Choice>(argument: &str, name: Option<&str>) -> PyResult<Option<T>> {
    let refusal = || invalid(argument, format!("expected one of {}", T::names()));
    (name.map(|name| T::from_name(name).ok_or_else(refusal))).transpose()
}
