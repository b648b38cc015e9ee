//! Reads an event quickly, if it stands exactly as the writer puts it.
//!
//! It reports no errors. At anything else, valid or not, it gives up, and leaves the event to the
//! general reader. So it must accept nothing that the general reader refuses.

use serde_json::Value as Json;

use crate::format::{Event, EventKind};

/// Values that are deeper are rare, and this keeps well within the parser's own limit.
const DEEPEST: usize = 32;
/// With an exponent of at most two digits, a number of such parts is within the range of floats.
const MOST_DIGITS: usize = 40;

/// Whether the values and results of events are wanted. They are checked either way.
#[derive(Clone, Copy, PartialEq)]
pub enum Values {
    Kept,
    Dropped,
}

/// Reads the event that `text` starts with, after the separator from the one before, and gives how
/// many bytes that takes. It stands on one line, which the separator begins.
///
/// Events are large enough that moving them would take longer than reading them, so it fills one in.
#[inline]
pub fn read_event(text: &[u8], values: Values, event: &mut Event) -> Option<usize> {
    let mut cursor = Cursor { rest: text, values };
    cursor.event(event)?;
    Some(text.len() - cursor.rest.len())
}

struct Cursor<'a> {
    rest: &'a [u8],
    values: Values,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn event(&mut self, event: &mut Event) -> Option<()> {
        let Event {
            t,
            kind,
            node,
            channel,
            step,
            pin,
            waiting,
            value,
            result,
            written,
            start,
            finish,
        } = event;
        self.expect(b",\n{\"t\":")?;
        *t = self.whole_number()?;
        self.expect(b",\"kind\":")?;
        *kind = match self.string()? {
            b"write" => EventKind::Write,
            b"fire" => EventKind::Fire,
            b"read" => EventKind::Read,
            b"idle" => EventKind::Idle,
            b"call" => EventKind::Call,
            b"pin" => EventKind::Pin,
            _ => return None,
        };
        *node = self.field(b",\"node\":", Self::name)?;
        *channel = self.field(b",\"channel\":", Self::name)?;
        *step = self.field(b",\"step\":", Self::name)?;
        *pin = self.field(b",\"pin\":", |own| own.whole_number()?.try_into().ok())?;
        *waiting = self.field(b",\"waiting\":[", Self::names)?.unwrap_or_default();
        *value = self.field(b",\"value\":", Self::value)?.flatten();
        *result = self.field(b",\"result\":", Self::value)?.flatten();
        *written = self.field(b",\"written\":", Self::whole_number)?;
        *start = self.field(b",\"start\":", Self::whole_number)?;
        *finish = self.field(b",\"finish\":", Self::whole_number)?;
        self.expect(b"}")
    }

    /// `Some(None)` if the event has no such key.
    #[inline]
    fn field<T, const N: usize>(
        &mut self,
        key: &[u8; N],
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<Option<T>> {
        if self.eat(key) { read(self).map(Some) } else { Some(None) }
    }

    #[inline]
    fn eat<const N: usize>(&mut self, text: &[u8; N]) -> bool {
        match self.rest.split_first_chunk() {
            Some((start, rest)) if start == text => self.rest = rest,
            _ => return false,
        }
        true
    }

    #[inline]
    fn expect<const N: usize>(&mut self, text: &[u8; N]) -> Option<()> {
        self.eat(text).then_some(())
    }

    #[inline]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let length = self.rest.iter().position(|&byte| !wanted(byte)).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    /// From one to `most`.
    #[inline]
    fn digits(&mut self, most: usize) -> Option<&'a [u8]> {
        Some(self.take_while(|byte| byte.is_ascii_digit()))
            .filter(|digits| (1..=most).contains(&digits.len()))
    }

    /// JSON allows no zero before other digits.
    #[inline]
    fn leading_digits(&mut self, most: usize) -> Option<&'a [u8]> {
        self.digits(most).filter(|digits| digits[0] != b'0' || digits.len() == 1)
    }

    #[inline]
    fn whole_number(&mut self) -> Option<u64> {
        let digits = self.leading_digits(u64::MAX.ilog10() as usize)?;
        Some(digits.iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0')))
    }

    /// One of printable ASCII with no escapes. The parser gives a meaning to some keys with a `$`.
    #[inline]
    fn string(&mut self) -> Option<&'a [u8]> {
        self.expect(b"\"")?;
        let text = self.take_while(|byte| matches!(byte, b'%'..=b'~') && byte != b'\\');
        self.expect(b"\"").map(|()| text)
    }

    #[inline]
    fn name(&mut self) -> Option<String> {
        str::from_utf8(self.string()?).ok().map(String::from)
    }

    fn names(&mut self) -> Option<Vec<String>> {
        let mut names = vec![self.name()?];
        while self.eat(b",") {
            names.push(self.name()?);
        }
        self.expect(b"]").map(|()| names)
    }

    #[inline]
    fn value(&mut self) -> Option<Option<Json>> {
        let start = self.rest;
        self.skip_value(0)?;
        match self.values {
            Values::Kept => {
                serde_json::from_slice(&start[..start.len() - self.rest.len()]).ok().map(Some)
            }
            Values::Dropped => Some(None),
        }
    }

    fn skip_value(&mut self, depth: usize) -> Option<()> {
        match self.rest.first()? {
            _ if depth > DEEPEST => None,
            b'"' => self.string().map(drop),
            b't' => self.expect(b"true"),
            b'f' => self.expect(b"false"),
            b'n' => self.expect(b"null"),
            b'[' => self.skip_items(b"]", |own| own.skip_value(depth + 1)),
            b'{' => self.skip_items(b"}", |own| {
                own.string()?;
                own.expect(b":")?;
                own.skip_value(depth + 1)
            }),
            _ => self.skip_number(),
        }
    }

    /// From an opening bracket to past its `closing` one.
    fn skip_items(
        &mut self,
        closing: &[u8; 1],
        skip_item: impl Fn(&mut Self) -> Option<()>,
    ) -> Option<()> {
        self.rest = &self.rest[1..];
        if self.eat(closing) {
            return Some(());
        }
        skip_item(self)?;
        while self.eat(b",") {
            skip_item(self)?;
        }
        self.expect(closing)
    }

    #[inline]
    fn skip_number(&mut self) -> Option<()> {
        self.eat(b"-");
        self.leading_digits(MOST_DIGITS)?;
        if self.eat(b".") {
            self.digits(MOST_DIGITS)?;
        }
        if self.eat(b"e") {
            // However small a number is, it rounds to a float.
            if self.eat(b"-") {
                return self.digits(3).map(drop);
            }
            self.eat(b"+");
            self.digits(2)?;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EVENTS: [&str; 6] = [
        r#"{"t":0,"kind":"fire","node":"a","start":10,"finish":9999999999999999999}"#,
        r#"{"t":10,"kind":"idle","node":"lib.b","waiting":["c","d"]}"#,
        r#"{"t":20,"kind":"read","channel":"c","value":{"x":-1.5e-300,"y":[[],{"some":1e+30}]},"written":5}"#,
        r#"{"t":30,"kind":"call","node":"a","step":"f","value":[null,true,false,"NaN"],"result":0}"#,
        r#"{"t":40,"kind":"pin","pin":429496729,"value":0.25}"#,
        r#"{"t":50,"kind":"write","channel":"c","value":null}"#,
    ];

    /// Whether it reads the text at all. If so, it must agree with the general reader.
    fn reads(text: &[u8]) -> bool {
        let line = [b",\n", text].concat();
        let shown = String::from_utf8_lossy(text);
        let general = |length| serde_json::from_slice::<Event>(&line[2..length]).expect(&shown);
        let read = |values| {
            let mut event = Event::new(7, EventKind::Gap);
            read_event(&line, values, &mut event).map(|length| (event, length))
        };
        let kept = read(Values::Kept);
        if let Some((event, length)) = &kept {
            assert_eq!(*event, general(*length), "{shown}");
            assert!(!line[2..*length].contains(&b'\n'), "{shown}");
        }
        if let Some((event, length)) = read(Values::Dropped) {
            assert_eq!(event, Event { value: None, result: None, ..general(length) }, "{shown}");
        }
        kept.is_some()
    }

    #[test]
    fn it_reads_what_is_written_and_no_damage_differently() {
        for text in EVENTS.map(str::as_bytes) {
            assert!(reads(text));
            for at in 0..text.len() {
                let (before, after) = text.split_at(at);
                assert!(!reads(before));
                reads(&[before, &after[1..]].concat());
                for byte in 0..=u8::MAX {
                    reads(&[before, &[byte], after].concat());
                    reads(&[before, &[byte], &after[1..]].concat());
                }
            }
        }
    }
}
