//! Which variable of a dump feeds which input, and what its bits mean.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::definitions::{Bits, DumpVariable};
use crate::problem::Read;
use crate::slots::{Candidate, Feed, Slots};

/// A variable, or one bit of it.
#[derive(Clone, Copy)]
pub struct VariablePart<'a> {
    pub variable: &'a DumpVariable<'a>,
    /// Counted from the right.
    pub bit: Option<usize>,
}

/// What a change sets its variable to.
#[derive(Clone, Copy)]
pub enum NewValue<'a> {
    Bits(&'a str),
    /// A real number or a string.
    Text(&'a str),
}

/// Verilog's four levels, and VHDL's nine.
pub fn is_bit(byte: u8) -> bool {
    b"01xzuwlh-".contains(&byte.to_ascii_lowercase())
}

/// One of the names that a signal goes by.
struct Name<'a> {
    signal: usize,
    text: Cow<'a, str>,
    variable: &'a DumpVariable<'a>,
}

/// The signals, and the feeds whose columns are indices into them. Of several variables with an
/// input's name, that in the outermost scope is taken.
pub fn choose<'a>(
    variables: &'a [DumpVariable<'a>],
    slots: &Slots,
) -> Read<(Vec<VariablePart<'a>>, Vec<Feed>)> {
    let choices = &slots.request.settings.columns;
    let mut signals = Vec::new();
    let mut by_code = FxHashMap::default();
    let mut names = Vec::new();
    for variable in variables {
        let mut signal_of = |bit| {
            *by_code.entry((variable.code, bit)).or_insert_with(|| {
                signals.push(VariablePart { variable, bit });
                signals.len() - 1
            })
        };
        let signal = signal_of(None);
        names.push(Name { signal, text: variable.name.as_str().into(), variable });
        // One bit of a bus, as in `button [0]`. For an array it is one element, and not the whole.
        if let Some((bare, _)) =
            variable.name.strip_suffix(']').and_then(|name| name.rsplit_once('['))
            && !slots.named_by(bare).iter().any(|&(slot, _)| slots.all[slot].is_whole_array())
        {
            names.push(Name { signal, text: bare.into(), variable });
        }
        if let Some(prototype) = exported_prototype(variable) {
            names.push(Name { signal, text: prototype.into(), variable });
        }
        for choice in choices.iter().map(|choice| choice.column.trim()) {
            if is_end_of_path(choice, variable) {
                names.push(Name { signal, text: choice.to_owned().into(), variable });
            } else if let Some(bit) = chosen_bit(choice, variable) {
                names.push(Name {
                    signal: signal_of(Some(bit)),
                    text: choice.to_owned().into(),
                    variable,
                });
            }
        }
    }
    let candidates = names.iter().map(|name| Candidate {
        column: name.signal,
        name: &name.text,
        full_name: &name.variable.path,
        span: name.variable.span,
        depth: name.variable.depth,
    });
    let feeds = slots.assign(candidates, |_| None)?;
    Ok((signals, feeds))
}

/// Our own export may put the calling node's name before a prototype's.
fn exported_prototype<'a>(variable: &'a DumpVariable) -> Option<&'a str> {
    let (node, name) = variable.path.strip_prefix("calls.")?.split_once('.')?;
    name.strip_prefix(node)?.strip_prefix('_')
}

fn is_end_of_path(name: &str, variable: &DumpVariable) -> bool {
    variable
        .path
        .strip_suffix(name)
        .is_some_and(|scopes| scopes.is_empty() || scopes.ends_with('.'))
}

/// For a choice such as `port[3]`.
fn chosen_bit(choice: &str, variable: &DumpVariable) -> Option<usize> {
    let (name, number) = choice.strip_suffix(']')?.rsplit_once('[')?;
    let number: i64 = number.parse().ok().filter(|_| is_end_of_path(name, variable))?;
    let Bits { left, right } =
        variable.bits.unwrap_or(Bits { left: variable.width as i64 - 1, right: 0 });
    (left.min(right)..=left.max(right)).contains(&number).then(|| number.abs_diff(right) as usize)
}

impl VariablePart<'_> {
    /// Its own among the variable's `bits`. Those left out on the left are 0, or as undefined as the first.
    fn own_bits<'b>(&self, bits: &'b [u8]) -> &'b [u8] {
        match self.bit.map(|bit| bits.len().checked_sub(bit + 1)) {
            None => bits,
            Some(Some(index)) => &bits[index..=index],
            Some(None) if bits.first().is_some_and(|first| b"xXzZ".contains(first)) => &bits[..1],
            Some(None) => b"0",
        }
    }

    /// Whether nothing drives it.
    pub fn floats(&self, level: NewValue) -> bool {
        matches!(level, NewValue::Bits(bits) if self.own_bits(bits.as_bytes()).eq_ignore_ascii_case(b"z"))
    }

    /// The level as a table would have it, or `None` if it is undefined.
    pub fn text<'l>(&self, level: NewValue<'l>) -> Result<Option<Cow<'l, str>>, &'static str> {
        let bits = match level {
            NewValue::Text(text) => return Ok(Some(text.into())),
            NewValue::Bits(bits) if bits.is_empty() || !bits.bytes().all(is_bit) => {
                return Err("these are no bits");
            }
            NewValue::Bits(bits) => self.own_bits(bits.as_bytes()),
        };
        let mut number: u64 = 0;
        for bit in bits {
            let digit = match bit.to_ascii_lowercase() {
                b'0' | b'l' => 0,
                b'1' | b'h' => 1,
                _ => return Ok(None),
            };
            number = number.checked_mul(2).ok_or("this value has more than 64 bits")? + digit;
        }
        let DumpVariable { width, is_signed, constructors, .. } = self.variable;
        let unused_bits =
            if *is_signed && self.bit.is_none() { 64_usize.saturating_sub(*width) } else { 0 };
        let number =
            (number as i64).wrapping_shl(unused_bits as u32).wrapping_shr(unused_bits as u32);
        Ok(Some(match (constructors.get(number as usize), number) {
            (Some(constructor), _) => constructor.to_string().into(),
            (None, 0) => "0".into(),
            (None, 1) => "1".into(),
            (None, _) => number.to_string().into(),
        }))
    }
}
