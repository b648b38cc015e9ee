//! How the nodes share the buses, and what that adds to their response times.
//!
//! During a transfer, no node starts unless it is more urgent than all that use the bus. This is the
//! immediate priority ceiling protocol, under which a release is blocked by one transfer at most.

use mimosa_analysis::response::{BusWaits, Interrupt, Processor};
use mimosa_flat::code::{Block, CallTarget, Function, FunctionId, Statement};
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, deeper};

use super::Priorities;
use super::board::Board;
use super::board::buses::{Buses, Route, Transfer, Wiring};
use crate::cycles::time_of_cycle;
use crate::logic::wire::{I2cClock, uart_byte_cycles};

/// A UART interrupts when its FIFO of 32 passes the half.
const BYTES_PER_INTERRUPT: u64 = 16;
/// For so many bytes in one direction. It is about twice what the emulator takes.
const CYCLES_PER_INTERRUPT: u64 = 1280;

/// A node's longest hold on a bus.
struct Hold {
    level: usize,
    time: Time,
}

/// The level of the most urgent node that can use this I²C or SPI bus.
pub fn ceiling(program: &Program, board: &Board, priorities: &Priorities, bus: &Wiring) -> usize {
    most_urgent(&holds(program, board, priorities, bus), priorities)
}

fn most_urgent(holds: &[Hold], priorities: &Priorities) -> usize {
    holds.iter().map(|hold| hold.level).min().unwrap_or(priorities.levels.len())
}

pub fn processor(program: &Program, board: &Board, priorities: &Priorities) -> Processor {
    let mut processor = Processor::new(program, priorities.levels.clone());
    let buses = &board.buses;
    if buses.is_empty() {
        return processor;
    }
    let code = mimosa_flat::lower(program);
    let mut in_functions = IdVec::new();
    for function in &code.functions {
        let counter = TransferCounter { buses, function, callees: &in_functions };
        let time = counter.longest_in(&function.body);
        in_functions.push(time);
    }
    for (id, node) in program.nodes.iter_enumerated() {
        // A node may implement a prototype itself.
        let own = match buses.transfer(node.instance) {
            Some(transfer) => longest(buses, transfer),
            None => in_functions[code.entries[node.instance]],
        };
        processor.waits[id] = BusWaits { own, blocked: 0 };
    }
    for bus in buses.shared() {
        let holds = holds(program, board, priorities, bus);
        let ceiling = most_urgent(&holds, priorities);
        for hold in holds {
            for &node in priorities.levels[ceiling..hold.level].iter().flatten() {
                let blocked = &mut processor.waits[node].blocked;
                *blocked = hold.time.max(*blocked);
            }
        }
    }
    for uart in &buses.uarts {
        processor.interrupts.push(Interrupt {
            period: time_of_cycle(BYTES_PER_INTERRUPT * u64::from(uart_byte_cycles(uart.baud))),
            wcet: time_of_cycle(CYCLES_PER_INTERRUPT * uart.wiring.pins.len() as u64),
        });
    }
    processor
}

fn holds(program: &Program, board: &Board, priorities: &Priorities, bus: &Wiring) -> Vec<Hold> {
    let buses = &board.buses;
    let hold = |node: NodeId, time| Hold { level: priorities.level_of(node), time };
    let mut holds = Vec::new();
    for transfer in buses.transfers.iter().filter(|own| buses.wiring_of(own).name == bus.name) {
        holds.extend(transfer.callers.iter().map(|&node| hold(node, longest(buses, transfer))));
    }
    if bus.is_for_rust && board.rust.is_some() {
        // Its transfers cannot be counted, but they are part of the node's `wcet`.
        let callers = mimosa_analysis::callers(program);
        let nodes = board.rust_functions().iter().flat_map(|function| &callers[function]);
        holds.extend(nodes.map(|&node| hold(node, program.nodes[node].wcet.unwrap_or(0))));
    }
    holds
}

/// For which one call can wait for the wire.
fn longest(buses: &Buses, transfer: &Transfer) -> Time {
    let sent = transfer.shape.most_sent();
    let read = transfer.shape.reply.bytes;
    match &transfer.route {
        Route::I2c { bus, .. } => {
            1000 * Time::from(buses.i2c[*bus].clock.longest(I2cClock::bytes_on_wire(sent, read)))
        }
        Route::Spi { device, is_duplex, .. } => {
            // The controller may pause for a clock and a half between bytes.
            let clocks = 10 * if *is_duplex { sent } else { sent + read } as u64;
            time_of_cycle(clocks * u64::from(device.clock.period())).next_multiple_of(1000)
        }
        Route::Send(_) | Route::Receive(_) => 0,
    }
}

struct TransferCounter<'a> {
    buses: &'a Buses,
    function: &'a Function,
    callees: &'a IdVec<FunctionId, Time>,
}

impl TransferCounter<'_> {
    /// The time on buses along the worst path.
    fn longest_in(&self, block: &Block) -> Time {
        let each = block.iter().map(|statement| deeper(|| self.longest_of(statement)));
        each.fold(0, Time::saturating_add)
    }

    fn longest_of(&self, statement: &Statement) -> Time {
        match statement {
            Statement::If(_, then, otherwise) => {
                self.longest_in(then).max(self.longest_in(otherwise))
            }
            Statement::Repeat { most, body, .. } => {
                self.longest_in(body).saturating_mul(*most as u64)
            }
            Statement::Call { target: CallTarget::Frame(frame), .. } => {
                self.callees[self.function.frames[frame.frames].function]
            }
            Statement::Call { target: CallTarget::Prototype(id), .. } => {
                self.buses.transfer(*id).map_or(0, |transfer| longest(self.buses, transfer))
            }
            Statement::Set(..) | Statement::Store(..) | Statement::Reset(_) => 0,
            Statement::Forget(_) | Statement::Fault(_) => 0,
        }
    }
}
