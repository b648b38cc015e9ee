//! The channels during a sprint, and what generated code calls when one of them outgrows its form.

use mimosa_syntax::program::ChannelId;
use mimosa_syntax::time::Time;

use super::Context;
use crate::queue::Queue;

/// What the coordinator keeps count of for one channel.
#[derive(Clone, Copy)]
pub struct Load {
    pub peak: u64,
    pub peak_time: Time,
    /// What each slot of its queue takes of the sprint's room; zero where values do not queue.
    pub weight: u64,
}

impl Load {
    pub(super) fn raise_peak(&mut self, queue: &Queue, now: Time) {
        while self.weight > 0 && queue.has_due(self.peak as usize + 1, now) {
            (self.peak_time, self.peak) = (queue.get(self.peak as usize).0, self.peak + 1);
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
    pub(super) fn new(channel: ChannelId, queue: &mut Queue, load: Load) -> Self {
        let (head, tail) = queue.positions();
        Self {
            base: queue.storage(),
            mask: queue.slots().wrapping_sub(1),
            head,
            tail,
            peak: load.peak,
            channel,
        }
    }

    pub(super) fn tell(&self, queue: &mut Queue) {
        queue.set_positions(self.head, self.tail);
    }
}

/// The context comes first, so that a pointer to it is one to all this.
#[repr(C)]
pub(super) struct Channels<'a> {
    pub context: Context<'a>,
    pub queues: &'a mut [Queue],
    pub loads: Vec<Load>,
    /// For queues to grow in.
    pub room: u64,
    /// The address of each short channel's slots, in order.
    pub short: Vec<(usize, ChannelId)>,
    /// The third values of short channels, each with its tag.
    pub spares: Vec<(ChannelId, Vec<u64>)>,
}

impl Channels<'_> {
    /// Also ends the sprint after this instant, since the channel is short no longer.
    fn outgrown(&mut self, slots: *const u64) -> ChannelId {
        self.context.limit = 0;
        self.short[self.short.partition_point(|&(address, _)| address < slots.addr())].1
    }
}

/// # Safety
/// `context` is the one given to the running code, which uses neither it nor `ring`, one of its own, until this returns.
pub unsafe extern "C" fn raise_peak(context: *mut Context, ring: *mut Ring) -> u32 {
    // SAFETY: as required of the caller.
    let (all, ring) = unsafe { (&mut *context.cast::<Channels>(), &mut *ring) };
    let (queue, load) = (&mut all.queues[ring.channel], &mut all.loads[ring.channel]);
    ring.tell(queue);
    load.raise_peak(queue, all.context.now);
    ring.peak = load.peak;
    0
}

/// # Safety
/// As for [`raise_peak`].
pub unsafe extern "C" fn grow(context: *mut Context, ring: *mut Ring) -> u32 {
    // SAFETY: as required of the caller.
    let (all, ring) = unsafe { (&mut *context.cast::<Channels>(), &mut *ring) };
    let (queue, load) = (&mut all.queues[ring.channel], all.loads[ring.channel]);
    match all.room.checked_sub(queue.slots() as u64 * load.weight) {
        Some(room) => all.room = room,
        None => all.context.limit = 0,
    }
    ring.tell(queue);
    queue.grow();
    *ring = Ring::new(ring.channel, queue, load);
    0
}

/// # Safety
/// `context` is the one given to the running code, and `slots` are those of a short channel.
pub unsafe extern "C" fn two_are_due(context: *mut Context, slots: *const u64) -> u32 {
    // SAFETY: as required of the caller.
    let all = unsafe { &mut *context.cast::<Channels>() };
    let channel = all.outgrown(slots);
    // SAFETY: the second slot starts with its tag.
    (all.loads[channel].peak, all.loads[channel].peak_time) =
        (2, unsafe { *slots.add(1 + all.queues[channel].width()) });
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
    all.spares.push_mut((channel, vec![0; 1 + all.queues[channel].width()])).1.as_mut_ptr()
}
