//! Typed indices, so that taking a row for a column, or a program's index for its original's, does not compile.
//!
//! | Index space | Types |
//! |---|---|
//! | The model | [`Variable`](crate::Variable) |
//! | What a program was presolved from: the model's bits, or a parent program | [`OriginalColumn`], [`OriginalRow`] |
//! | A program | [`ColumnId`], [`RowId`] |
//! | A decomposition's subproblems, and the engines' layouts | plain numbers |
//!
//! An [`IdVec`] takes one type of index. Points and cost vectors are plain slices, since the engines share
//! them, so a plain slice takes a [`ColumnId`] too, and no other typed index.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

/// An index of 32 bits.
pub(crate) trait Id: Copy + Default {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// For the index spaces that have no type.
impl Id for u32 {
    #[inline]
    fn new(index: usize) -> Self {
        index as u32
    }

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        /// From a file, a message or a layout.
        impl From<u32> for $name {
            #[inline]
            fn from(number: u32) -> Self {
                Self(number)
            }
        }

        impl From<$name> for u32 {
            #[inline]
            fn from(id: $name) -> Self {
                id.0
            }
        }
    )*};
}

ids! {
    /// A column of a program. A decomposition numbers its auxiliary variables after the last column.
    ColumnId,
    /// A row of a program.
    RowId,
    /// A column before presolve: a bit of the model, or a column of the parent program.
    OriginalColumn,
    /// A row before presolve: a row of the model, or of the parent program.
    OriginalRow,
}

impl ColumnId {
    /// The same column, seen from a program that was presolved from this column's program.
    #[inline]
    pub(crate) fn as_original(self) -> OriginalColumn {
        OriginalColumn(self.0)
    }
}

impl RowId {
    /// The same row, seen from a program that was presolved from this row's program.
    #[inline]
    pub(crate) fn as_original(self) -> OriginalRow {
        OriginalRow(self.0)
    }
}

impl OriginalColumn {
    /// The inverse of [`ColumnId::as_original`].
    #[inline]
    pub(crate) fn in_parent(self) -> ColumnId {
        ColumnId(self.0)
    }
}

impl OriginalRow {
    /// The inverse of [`RowId::as_original`].
    #[inline]
    pub(crate) fn in_parent(self) -> RowId {
        RowId(self.0)
    }
}

/// The first `count` indices, ascending.
#[inline]
pub(crate) fn ids<I: Id>(
    count: usize,
) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone {
    (0..count).map(I::new)
}

/// A vector that only an `I` can index.
#[derive(Clone, Debug)]
pub(crate) struct IdVec<I, T>(Vec<T>, PhantomData<I>);

pub(crate) type PerColumn<T> = IdVec<ColumnId, T>;
pub(crate) type PerRow<T> = IdVec<RowId, T>;

impl<I: Id, T> IdVec<I, T> {
    pub(crate) fn filled(value: T, count: usize) -> Self
    where
        T: Clone,
    {
        vec![value; count].into()
    }

    /// Each item with its index.
    pub(crate) fn entries(&self) -> impl DoubleEndedIterator<Item = (I, &T)> {
        ids(self.0.len()).zip(&self.0)
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self(items, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<I, T> Deref for IdVec<I, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for IdVec<I, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

macro_rules! index_by {
    ($([$($generics:tt)*] $id:ty => $container:ty,)*) => {$(
        impl<$($generics)*> Index<$id> for $container {
            type Output = T;

            #[inline]
            fn index(&self, id: $id) -> &T {
                let items: &[T] = self;
                &items[Id::index(id)]
            }
        }

        impl<$($generics)*> IndexMut<$id> for $container {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut T {
                let items: &mut [T] = self;
                &mut items[Id::index(id)]
            }
        }
    )*};
}

index_by! {
    [I: Id, T] I => IdVec<I, T>,
    [T] ColumnId => [T],
    [T] ColumnId => Vec<T>,
}
