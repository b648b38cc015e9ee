//! Between the words that channels carry and Rust's types.

/// A Rust type that stands for a Mimosa type.
pub trait Value: Sized {
    const WIDTH: usize;

    fn from_words(words: &[u64]) -> Self;

    fn to_words(&self, words: &mut [u64]);
}

/// `T[N]`: at most `N` elements.
pub type List<T, const N: usize> = heapless::Vec<T, N>;

macro_rules! scalar {
    ($ty:ty, $from:expr, $to:expr) => {
        impl Value for $ty {
            const WIDTH: usize = 1;

            fn from_words(words: &[u64]) -> Self {
                $from(words[0])
            }

            fn to_words(&self, words: &mut [u64]) {
                words[0] = $to(*self);
            }
        }
    };
}

scalar!(i64, u64::cast_signed, i64::cast_unsigned);
scalar!(f64, f64::from_bits, f64::to_bits);
scalar!(bool, |word| word != 0, u64::from);

impl Value for () {
    const WIDTH: usize = 0;

    fn from_words(_: &[u64]) {}

    fn to_words(&self, _: &mut [u64]) {}
}

/// Each tuple is its first component, and then the tuple of the rest.
macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case, clippy::unused_unit)]
        impl<$first: Value, $($rest: Value),*> Value for ($first, $($rest,)*) {
            const WIDTH: usize = $first::WIDTH $(+ $rest::WIDTH)*;

            fn from_words(words: &[u64]) -> Self {
                let ($($rest,)*) = Value::from_words(&words[$first::WIDTH..]);
                ($first::from_words(words), $($rest,)*)
            }

            fn to_words(&self, words: &mut [u64]) {
                let ($first, $($rest,)*) = self;
                $first.to_words(words);
                let _rest = &mut words[$first::WIDTH..];
                $($rest.to_words(_rest); let _rest = &mut _rest[$rest::WIDTH..];)*
            }
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L);

impl<T: Value> Value for Option<T> {
    const WIDTH: usize = 1 + T::WIDTH;

    fn from_words(words: &[u64]) -> Self {
        (words[0] != 0).then(|| T::from_words(&words[1..]))
    }

    fn to_words(&self, words: &mut [u64]) {
        words[0] = self.is_some().into();
        self.iter().for_each(|content| content.to_words(&mut words[1..]));
    }
}

impl<T: Value, const N: usize> Value for List<T, N> {
    const WIDTH: usize = 1 + N * T::WIDTH;

    fn from_words(words: &[u64]) -> Self {
        (0..words[0] as usize).map(|index| T::from_words(&words[1 + index * T::WIDTH..])).collect()
    }

    fn to_words(&self, words: &mut [u64]) {
        words[0] = self.len() as u64;
        self.iter()
            .enumerate()
            .for_each(|(index, element)| element.to_words(&mut words[1 + index * T::WIDTH..]));
    }
}

impl<T: Value, const N: usize> Value for [T; N] {
    const WIDTH: usize = N * T::WIDTH;

    fn from_words(words: &[u64]) -> Self {
        core::array::from_fn(|index| T::from_words(&words[index * T::WIDTH..]))
    }

    fn to_words(&self, words: &mut [u64]) {
        for (index, element) in self.iter().enumerate() {
            element.to_words(&mut words[index * T::WIDTH..]);
        }
    }
}

pub fn pack<const WORDS: usize>(value: impl Value) -> [u64; WORDS] {
    let mut words = [0; WORDS];
    value.to_words(&mut words);
    words
}

#[inline]
pub fn concat<const WORDS: usize>(parts: &[&[u64]]) -> [u64; WORDS] {
    let mut words = [0; WORDS];
    let mut at = 0;
    for part in parts {
        words[at..at + part.len()].copy_from_slice(part);
        at += part.len();
    }
    words
}

/// The first words of `words`, where they lie.
#[inline]
pub fn view<const WORDS: usize>(words: &[u64]) -> &[u64; WORDS] {
    let Some(first) = words.first_chunk() else { unreachable!() };
    first
}

#[inline]
pub fn view_mut<const WORDS: usize>(words: &mut [u64]) -> &mut [u64; WORDS] {
    let Some(first) = words.first_chunk_mut() else { unreachable!() };
    first
}

/// A zero divisor has already been reported, unless the operands are undefined.
#[inline]
pub fn divide(dividend: i64, divisor: i64) -> i64 {
    if divisor == 0 { 0 } else { dividend.wrapping_div(divisor) }
}
