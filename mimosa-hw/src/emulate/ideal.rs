//! The board's bindings on ideal pins, for the simulator: the same ticks, but no processor.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use mimosa_sim::{Call, Inputs, PinChange, Pins, Refusal};
use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, TypeKind, Value};
use mimosa_trace::PinLevel;

use crate::emulate::stimulus::{Stimulus, cycle_at, time_of};
use crate::faults::explain;
use crate::logic::line::Line;
use crate::logic::ticks::{self, CYCLES_PER_TICK, EPOCH};
use crate::logic::{FaultKind, duty};
use crate::plan::board::{Binding, Board, Job};
use crate::plan::pwm::Counter;

/// One node's unread edges.
#[derive(Default)]
struct Reader {
    count: i64,
    edges: VecDeque<(u64, bool)>,
}

struct Pin {
    binding: Binding,
    /// A level, or PWM counts. `None` until time zero has shown it.
    shown: Option<u16>,
    /// The changes to come that the program has asked for, by cycle.
    upcoming: VecDeque<(u64, u16)>,
    line: Line,
    /// By caller.
    readers: Vec<Reader>,
    /// The tick of an edge that a change within the same tick would hide.
    last_edge: Option<u64>,
}

struct State {
    /// By number, which is the order of changes within a cycle.
    pins: Vec<Pin>,
    stimulus: Stimulus,
}

#[derive(Clone)]
pub struct IdealPins(Rc<RefCell<State>>);

/// Binds the board's prototypes. Those in Rust that return a value are left to `--input`.
pub fn bind(
    program: &Program,
    board: &Board,
    stimulus: Stimulus,
    inputs: &mut Inputs,
) -> Result<IdealPins, mimosa_sim::BindingError> {
    let pins = board.bindings.iter().map(|binding| {
        let readers = binding.callers.iter().map(|_| Reader::default()).collect();
        let upcoming = [(0, stimulus.levels[usize::from(binding.pin)])].into();
        Pin {
            binding: binding.clone(),
            shown: None,
            upcoming,
            line: Line::new(),
            readers,
            last_edge: None,
        }
    });
    let mut pins: Vec<_> = pins.collect();
    pins.sort_by_key(|pin| pin.binding.pin);
    let bindings: Vec<_> = pins.iter().map(|pin| pin.binding.clone()).collect();
    let state = IdealPins(Rc::new(RefCell::new(State { pins, stimulus })));
    for (index, binding) in bindings.iter().enumerate() {
        let (state, period) = (state.clone(), program.nodes[binding.callers[0]].period);
        let most =
            if let TypeKind::List(_, most) = program.instances[binding.prototype].output.kind() {
                *most
            } else {
                0
            };
        inputs.bind(&binding.name, board.source.name(), move |call| {
            state.0.borrow_mut().pins[index].answer(&call, period, most)
        })?;
    }
    for &id in board
        .rust
        .iter()
        .flat_map(|rust| &rust.functions)
        .filter(|&&id| program.instances[id].output.is_unit())
    {
        inputs.bind(&program.step_of(id).name.text, board.source.name(), |_| Ok(Value::Unit))?;
    }
    Ok(state)
}

impl Pin {
    /// `period` is that of the node that drives an output, and `most` the bound of a list of edges.
    fn answer(&mut self, call: &Call, period: Time, most: usize) -> Result<Value, Refusal> {
        let fault = |kind: FaultKind| explain(kind.of(self.binding.pin.into()));
        let reader =
            &mut self.readers[self.binding.callers.partition_point(|&node| node < call.node_id)];
        let (level, end) = (self.shown.unwrap_or_default(), call.time + period);
        let (time, wanted) = match (self.binding.job, &call.argument) {
            (Job::Level, _) => return Ok((level == 1).into()),
            (Job::Adc, _) => return Ok(i64::from(level).into()),
            (Job::Count, _) => return Ok(std::mem::take(&mut reader.count).into()),
            (Job::Edges(_), _) => {
                let edges = reader.edges.drain(..most.min(reader.edges.len()));
                return Ok(Vec::from_iter(
                    edges.map(|(tick, level)| (ticks::to_nanoseconds(EPOCH + tick) as i64, level)),
                )
                .into());
            }
            (Job::Pwm { divider, steps }, share) => {
                let counter = Counter { divider: divider.into(), steps: steps.into() };
                let wrap = counter.wrap_after(cycle_at(end));
                // Of the duties for one wrap, the last counts.
                self.upcoming.pop_back_if(|&mut (cycle, _)| cycle == wrap);
                self.upcoming.push_back((wrap, duty(share.as_float().unwrap_or_default(), steps)));
                return Ok(Value::Unit);
            }
            (_, Value::Tuple(pair)) => (
                pair[0]
                    .as_int()
                    .and_then(|time| Time::try_from(time).ok())
                    .filter(|&time| time >= end),
                &pair[1],
            ),
            (_, level) => (Some(end), level),
        };
        let [release, tick] = [call.time, time.ok_or(fault(FaultKind::OutputInThePeriod))?]
            .map(|time| ticks::in_duration(time.min(mimosa_syntax::time::LATEST)));
        self.line
            .schedule(release, tick, *wanted == Value::Bool(true))
            .map_err(fault)
            .map(Value::from)
    }

