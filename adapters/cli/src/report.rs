//! A run's progress and result as text, and its result as JSON.

use std::time::Duration;

use minmarg::io::Instance;
use minmarg::problems::Answer;
use minmarg::{Model, Outcome, Progress, Sense, Status};
use serde_json::json;

use crate::{answer, input, number};

pub struct Report {
    status: Status,
    /// Labels and values that say what was read.
    reading: Vec<(&'static str, String)>,
    uai_values: Option<String>,
    evidence: Option<String>,
    pub answer: Option<Answer>,
    standing: Standing,
    read_time: Duration,
    build_time: Duration,
    solve_time: Duration,
}

/// What is known at some moment.
#[derive(Default)]
struct Standing {
    sense: Sense,
    objective: Option<f64>,
    bound: Option<f64>,
    gap: Option<f64>,
    iterations: u64,
}

impl Report {
    /// Without a model, `form` says how the problem was solved.
    pub fn new(
        instance: &Instance,
        model: Option<&Model>,
        form: &str,
        outcome: &Outcome,
        read_time: Duration,
    ) -> Self {
        let form = model.map_or_else(|| format!("minimise, {form}"), describe);
        let mut reading = vec![("model", form)];
        reading.extend(input::assumptions(instance));
        Self {
            status: outcome.status,
            reading,
            uai_values: instance.uai_values().map(|values| values.to_string()),
            evidence: instance.evidence().map(|path| path.display().to_string()),
            answer: outcome
                .answer
                .clone()
                .or_else(|| instance.problem().answer(outcome.solution.as_ref()?)),
            standing: Standing {
                sense: model.map_or(Sense::Minimize, Model::sense),
                objective: outcome.objective(),
                bound: outcome.bound,
                gap: outcome.gap(),
                iterations: outcome.iterations,
            },
            read_time,
            build_time: outcome.build_time,
            solve_time: outcome.solve_time,
        }
    }

    /// The report of a run that ended while reading.
    pub fn unread(status: Status, read_time: Duration) -> Self {
        Self {
            status,
            reading: Vec::new(),
            uai_values: None,
            evidence: None,
            answer: None,
            standing: Standing::default(),
            read_time,
            build_time: Duration::ZERO,
            solve_time: Duration::ZERO,
        }
    }

    pub fn to_json(&self) -> String {
        let [read, build, solve] = self.seconds();
        let object = json!({
            "status": self.status.to_string(),
            "objective": self.standing.objective,
            "bound": self.standing.bound,
            "gap": self.standing.gap,
            "iterations": self.standing.iterations,
            "seconds": { "read": read, "build": build, "solve": solve },
            "uai_values": self.uai_values,
            "evidence": self.evidence,
            "answer": self.answer.as_ref().map(answer::to_json),
        });
        object.to_string()
    }

    pub fn to_text(&self) -> String {
        let [read, build, solve] = self.seconds();
        let seconds = format!("{read:.2} read, {build:.2} build, {solve:.2} solve");
        let lines: Vec<String> = (self.reading.iter().cloned())
            .chain([("status", self.status.to_string())])
            .chain(self.standing.fields())
            .chain([("seconds", seconds)])
            .chain(self.answer.as_ref().map(answer::summary))
            .map(|(label, value)| format!("{label:<11} {value}"))
            .collect();
        lines.join("\n")
    }

    fn seconds(&self) -> [f64; 3] {
        [self.read_time, self.build_time, self.solve_time].map(|time| time.as_secs_f64())
    }
}

impl Standing {
    /// Labels and values, without those that are unknown.
    fn fields(&self) -> impl Iterator<Item = (&'static str, String)> {
        let bound = |bound| match self.objective {
            Some(objective) if objective == bound => number::exact(bound),
            _ => number::bound(bound, self.sense),
        };
        let fields = [
            ("objective", self.objective.map(number::exact)),
            ("bound", self.bound.map(bound)),
            ("gap", self.gap.map(number::gap)),
            ("iterations", Some(self.iterations.to_string())),
        ];
        (fields.into_iter()).filter_map(|(label, value)| Some((label, value?)))
    }
}

pub fn progress_line(progress: &Progress, sense: Sense) -> String {
    let standing = Standing {
        sense,
        objective: progress.objective,
        bound: progress.bound,
        gap: progress.gap(),
        iterations: progress.iterations,
    };
    let append = |line, (label, value)| format!("{line}  {label} {value}");
    (standing.fields()).fold(progress.phase.to_string(), append)
}

fn describe(model: &Model) -> String {
    let sense = match model.sense() {
        Sense::Minimize => "minimise",
        Sense::Maximize => "maximise",
    };
    let (variables, rows) = (model.variables().len(), model.rows().len());
    let nonzeros = model.nonzero_count();
    format!("{sense}, {variables} variables, {rows} rows, {nonzeros} nonzeros")
}
