//! Reads the board file's TOML, keeping the place of everything.

use std::collections::BTreeMap;

use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::text::{excerpt, listed, nearest};
use mimosa_syntax::{Diagnostic, Program, Source, Span, TypeKind, time};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Binding, Board, Job, Link, Pull, Rust};

const SYSTEM_HZ: u64 = 128_000_000;
const JOBS: [&str; 7] = ["level", "edges", "count", "output", "output_at", "adc", "pwm"];
const DEFAULT_QUEUE: usize = 512;

type Item<'a> = Spanned<DeValue<'a>>;
type Read<T> = Result<T, Box<Diagnostic>>;

fn span<T>(spanned: &Spanned<T>) -> Span {
    Span::new(spanned.span().start, spanned.span().end)
}

fn wrong<T>(item: &Item, wanted: &str) -> Read<T> {
    Err(Diagnostic::error(span(item), "this value cannot be used here")
        .hint(format!("write {wanted}"))
        .into())
}

pub fn board(source: Source, program: &Program, errors: &mut Vec<Diagnostic>) -> Board {
    let mut board =
        Board { source: source.clone(), bindings: Vec::new(), link: Link::Usb, rust: None };
    let reader = Reader { program, callers: mimosa_analysis::callers(program) };
    let document = match DeTable::parse(source.text()) {
        Ok(document) => Spanned::new(document.span(), DeValue::Table(document.into_inner())),
        Err(error) => {
            let text = source.text();
            let at = error.span().unwrap_or(0..0);
            let at = Span::new(text.floor_char_boundary(at.start), text.ceil_char_boundary(at.end));
            let hint = match text.contains(['“', '”', '‘', '’', '\u{a0}']) {
                true => "type straight quotes and ordinary spaces",
                false => {
                    "a binding looks like `button = { level = 15, pull = \"up\" }`, under `[pins]`"
                }
            };
            errors.push(
                Diagnostic::error(at, format!("this is not valid TOML: {}", error.message()))
                    .hint(hint),
            );
            return board;
        }
    };
    let mut report = |outcome: Read<()>| errors.extend(outcome.err().map(|error| *error));
    report(table(&document, &["pins", "link", "rust"]).map(drop));
    let section = |name: &str| document.get_ref().get(name);
    match section("pins").map(|pins| (pins, pins.get_ref().as_table())) {
        Some((_, Some(pins))) => {
            for (name, item) in pins {
                report(
                    reader
                        .binding(name.get_ref(), span(name), item)
                        .map(|binding| board.bindings.push(binding)),
                );
            }
        }
        Some((pins, None)) => report(wrong(pins, "a table: `[pins]`")),
        None => {}
    }
    board.bindings.sort_by_key(|binding| binding.span);
    report(section("link").map_or(Ok(Link::Usb), link).map(|link| board.link = link));
    report(
        section("rust")
            .map(|rust| reader.rust(rust, &board))
            .transpose()
            .map(|rust| board.rust = rust),
    );
    board
}

/// The table, if it has no keys but `known`.
fn table<'a, 'i>(item: &'a Item<'i>, known: &[&str]) -> Read<&'a DeTable<'i>> {
    let Some(table) = item.get_ref().as_table() else {
        return wrong(item, &format!("a table, such as `{{ {} = ... }}`", known[0]));
    };
    let Some(key) = table.keys().find(|key| !known.contains(&key.get_ref().as_ref())) else {
        return Ok(table);
    };
    let hint = match nearest(key.get_ref(), known.iter().copied()) {
        Some(other) => format!("did you mean `{other}`?"),
        None => format!("use {}", listed(known.iter().map(|key| format!("`{key}`")), "or")),
    };
    Err(Diagnostic::error(
        span(key),
        format!("the key `{}` has no meaning here", excerpt(key.get_ref())),
    )
    .hint(hint)
    .into())
}