    /// An input is sampled at each tick, so two changes between ticks are none.
    fn sample(&mut self, cycle: u64, level: bool) -> Result<(), NodeId> {
        let tick = cycle.div_ceil(CYCLES_PER_TICK);
        let hides_last = self.last_edge == Some(tick);
        self.last_edge = (!hides_last).then_some(tick);
        for (reader, &node) in self.readers.iter_mut().zip(&self.binding.callers) {
            reader.count += if hides_last { -1 } else { 1 };
            match self.binding.job {
                Job::Edges(_) if hides_last => _ = reader.edges.pop_back(),
                Job::Edges(room) if reader.edges.len() == room => return Err(node),
                Job::Edges(_) => reader.edges.push_back((tick, level)),
                _ => {}
            }
        }
        Ok(())
    }
}

impl State {
    /// The cycle and pin of the next change, and whether it is the stimulus's.
    fn next(&self) -> Option<(u64, u8, bool)> {
        let asked = self
            .pins
            .iter()
            .filter_map(|pin| Some((pin.upcoming.front()?.0, pin.binding.pin, false)));
        asked.chain(self.stimulus.next().map(|(cycle, pin)| (cycle, pin, true))).min()
    }
}

impl Pins for IdealPins {
    /// This is asked between instants, when every firing has finished.
    fn next_change(&mut self) -> Time {
        let state = &mut *self.0.borrow_mut();
        for index in 0..state.pins.len() {
            state.pins[index].line.commit();
            while let Some(tick) = state.pins[index].line.next_toggle() {
                let (change, from) = (
                    (tick * CYCLES_PER_TICK, state.pins[index].line.take().into()),
                    state.pins[index].binding.pin,
                );
                let follows = |pin: &&mut Pin| {
                    pin.binding.pin == from
                        || state.stimulus.wires.contains(&(from, pin.binding.pin))
                };
                state
                    .pins
                    .iter_mut()
                    .filter(follows)
                    .for_each(|pin| pin.upcoming.push_back(change));
            }
        }
        state.next().map_or(Time::MAX, |(cycle, ..)| time_of(cycle))
    }

    fn change(&mut self) -> Result<Option<PinChange>, (NodeId, InstanceId, Refusal)> {
        let state = &mut *self.0.borrow_mut();
        let Some((cycle, number, is_stimulus)) = state.next() else { return Ok(None) };
        let Some(pin) = state.pins.iter_mut().find(|pin| pin.binding.pin == number) else {
            return Ok(None);
        };
        let level = if is_stimulus {
            state.stimulus.advance();
            state.stimulus.levels[usize::from(number)]
        } else {
            pin.upcoming.pop_front().unwrap_or_default().1
        };
        let before = pin.shown.replace(level);
        if before.is_some_and(|before| before != level) && pin.binding.job.is_captured() {
            let prototype = pin.binding.prototype;
            pin.sample(cycle, level == 1).map_err(|node| {
                (node, prototype, explain(FaultKind::EdgeQueueFull.of(number.into())))
            })?;
        }
        Ok(match pin.binding.job {
            _ if before == Some(level) => None,
            Job::Adc => None,
            Job::Pwm { steps, .. } => {
                Some((number, PinLevel::Duty(f64::from(level) / f64::from(steps))))
            }
            _ => Some((number, PinLevel::Digital(level == 1))),
        })
    }
}
