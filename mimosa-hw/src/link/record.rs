//! One release, as the device logged it.

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::{LATEST, Time};
use mimosa_syntax::{Type, words};
use mimosa_trace::format::{PrototypeId, TraceHeader};

use crate::logic::log::{HEADER_WORDS, STOPPED, item};
use crate::logic::ticks::{self, EPOCH};

pub struct ReleaseRecord {
    pub node: NodeId,
    pub time: Time,
    pub start: Time,
    pub finish: Time,
    /// The device had noted a fault when this release finished.
    pub follows_fault: bool,
    pub items: Vec<RecordItem>,
}

pub enum RecordItem {
    Waiting(ChannelId),
    Read { channel: ChannelId, written: Time, value: Vec<u64> },
    Call { prototype: PrototypeId, argument: Vec<u64>, result: Vec<u64> },
    Write(ChannelWrite),
}

pub struct ChannelWrite {
    pub channel: ChannelId,
    pub value: Vec<u64>,
}

/// From the two halves of the tick. Those beyond any run are all the same.
pub fn time_of_tick(low: u32, high: u32) -> Time {
    ticks::to_nanoseconds(joined(low, high).clamp(EPOCH, EPOCH + ticks::in_duration(LATEST)))
}

fn joined(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

impl ReleaseRecord {
    /// Takes one off the front of `frame`, unless that does not fit the header.
    pub fn take(frame: &mut &[u32], header: &TraceHeader) -> Option<Self> {
        let length = *frame.first()? as usize;
        let (&[_, flagged_node, low, high, start, finish], mut rest) =
            frame.split_off(..length)?.split_first_chunk::<HEADER_WORDS>()?;
        let node = NodeId::new((flagged_node % STOPPED) as usize);
        let time = time_of_tick(low, high);
        let mut items = Vec::new();
        while !rest.is_empty() {
            items.push(take_item(&mut rest, header, time)?);
        }
        let after = |microseconds: u32| time + 1000 * Time::from(microseconds);
        header.nodes.get(node).map(|_| Self {
            node,
            time,
            start: after(start),
            finish: after(finish),
            follows_fault: flagged_node & STOPPED != 0,
            items,
        })
    }
}

fn take_item(rest: &mut &[u32], header: &TraceHeader, release: Time) -> Option<RecordItem> {
    let first = *rest.split_off_first()?;
    let subject = (first >> 2) as usize;
    let channel = ChannelId::new(subject);
    let channel_type = header.channels.get(channel).map(|channel| &channel.ty);
    Some(match first & 3 {
        item::WAITING => channel_type.map(|_| RecordItem::Waiting(channel))?,
        item::READ => {
            let age = take_words(rest, 1)?[0];
            let tick = ticks::in_duration(release.min(LATEST)).checked_sub(age)?;
            let written = ticks::to_nanoseconds(EPOCH + tick);
            RecordItem::Read { channel, written, value: take_value(rest, channel_type?)? }
        }
        item::WRITE => {
            RecordItem::Write(ChannelWrite { channel, value: take_value(rest, channel_type?)? })
        }
        _ => {
            let prototype = PrototypeId::new(subject);
            let declared = header.prototypes.get(prototype)?;
            let argument = take_value(rest, &declared.input)?;
            let result = take_value(rest, &declared.output)?;
            RecordItem::Call { prototype, argument, result }
        }
    })
}

fn take_value(rest: &mut &[u32], ty: &Type) -> Option<Vec<u64>> {
    take_words(rest, ty.width()).filter(|value| words::is_valid(ty, value))
}

/// Each 64-bit word comes in two halves.
fn take_words(rest: &mut &[u32], count: usize) -> Option<Vec<u64>> {
    let (pairs, _) = rest.split_off(..2 * count)?.as_chunks();
    Some(pairs.iter().map(|&[low, high]| joined(low, high)).collect())
}
