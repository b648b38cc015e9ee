//! Cuts a stream of JSON into single values, for serde to parse one at a time.
//!
//! Serde by itself can neither hand back an array's elements on demand nor stop at a cut-off.
//! Going by brackets rather than lines means that a reformatted trace still opens.

use std::io::{self, BufRead};

use crate::problem::Damage;

/// Deeper than any value of the language, and shallow enough for a recursive parser.
const DEEPEST: usize = 1100;
const LONGEST_BYTES: usize = 256 << 20;

pub enum ScanError {
    Io(io::Error),
    CutOff,
    Version(u64),
    Damaged(Damage),
}

impl From<Damage> for ScanError {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage)
    }
}

pub struct Scanner<R> {
    input: R,
    pub line: u64,
    value: Vec<u8>,
}

impl<R: BufRead> Scanner<R> {
    pub fn new(input: R) -> Self {
        Self { input, line: 1, value: Vec::new() }
    }

    /// The next byte that is not blank, left in place.
    pub fn peek(&mut self) -> Result<u8, ScanError> {
        loop {
            match self.input.fill_buf().map_err(ScanError::Io)?.first() {
                None => return Err(ScanError::CutOff),
                Some(b'\n') => self.line += 1,
                Some(b' ' | b'\t' | b'\r') => {}
                Some(&byte) => return Ok(byte),
            }
            self.input.consume(1);
        }
    }

    /// Offers what is at hand to `read`, which may take some bytes with one line break among them.
    #[inline]
    pub fn try_line(
        &mut self,
        read: impl FnOnce(&[u8]) -> Option<usize>,
    ) -> Result<bool, ScanError> {
        let Some(length) = read(self.input.fill_buf().map_err(ScanError::Io)?) else {
            return Ok(false);
        };
        self.input.consume(length);
        self.line += 1;
        Ok(true)
    }

    pub fn eat(&mut self, byte: u8) -> Result<bool, ScanError> {
        let is_next = self.peek()? == byte;
        self.input.consume(usize::from(is_next));
        Ok(is_next)
    }

    pub fn expect(&mut self, byte: u8) -> Result<(), ScanError> {
        match self.eat(byte)? {
            true => Ok(()),
            false => Err(Damage::Expected(byte.into()).into()),
        }
    }

    /// The text of the next value.
    pub fn value(&mut self) -> Result<&[u8], ScanError> {
        self.peek()?;
        self.value.clear();
        let mut depth = 0;
        let mut in_string = false;
        let mut is_escaped = false;
        loop {
            let buffer = self.input.fill_buf().map_err(ScanError::Io)?;
            if buffer.is_empty() {
                return Err(ScanError::CutOff);
            }
            let mut end = None;
            for (index, &byte) in buffer.iter().enumerate() {
                match byte {
                    _ if is_escaped => is_escaped = false,
                    b'\\' => is_escaped = in_string,
                    b'"' => in_string = !in_string,
                    _ if in_string => {}
                    b',' | b':' | b'}' | b']' | b'\n' if depth == 0 => end = Some(index),
                    b'{' | b'[' => depth += 1,
                    b'}' | b']' => {
                        depth -= 1;
                        end = (depth == 0).then_some(index + 1);
                    }
                    b'\n' => self.line += 1,
                    _ => {}
                }
                if end.is_some() || depth > DEEPEST {
                    break;
                }
            }
            let taken = end.unwrap_or(buffer.len());
            self.value.extend_from_slice(&buffer[..taken]);
            self.input.consume(taken);
            if depth > DEEPEST || self.value.len() > LONGEST_BYTES {
                return Err(Damage::ValueTooLarge.into());
            }
            if end.is_some() {
                return Ok(&self.value);
            }
        }
    }

    pub fn parse<T: serde::de::DeserializeOwned>(&mut self) -> Result<T, ScanError> {
        let mut parser = serde_json::Deserializer::from_slice(self.value()?);
        parser.disable_recursion_limit();
        T::deserialize(&mut parser).and_then(|value| parser.end().map(|()| value)).map_err(
            |error| {
                // Its own position counts from the start of the value, which would mislead.
                let text = error.to_string();
                let cause = text.split(" at line ").next().unwrap_or_default();
                Damage::BadJson { cause: cause.into() }.into()
            },
        )
    }
}
