//! Whole values as bytes, for messages between ranks. Both ends run the same release, so nothing here is a stored format.

use std::ops::Range;
use std::sync::Arc;

use super::{Number, Truncated};

pub(crate) trait Wire: Sized {
    fn write(&self, bytes: &mut Vec<u8>);
    fn read(bytes: &mut &[u8]) -> Result<Self, Truncated>;

    fn to_message(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write(&mut bytes);
        bytes
    }
}

/// Implements [`Wire`] field by field. A struct lists its fields, and after semicolons those that do not travel. An enum lists its
/// variants with their tags and fields.
macro_rules! wire {
    (struct $name:ident $(<$($parameter:ident),*>)? { $($field:tt),* $(; $(#[$only:meta])* $local:ident)* }) => {
        impl $(<$($parameter: $crate::bytes::Wire),*>)? $crate::bytes::Wire for $name $(<$($parameter),*>)? {
            fn write(&self, bytes: &mut Vec<u8>) {
                $($crate::bytes::Wire::write(&self.$field, bytes);)*
            }

            fn read(bytes: &mut &[u8]) -> Result<Self, $crate::bytes::Truncated> {
                Ok(Self {
                    $($field: $crate::bytes::Wire::read(bytes)?,)*
                    $($(#[$only])* $local: Default::default(),)*
                })
            }
        }
    };
    (enum $name:ident { $($tag:literal: $variant:ident $(($($item:ident),*))? $({$($field:ident),*})?),* }) => {
        impl $crate::bytes::Wire for $name {
            fn write(&self, bytes: &mut Vec<u8>) {
                match self {$(
                    Self::$variant $(($($item),*))? $({$($field),*})? => {
                        bytes.push($tag);
                        $($($crate::bytes::Wire::write($item, bytes);)*)?
                        $($($crate::bytes::Wire::write($field, bytes);)*)?
                    }
                )*}
            }

            fn read(bytes: &mut &[u8]) -> Result<Self, $crate::bytes::Truncated> {
                match <u8 as $crate::bytes::Wire>::read(bytes)? {
                    $($tag => {
                        $($(let $item = $crate::bytes::Wire::read(bytes)?;)*)?
                        $($(let $field = $crate::bytes::Wire::read(bytes)?;)*)?
                        Ok(Self::$variant $(($($item),*))? $({$($field),*})?)
                    })*
                    _ => Err($crate::bytes::Truncated),
                }
            }
        }
    };
}
pub(crate) use wire;

/// Implements [`Wire`] for a type that travels as another.
macro_rules! wire_as {
    ($name:ty => $other:ty, $to:expr, $from:expr) => {
        impl $crate::bytes::Wire for $name {
            fn write(&self, bytes: &mut Vec<u8>) {
                let convert: fn(&Self) -> $other = $to;
                $crate::bytes::Wire::write(&convert(self), bytes);
            }

            fn read(bytes: &mut &[u8]) -> Result<Self, $crate::bytes::Truncated> {
                <$other as $crate::bytes::Wire>::read(bytes).map($from)
            }
        }
    };
}
pub(crate) use wire_as;

wire_as!(bool => u8, |value| u8::from(*value), |number| number != 0);
wire_as!(i8 => u8, |value| *value as u8, |number| number as i8);
wire_as!(usize => u64, |value| *value as u64, |number| number as usize);
wire_as!(String => Vec<u8>, |text| text.clone().into(), |text| String::from_utf8_lossy(&text).into());
wire_as!(Range<usize> => (usize, usize), |range| (range.start, range.end), |ends| ends.0..ends.1);

impl<T: Number> Wire for T {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.put(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        Self::take(bytes)
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.0.write(bytes);
        self.1.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        Ok((A::read(bytes)?, B::read(bytes)?))
    }
}

impl<T: Wire> Wire for [T; 2] {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.iter().for_each(|item| item.write(bytes));
    }

    fn read(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        Ok([T::read(bytes)?, T::read(bytes)?])
    }
}

impl<T: Wire> Wire for Option<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.is_some().write(bytes);
        self.iter().for_each(|item| item.write(bytes));
    }

    fn read(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        bool::read(bytes)?.then(|| T::read(bytes)).transpose()
    }
}

macro_rules! lists {
    ($($name:ty),*) => {$(
        impl<T: Wire> Wire for $name {
            fn write(&self, bytes: &mut Vec<u8>) {
                self.len().write(bytes);
                self.iter().for_each(|item| item.write(bytes));
            }

            fn read(bytes: &mut &[u8]) -> Result<Self, Truncated> {
                (0..usize::read(bytes)?).map(|_| T::read(bytes)).collect()
            }
        }
    )*};
}

lists!(Vec<T>, Box<[T]>, Arc<[T]>);
