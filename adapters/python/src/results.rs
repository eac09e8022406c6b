//! The library's results as dictionaries of numbers and arrays.

use minmarg::problems::Answer;
use minmarg::{Explanation, Member, Model, Outcome, Progress, Recorder, Relaxed, Sense};
use numpy::{IntoPyArray, PyArrayDyn, PyArrayMethods, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;

macro_rules! dict {
    ($py:expr, { $($key:ident: $value:expr,)* }) => {{
        let dict = PyDict::new($py);
        $(dict.set_item(stringify!($key), $value)?;)*
        Ok(dict)
    }};
}

type Dict<'py> = PyResult<Bound<'py, PyDict>>;

pub fn progress<'py>(py: Python<'py>, progress: &Progress) -> Dict<'py> {
    dict!(py, {
        phase: progress.phase.to_string(),
        seconds: progress.elapsed.as_secs_f64(),
        iterations: progress.iterations,
        nodes: progress.nodes,
        bound: progress.bound,
        objective: progress.objective,
        gap: progress.gap(),
    })
}

pub fn outcome<'py>(
    py: Python<'py>,
    outcome: &Outcome,
    sense: Sense,
    recorder: &Recorder,
) -> Dict<'py> {
    let duals = outcome.duals.as_ref();
    let errors = [&outcome.checkpoint_error, &outcome.device_error];
    dict!(py, {
        status: outcome.status.to_string(),
        objective: outcome.objective(),
        bound: outcome.bound,
        gap: outcome.gap(),
        guarantee: outcome.guarantee.to_string(),
        x: outcome.solution.as_ref().map(|solution| solution.values().to_pyarray(py)),
        answer: outcome.answer.as_ref().map(|found| answer(py, found)).transpose()?,
        row_duals: duals.map(|duals| duals.row_duals.to_pyarray(py)),
        reduced_costs: duals.map(|duals| duals.reduced_costs.to_pyarray(py)),
        iterations: outcome.iterations,
        nodes: outcome.nodes,
        seconds: (outcome.build_time + outcome.solve_time).as_secs_f64(),
        trace: trace(py, &recorder.samples(sense, outcome.bound), outcome)?,
        warnings: Vec::from_iter(errors.into_iter().flatten().map(ToString::to_string)),
    })
}

/// The last sample is the outcome.
fn trace<'py>(py: Python<'py>, samples: &[Progress], outcome: &Outcome) -> Dict<'py> {
    let column = |value: &dyn Fn(&Progress) -> Option<f64>, last: Option<f64>| {
        let values = samples.iter().map(value).chain([last]);
        Vec::from_iter(values.map(|value| value.unwrap_or(f64::NAN))).into_pyarray(py)
    };
    let end = outcome.build_time + outcome.solve_time;
    dict!(py, {
        seconds: column(&|progress| Some(progress.elapsed.min(end).as_secs_f64()), Some(end.as_secs_f64())),
        bound: column(&|progress| progress.bound, outcome.bound),
        objective: column(&|progress| progress.objective, outcome.objective()),
    })
}

fn answer<'py>(py: Python<'py>, answer: &Answer) -> PyResult<Option<Bound<'py, PyArrayDyn<i64>>>> {
    let whole = |&number: &usize| number as i64;
    let (numbers, shape): (Vec<i64>, _) = match answer {
        Answer::Permutation(list) | Answer::Labelling(list) | Answer::Partition(list) => {
            (list.iter().map(whole).collect(), vec![list.len()])
        }
        Answer::Matching(pairs) => (
            pairs
                .iter()
                .flat_map(|(left, right)| [left, right])
                .map(whole)
                .collect(),
            vec![pairs.len(), 2],
        ),
        Answer::Image(rows) => (
            rows.iter().flatten().map(whole).collect(),
            vec![rows.len(), rows.first().map_or(0, Vec::len)],
        ),
        Answer::Tracks(tracks) => {
            let rows = Vec::from_iter(tracks.iter().zip(0..).flat_map(|(track, index)| {
                let parent = track.parent.as_ref().map_or(-1, whole);
                (track.detections.iter()).map(move |detection| [index, parent, whole(detection)])
            }));
            (rows.concat(), vec![rows.len(), 3])
        }
        _ => return Ok(None),
    };
    numbers.into_pyarray(py).reshape(shape).map(Some)
}

/// NaN stands for what is not known.
pub fn relaxed<'py>(py: Python<'py>, relaxed: &Relaxed, model: &Model) -> Dict<'py> {
    let known = |value: Option<f64>| value.unwrap_or(f64::NAN);
    let point = Vec::from_iter(
        model
            .variables()
            .map(|variable| known(relaxed.value(variable))),
    );
    let bounds = (model.variables())
        .flat_map(|variable| [false, true].map(|value| known(relaxed.bound_if(variable, value))));
    dict!(py, {
        bound_if: Vec::from_iter(bounds).into_pyarray(py).reshape([point.len(), 2])?,
        point: point.into_pyarray(py),
    })
}

pub fn explanation<'py>(py: Python<'py>, explanation: &Explanation, model: &Model) -> Dict<'py> {
    let members = || explanation.members.iter();
    let indices = |index: fn(&Member) -> Option<usize>| {
        Vec::from_iter(members().filter_map(index).map(|position| position as i64)).into_pyarray(py)
    };
    let described =
        members().map(|member| (member.kind(), member.name(model), member.statement(model)));
    dict!(py, {
        verdict: explanation.verdict.to_string(),
        guarantee: explanation.guarantee.to_string(),
        rows: indices(|member| if let Member::Row(row) = member { Some(*row) } else { None }),
        lower_bounds: indices(|member| if let Member::LowerBound(variable) = member { Some(variable.index()) } else { None }),
        upper_bounds: indices(|member| if let Member::UpperBound(variable) = member { Some(variable.index()) } else { None }),
        members: Vec::from_iter(described),
    })
}
