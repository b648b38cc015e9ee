//! Typed indices, so that one table cannot be read with the index of another.

/// A `Vec` that only ids of the type `I` can index.
pub type IdVec<I, T> = typed_index_collections::TiVec<I, T>;
pub type IdSlice<I, T> = typed_index_collections::TiSlice<I, T>;

/// Declares a type of index. It has the layout of a `usize`, which generated code relies on.
#[macro_export]
macro_rules! id_type {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident;) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        $visibility struct $name(usize);

        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0
            }
        }

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.index()
            }
        }
    };
}

/// A table with `value` for each id of `table`.
pub fn filled<I, T, U: Clone>(table: &IdSlice<I, T>, value: U) -> IdVec<I, U> {
    vec![value; table.len()].into()
}
