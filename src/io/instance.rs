//! A problem, with the format and the options by which it was read.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::dispatch;
use super::families::evidence;
use super::input::Source;
use super::solutions::{Origin, answer, read_values};
use super::{Evidence, Format, ReadOptions, UaiValues};
use crate::file::{Cause, ReadError};
use crate::model::memory::Budget;
use crate::model::{Model, Violation};
use crate::problems::Problem;

/// A problem as it was read from a file.
///
/// ```
/// use minmarg::io::{Instance, ReadOptions};
/// use minmarg::problems::Answer;
///
/// let file = "MARKOV 2 2 2 1 2 0 1 4 0.1 0.2 0.6 0.1";
/// let instance = Instance::read_from(file.as_bytes(), "pair", &ReadOptions::default())?;
/// let outcome = minmarg::solve(instance.model()?, &Default::default())?;
/// let answer = outcome.solution.and_then(|solution| instance.problem().answer(&solution));
/// assert_eq!(answer, Some(Answer::Labelling(vec![1, 0])));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Instance {
    problem: Problem,
    /// A family's 0-1 program, once it is asked for.
    formulation: OnceLock<Model>,
    path: PathBuf,
    format: Format,
    uai_values: Option<UaiValues>,
    evidence: Option<PathBuf>,
    origin: Origin,
    budget: Budget,
}

impl Instance {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let (path, budget) = (path.as_ref(), Budget::new(options.memory_limit));
        let mut instance = Self::parse(Source::open(path, budget)?, options, budget)?;
        if options.evidence == Evidence::Beside
            && instance.format == Format::Uai
            && let Some(file) = evidence::beside(path)
        {
            instance.observe(&file)?;
        }
        Ok(instance)
    }

    /// Reads a stream to its end. The name stands in errors, and its extension counts.
    pub fn read_from(
        stream: impl Read,
        name: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let budget = Budget::new(options.memory_limit);
        Self::parse(
            Source::drain(stream, name.as_ref(), budget)?,
            options,
            budget,
        )
    }

    fn parse(source: Source<'_>, options: &ReadOptions, budget: Budget) -> Result<Self, ReadError> {
        let path = source.path;
        let dispatch::Parsed {
            problem,
            format,
            uai_values,
            origin,
        } = dispatch::parse(source, options, budget)?;
        if options.uai_values.is_some() && uai_values.is_none() {
            log::warn!("the meaning of UAI values is ignored, since the file is read as {format}");
        }
        let mut instance = Self {
            problem,
            formulation: OnceLock::new(),
            path: path.to_owned(),
            format,
            uai_values,
            evidence: None,
            origin,
            budget,
        };
        if let Evidence::File(file) = &options.evidence {
            instance.observe(file)?;
        }
        Ok(instance)
    }

    fn observe(&mut self, file: &Path) -> Result<(), ReadError> {
        let mrf = match &mut self.problem {
            Problem::Mrf(mrf) => mrf,
            Problem::Tomography(tomography) => tomography.prior_mut(),
            _ => {
                let message = format!(
                    "evidence needs a Markov random field, not {}; leave it out",
                    self.format
                );
                return Err(Cause::Unsupported(message).in_file(file));
            }
        };
        let text = Source::open(file, self.budget)?.into_text()?;
        text.parse(|text| evidence::apply(text, mrf))?;
        self.evidence = Some(file.to_owned());
        Ok(())
    }

    /// The problem in its own terms.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The problem, to be changed or kept.
    pub fn into_problem(self) -> Problem {
        self.problem
    }

    /// The problem as a 0-1 program, which the first call builds unless it passes the memory limit.
    pub fn model(&self) -> Result<&Model, ReadError> {
        if let Some(model) = self.formulation.get() {
            return Ok(model);
        }
        match self.problem.to_model_within(self.budget) {
            Ok(Cow::Borrowed(model)) => Ok(model),
            Ok(Cow::Owned(model)) => Ok(self.formulation.get_or_init(|| model)),
            Err(error) => Err(Cause::from(error).in_file(&self.path)),
        }
    }

    pub(super) fn into_model(self) -> Result<Model, ReadError> {
        self.model()?;
        Ok(match self.problem {
            Problem::Program(model) => model,
            _ => self.formulation.into_inner().unwrap_or_default(),
        })
    }

    /// The format that the file was read as.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What the numbers of a UAI file were taken for.
    pub fn uai_values(&self) -> Option<UaiValues> {
        self.uai_values
    }

    /// The evidence file that was applied.
    pub fn evidence(&self) -> Option<&Path> {
        self.evidence.as_deref()
    }

    /// As [`read_solution`](super::read_solution), within the memory limit. If the problem came from an
    /// OPB file that minmarg wrote, any solution file may use that file's names `x1`, `x2` and so on.
    pub fn read_solution(&self, path: impl AsRef<Path>) -> Result<Vec<f64>, ReadError> {
        let model = self.model()?;
        let text = Source::open(path.as_ref(), self.budget)?.into_text()?;
        text.parse(|text| read_values(text, model, self.origin))
    }

    /// Judges a solution file or an answer file: its objective value, or why it is infeasible.
    ///
    /// An answer is judged by the problem's definition, so its 0-1 program need not fit in memory.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<Result<f64, Violation>, ReadError> {
        self.check_source(Source::open(path.as_ref(), self.budget)?)
    }

    /// As [`Instance::check`], from a stream. The name stands in errors.
    pub fn check_from(
        &self,
        stream: impl Read,
        name: impl AsRef<Path>,
    ) -> Result<Result<f64, Violation>, ReadError> {
        self.check_source(Source::drain(stream, name.as_ref(), self.budget)?)
    }

    fn check_source(&self, source: Source<'_>) -> Result<Result<f64, Violation>, ReadError> {
        let text = source.into_text()?;
        if answer::is_answer(&text.content, &self.problem) {
            let answer = text.parse(|text| answer::parse(text, &self.problem))?;
            return Ok(self.problem.cost(&answer));
        }
        if let Problem::Multicut(multicut) = &self.problem
            && let Ok(edges) = multicut.edge_model()
            && let Ok(values) = text.parse(|text| read_values(text, &edges, self.origin))
        {
            return Ok(edges
                .check(&values)
                .and_then(|_| multicut.cost_of_cut(&values)));
        }
        let model = self.model()?;
        let values = text.parse(|text| read_values(text, model, self.origin))?;
        Ok(model.check(&values).map(|solution| solution.objective()))
    }
}
