//! Takes stamped edges from the capture machine, through a DMA ring, to the nodes' taps.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::logic::ticks::{self, EPOCH};
use crate::shared::uninterrupted;
use crate::{Exclusive, Fault, FaultKind, Pull, Release, Tap, chip, faults, machines};

/// The most that DMA can wrap around: 4,096 changes of two words each.
const RING_WORDS: u32 = 8192;
/// A second DMA channel restarts the first after this many words, which keeps positions modular.
static LAP_WORDS: u32 = 1 << 24;
/// The first lap is short, so that every run with a few edges exercises the restart.
const FIRST_LAP_WORDS: u32 = 64;

const BATCH: u32 = 4;
/// Room for what DMA may write while a batch is being read.
const GUARD_WORDS: u32 = 128;

/// Must be placed in the `.capture` section, which aligns it to its size.
#[repr(transparent)]
pub struct CaptureRing([AtomicU32; RING_WORDS as usize]);

impl CaptureRing {
    #[expect(clippy::new_without_default, reason = "only a static holds one")]
    pub const fn new() -> Self {
        Self([const { AtomicU32::new(0) }; RING_WORDS as usize])
    }
}

pub struct Inputs {
    pins: &'static [(u8, Pull)],
    taps: &'static [Tap],
    ring: &'static CaptureRing,
    cursor: Exclusive<Cursor>,
}

struct Cursor {
    position: u32,
    levels: u32,
    /// A recent tick, by which to tell the high bits of a stamp.
    recent: u64,
}

/// How many words have been captured, modulo a lap. The address registers cannot tell this while a
/// transfer is under way (erratum RP2040-E12).
#[inline(always)]
fn captured() -> u32 {
    FIRST_LAP_WORDS.wrapping_sub(chip::registers().DMA.ch(0).ch_trans_count().read().bits())
}

impl Inputs {
    pub const fn new(
        pins: &'static [(u8, Pull)],
        taps: &'static [Tap],
        ring: &'static CaptureRing,
    ) -> Self {
        Self {
            pins,
            taps,
            ring,
            cursor: Exclusive::new(Cursor { position: 0, levels: 0, recent: EPOCH }),
        }
    }

    pub(crate) fn start(&self) {
        self.pins.iter().for_each(|&(pin, pull)| chip::set_pad(pin, true, pull));
        let chip = chip::registers();
        chip.BUSCTRL.bus_priority().write(|w| w.dma_r().set_bit().dma_w().set_bit());
        let (mover, restarter) = (chip.DMA.ch(0), chip.DMA.ch(1));
        // SAFETY: the first channel writes only inside the ring, and the second only the first's count.
        unsafe {
            restarter.ch_read_addr().write(|w| w.bits(&raw const LAP_WORDS as u32));
            restarter
                .ch_write_addr()
                .write(|w| w.bits(mover.ch_al1_trans_count_trig().as_ptr() as u32));
            restarter.ch_trans_count().write(|w| w.bits(1));
            restarter.ch_al1_ctrl().write(|w| {
                w.data_size()
                    .size_word()
                    .chain_to()
                    .bits(1)
                    .treq_sel()
                    .permanent()
                    .irq_quiet()
                    .set_bit()
                    .en()
                    .set_bit()
            });
            mover.ch_read_addr().write(|w| w.bits(machines::block(0).rxf(0).as_ptr() as u32));
            mover.ch_write_addr().write(|w| w.bits(self.ring.0.as_ptr() as u32));
            mover.ch_trans_count().write(|w| w.bits(FIRST_LAP_WORDS));
            mover.ch_ctrl_trig().write(|w| {
                w.data_size()
                    .size_word()
                    .incr_write()
                    .set_bit()
                    .ring_sel()
                    .set_bit()
                    .ring_size()
                    .bits(15);
                w.chain_to().bits(1).treq_sel().pio0_rx0().irq_quiet().set_bit().en().set_bit()
            });
        }
        // Pulls take a moment to settle.
        cortex_m::asm::delay(1000);
    }

    /// Fixes what the tap numbered `tap` shows to this release.
    pub fn latch(&self, at: &Release, tap: usize) {
        self.drain();
        uninterrupted(|| self.taps[tap].latch(at.end));
    }

    pub(crate) fn upkeep(&self, tick: u64) {
        self.cursor.locked(|cursor| cursor.recent = tick);
        self.drain();
        // A machine that has stalled on a full FIFO has lost count of time.
        if machines::block(0).fdebug().read().rxstall().bits() & 1 != 0 {
            faults::stop(FaultKind::EdgeFlood.of(0), self.taps[0].node, tick);
        }
    }

    /// Handles only what is there now, so that no flood can keep it going, and a batch at a time,
    /// so that a faster node waits for one at most.
    fn drain(&self) {
        let end = captured();
        loop {
            match self.cursor.locked(|cursor| self.advance(cursor, end)) {
                Ok(true) => {}
                Ok(false) => return,
                Err((fault, node, tick)) => return faults::stop(fault, node, tick),
            }
        }
    }

    /// Gives whether there is more to handle.
    #[inline(always)]
    fn advance(&self, cursor: &mut Cursor, end: u32) -> Result<bool, (Fault, u16, u64)> {
        let Cursor { mut position, mut levels, recent } = *cursor;
        let (wanted, there) =
            (end.wrapping_sub(position) % LAP_WORDS, captured().wrapping_sub(position) % LAP_WORDS);
        if there >= RING_WORDS - GUARD_WORDS {
            return Err((FaultKind::EdgeFlood.of(0), self.taps[0].node, recent));
        }
        // A faster node may have drained past `end` in the meantime.
        let changes = if wanted > there { 0 } else { wanted / 2 };
        for _ in 0..changes.min(BATCH) {
            let at = (position % RING_WORDS) as usize & !1;
            let (tick, now) = (
                ticks::extend(!self.ring.0[at].load(Relaxed), recent),
                self.ring.0[at + 1].load(Relaxed),
            );
            for tap in self.taps.iter().filter(|tap| (now ^ levels) & tap.mask != 0) {
                match tick > EPOCH {
                    true => tap.edge(tick).map_err(|fault| (fault, tap.node, tick))?,
                    false => tap.start_at(now & tap.mask != 0),
                }
            }
            (position, levels) = (position.wrapping_add(2), now);
        }
        (cursor.position, cursor.levels) = (position, levels);
        Ok(changes > BATCH)
    }
}
