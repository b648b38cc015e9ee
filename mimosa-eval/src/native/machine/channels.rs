//! The channels while the compiled loop runs, and what it calls when one outgrows its form.

use mimosa_syntax::ids::{IdSlice, IdVec};
use mimosa_syntax::program::ChannelId;
use mimosa_syntax::time::Time;

use super::Context;
use crate::queue::Queue;

/// What the coordinator keeps count of for one channel.
#[derive(Clone, Copy)]
pub struct ChannelUse {
    pub peak: u64,
    pub peak_time: Time,
    /// What each slot of its queue takes of the room for all queues; zero where values do not queue.
    pub weight: u64,
}

impl ChannelUse {
    pub(super) fn raise_peak(&mut self, queue: &Queue, now: Time) {
        while self.weight > 0 && queue.has_due(self.peak as usize + 1, now) {
            self.peak_time = queue.tag(self.peak as usize);
            self.peak += 1;
        }
    }
}

/// A [`Queue`] as generated code sees it. Positions only grow, and `mask` makes slots of them.
#[repr(C)]
pub struct Ring {
    pub base: *mut u64,
    pub mask: usize,
    pub head: usize,
    pub tail: usize,
    pub peak: u64,
    pub channel: ChannelId,
}

impl Ring {
    pub(super) fn new(channel: ChannelId, queue: &mut Queue, used: ChannelUse) -> Self {
        let positions = queue.positions();
        Self {
            base: queue.storage(),
            mask: queue.slots().wrapping_sub(1),
            head: positions.start,
            tail: positions.end,
            peak: used.peak,
            channel,
        }
    }

    pub(super) fn write_back(&self, queue: &mut Queue) {
        queue.set_positions(self.head..self.tail);
    }
}

pub(super) struct InlineChannel {
    /// Of its two slots.
    pub address: usize,
    pub channel: ChannelId,
}

/// A third value of an inline channel.
pub(super) struct Spare {
    pub channel: ChannelId,
    /// Its tag, and then the value.
    pub slot: Vec<u64>,
}

/// The context comes first, so that a pointer to it is one to all this.
#[repr(C)]
pub(super) struct Channels<'a> {
    pub context: Context<'a>,
    pub queues: &'a mut IdSlice<ChannelId, Queue>,
    pub uses: IdVec<ChannelId, ChannelUse>,
    /// For queues to grow in.
    pub room: u64,
    /// In the order of their addresses.
    pub inline: Vec<InlineChannel>,
    pub spares: Vec<Spare>,
}

impl Channels<'_> {
    /// Also ends the loop after this instant, since the channel can be inline no longer.
    fn outgrown(&mut self, slots: *const u64) -> ChannelId {
        self.context.limit = 0;
        self.inline[self.inline.partition_point(|own| own.address < slots.addr())].channel
    }
}

/// # Safety
/// `context` is the one given to the running code, and `ring` is one of its own. That code uses
/// neither until this returns.
pub unsafe extern "C" fn raise_peak(context: *mut Context, ring: *mut Ring) -> u32 {
    // SAFETY: as required of the caller.
    let all = unsafe { &mut *context.cast::<Channels>() };
    // SAFETY: likewise.
    let ring = unsafe { &mut *ring };
    let queue = &mut all.queues[ring.channel];
    let used = &mut all.uses[ring.channel];
    ring.write_back(queue);
    used.raise_peak(queue, all.context.now);
    ring.peak = used.peak;
    0
}

/// # Safety
/// As for [`raise_peak`].
pub unsafe extern "C" fn grow(context: *mut Context, ring: *mut Ring) -> u32 {
    // SAFETY: as required of the caller.
    let all = unsafe { &mut *context.cast::<Channels>() };
    // SAFETY: likewise.
    let ring = unsafe { &mut *ring };
    let queue = &mut all.queues[ring.channel];
    let used = all.uses[ring.channel];
    match all.room.checked_sub(queue.slots() as u64 * used.weight) {
        Some(room) => all.room = room,
        None => all.context.limit = 0,
    }
    ring.write_back(queue);
    queue.grow();
    *ring = Ring::new(ring.channel, queue, used);
    0
}

/// # Safety
/// `context` is the one given to the running code, and `slots` are those of an inline channel.
pub unsafe extern "C" fn two_are_due(context: *mut Context, slots: *const u64) -> u32 {
    // SAFETY: as required of the caller.
    let all = unsafe { &mut *context.cast::<Channels>() };
    let channel = all.outgrown(slots);
    all.uses[channel].peak = 2;
    // SAFETY: the second slot starts with its tag.
    all.uses[channel].peak_time = unsafe { *slots.add(1 + all.queues[channel].width()) };
    0
}

/// Gives room for a tag and a value.
///
/// # Safety
/// As for [`two_are_due`].
pub unsafe extern "C" fn spare_slot(context: *mut Context, slots: *const u64) -> *mut u64 {
    // SAFETY: as required of the caller.
    let all = unsafe { &mut *context.cast::<Channels>() };
    let channel = all.outgrown(slots);
    let slot = vec![0; 1 + all.queues[channel].width()];
    all.spares.push_mut(Spare { channel, slot }).slot.as_mut_ptr()
}
