//! One release, as the device logged it.

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::{LATEST, Time};
use mimosa_syntax::{Type, words};
use mimosa_trace::format::{PrototypeId, TraceHeader};

use crate::logic::log::{HEADER_WORDS, STOPPED, item};
use crate::logic::ticks::{self, EPOCH};

pub enum Item {
    Waiting(ChannelId),
    Read { channel: ChannelId, written: Time, value: Vec<u64> },
    Call { prototype: PrototypeId, argument: Vec<u64>, result: Vec<u64> },
    Write(ChannelId, Vec<u64>),
}

pub struct Record {
    pub node: NodeId,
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
    /// Takes one off the front of `rest`, unless that does not fit the header.
    pub fn take(rest: &mut &[u32], header: &TraceHeader) -> Option<Self> {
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
            let mut value = |ty: &Type| raw(ty.width()).filter(|value| words::is_valid(ty, value));
            let channel = ChannelId::new(subject);
            let channel_type = header.channels.get(channel).map(|channel| &channel.ty);
            items.push(match head & 3 {
                item::WAITING => channel_type.map(|_| Item::Waiting(channel))?,
                item::READ => Item::Read { channel, written, value: value(channel_type?)? },
                item::WRITE => Item::Write(channel, value(channel_type?)?),
                _ => {
                    let prototype = PrototypeId::new(subject);
                    let declared = header.prototypes.get(prototype)?;
                    Item::Call {
                        prototype,
                        argument: value(&declared.input)?,
                        result: value(&declared.output)?,
                    }
                }
            });
        }
        let [start, finish] =
            [start, finish].map(|microseconds| time + 1000 * Time::from(microseconds));
        let record = Self {
            node: NodeId::new((node % STOPPED) as usize),
            time,
            start,
            finish,
            follows_fault: node & STOPPED != 0,
            items,
        };
        (record.node.index() < header.nodes.len()).then_some(record)
    }
}
