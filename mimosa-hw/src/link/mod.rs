//! From the bytes of the trace link to the events of a trace.

pub(crate) mod description;
mod fault;
mod record;
mod replay;

use std::collections::{BTreeMap, VecDeque};

use mimosa_syntax::Value;
use mimosa_syntax::time::Time;
use mimosa_trace::Datum;
use mimosa_trace::format::{Event, TraceHeader};

pub use self::fault::{Culprit, DeviceFault};
pub use self::replay::Replay;
use crate::logic::frame::{self, LONGEST_FRAME_BYTES, kind};

/// Frames are kept until the description has come; beyond this many, the oldest are dropped.
const MOST_FRAMES_HELD: usize = 20_000;

/// Is told of each run on the device.
pub trait Sink {
    fn begin(&mut self, header: &TraceHeader);
    fn event(&mut self, event: &Event<&str, Datum>);
    fn print(&mut self, time: Time, prototype: &str, value: &Value);
    /// The device has been reset, so the run that had begun ends at `reached`.
    fn restart(&mut self, reached: Time, fault: Option<&DeviceFault>);
}

#[derive(Default)]
pub struct Decoder {
    bytes: Vec<u8>,
    /// The program's identity, and the next sequence number.
    expected: Option<(u32, u32)>,
    /// The pieces of the description so far, by their offsets.
    pieces: BTreeMap<u32, Vec<u8>>,
    held: VecDeque<Vec<u32>>,
    pub replay: Option<Replay>,
    /// Frames that were damaged or never came.
    pub lost_frames: u64,
    /// The version of a link protocol that is not ours, if the device speaks one.
    pub foreign_version: Option<u32>,
}

impl Decoder {
    /// Takes bytes in any pieces. Noise costs the frames that it touches, and no more.
    pub fn feed(&mut self, bytes: &[u8], horizon: Time, sink: &mut dyn Sink) {
        for &byte in bytes {
            if byte != 0 {
                self.bytes.extend((self.bytes.len() <= LONGEST_FRAME_BYTES).then_some(byte));
                continue;
            }
            let words = frame::words(&mut self.bytes).map(Vec::from_iter);
            self.bytes.clear();
            words.inspect(|words| self.frame(words, horizon, sink));
        }
    }

    fn frame(&mut self, words: &[u32], horizon: Time, sink: &mut dyn Sink) {
        let [frame::VERSION, identity, sequence, ref body @ ..] = *words else {
            return self.foreign_version = words.first().copied();
        };
        if let Some((known, next)) = self.expected {
            let skipped = sequence.wrapping_sub(next);
            if known == identity && skipped < 1 << 31 {
                self.lost_frames += u64::from(skipped);
            } else {
                if let Some(mut replay) = self.replay.take() {
                    replay.drain(horizon, sink);
                    sink.restart(replay.reached(), replay.fault.as_ref());
                }
                self.pieces.clear();
                self.held.clear();
            }
        }
        self.expected = Some((identity, sequence.wrapping_add(1)));
        match (body, &mut self.replay) {
            (_, Some(replay)) => replay.accept(body),
            ([kind::DESCRIPTION, length, offset, piece @ ..], None) => {
                // Pieces that were missed come round again.
                self.pieces.insert(*offset, piece.iter().map(|&byte| byte as u8).collect());
                if self.pieces.values().map(Vec::len).sum::<usize>() >= *length as usize {
                    let text: Vec<_> =
                        std::mem::take(&mut self.pieces).into_values().flatten().collect();
                    self.replay = serde_json::from_slice(&text)
                        .ok()
                        .filter(|_| frame::checksum(&text) == identity)
                        .and_then(Replay::new);
                    if let Some(replay) = &mut self.replay {
                        sink.begin(replay.header());
                        self.held.drain(..).for_each(|body| replay.accept(&body));
                    }
                }
            }
            (_, None) => {
                self.held.push_back(body.into());
                self.held.drain(..self.held.len().saturating_sub(MOST_FRAMES_HELD));
            }
        }
    }
}
