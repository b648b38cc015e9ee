//! Tells a decimal mark from one that groups thousands, by the other numbers of the file.

use std::borrow::Cow;
use std::cell::{LazyCell, OnceCell};

use crate::cell::Cell;
use crate::problem::{Problem, ProblemKind, Read};
use crate::request::Mark;

/// What the numbers of a whole file show.
#[derive(Default)]
pub struct Evidence {
    /// Some number can only have a decimal comma.
    comma: bool,
    point: bool,
    /// By column: some number has no mark at all.
    has_whole_number: Vec<bool>,
}

impl Evidence {
    pub fn observe(&mut self, cell: &Cell, column: usize) {
        match Marked::of(&cell.text) {
            Some(Marked { may_group: true, .. }) => {}
            Some(Marked { mark: Mark::Comma, .. }) => self.comma = true,
            Some(Marked { mark: Mark::Point, .. }) => self.point = true,
            None if cell.text.parse::<i64>().is_ok() => {
                if self.has_whole_number.len() <= column {
                    self.has_whole_number.resize(column + 1, false);
                }
                self.has_whole_number[column] = true;
            }
            None => {}
        }
    }
}

/// A number with one mark in it.
struct Marked {
    mark: Mark,
    may_group: bool,
}

fn without_sign_and_unit(text: &str) -> &str {
    text.trim_start_matches(['+', '-', '−'])
        .trim_end_matches(|c: char| c.is_alphabetic() || c == ' ')
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Marked {
    fn of(text: &str) -> Option<Self> {
        let number = without_sign_and_unit(text);
        let at = number.bytes().position(|byte| !byte.is_ascii_digit())?;
        let mark = match number.as_bytes()[at] {
            b',' => Mark::Comma,
            b'.' => Mark::Point,
            _ => return None,
        };
        let before = &number[..at];
        let after = &number[at + 1..];
        let is_number = after.starts_with(|c: char| c.is_ascii_digit())
            && !after.bytes().any(|byte| byte == b',' || byte == b'.');
        let may_group = is_first_group(before) && is_later_group(after);
        is_number.then_some(Self { mark, may_group })
    }
}

fn is_first_group(digits: &str) -> bool {
    (1..=3).contains(&digits.len()) && !digits.starts_with('0') && all_digits(digits)
}

fn is_later_group(digits: &str) -> bool {
    digits.len() == 3 && all_digits(digits)
}

pub struct Marks<'a> {
    chosen: Option<Mark>,
    /// What the separator suggests: spreadsheets use semicolons where the decimal mark is a comma.
    suggested: Option<Mark>,
    /// It takes a pass through the file, so it waits for a number that needs it.
    evidence: LazyCell<Evidence, Box<dyn FnOnce() -> Evidence + 'a>>,
    first_doubt: OnceCell<Problem>,
}

impl<'a> Marks<'a> {
    pub fn new(
        chosen: Option<Mark>,
        suggested: Option<Mark>,
        survey: impl FnOnce() -> Evidence + 'a,
    ) -> Self {
        let evidence = LazyCell::new(Box::new(survey) as Box<dyn FnOnce() -> Evidence>);
        Self { chosen, suggested, evidence, first_doubt: OnceCell::new() }
    }

    /// For formats whose numbers have a point.
    pub fn points() -> Self {
        Self::new(None, Some(Mark::Point), Evidence::default)
    }

    pub fn is_decimal_mark_known(&self) -> bool {
        self.chosen.is_some() || self.evidence.point != self.evidence.comma
    }

    /// The cell's text, with a decimal point and no groups if it is a number.
    pub fn with_point<'c>(&self, cell: &'c Cell, column: usize) -> Read<Cow<'c, str>> {
        let text = &*cell.text;
        if cell.is_json {
            return Ok(text.into());
        }
        if let Some(chosen) = self.chosen {
            return ungrouped(text, chosen).ok_or_else(|| {
                ProblemKind::BadGrouping {
                    text: mimosa_syntax::text::excerpt(text),
                    decimal_mark: chosen,
                }
                .at(cell.span)
            });
        }
        let Some(Marked { mark, may_group }) = Marked::of(text) else { return Ok(text.into()) };
        if may_group {
            self.check_is_decimal(mark, cell, column)?;
        }
        Ok(if mark == Mark::Comma { text.replace(',', ".").into() } else { text.into() })
    }

    fn check_is_decimal(&self, mark: Mark, cell: &Cell, column: usize) -> Read<()> {
        let Evidence { comma, point, has_whole_number } = &*self.evidence;
        let is_among_whole_numbers = has_whole_number.get(column) == Some(&true);
        let suggests_comma = self.suggested == Some(Mark::Comma);
        let is_ambiguous = match mark {
            Mark::Comma => *point || !(*comma || suggests_comma),
            Mark::Point => *comma || (suggests_comma && !point),
        };
        // A tool that writes `950` would write `1.2` and not `1.200`.
        let is_doubtful = is_among_whole_numbers
            && match mark {
                Mark::Comma => !comma,
                Mark::Point => !point && self.suggested.is_none() && cell.text.ends_with('0'),
            };
        let text = || mimosa_syntax::text::excerpt(&cell.text);
        if is_ambiguous {
            return Err(ProblemKind::AmbiguousNumber { text: text() }.at(cell.span));
        }
        if is_doubtful {
            self.first_doubt
                .get_or_init(|| ProblemKind::MaybeThousands { text: text() }.at(cell.span));
        }
        Ok(())
    }

    pub fn warning(self) -> Option<Problem> {
        self.first_doubt.into_inner()
    }
}

/// Whether `text` is a number whose thousands are grouped, under one decimal mark or the other.
pub fn is_grouped(text: &str) -> bool {
    [Mark::Point, Mark::Comma]
        .into_iter()
        .filter_map(|mark| ungrouped(text, mark))
        .any(|plain| plain.len() < text.len() && super::numbers::float(&plain).is_some())
}

/// `None` if the other mark stands where it cannot group thousands.
fn ungrouped(text: &str, decimal_mark: Mark) -> Option<Cow<'_, str>> {
    let number = without_sign_and_unit(text);
    if !number.starts_with(|c: char| c.is_ascii_digit()) {
        return Some(text.into());
    }
    let decimal = if decimal_mark == Mark::Point { '.' } else { ',' };
    let is_grouping = |c: char| c != decimal && ",.'’ \u{a0}\u{202f}".contains(c);
    let (whole, fraction) = number.split_once(decimal).unwrap_or((number, ""));
    let mut groups = whole.split(is_grouping);
    let is_grouped_well = !whole.contains(is_grouping)
        || (groups.next().is_some_and(is_first_group) && groups.all(is_later_group));
    (is_grouped_well && !fraction.contains(is_grouping))
        .then(|| text.replace(is_grouping, "").replace(decimal, ".").into())
}