fn number(item: &Item, range: std::ops::RangeInclusive<u32>) -> Read<u32> {
    let number =
        item.get_ref().as_integer().and_then(|n| u32::from_str_radix(n.as_str(), n.radix()).ok());
    match number.filter(|number| range.contains(number)) {
        Some(number) => Ok(number),
        None => wrong(
            item,
            &format!("a whole number from {} to {}, with no quotes", range.start(), range.end()),
        ),
    }
}

fn pin(item: &Item) -> Read<u8> {
    let hint = "write the GP number, with no quotes: 0 to 22, 26 to 28, or 25 for the LED";
    match number(item, 0..=28) {
        Ok(pin @ (0..=22 | 25..)) => Ok(pin as u8),
        _ => Err(Diagnostic::error(span(item), "a Pico has no such pin").hint(hint).into()),
    }
}

fn required<'a, 'i>(
    table: &'a DeTable<'i>,
    within: &Item,
    key: &str,
    example: &str,
) -> Read<&'a Item<'i>> {
    let missing = || {
        Diagnostic::error(span(within), format!("`{key}` is missing"))
            .hint(format!("add `{key} = {example}`"))
    };
    Ok(table.get(key).ok_or_else(missing)?)
}

/// Reads `20kHz` or `0.5 Hz`.
pub fn millihertz(text: &str) -> Option<u64> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let unit = match &text.trim()[number.len()..] {
        "Hz" | "hz" => 1_000,
        "kHz" | "khz" | "KHz" => 1_000_000,
        "MHz" => 1_000_000_000,
        _ => return None,
    };
    time::scale(number.trim_end(), unit).ok().filter(|&frequency| frequency > 0)
}

/// The smallest divider gives the finest duty. One up to twice that is preferred if it gives the
/// very frequency, because the counter's wraps then keep in step with the nodes' releases.
fn pwm(frequency: &Item) -> Read<Job> {
    let wanted = frequency
        .get_ref()
        .as_str()
        .and_then(millihertz)
        .filter(|wanted| (8_000..=10_000_000_000).contains(wanted));
    let Some(wanted) = wanted else {
        return wrong(frequency, "a frequency from \"8Hz\" to \"10MHz\"");
    };
    let sixteenths = 16_000 * SYSTEM_HZ / wanted;
    let smallest = sixteenths.div_ceil(u16::MAX.into()).max(16);
    let is_exact = |divider: &u64| (16_000 * SYSTEM_HZ).is_multiple_of(wanted * divider);
    let divider = (smallest..(2 * smallest).min(1 << 12)).find(is_exact).unwrap_or(smallest);
    Ok(Job::Pwm { divider: divider as u16, steps: ((sixteenths + divider / 2) / divider) as u16 })
}

fn link(item: &Item) -> Read<Link> {
    let table = table(item, &["uart", "baud"])?;
    if table.is_empty() {
        return Ok(Link::Usb);
    }
    let uart = required(table, item, "uart", "0")?;
    let baud = table.get("baud").map_or(Ok(921_600), |baud| number(baud, 300..=8_000_000))?;
    match pin(uart)? {
        pin if pin.is_multiple_of(4) => Ok(Link::Uart { pin, baud }),
        pin => {
            let error =
                Diagnostic::error(span(uart), format!("pin {pin} cannot transmit for a UART"));
            Err(error.hint("use pin 0, 4, 8, 12, 16, 20 or 28").into())
        }
    }
}

struct Reader<'a> {
    program: &'a Program,
    callers: BTreeMap<InstanceId, Vec<NodeId>>,
}

