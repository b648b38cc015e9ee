//! What drives the input pins, in the emulator and on ideal pins alike. Its times are cycles.

use mimosa_signals::{Clock, Input, Role, Rows, Signal};
use mimosa_syntax::text::{excerpt, quoted};
use mimosa_syntax::time::Time;
use mimosa_syntax::types::Types;
use mimosa_syntax::{Diagnostic, Findings, Source, TypeKind};

use crate::Problem;
use crate::plan::board::{Binding, Board, Job, Pull, millihertz};

pub const PINS: usize = 30;
const MILLICYCLES_PER_SECOND: u128 = 128_000_000_000;
const MOST_ADC_COUNTS: i64 = 4095;

/// What the times of a file of signals must be read in.
pub const CLOCK: Clock = Clock::Cycles { femtoseconds: 7_812_500 };

pub fn cycle_at(time: Time) -> u64 {
    (u128::from(time) * 16).div_ceil(125) as u64
}

pub fn time_of(cycle: u64) -> Time {
    Time::try_from(u128::from(cycle) * 125 / 16).unwrap_or(Time::MAX)
}

#[derive(Clone)]
enum Driver {
    /// Cycles and levels; for the ADC, counts.
    Listed {
        rows: Rows,
        /// It gives way to any other driver.
        is_guess: bool,
    },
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

    fn drive(&mut self, binding: &Binding, mut driver: Driver) -> Result<(), Problem> {
        let pin = binding.pin;
        let is_guess = |driver: &Driver| matches!(driver, Driver::Listed { is_guess: true, .. });
        match self.drivers.iter().position(|&(other, _)| other == pin) {
            Some(_) if is_guess(&driver) => return Ok(()),
            Some(index) if is_guess(&self.drivers[index].1) => _ = self.drivers.remove(index),
            Some(_) => {
                let message = format!("pin {pin} is driven twice");
                return Err(Problem::new(message, "keep one of its signals"));
            }
            None => {}
        }
        self.levels[usize::from(pin)] = match &mut driver {
            Driver::Listed { rows, .. } => match rows.next_time() {
                Some(0) => next_level(rows),
                _ => (binding.pull == Pull::Up).into(),
            },
            Driver::Square { .. } | Driver::Wire => 0,
        };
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
            find(board, pin, "digital input", |binding| binding.job.is_captured())?,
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
        let to = find(board, to, "digital input", |binding| binding.job.is_captured())?;
        self.wires.push((from, to.pin));
        self.drive(to, Driver::Wire)
    }

    /// Drives pins with the `signals` that were read from `source` for [`wanted`].
    pub fn add_signals(
        &mut self,
        board: &Board,
        source: &Source,
        signals: Vec<Signal>,
    ) -> Result<(), Findings> {
        let inputs: Vec<_> = board.bindings.iter().filter(|binding| is_input(binding)).collect();
        for Signal { input, span, is_guess, series } in signals {
            let driver = Driver::Listed { rows: series.rows(), is_guess };
            self.drive(inputs[input], driver).map_err(|problem| {
                Findings::one(source, Diagnostic::error(span, problem.message).hint(problem.hint))
            })?;
        }
        Ok(())
    }

    fn upcoming(&self) -> Option<(u64, u8, usize)> {
        let each = self.drivers.iter().enumerate().filter_map(|(index, (pin, driver))| {
            let cycle = match driver {
                Driver::Listed { rows, .. } => rows.next_time()?,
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
            Driver::Listed { rows, .. } => next_level(rows),
            Driver::Square { edges, .. } => {
                *edges += 1;
                (*edges % 2) as u16
            }
            Driver::Wire => 0,
        };
    }
}

fn next_level(rows: &mut Rows) -> u16 {
    let value = rows.next().map(|(_, value)| value).unwrap_or_default();
    value.as_int().or(value.as_bool().map(i64::from)).unwrap_or_default() as u16
}

/// The pins that a file of signals can drive.
pub fn wanted(board: &Board) -> Vec<Input> {
    let mut types = Types::default();
    let input = |binding: &Binding| {
        let number = binding.pin;
        let pull = match binding.pull {
            Pull::None => None,
            Pull::Up => Some(true),
            Pull::Down => Some(false),
        };
        let (kind, role) = match binding.job {
            Job::Adc => (TypeKind::Int, Role::AnalogPin { number, most_counts: MOST_ADC_COUNTS }),
            _ => (TypeKind::Bool, Role::DigitalPin { number, pull }),
        };
        Input { name: binding.name.clone(), ty: types.scalar(kind), role }
    };
    board.bindings.iter().filter(|binding| is_input(binding)).map(input).collect()
}
