//! Seeded random numbers and values.

use std::ops::RangeInclusive;

use mimosa_syntax::{Type, TypeKind, Value, deeper};

/// SplitMix64. It is spelled out here because a seed must give the same run in every release,
/// which general-purpose crates do not promise.
#[derive(Clone)]
pub struct RandomStream(u64);

/// The numbers that a random input draws from.
#[derive(Clone, Debug)]
pub struct RandomRange {
    pub ints: RangeInclusive<i64>,
    pub floats: RangeInclusive<f64>,
}

impl Default for RandomRange {
    fn default() -> Self {
        Self { ints: 0..=99, floats: 0.0..=1.0 }
    }
}

impl RandomStream {
    /// Going by names keeps a stream the same when other parts of the program change.
    pub fn new(seed: u64, names: &[&str]) -> Self {
        let bytes = names.iter().flat_map(|name| name.bytes().chain([0]));
        bytes.fold(Self(seed), |mut stream, byte| Self(stream.word() ^ u64::from(byte)))
    }

    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// From 0 to `most`, both included.
    pub fn up_to(&mut self, most: u64) -> u64 {
        ((u128::from(self.word()) * (u128::from(most) + 1)) >> 64) as u64
    }

    pub fn value(&mut self, ty: &Type, range: &RandomRange) -> Value {
        let inner = |stream: &mut Self, ty: &Type| deeper(|| stream.value(ty, range));
        match ty.kind() {
            TypeKind::Unit => Value::Unit,
            TypeKind::Bool => Value::Bool(self.up_to(1) == 1),
            TypeKind::Int => {
                let (low, high) = range.ints.clone().into_inner();
                Value::Int(low.wrapping_add_unsigned(self.up_to(high.abs_diff(low))))
            }
            TypeKind::Float => {
                let (low, high) = range.floats.clone().into_inner();
                let share = (self.word() >> 11) as f64 / (1u64 << 53) as f64;
                Value::Float((low * (1.0 - share) + high * share).clamp(low, high))
            }
            TypeKind::Tuple(components) => {
                Value::Tuple(components.iter().map(|ty| inner(self, ty)).collect())
            }
            TypeKind::Record(_, fields) => Value::Record(
                ty.labels().iter().cloned().zip(fields.iter().map(|ty| inner(self, ty))).collect(),
            ),
            TypeKind::Enum(_, payloads) => {
                let index = self.up_to(payloads.len() as u64 - 1) as usize;
                Value::Case(ty.labels()[index].clone(), inner(self, &payloads[index]).into())
            }
            TypeKind::Option(content) => (self.up_to(1) == 1).then(|| inner(self, content)).into(),
            TypeKind::Array(element, size) => {
                Value::array((0..*size).map(|_| inner(self, element)))
            }
            TypeKind::List(element, most) => {
                Value::List((0..self.up_to(*most as u64)).map(|_| inner(self, element)).collect())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_splitmix64() {
        let mut stream = RandomStream(0);
        assert_eq!([stream.word(), stream.word()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
    }
}
