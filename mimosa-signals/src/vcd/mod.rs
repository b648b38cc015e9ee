//! Value change dumps, from simulators and logic analysers.

mod definitions;
mod signals;
mod words;

use mimosa_syntax::text::excerpt;
use mimosa_syntax::{Span, Value};
use rustc_hash::FxHashMap;

use self::definitions::Declarations;
use self::signals::{NewValue, VariablePart};
use self::words::{Word, Words};
use crate::File;
use crate::cell::{Cell, CellReader};
use crate::collector::Collector;
use crate::problem::{ProblemKind, Read};
use crate::request::Role;
use crate::slots::Slots;
use crate::times::{Instant, TimeAxis, TimeReader};
use crate::values::marks::Marks;

pub fn read(text: &str, slots: &Slots) -> Read<File> {
    let mut words = Words::new(text);
    let (definitions, first_change) = definitions::read(&mut words)?;
    let mut dump = Dump::new(&definitions, slots)?;
    let mut next = first_change;
    while let Some(word) = next {
        // sigrok-cli prints analog samples, as in `A0: 1.5 V`, into the middle of its dump.
        let is_analog_sample = definitions.is_from_sigrok
            && word.text.starts_with(char::is_alphabetic)
            && word.text.ends_with(':');
        if is_analog_sample {
            words.skip_line();
        } else {
            dump.command(word, &mut words)?;
        }
        next = words.next();
    }
    Ok(dump.finish(&definitions))
}

/// A signal that feeds a slot.
struct Used<'a> {
    signal: VariablePart<'a>,
    reader: CellReader<'a>,
    first_undefined: Option<Span>,
    times_undefined: u64,
}

struct Dump<'a> {
    collector: Collector<'a>,
    /// By feed.
    used: Vec<Used<'a>>,
    /// For every code, the feeds that listen to it.
    feeds_by_code: FxHashMap<&'a str, Vec<usize>>,
    timeline: TimeAxis<'a>,
    offset: Option<Word<'a>>,
    /// `None` before the first time.
    now: Option<Instant>,
    /// Within `$dumpoff`, whose values only say that the true ones are not known.
    is_off: bool,
    marks: Marks<'a>,
}

impl<'a> Dump<'a> {
    fn new(definitions: &'a Declarations<'a>, slots: &'a Slots<'a>) -> Read<Self> {
        let settings = slots.request.settings;
        let variables = &definitions.variables;
        let (signals, feeds) = signals::choose(variables, slots)?;
        let mut feeds_by_code: FxHashMap<_, Vec<_>> =
            variables.iter().map(|variable| (variable.code, Vec::new())).collect();
        let mut used = Vec::new();
        for (index, feed) in feeds.iter().enumerate() {
            let signal = signals[feed.column];
            feeds_by_code.entry(signal.variable.code).or_default().push(index);
            let full_scale = settings.volts.filter(|_| signal.variable.is_real);
            let reader = CellReader { slot: &slots.all[feed.slot], column: 0, full_scale };
            used.push(Used { signal, reader, first_undefined: None, times_undefined: 0 });
        }

        let unused: Vec<_> =
            variables.iter().filter(|variable| feeds_by_code[variable.code].is_empty()).collect();
        let columns = unused.iter().map(|variable| excerpt(&variable.name)).collect();
        let span = unused.first().map_or(Span::default(), |variable| variable.span);
        if feeds.is_empty() {
            return Err(slots.nothing_fed(columns).at(span));
        }
        let unfed_inputs = slots.unfed_inputs(&feeds);
        let mut collector = Collector::new(slots, feeds, |_| true);
        if !unused.is_empty() {
            collector.warnings.push(ProblemKind::UnusedColumns { columns, unfed_inputs }.at(span));
        }
        let reader = TimeReader::new(definitions.unit.or(settings.time_unit));
        Ok(Self {
            collector,
            used,
            feeds_by_code,
            timeline: TimeAxis::exact(slots.request, reader),
            offset: definitions.offset,
            now: None,
            is_off: false,
            marks: Marks::points(),
        })
    }

    fn command(&mut self, word: Word<'a>, words: &mut Words<'a>) -> Read<()> {
        let Some((first, rest)) = word.text.split_at_checked(1) else {
            return Err(word.invalid("this is no time, keyword or change"));
        };
        match first {
            "#" => self.advance(rest, word.span),
            "$" => {
                match word.text {
                    "$dumpoff" => self.is_off = true,
                    "$end" | "$dumpvars" | "$dumpall" | "$dumpon" => self.is_off = false,
                    _ => _ = words.arguments(word)?,
                }
                Ok(())
            }
            "b" | "B" | "r" | "R" | "s" | "S" => {
                let code = words.next().ok_or_else(|| word.invalid("this change is cut off"))?;
                let level = match first {
                    "b" | "B" => NewValue::Bits(rest),
                    _ => NewValue::Text(rest),
                };
                self.change(code.text, level, word)
            }
            _ if signals::is_bit(first.as_bytes()[0]) => {
                // Some writers leave a blank before the code.
                let code =
                    if rest.is_empty() { words.next().map(|code| code.text) } else { Some(rest) };
                let code = code.ok_or_else(|| word.invalid("this change is cut off"))?;
                self.change(code, NewValue::Bits(first), word)
            }
            _ => Err(word.invalid("this is no time, keyword or change")),
        }
    }

    fn advance(&mut self, number: &str, span: Span) -> Read<()> {
        let mut read = |text: &str, span: Span| {
            self.timeline.reader.read(text).map_err(|cause| ProblemKind::BadTime(cause).at(span))
        };
        let offset = self.offset.map(|offset| read(offset.text, offset.span)).transpose()?;
        let time = read(number, span)? + offset.unwrap_or(0);
        self.now = Some(self.timeline.advance(time, span)?);
        Ok(())
    }

    fn change(&mut self, code: &str, level: NewValue, word: Word) -> Read<()> {
        let feeds = self.feeds_by_code.get(code);
        let feeds = feeds.ok_or_else(|| word.invalid("no variable has the code of this change"))?;
        let now = self.now.unwrap_or(Instant::BeforeZero);
        for &feed in feeds {
            let used = &mut self.used[feed];
            let slot = used.reader.slot;
            let text = used.signal.text(level).map_err(|cause| word.invalid(cause))?;
            // A real number has no `x`.
            let is_absent =
                |text: &str| slot.takes_blank_as_none() && text.eq_ignore_ascii_case("nan");
            let value = match (text.filter(|text| !self.is_off && !is_absent(text)), slot.role) {
                (Some(text), _) => used.reader.value(&Cell::new(text, word.span), &self.marks)?,
                (None, Role::DigitalPin { pull: Some(pull), .. })
                    if used.signal.floats(level) && !self.is_off =>
                {
                    Some(Value::Bool(pull))
                }
                (None, _) => slot.takes_blank_as_none().then_some(Value::Option(None)),
            };
            match value {
                Some(value) => self.collector.push(feed, now, &value),
                None => {
                    used.first_undefined.get_or_insert(word.span);
                    used.times_undefined += 1;
                }
            }
        }
        Ok(())
    }

    fn finish(mut self, definitions: &Declarations) -> File {
        for used in &self.used {
            let kind = ProblemKind::Undefined {
                input: used.reader.slot.name.clone(),
                count: used.times_undefined,
            };
            self.collector.warnings.extend(used.first_undefined.map(|span| kind.at(span)));
        }
        self.collector.warnings.extend(self.timeline.finish());
        let names = definitions.variables.iter().map(|variable| excerpt(&variable.path));
        self.collector.finish(names.collect())
    }
}
