//! Settings by name and as text, for command lines and language bindings, and the range of each.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use super::{Settings, SolveError};
use crate::choice::Choice;

/// Why [`Settings::set`] has refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingError {
    /// No setting has this name.
    #[error("there is no setting `{0}`; the settings are {names}", names = Settings::NAMES.join(", "))]
    Unknown(String),
    /// The setting does not take the value.
    #[error("the {name} must be {expected}")]
    #[non_exhaustive]
    Value {
        /// The field of [`Settings`].
        name: &'static str,
        /// What it accepts.
        expected: String,
    },
}

/// A value, or what was expected in its place.
type Parsed<T> = Result<T, String>;

macro_rules! settings {
    ($($name:ident: $parse:expr,)*) => {
        impl Settings {
            /// The fields that [`Settings::set`] takes: all but `start`, the callbacks and the interrupt.
            pub const NAMES: &'static [&'static str] = &[$(stringify!($name)),*];

            /// Sets the field of this name, if the text is a value within its range.
            ///
            /// A choice goes by [its name](Choice), a time by its seconds, memory by its bytes, and a switch by `true` or `false`.
            ///
            /// ```
            /// let mut settings = minmarg::Settings::default();
            /// settings.set("method", "priced")?;
            /// settings.set("time_limit", "2.5")?;
            /// let error = settings.set("gap", "-1").unwrap_err();
            /// assert_eq!(error.to_string(), "the gap must be a finite number, 0 or more");
            /// # Ok::<(), minmarg::SettingError>(())
            /// ```
            pub fn set(&mut self, name: &str, value: &str) -> Result<(), SettingError> {
                match name {
                    $(stringify!($name) => {
                        let refusal = |expected| SettingError::Value { name: stringify!($name), expected };
                        self.$name = $parse(value).map_err(refusal)?.into();
                    })*
                    _ => return Err(SettingError::Unknown(name.into())),
                }
                Ok(())
            }
        }
    };
}

settings! {
    time_limit: seconds,
    iteration_limit: whole::<u64>,
    memory_limit: whole::<u64>,
    process_memory_limit: whole::<u64>,
    gap: |text| SIZE.parse(text),
    close_gap: switch,
    tolerance: |text| SIZE.parse(text),
    threads: whole::<usize>,
    seed: whole::<u64>,
    presolve: switch,
    root_only: switch,
    answer_only: switch,
    device: choice::<super::Device>,
    method: choice::<super::Method>,
    relaxation: choice::<super::RelaxationKind>,
    vertex: switch,
    order: choice::<super::Order>,
    averaging: choice::<super::Averaging>,
    smoothing: |text| SIZE.parse(text),
    intervals: count,
    row_nodes: row_nodes,
    wide_rows: choice::<super::WideRows>,
    row_length: count,
    rounding: choice::<super::Rounding>,
    score: choice::<super::Score>,
    perturbation: |text| POSITIVE.parse(text),
    perturbation_growth: |text| GROWTH.parse(text),
    checkpoint: path,
    resume: path,
    checkpoint_interval: seconds,
    dense_progress: switch,
}

impl Settings {
    /// For fields that were assigned directly.
    pub(crate) fn require_ranges(&self) -> Result<(), SolveError> {
        let perturbation = self.perturbation.unwrap_or(1.0);
        let faults = [
            ("tolerance", SIZE.fault(self.tolerance)),
            ("gap", SIZE.fault(self.gap)),
            ("smoothing", SIZE.fault(self.smoothing)),
            ("intervals", (self.intervals == 0).then_some(COUNT)),
            (
                "row_nodes",
                (self.row_nodes > Some(MOST_ROW_NODES)).then_some(ROW_NODES),
            ),
            ("row_length", (self.row_length == Some(0)).then_some(COUNT)),
            ("perturbation", POSITIVE.fault(perturbation)),
            (
                "perturbation_growth",
                GROWTH.fault(self.perturbation_growth),
            ),
        ];
        (faults.into_iter()).try_for_each(|(name, fault)| {
            fault.map_or(Ok(()), |expected| {
                Err(SolveError::Setting { name, expected })
            })
        })
    }
}

