//! What drives the input pins, in the emulator and on ideal pins alike. Its times are cycles.

use std::collections::VecDeque;

use mimosa_syntax::text::{excerpt, quoted};
use mimosa_syntax::time::Time;
use mimosa_syntax::types::Types;
use mimosa_syntax::{Diagnostic, Findings, Source, Span, TypeKind};

use crate::Problem;
use crate::board::{Binding, Board, Job, Pull, millihertz};

pub const PINS: usize = 30;
const MILLICYCLES_PER_SECOND: u128 = 128_000_000_000;
const MOST_ADC_COUNTS: i64 = 4095;

pub fn cycle_at(time: Time) -> u64 {
    (u128::from(time) * 16).div_ceil(125) as u64
}

pub fn time_of(cycle: u64) -> Time {
    Time::try_from(u128::from(cycle) * 125 / 16).unwrap_or(Time::MAX)
}

#[derive(Clone)]
enum Driver {
    /// Cycles and levels; for the ADC, counts.
    Listed(VecDeque<(u64, u16)>),
    /// It starts low, and has made `edges` edges.
    Square {
        millihertz: u64,
        edges: u64,
    },
    Wire,
}

#[derive(Clone)]
pub struct Stimulus {
    drivers: Vec<(u8, Driver)>,
    /// From an output to an input.
    pub wires: Vec<(u8, u8)>,
    /// Each pin at time zero, until changes are taken.
    pub levels: [u16; PINS],
}

fn is_input(binding: &Binding) -> bool {
    binding.job.is_captured() || binding.job == Job::Adc
}

/// A pin goes by its binding's name, or by its number as people and analysers write it.
fn aliases(binding: &Binding) -> impl Iterator<Item = String> {
    ["", "gp", "gpio", "pin", "d"]
        .into_iter()
        .map(|prefix| format!("{prefix}{}", binding.pin))
        .chain([binding.name.clone()])
}

fn find<'a>(
    board: &'a Board,
    name: &str,
    what: &str,
    fits: fn(&Binding) -> bool,
) -> Result<&'a Binding, Problem> {
    let fitting = || board.bindings.iter().filter(|binding| fits(binding));
    let by_alias = || {
        fitting()
            .find(|binding| aliases(binding).any(|alias| alias.eq_ignore_ascii_case(name.trim())))
    };
    fitting().find(|binding| binding.name == name.trim()).or_else(by_alias).ok_or_else(|| {
        let hint = match quoted(fitting().map(|binding| binding.pin)) {
            pins if pins.is_empty() => format!("bind one in {}", board.source.name()),
            pins => format!("{} has {pins}", board.source.name()),
        };
        Problem::new(format!("`{}` is no {what} of the board", excerpt(name)), hint)
    })
}

impl Stimulus {
    pub fn new(board: &Board) -> Self {
        let mut levels = [0; PINS];
        board.bindings.iter().for_each(|binding| {
            levels[usize::from(binding.pin)] = (binding.pull == Pull::Up).into()
        });
        Self { drivers: Vec::new(), wires: Vec::new(), levels }
    }

    fn drive(&mut self, pin: u8, mut driver: Driver) -> Result<(), Problem> {
        if self.drivers.iter().any(|&(other, _)| other == pin) {
            return Err(Problem::new(
                format!("pin {pin} is driven twice"),
                "keep one of its signals",
            ));
        }
        let level = &mut self.levels[usize::from(pin)];
        match &mut driver {
            Driver::Listed(rows) => {
                // Of the rows for one cycle, the last counts.
                let mut all = Vec::from(std::mem::take(rows));
                all.dedup_by(|later, earlier| {
                    (later.0 == earlier.0).then(|| earlier.1 = later.1).is_some()
                });
                *rows = all.into();
                *level = rows
                    .pop_front_if(|&mut (cycle, _)| cycle == 0)
                    .map_or(*level, |(_, first)| first);
            }
            Driver::Square { .. } | Driver::Wire => *level = 0,
        }
        self.drivers.push((pin, driver));
        Ok(())
    }

