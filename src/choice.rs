//! The names of the settings' enum values, for command lines and language bindings.

/// An enum whose values have stable names, such as `cuthill-mckee` for
/// [`Order::CuthillMcKee`](crate::Order::CuthillMcKee).
///
/// ```
/// use minmarg::{Choice, Method};
///
/// assert_eq!(Method::from_name("TRW-S"), Some(Method::Srmp));
/// assert_eq!(Method::Srmp.name(), "srmp");
/// ```
pub trait Choice: Copy + Send + Sync + 'static {
    /// Every value. A later release may add more.
    const ALL: &'static [Self];

    /// The value's name, in lower case.
    fn name(self) -> &'static str;

    /// Other names that [`Choice::from_name`] accepts.
    fn aliases(self) -> &'static [&'static str];

    /// One line of help, unless the name says enough. The text may change.
    fn help(self) -> Option<&'static str>;

    /// The names of all values, with commas between them, for a message.
    fn names() -> String {
        Vec::from_iter(Self::ALL.iter().map(|value| value.name())).join(", ")
    }

    /// The value with this name or alias, in any letter case.
    fn from_name(name: &str) -> Option<Self> {
        let matches = |known: &str| known.eq_ignore_ascii_case(name);
        (Self::ALL.iter().copied())
            .find(|value| matches(value.name()) || value.aliases().iter().copied().any(matches))
    }
}

/// Implements [`Choice`] from lines of `Variant = "name" | "alias": "help"`, where aliases and help
/// are optional. A variant that is left out is a compile error.
macro_rules! impl_choice {
    ($type:ty { $($variant:ident = $name:literal $(| $alias:literal)* $(: $help:literal)?,)* }) => {
        impl $crate::choice::Choice for $type {
            const ALL: &'static [Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            fn aliases(self) -> &'static [&'static str] {
                match self { $(Self::$variant => &[$($alias),*]),* }
            }

            fn help(self) -> Option<&'static str> {
                match self { $(Self::$variant => None$(.or(Some($help)))?),* }
            }
        }
    };
}
pub(crate) use impl_choice;

#[cfg(test)]
mod tests {
    use std::fmt::Debug;

    use super::Choice;
    use crate::{Averaging, Device, Method, Order, Rounding, Score, WideRows};

    fn assert_round_trip<T: Choice + Debug + PartialEq>() {
        for &value in T::ALL {
            for name in value.aliases().iter().chain([&value.name()]) {
                assert_eq!(T::from_name(name), Some(value));
                assert_eq!(T::from_name(&name.to_uppercase()), Some(value));
            }
        }
        assert_eq!(T::from_name(""), None);
    }

    #[test]
    fn every_name_and_alias_parses_to_its_own_value() {
        assert_round_trip::<Method>();
        assert_round_trip::<Device>();
        assert_round_trip::<Order>();
        assert_round_trip::<Averaging>();
        assert_round_trip::<WideRows>();
        assert_round_trip::<Rounding>();
        assert_round_trip::<Score>();
        #[cfg(feature = "io")]
        {
            assert_round_trip::<crate::io::Format>();
            assert_round_trip::<crate::io::UaiValues>();
        }
    }
}
