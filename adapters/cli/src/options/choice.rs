//! Value parsers for the library's enums, built from the library's names and help.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use minmarg::Choice;

/// Accepts every value of the enum.
pub fn any<T: Choice>() -> impl TypedValueParser<Value = T> {
    filtered(|_| true)
}

/// Accepts the values that pass the filter, and lists only those in the help.
pub fn filtered<T: Choice>(filter: fn(T) -> bool) -> impl TypedValueParser<Value = T> {
    let values = T::ALL.iter().filter(|&&value| filter(value)).map(|value| {
        let possible = PossibleValue::new(value.name()).aliases(value.aliases());
        value.help().into_iter().fold(possible, PossibleValue::help)
    });
    PossibleValuesParser::new(values).try_map(|name| T::from_name(&name).ok_or("unknown value"))
}
