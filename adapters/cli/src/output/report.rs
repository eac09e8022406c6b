//! A run's progress and result as text, and its result as JSON.

use std::time::Duration;

use minmarg::io::Instance;
use minmarg::problems::{Answer, Problem};
use minmarg::{Guarantee, Model, Outcome, Phase, Recorder, Sense, Status};
use serde_json::json;

use crate::options::input;
use crate::output::answer;
use crate::output::monitor::Latest;
use crate::output::snapshot::Snapshot;
use crate::output::trace::Trace;

pub struct Report {
    pub status: Status,
    guarantee: Guarantee,
    pub nodes: u64,
    /// Labels and values that say what was read.
    reading: Vec<(&'static str, String)>,
    uai_values: Option<String>,
    evidence: Option<String>,
    pub answer: Option<Answer>,
    pub snapshot: Snapshot,
    read_time: Duration,
    build_time: Duration,
    solve_time: Duration,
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
        let form = model.map_or_else(
            || format!("{}, {form}", verb(instance.problem().sense())),
            describe,
        );
        let mut reading = vec![("model", form)];
        reading.extend(input::assumptions(instance));
        Self {
            status: outcome.status,
            guarantee: outcome.guarantee,
            nodes: outcome.nodes,
            reading,
            uai_values: instance.uai_values().map(|values| values.to_string()),
            evidence: instance.evidence().map(|path| path.display().to_string()),
            answer: outcome
                .answer
                .clone()
                .or_else(|| instance.problem().answer(outcome.solution.as_ref()?)),
            snapshot: Snapshot::from_outcome(outcome, instance.problem().sense()),
            read_time,
            build_time: outcome.build_time,
            solve_time: outcome.solve_time,
        }
    }

    /// The report of a run that ended while reading.
    pub fn unread(status: Status, read_time: Duration) -> Self {
        Self {
            status,
            guarantee: Guarantee::Exact,
            nodes: 0,
            reading: Vec::new(),
            uai_values: None,
            evidence: None,
            answer: None,
            snapshot: Snapshot::default(),
            read_time,
            build_time: Duration::ZERO,
            solve_time: Duration::ZERO,
        }
    }

    /// The report of a run whose solver cannot go on for want of memory.
    pub fn stuck(
        instance: &Instance,
        latest: &Latest,
        read_time: Duration,
        solve_time: Duration,
    ) -> Self {
        let (sense, incumbent) = (instance.problem().sense(), latest.incumbent.as_deref());
        let snapshot = latest.progress.clone().map(|mut progress| {
            progress.objective = incumbent.map(|incumbent| incumbent.objective);
            Snapshot::from_progress(&progress, sense)
        });
        let has_own_terms = !matches!(instance.problem(), Problem::Program(_));
        Self {
            // A program's progress does not tell whether its bound is exact.
            guarantee: match has_own_terms {
                true => Guarantee::Exact,
                false => Guarantee::Tolerance,
            },
            nodes: latest
                .progress
                .as_ref()
                .map_or(0, |progress| progress.nodes),
            reading: input::assumptions(instance).collect(),
            uai_values: instance.uai_values().map(|values| values.to_string()),
            evidence: instance.evidence().map(|path| path.display().to_string()),
            answer: incumbent.and_then(|incumbent| incumbent.answer_to(instance.problem())),
            snapshot: snapshot.unwrap_or_default(),
            solve_time,
            ..Self::unread(Status::MemoryLimit, read_time)
        }
    }

    pub fn to_json(&self) -> String {
        let [read, build, solve] = self.seconds();
        let object = json!({
            "status": self.status.to_string(),
            "objective": self.snapshot.objective,
            "bound": self.snapshot.bound,
            "gap": self.snapshot.gap,
            "iterations": self.snapshot.iterations,
            "nodes": self.nodes,
            "guarantee": self.guarantee.to_string(),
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
        let fields = (self.reading.iter().cloned())
            .chain([("status", self.status.to_string())])
            .chain(
                (self.guarantee != Guarantee::Exact)
                    .then(|| ("guarantee", self.guarantee.to_string())),
            )
            .chain(self.snapshot.fields())
            .chain((self.nodes > 0).then(|| ("nodes", self.nodes.to_string())))
            .chain([("seconds", seconds)])
            .chain(self.answer.as_ref().map(answer::summary));
        table(fields)
    }

    /// The recorded progress, with this result as the last sample.
    pub fn to_trace(&self, recorder: &Recorder) -> Trace {
        Trace::new(
            recorder,
            self.read_time,
            self.build_time + self.solve_time,
            self.status,
            self.snapshot,
        )
    }

    fn seconds(&self) -> [f64; 3] {
        [self.read_time, self.build_time, self.solve_time].map(|time| time.as_secs_f64())
    }
}

pub fn progress_line(phase: Phase, snapshot: Snapshot) -> String {
    let append = |line, (label, value)| format!("{line}  {label} {value}");
    (snapshot.fields()).fold(phase.to_string(), append)
}

/// Labels and values, in two columns.
pub fn table(fields: impl Iterator<Item = (&'static str, String)>) -> String {
    Vec::from_iter(fields.map(|(label, value)| format!("{label:<11} {value}"))).join("\n")
}

pub fn verb(sense: Sense) -> &'static str {
    match sense {
        Sense::Minimize => "minimise",
        Sense::Maximize => "maximise",
    }
}

fn describe(model: &Model) -> String {
    let sense = verb(model.sense());
    let (variables, rows) = (model.variables().len(), model.rows().len());
    let nonzeros = model.nonzero_count();
    let rest = if model.is_linear() {
        ""
    } else {
        ", and parts that are not linear"
    };
    format!("{sense}, {variables} variables, {rows} rows, {nonzeros} nonzeros{rest}")
}
