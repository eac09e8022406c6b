//! The settings that a run refuses.

use super::Subject;
use crate::run::{Device, Goal, Method, RelaxationKind, Rounding, Settings, SolveError};

/// A field of [`Settings`], whether its value is acceptable, and what would be.
type Requirement = (&'static str, bool, &'static str);

pub(super) const LAZY_CONSTRAINTS: SolveError = SolveError::Setting {
    name: "lazy_constraints",
    expected: "none, except for a model that the method auto or simplex solves on the cpu of one process and without checkpoints",
};

/// Whether the method works on rows, and not on a factor graph.
pub(super) fn is_on_rows(method: Method) -> bool {
    matches!(
        method,
        Method::Annealed
            | Method::Priced
            | Method::Deferred
            | Method::Sequential
            | Method::Subgradient
            | Method::Simplex
    )
}

/// Whether a GPU, or several ranks, can run the method.
fn is_parallel(method: Method) -> bool {
    matches!(
        method,
        Method::Auto | Method::Annealed | Method::Priced | Method::Deferred
    )
}

pub(super) fn check(settings: &Settings, goal: Goal, subject: Subject) -> Result<(), SolveError> {
    require(&combinations(settings))?;
    settings.require_ranges()?;
    let method = settings.method;
    if goal == Goal::Bound && subject != Subject::Summary {
        check_relaxation(settings, subject)?;
    }

    match subject {
        Subject::FactorGraph | Subject::Cluster
            if settings.lazy_constraints.is_some() && goal.wants_solutions() =>
        {
            Err(LAZY_CONSTRAINTS)
        }
        Subject::Program if method != Method::Auto && !is_on_rows(method) => {
            Err(SolveError::NO_FACTOR_GRAPH)
        }
        Subject::Program | Subject::Summary => Ok(()),
        Subject::FactorGraph => check_factor_graph(settings, goal),
        Subject::Cluster => check_cluster(settings, goal),
    }
}

/// For a run that wants only a bound.
fn check_relaxation(settings: &Settings, subject: Subject) -> Result<(), SolveError> {
    let Settings { method, device, .. } = *settings;
    let is_linear = settings.relaxation == RelaxationKind::Lp;
    let takes_method = match (subject, device) {
        (Subject::FactorGraph, _) => false,
        (Subject::Program, Device::Cpu) => matches!(method, Method::Auto | Method::Simplex),
        _ => matches!(method, Method::Auto | Method::Priced),
    };
    let allows_linear = takes_method && !settings.uses_checkpoints();
    require(&[
        (
            "relaxation",
            allows_linear || !is_linear,
            "bdd, except without checkpoints and with the method auto or simplex, or on a GPU or several ranks auto or priced",
        ),
        (
            "relaxation",
            subject == Subject::Program || settings.relaxation != RelaxationKind::Tight,
            "bdd with dual ascent, and bdd or lp on several ranks",
        ),
        (
            "vertex",
            is_linear || !settings.vertex,
            "false unless the relaxation is lp",
        ),
        (
            "vertex",
            subject != Subject::Cluster || !settings.vertex,
            "false on several ranks",
        ),
    ])
}

fn check_factor_graph(settings: &Settings, goal: Goal) -> Result<(), SolveError> {
    let Settings { method, device, .. } = *settings;
    require(&[
        (
            "method",
            !is_on_rows(method),
            "one for factor graphs: auto, ascent, srmp, diffusion or mplp",
        ),
        ("device", device == Device::Cpu, "cpu for dual ascent"),
        (
            "checkpoint",
            !settings.uses_checkpoints(),
            "left out with dual ascent, which has no multipliers of rows to save or resume",
        ),
        (
            "start",
            has_no_start(settings, goal),
            "left out with dual ascent, which has no 0-1 variables",
        ),
    ])
}

fn check_cluster(settings: &Settings, goal: Goal) -> Result<(), SolveError> {
    let Settings {
        method,
        device,
        rounding,
        ..
    } = *settings;
    let default_on_ranks = "left at its default on several ranks";
    require(&[
        (
            "method",
            is_parallel(method),
            "auto, annealed, priced or deferred on several ranks",
        ),
        ("device", device == Device::Cpu, "cpu on several ranks"),
        (
            "rounding",
            !goal.wants_solutions() || rounding == Rounding::Auto,
            default_on_ranks,
        ),
        ("start", has_no_start(settings, goal), default_on_ranks),
    ])
}

fn has_no_start(settings: &Settings, goal: Goal) -> bool {
    !goal.wants_solutions() || settings.start.is_empty()
}

/// What every run requires.
fn combinations(settings: &Settings) -> [Requirement; 2] {
    [
        (
            "method",
            settings.device != Device::Cuda || is_parallel(settings.method),
            "auto, annealed, priced or deferred on the device cuda",
        ),
        (
            "checkpoint",
            settings.method != Method::Simplex || !settings.uses_checkpoints(),
            "left out with the simplex method, which cannot save or resume its work",
        ),
    ]
}

fn require(requirements: &[Requirement]) -> Result<(), SolveError> {
    match requirements.iter().find(|(_, holds, _)| !holds) {
        Some(&(name, _, expected)) => Err(SolveError::Setting { name, expected }),
        None => Ok(()),
    }
}