    /// Reads `3=200kHz`.
    pub fn add_square(&mut self, board: &Board, text: &str) -> Result<(), Problem> {
        let malformed = || {
            Problem::new(
                format!("`{}` is no square wave", excerpt(text)),
                "write a pin and up to 64MHz, as in `--square 3=200kHz`",
            )
        };
        let (pin, frequency) = text.split_once('=').ok_or_else(malformed)?;
        let millihertz = millihertz(frequency)
            .filter(|&frequency| 2 * u128::from(frequency) <= MILLICYCLES_PER_SECOND)
            .ok_or_else(malformed)?;
        self.drive(
            find(board, pin, "digital input", |binding| binding.job.is_captured())?.pin,
            Driver::Square { millihertz, edges: 0 },
        )
    }

    /// Reads `2:3`.
    pub fn add_wire(&mut self, board: &Board, text: &str) -> Result<(), Problem> {
        let malformed = || {
            Problem::new(
                format!("`{}` is no wire", excerpt(text)),
                "write an output and an input, as in `--wire 2:3`",
            )
        };
        let (from, to) = text.split_once(':').ok_or_else(malformed)?;
        let from = find(board, from, "timed output", |binding| binding.job.is_timed_output())?.pin;
        let to = find(board, to, "digital input", |binding| binding.job.is_captured())?.pin;
        self.wires.push((from, to));
        self.drive(to, Driver::Wire)
    }

    /// Reads a VCD, CSV or JSON file, and gives the warnings about it.
    pub fn add_file(&mut self, board: &Board, source: &Source) -> Result<Findings, Findings> {
        let is_vcd = source.name().to_lowercase().ends_with(".vcd")
            || source.text().trim_start().starts_with('$');
        let read = if is_vcd { from_vcd(board, source) } else { from_table(board, source) };
        let (columns, mut diagnostics) = read.map_err(|error| Findings::one(source, *error))?;
        for (pin, span, rows) in columns {
            let twice = |problem: Problem| {
                Findings::one(source, Diagnostic::error(span, problem.message).hint(problem.hint))
            };
            if rows.is_empty() {
                let warning =
                    Diagnostic::warning(span, format!("this file has no levels for pin {pin}"));
                diagnostics.push(warning.hint("add some; until then the pin follows its pull"));
            }
            self.drive(pin, Driver::Listed(rows)).map_err(twice)?;
        }
        Ok(Findings { source: source.clone(), diagnostics })
    }

    fn upcoming(&self) -> Option<(u64, u8, usize)> {
        let each = self.drivers.iter().enumerate().filter_map(|(index, (pin, driver))| {
            let cycle = match driver {
                Driver::Listed(rows) => rows.front()?.0,
                Driver::Square { millihertz, edges } => u64::try_from(
                    (u128::from(edges + 1) * MILLICYCLES_PER_SECOND)
                        .div_ceil(2 * u128::from(*millihertz)),
                )
                .ok()?,
                Driver::Wire => return None,
            };
            Some((cycle, *pin, index))
        });
        each.min()
    }

    /// The cycle of the next change, and its pin.
    pub fn next(&self) -> Option<(u64, u8)> {
        self.upcoming().map(|(cycle, pin, _)| (cycle, pin))
    }

    /// Makes the next change in `levels`.
    pub fn advance(&mut self) {
        let Some((_, pin, index)) = self.upcoming() else { return };
        self.levels[usize::from(pin)] = match &mut self.drivers[index].1 {
            Driver::Listed(rows) => rows.pop_front().unwrap_or_default().1,
            Driver::Square { edges, .. } => {
                *edges += 1;
                (*edges % 2) as u16
            }
            Driver::Wire => 0,
        };
    }
}

type Columns = (Vec<(u8, Span, VecDeque<(u64, u16)>)>, Vec<Diagnostic>);

fn from_table(board: &Board, source: &Source) -> Result<Columns, Box<Diagnostic>> {
    let mut types = Types::default();
    let inputs = board.bindings.iter().filter(|binding| is_input(binding));
    let (mut bindings, mut names) = (Vec::new(), Vec::new());
    // The bindings' own names first, since messages show the start of the list.
    let all = inputs.clone().map(|b| (b, b.name.clone())).chain(
        inputs.flat_map(|b| aliases(b).filter(|a| *a != b.name).map(move |alias| (b, alias))),
    );
    for (binding, name) in all {
        bindings.push(binding);
        names.push((
            name,
            types.scalar(if binding.job == Job::Adc { TypeKind::Int } else { TypeKind::Bool }),
        ));
    }
    let (columns, warnings) = mimosa_sim::timed_columns(source, names)?;
    let columns = columns.into_iter().map(|(index, span, rows)| {
        let rows = rows.into_iter().map(|(time, value)| {
            match value.as_int().or(value.as_bool().map(i64::from)) {
                Some(level @ 0..=MOST_ADC_COUNTS) => Ok((cycle_at(time), level as u16)),
                _ => Err(Diagnostic::error(span, format!("the ADC cannot read {value}"))
                    .hint(format!("give counts from 0 to {MOST_ADC_COUNTS}"))),
            }
        });
        Ok((bindings[index].pin, span, rows.collect::<Result<_, _>>()?))
    });
    Ok((columns.collect::<Result<_, Box<_>>>()?, warnings))
}

