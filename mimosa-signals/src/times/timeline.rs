//! Places the times of a file in the run: their order, their zero and their rounding.

use mimosa_syntax::Span;
use mimosa_syntax::time::LATEST;

use super::{Femtoseconds, NANOSECOND, TimeError, TimeReader};
use crate::problem::{Problem, ProblemKind, Read};
use crate::request::{Clock, Request, TimeZero};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instant {
    BeforeZero,
    /// In the units of the request's clock.
    At(u64),
}

pub struct TimeAxis<'a> {
    request: &'a Request<'a>,
    pub reader: TimeReader,
    /// The times may be floats, so they are rounded to the nanosecond.
    is_rounded: bool,
    /// The numbers are calendar times.
    pub starts_at_first_row: bool,
    /// The column's heading does not plainly say that it holds times.
    pub is_guessed: bool,
    extent: Option<Extent>,
}

/// In the file's own times.
struct Extent {
    zero: Femtoseconds,
    first: Femtoseconds,
    first_span: Span,
    last: Femtoseconds,
}

fn to_nearest_nanosecond(time: Femtoseconds) -> Femtoseconds {
    (time + NANOSECOND / 2).div_euclid(NANOSECOND) * NANOSECOND
}

impl<'a> TimeAxis<'a> {
    pub fn rounded(request: &'a Request<'a>, reader: TimeReader) -> Self {
        Self {
            request,
            reader,
            is_rounded: true,
            starts_at_first_row: false,
            is_guessed: false,
            extent: None,
        }
    }

    /// For times that are whole numbers of a unit, which a clock of cycles takes as they are.
    pub fn exact(request: &'a Request<'a>, reader: TimeReader) -> Self {
        let is_rounded = matches!(request.clock, Clock::Nanoseconds);
        Self { is_rounded, ..Self::rounded(request, reader) }
    }

    /// Goes on to the next row, whose time in the file is `time`.
    pub fn advance(&mut self, time: Femtoseconds, span: Span) -> Read<Instant> {
        let time = self.round(time);
        let extent = match &mut self.extent {
            Some(extent) => extent,
            None => {
                let zero = self.round(self.zero(time, span)?);
                self.extent.insert(Extent { zero, first: time, first_span: span, last: time })
            }
        };
        if time < extent.last {
            return Err(ProblemKind::TimeGoesBack { is_guessed: self.is_guessed }.at(span));
        }
        extent.last = time;
        let since_zero = time - extent.zero;
        if since_zero < 0 {
            return Ok(Instant::BeforeZero);
        }
        if since_zero > i128::from(LATEST) * NANOSECOND {
            return Err(ProblemKind::BadTime(TimeError::TooLarge).at(span));
        }
        let unit = match self.request.clock {
            Clock::Nanoseconds => NANOSECOND as u128,
            Clock::Cycles { femtoseconds } => femtoseconds.into(),
        };
        Ok(Instant::At((since_zero as u128).div_ceil(unit) as u64))
    }

    fn round(&self, time: Femtoseconds) -> Femtoseconds {
        if self.is_rounded { to_nearest_nanosecond(time) } else { time }
    }

    fn zero(&self, first: Femtoseconds, span: Span) -> Read<Femtoseconds> {
        let default = if self.starts_at_first_row { first } else { 0 };
        match &self.request.settings.time_zero {
            None => Ok(default),
            Some(TimeZero::FirstRow) => Ok(first),
            Some(TimeZero::At(text)) => match self.reader.read_beside(text.trim()) {
                Ok(time) => Ok(default + time),
                Err(cause) => Err(ProblemKind::BadTimeZero { text: text.clone(), cause }.at(span)),
            },
        }
    }

    /// A warning if no row falls within the run.
    pub fn finish(self) -> Option<Problem> {
        let extent = self.extent?;
        let horizon = self.request.horizon;
        let first = extent.first - extent.zero;
        let last = extent.last - extent.zero;
        let is_outside = last < 0 || (first > 0 && first >= i128::from(horizon) * NANOSECOND);
        is_outside
            .then(|| ProblemKind::OutsideTheRun { first, last, horizon }.at(extent.first_span))
    }
}
