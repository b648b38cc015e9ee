//! The wording of a device's faults, which ideal pins share.

use mimosa_sim::Refusal;

use crate::logic::line::MOST_PENDING;
use crate::logic::{Fault, FaultKind};

/// For the kinds whose subject is a pin, or nothing.
pub fn explain(Fault { kind, subject: pin }: Fault) -> Refusal {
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
        FaultKind::Step | FaultKind::ChannelFull => {
            ("the device reports a fault".into(), "flash it again with this version of mimosa")
        }
    };
    Refusal { cause, hint: hint.into() }
}