fn from_vcd(board: &Board, source: &Source) -> Result<Columns, Box<Diagnostic>> {
    use vcd::{Command, Value};
    // The parser wants a blank after the last word.
    let mut parser =
        vcd::Parser::new(std::io::Read::chain(source.text().as_bytes(), b" ".as_slice()));
    let error = |line: u64, message: String, hint: &str| {
        let start: usize = source
            .text()
            .split_inclusive('\n')
            .take(line.saturating_sub(1) as usize)
            .map(str::len)
            .sum();
        Box::new(Diagnostic::error(source.line_at(start as u32).1, message).hint(hint))
    };
    let (mut signals, mut ignored) =
        (Vec::<(vcd::IdCode, &Binding, VecDeque<_>)>::new(), Vec::new());
    let (mut femtoseconds, mut cycle) = (None, 0);
    while let Some(command) = parser.next() {
        let line = parser.line();
        let (code, level) = match command.map_err(|cause| {
            error(line, format!("this is not valid VCD: {cause}"), "export it again")
        })? {
            Command::Timescale(count, unit) => {
                femtoseconds = Some(u128::from(count) * u128::from(10u64.pow(15) / unit.divisor()));
                continue;
            }
            Command::VarDef(_, _, code, name, _) => {
                match find(board, &name, "input", is_input) {
                    Ok(binding) => signals.push((code, binding, VecDeque::new())),
                    Err(_) => ignored.push(excerpt(&name)),
                }
                continue;
            }
            Command::Timestamp(stamp) => {
                let unit = femtoseconds.ok_or_else(|| {
                    error(
                        line,
                        "the times have no unit".into(),
                        "add `$timescale 1 ns $end` at the top",
                    )
                })?;
                let next = u64::try_from(unit.saturating_mul(stamp.into()).div_ceil(7_812_500))
                    .ok()
                    .filter(|&next| next >= cycle);
                cycle = next.ok_or_else(|| {
                    error(
                        line,
                        "this time is out of order, or too large".into(),
                        "sort the changes by time",
                    )
                })?;
                continue;
            }
            Command::ChangeScalar(code, bit) => (
                code,
                [Value::V0, Value::V1].iter().position(|&known| known == bit).map(|bit| bit as f64),
            ),
            Command::ChangeReal(code, number) => (code, Some(number)),
            Command::ChangeVector(code, bits) => (
                code,
                bits.iter().try_fold(0.0, |high, bit| {
                    Some(
                        2.0 * high
                            + [Value::V0, Value::V1].iter().position(|&known| known == bit)? as f64,
                    )
                }),
            ),
            _ => continue,
        };
        for (_, binding, rows) in signals.iter_mut().filter(|(own, ..)| *own == code) {
            let most = if binding.job == Job::Adc { MOST_ADC_COUNTS as f64 } else { 1.0 };
            // An undefined level is left to the pin's pull.
            let level = level.unwrap_or(f64::from(u8::from(binding.pull == Pull::Up)));
            if !(0.0..=most).contains(&level) || level.fract() != 0.0 {
                return Err(error(
                    line,
                    format!("pin {} cannot be at {level}", binding.pin),
                    &format!("give whole numbers from 0 to {most}"),
                ));
            }
            rows.push_back((cycle, level as u16));
        }
    }
    let hint = "name each signal after its binding or its pin, such as `button`, `15` or `D15`";
    if signals.is_empty() {
        return Err(error(1, "no signal of this file is named after an input".into(), hint));
    }
    let warning = Diagnostic::warning(
        Span::default(),
        format!("these signals name no input, and are ignored: {}", quoted(&ignored)),
    )
    .hint(hint);
    let columns =
        signals.into_iter().map(|(_, binding, rows)| (binding.pin, Span::default(), rows));
    Ok((columns.collect(), Vec::from_iter((!ignored.is_empty()).then_some(warning))))
}
