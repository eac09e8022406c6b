//! Value parsers for the numbers in the settings, which the library reads and checks by name.

use std::time::Duration;

use clap::builder::{StringValueParser, TypedValueParser};
use minmarg::{SettingError, Settings};

/// Accepts what the setting of this name takes. `field` reads it back.
pub fn parser<T: Clone + Send + Sync + 'static>(
    name: &'static str,
    field: fn(&Settings) -> T,
) -> impl TypedValueParser<Value = T> {
    StringValueParser::new().try_map(move |text| {
        let mut settings = Settings::default();
        match settings.set(name, &text) {
            Ok(()) => Ok(field(&settings)),
            Err(SettingError::Value { expected, .. }) => Err(format!("expected {expected}")),
            Err(other) => Err(other.to_string()),
        }
    })
}

pub fn time_limit() -> impl TypedValueParser<Value = Duration> {
    parser("time_limit", |settings| {
        settings.time_limit.unwrap_or(Duration::MAX)
    })
}
