//! One release, as the device logged it.

use mimosa_syntax::time::{LATEST, Time};
use mimosa_syntax::{Type, words};

use crate::link::description::Description;
use crate::logic::log::{HEADER_WORDS, STOPPED, item};
use crate::logic::ticks::{self, EPOCH};

pub enum Item {
    Waiting(usize),
    Read { channel: usize, written: Time, value: Vec<u64> },
    Call { prototype: usize, argument: Vec<u64>, result: Vec<u64> },
    Write(usize, Vec<u64>),
}

pub struct Record {
    pub node: usize,
    pub time: Time,
    pub start: Time,
    pub finish: Time,
    pub follows_fault: bool,
    pub items: Vec<Item>,
}

/// The time of a tick in two halves. Those beyond any run are all the same.
pub fn time_of(low: u32, high: u32) -> Time {
    let tick = u64::from(high) << 32 | u64::from(low);
    ticks::to_nanoseconds(tick.clamp(EPOCH, EPOCH + ticks::in_duration(LATEST)))
}

impl Record {
    /// Takes one off the front of `rest`, unless that does not fit the description.
    pub fn take(rest: &mut &[u32], description: &Description, types: &[Type]) -> Option<Self> {
        let whole = rest.split_off(..*rest.first()? as usize)?;
        let (&[_, node, low, high, start, finish], mut rest) =
            whole.split_first_chunk::<HEADER_WORDS>()?;
        let time = time_of(low, high);
        let mut items = Vec::new();
        while let Some(&head) = rest.split_off_first() {
            let subject = (head >> 2) as usize;
            let mut raw = |count: usize| {
                let halves = rest.split_off(..2 * count)?.as_chunks().0.iter();
                Some(
                    halves
                        .map(|&[low, high]| u64::from(high) << 32 | u64::from(low))
                        .collect::<Vec<_>>(),
                )
            };
            let written = match head & 3 {
                item::READ => ticks::to_nanoseconds(
                    EPOCH + ticks::in_duration(time.min(LATEST)).checked_sub(raw(1)?[0])?,
                ),
                _ => 0,
            };
            let mut value = |ty: usize| {
                raw(types[ty].width()).filter(|value| words::is_valid(&types[ty], value))
            };
            let channel = || description.channels.get(subject);
            items.push(match head & 3 {
                item::WAITING => channel().map(|_| Item::Waiting(subject))?,
                item::READ => {
                    Item::Read { channel: subject, written, value: value(channel()?.ty)? }
                }
                item::WRITE => Item::Write(subject, value(channel()?.ty)?),
                _ => {
                    let [input, output] = description.prototypes.get(subject)?.types;
                    Item::Call {
                        prototype: subject,
                        argument: value(input)?,
                        result: value(output)?,
                    }
                }
            });
        }
        let [start, finish] =
            [start, finish].map(|microseconds| time + 1000 * Time::from(microseconds));
        let record = Self {
            node: (node % STOPPED) as usize,
            time,
            start,
            finish,
            follows_fault: node & STOPPED != 0,
            items,
        };
        (record.node < description.nodes.len()).then_some(record)
    }
}
