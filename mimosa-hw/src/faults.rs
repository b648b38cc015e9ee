//! The wording of a device's faults, which ideal pins share.

use mimosa_sim::Refusal;

use crate::logic::line::MOST_PENDING;
use crate::logic::{Block, Fault, FaultKind};

/// For the kinds whose subject is no part of the program.
pub fn explain(Fault { kind, subject }: Fault) -> Refusal {
    let pin = subject;
    let (cause, hint) = match kind {
        FaultKind::Overrun => (
            "overrun: it had not finished by the end of its period".into(),
            "lengthen its period, or give it or the faster nodes less to do",
        ),
        FaultKind::EdgeFlood => (
            "edges were lost: they came faster than they could be handled".into(),
            "slow or filter the signal, or give the fastest nodes less to do",
        ),
        FaultKind::EdgeQueueFull => (
            format!("edges were lost: the queue of pin {pin} is full"),
            "read more edges at once or more often, raise the binding's `queue`, or use `count`",
        ),
        FaultKind::LateOutput => (
            format!("a change of pin {pin} came too late to be made on time"),
            "a node must finish 2us before its first change: lengthen its period",
        ),
        FaultKind::OutputInThePeriod => (
            format!("a change of pin {pin} is set for before the end of the period"),
            "give a time from `now ()` plus the period on",
        ),
        FaultKind::OutputOutOfOrder => (
            format!("a change of pin {pin} is not after the one already set"),
            "set a pin's changes in the order of their times",
        ),
        FaultKind::OutputQueueFull => (
            format!("more than {MOST_PENDING} changes of pin {pin} are waiting"),
            "set them fewer at a time, from a node with a shorter period",
        ),
        FaultKind::Panic => (
            "its Rust code panicked".into(),
            "look for an `unwrap`, an index or a division that can fail",
        ),
        FaultKind::NeighbourFlood => (
            format!("edges were lost: pin {pin} lies between the inputs, and changes too fast"),
            "move the inputs so that no pin of a fast bus has a number between theirs",
        ),
        FaultKind::HardFault => (
            "hard fault".into(),
            "look in the ELF file for that address: a bad or unaligned pointer in unsafe Rust, or \
             on the emulator a call of the boot ROM",
        ),
        FaultKind::StackOverflow => (
            "stack overflow".into(),
            "look for recursion or large local values in your Rust; `build` tells the room that it has",
        ),
        FaultKind::StrayInterrupt => (
            match subject.checked_sub(16) {
                Some(number) => format!("interrupt {number} has no handler"),
                None => format!("exception {subject} has no handler"),
            },
            "leave interrupts masked in your Rust, and poll the device from a node",
        ),
        FaultKind::BlockReset => (
            format!("its Rust code reset {}, which the network was using", block_name(subject)),
            "call constructors such as `Pins::new` in the `setup` function, and keep what they give",
        ),
        FaultKind::Step | FaultKind::ChannelFull => {
            ("the device reports a fault".into(), "flash it again with this version of mimosa")
        }
    };
    Refusal { cause, hint: hint.into() }
}

fn block_name(number: u16) -> &'static str {
    match Block::ALL.get(usize::from(number)) {
        Some(Block::Pins) => "the pins",
        Some(Block::Clocks) => "the clocks",
        Some(Block::Pio) => "a PIO block",
        Some(Block::Dma) => "the DMA block",
        Some(Block::Pwm) => "the PWM block",
        Some(Block::Timer) => "the timer",
        Some(Block::Uart) => "the link's UART",
        None => "a block",
    }
}