/// The finite numbers from `least` on.
struct Range {
    least: f64,
    expected: &'static str,
}

const SIZE: Range = Range {
    least: 0.0,
    expected: "a finite number, 0 or more",
};
const POSITIVE: Range = Range {
    least: f64::MIN_POSITIVE,
    expected: "a finite number above 0",
};
const GROWTH: Range = Range {
    least: 1.0,
    expected: "a finite number, 1 or more",
};

const COUNT: &str = "a whole number, 1 or more";
const MOST_ROW_NODES: usize = 1 << 26;
const ROW_NODES: &str = "a whole number, at most 2^26";

impl Range {
    fn fault(&self, value: f64) -> Option<&'static str> {
        (!(value.is_finite() && value >= self.least)).then_some(self.expected)
    }

    fn parse(&self, text: &str) -> Parsed<f64> {
        let value = text.parse().unwrap_or(f64::NAN);
        self.fault(value)
            .map_or(Ok(value), |expected| Err(expected.into()))
    }
}

fn whole<T: std::str::FromStr>(text: &str) -> Parsed<T> {
    text.parse().map_err(|_| "a whole number, 0 or more".into())
}

fn count(text: &str) -> Parsed<usize> {
    text.parse().map(NonZero::get).map_err(|_| COUNT.into())
}

fn row_nodes(text: &str) -> Parsed<usize> {
    let nodes = text.parse().ok().filter(|&nodes| nodes <= MOST_ROW_NODES);
    nodes.ok_or_else(|| ROW_NODES.into())
}

fn seconds(text: &str) -> Parsed<Duration> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds >= 0.0);
    let seconds = seconds.ok_or("a number of seconds, 0 or more")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn switch(text: &str) -> Parsed<bool> {
    (text.to_ascii_lowercase().parse()).map_err(|_| "true or false".into())
}

fn path(text: &str) -> Parsed<PathBuf> {
    Ok(text.into())
}

fn choice<T: Choice>(text: &str) -> Parsed<T> {
    T::from_name(text).ok_or_else(|| format!("one of {}", T::names()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The names of the fields, each with the text of its value.
    fn fields(settings: &Settings) -> Vec<(String, String)> {
        let text = format!("{settings:#?}").replace("\n     ", "");
        let pairs = text.lines().filter_map(|line| line.trim().split_once(": "));
        pairs
            .map(|(name, value)| (name.into(), value.into()))
            .collect()
    }

    #[test]
    fn each_plain_field_has_a_name_that_sets_it_alone() {
        let values = [
            "3",
            "false",
            "true",
            "cuda",
            "priced",
            "lp",
            "given",
            "srmp",
            "split",
            "perturbation",
            "reduction",
        ];
        let (defaults, mut unnamed) = (fields(&Settings::default()), Vec::new());
        for (name, _) in &defaults {
            let changes = values.iter().filter_map(|value| {
                let mut settings = Settings::default();
                settings.set(name, value).ok()?;
                let changed = fields(&settings)
                    .into_iter()
                    .filter(|field| !defaults.contains(field));
                Some(Vec::from_iter(changed.map(|field| field.0))).filter(|names| !names.is_empty())
            });
            match changes.into_iter().next() {
                Some(changed) => assert_eq!(changed, [name.as_str()]),
                None => unnamed.push(name),
            }
        }
        assert_eq!(
            unnamed,
            [
                "start",
                "lazy_constraints",
                "interrupt",
                "observer",
                "solution_observer"
            ]
        );
    }

    #[test]
    fn a_refused_value_changes_nothing() {
        let mut settings = Settings::default();
        for (name, value) in [
            ("gap", "nan"),
            ("time_limit", "-1"),
            ("threads", "1.5"),
            ("intervals", "0"),
            ("row_nodes", "67108865"),
            ("presolve", "yes"),
            ("method", ""),
        ] {
            let error = settings.set(name, value).unwrap_err();
            assert!(
                error
                    .to_string()
                    .starts_with(&format!("the {name} must be "))
            );
        }
        assert_eq!(
            settings.set("gaps", "1"),
            Err(SettingError::Unknown("gaps".into()))
        );
        assert_eq!(fields(&settings), fields(&Settings::default()));
    }
}