impl Reader<'_> {
    fn prototype(&self, name: &str, span: Span) -> Read<InstanceId> {
        let name_of = |id: &InstanceId| self.program.step_of(*id).name.text.as_str();
        self.callers.keys().copied().find(|id| name_of(id) == name).ok_or_else(|| {
            let hint = nearest(name, self.callers.keys().map(name_of)).map_or(
                "remove it, or call such a step, with no body, from a node".into(),
                |other| format!("did you mean `{other}`?"),
            );
            Diagnostic::error(span, format!("no node calls a prototype named `{}`", excerpt(name)))
                .hint(hint)
                .into()
        })
    }

    fn binding(&self, name: &str, name_span: Span, item: &Item) -> Read<Binding> {
        let prototype = self.prototype(name, name_span)?;
        let entry = table(item, &[&JOBS[..], &["pull", "queue", "frequency"]].concat())?;
        let Some(key) = JOBS.into_iter().find(|job| entry.contains_key(*job)) else {
            return wrong(
                item,
                &format!(
                    "its pin under one of {}",
                    listed(JOBS.map(|job| format!("`{job}`")), "or")
                ),
            );
        };
        let extras: &[&str] = match key {
            "level" | "count" => &["pull"],
            "edges" => &["pull", "queue"],
            "pwm" => &["frequency"],
            _ => &[],
        };
        table(item, &[&[key], extras].concat())?;
        let job = match key {
            "level" => Job::Level,
            "count" => Job::Count,
            "output" => Job::Output,
            "output_at" => Job::OutputAt,
            "adc" => Job::Adc,
            "pwm" => pwm(required(entry, item, "frequency", "\"20kHz\"")?)?,
            _ => {
                let most = if let TypeKind::List(_, most) =
                    self.program.instances[prototype].output.kind()
                {
                    *most
                } else {
                    0
                };
                let queue =
                    entry.get("queue").map(|queue| number(queue, 1..=16_384)).transpose()?;
                Job::Edges(
                    queue
                        .map_or(DEFAULT_QUEUE.max(2 * most), |queue| queue as usize)
                        .next_power_of_two(),
                )
            }
        };
        let pull = match entry
            .get("pull")
            .map(|pull| (pull, pull.get_ref().as_str().map(str::to_lowercase)))
        {
            None => Pull::None,
            Some((item, pull)) => match pull.as_deref() {
                Some("none") => Pull::None,
                Some("up") => Pull::Up,
                Some("down") => Pull::Down,
                _ => return wrong(item, "\"up\", \"down\" or \"none\""),
            },
        };
        let number = required(entry, item, key, "0")?;
        let callers = self.callers[&prototype].clone();
        Ok(Binding {
            name: name.into(),
            prototype,
            callers,
            job,
            pin: pin(number)?,
            pull,
            span: span(number),
        })
    }

    fn rust(&self, item: &Item, board: &Board) -> Read<Rust> {
        let table = table(item, &["file", "functions", "setup"])?;
        let text = |item: &Item, wanted: &str| {
            item.get_ref().as_str().map_or_else(|| wrong(item, wanted), |text| Ok(text.to_owned()))
        };
        let (file, functions) = (
            required(table, item, "file", "\"sensors.rs\"")?,
            required(table, item, "functions", "[\"name\"]")?,
        );
        let Some(names) = functions.get_ref().as_array() else {
            return wrong(functions, "a list of names in quotes");
        };
        let functions = names.iter().map(|name| {
            let prototype = self.prototype(&text(name, "a name in quotes")?, span(name))?;
            board.binding(prototype).map_or(Ok(prototype), |pin| {
                let error = Diagnostic::error(span(name), format!("`{}` is bound twice", pin.name));
                Err(error.related(pin.span, "here it has a pin").hint("keep one of the two").into())
            })
        });
        let is_name = |name: &str| {
            name.starts_with(|c: char| !c.is_ascii_digit())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let setup = table.get("setup").map(|setup| {
            match text(setup, "the name of a function, in quotes")? {
                name if is_name(&name) => Ok(name),
                _ => wrong(setup, "the name of a function, in quotes"),
            }
        });
        Ok(Rust {
            file: text(file, "a path in quotes")?,
            span: span(file),
            functions: functions.collect::<Read<_>>()?,
            setup: setup.transpose()?,
        })
    }
}
