//! Numbers and values as bytes, about as few as their text takes.

use mimosa_syntax::{Type, TypeKind, Value, deeper};

/// A float is packed as digits times one of these, if that gives the same bits back.
const DECIMAL_SCALES: [f64; 7] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];
/// In place of the index of a scale: the float's own eight bytes follow.
const RAW_FLOAT: u128 = 7;
const SCALE_BITS: u32 = 3;
/// An interval is packed as a number and how often it is to be multiplied by 1,000.
const THOUSANDS_BITS: u32 = 2;

/// Seven bits to a byte, the lowest first.
fn put(bytes: &mut Vec<u8>, mut number: u128) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take(bytes: &mut &[u8]) -> u128 {
    let mut number = 0;
    let mut shift = 0;
    while let Some(&byte) = bytes.split_off_first() {
        number |= u128::from(byte & 0x7f) << shift;
        shift += 7;
        if byte < 0x80 {
            break;
        }
    }
    number
}

/// Moves the sign to the lowest bit, so that small negative numbers are small too.
fn fold_sign(number: i64) -> u128 {
    u128::from(((number << 1) ^ (number >> 63)) as u64)
}

fn unfold_sign(folded: u128) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

pub fn put_interval(bytes: &mut Vec<u8>, mut interval: u64) {
    let mut thousands = 0;
    while thousands < (1 << THOUSANDS_BITS) - 1 && interval.is_multiple_of(1000) {
        interval /= 1000;
        thousands += 1;
    }
    put(bytes, u128::from(interval) << THOUSANDS_BITS | thousands);
}

pub fn take_interval(bytes: &mut &[u8]) -> u64 {
    let packed = take(bytes);
    (packed >> THOUSANDS_BITS) as u64 * 1000_u64.pow((packed % (1 << THOUSANDS_BITS)) as u32)
}

fn put_float(bytes: &mut Vec<u8>, number: f64) {
    for (index, scale) in DECIMAL_SCALES.into_iter().enumerate() {
        let digits = (number * scale + 0.5_f64.copysign(number)) as i64;
        if (digits as f64 / scale).to_bits() == number.to_bits() {
            return put(bytes, fold_sign(digits) << SCALE_BITS | index as u128);
        }
    }
    put(bytes, RAW_FLOAT);
    bytes.extend(number.to_le_bytes());
}

fn take_float(bytes: &mut &[u8]) -> f64 {
    let packed = take(bytes);
    if packed == RAW_FLOAT {
        let (own, rest) = bytes.split_first_chunk().expect("its bytes were packed after the mark");
        *bytes = rest;
        return f64::from_le_bytes(*own);
    }
    unfold_sign(packed >> SCALE_BITS) as f64 / DECIMAL_SCALES[(packed % (1 << SCALE_BITS)) as usize]
}

/// `value` must have the type `ty`, with a record's fields in their declared order.
pub fn put_value(bytes: &mut Vec<u8>, ty: &Type, value: &Value) {
    fn put_each<'a>(bytes: &mut Vec<u8>, types: &[Type], values: impl Iterator<Item = &'a Value>) {
        for (ty, value) in types.iter().cycle().zip(values) {
            deeper(|| put_value(bytes, ty, value));
        }
    }
    match value {
        Value::Unit => {}
        Value::Int(number) => put(bytes, fold_sign(*number)),
        Value::Float(number) => put_float(bytes, *number),
        Value::Bool(truth) => put(bytes, (*truth).into()),
        Value::Tuple(components) => put_each(bytes, ty.children(), components.iter()),
        Value::Array(elements) => put_each(bytes, ty.children(), elements.iter()),
        Value::Record(fields) => put_each(bytes, ty.children(), fields.iter().map(|(_, v)| v)),
        Value::Option(content) => {
            put(bytes, content.is_some().into());
            put_each(bytes, ty.children(), content.as_deref().into_iter());
        }
        Value::List(elements) => {
            put(bytes, elements.len() as u128);
            put_each(bytes, ty.children(), elements.iter());
        }
        Value::Case(name, payload) => {
            let index = ty.position(name).expect("values are read by their type");
            put(bytes, index as u128);
            put_each(bytes, &ty.children()[index..], std::iter::once(&**payload));
        }
        _ => unreachable!("no reader makes a value of another kind"),
    }
}

pub fn take_value(bytes: &mut &[u8], ty: &Type) -> Value {
    let inner = |bytes: &mut &[u8], ty| deeper(|| take_value(bytes, ty));
    match ty.kind() {
        TypeKind::Unit => Value::Unit,
        TypeKind::Int => Value::Int(unfold_sign(take(bytes))),
        TypeKind::Float => Value::Float(take_float(bytes)),
        TypeKind::Bool => Value::Bool(take(bytes) == 1),
        TypeKind::Tuple(types) => Value::Tuple(types.iter().map(|ty| inner(bytes, ty)).collect()),
        TypeKind::Record(_, types) => {
            let values = types.iter().map(|ty| inner(bytes, ty));
            Value::Record(ty.labels().iter().cloned().zip(values).collect())
        }
        TypeKind::Option(content) => (take(bytes) == 1).then(|| inner(bytes, content)).into(),
        TypeKind::Array(element, size) => Value::array((0..*size).map(|_| inner(bytes, element))),
        TypeKind::List(element, _) => {
            Value::List((0..take(bytes)).map(|_| inner(bytes, element)).collect())
        }
        TypeKind::Enum(_, payloads) => {
            let index = take(bytes) as usize;
            Value::Case(ty.labels()[index].clone(), inner(bytes, &payloads[index]).into())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_and_intervals_come_back_bit_for_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        let special = [0.0, -0.0, f64::NAN, f64::INFINITY, f64::MIN, 5e-324, 9.3e18, -9.3e18];
        let mut floats = special.to_vec();
        for _ in 0..10_000 {
            floats.push(f64::from_bits(random.u64(..)));
            floats.push(f64::from(random.i32(..)) / 10_f64.powi(random.i32(0..9)));
        }
        for number in floats {
            let interval = random.u64(..) >> random.u32(0..64);
            let interval = interval - interval % 10_u64.pow(random.u32(0..13));
            let mut bytes = Vec::new();
            put_float(&mut bytes, number);
            put_interval(&mut bytes, interval);
            let mut rest = &bytes[..];
            assert_eq!(take_float(&mut rest).to_bits(), number.to_bits());
            assert_eq!(take_interval(&mut rest), interval);
            assert!(rest.is_empty());
        }
    }

    #[test]
    fn a_short_number_takes_no_more_bytes_than_its_text() {
        for text in ["1", "0.1", "-2.25", "1013.25", "0.000123"] {
            let mut bytes = Vec::new();
            put_float(&mut bytes, text.parse().unwrap());
            assert!(bytes.len() <= text.len(), "{text}");
        }
    }
}
