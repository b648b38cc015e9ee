//! A sigrok session file, for PulseView and sigrok-cli.
//!
//! libsigrok 0.5 reads only the wires of a VCD file, and stops at its first integer. Its own
//! format has analog channels for numbers, but holds samples at one rate instead of changes.

mod archive;
mod rate;

use std::io::Write;
use std::ops::Range;

use mimosa_syntax::time::Time;

use self::archive::{Archive, SigrokChannels};
use self::rate::{ExactRates, SampleRate};
use super::waves::Waveform;
use crate::problem::{ExportError, SelectionError};
use crate::reader::TraceReader;

/// PulseView keeps every sample in memory.
const MOST_SAMPLE_BYTES: u64 = 256 << 20;

/// A surveyed trace, ready to be written.
pub struct SigrokSession {
    waveform: Waveform,
    channels: SigrokChannels,
    rate: SampleRate,
    exact_rate: SampleRate,
    /// Numbered from the trace's time zero.
    samples: Range<u64>,
}

/// What is lost where the exact sample rate would take too much memory.
pub struct Coarseness {
    /// The time between samples.
    pub interval: Time,
    /// About the longest stretch that can be exported exactly.
    pub exact_stretch: Time,
}

impl SigrokSession {
    /// Plans the samples from `from` up to `to`, or to the end of the trace.
    pub fn survey(
        reader: &mut TraceReader,
        from: Time,
        to: Option<Time>,
    ) -> Result<Self, ExportError> {
        let mut rates = ExactRates::new();
        let mut last_change = 0;
        let waveform = Waveform::survey(reader, |time| {
            if from <= time && to.is_none_or(|to| time < to) {
                rates.include(time);
                last_change = last_change.max(time);
            }
        })?;
        if from > waveform.end || to.is_some_and(|to| to <= from) {
            return Err(SelectionError::NothingToExport { from, end: waveform.end }.into());
        }
        let end = to.map_or(waveform.end, |to| to.min(waveform.end));
        rates.include(from);
        rates.include(end);
        let exact_rate = rates.lowest();

        // A fault or a cut leaves changes at the very end, which need a sample to show in.
        let samples_at = |rate: SampleRate| {
            let last_needed = rate.sample_at(last_change.max(from));
            rate.sample_at(from)..rate.sample_at(end).max(last_needed.saturating_add(1))
        };
        let channels = SigrokChannels::new(&waveform.waves);
        let fits = |&rate: &SampleRate| {
            let samples = samples_at(rate);
            samples.end - samples.start <= most_samples(&channels)
        };
        let rate = exact_rate.and_lower().find(fits).ok_or(SelectionError::TooLongToSample)?;
        Ok(Self { samples: samples_at(rate), waveform, channels, rate, exact_rate })
    }

    pub fn coarseness(&self) -> Option<Coarseness> {
        let exact_stretch = most_samples(&self.channels) * 1_000_000_000 / self.exact_rate.hertz;
        (self.rate < self.exact_rate).then(|| Coarseness {
            interval: 1_000_000_000 / self.rate.hertz,
            exact_stretch: first_digit_only(exact_stretch),
        })
    }

    /// `reader` is a second reader of the surveyed trace.
    pub fn write(self, reader: &mut TraceReader, out: impl Write) -> Result<(), ExportError> {
        let mut archive = Archive::new(out, self.channels, self.rate)?;
        let mut next_sample = self.samples.start;
        self.waveform.replay(reader, |change| {
            let sample = self.rate.sample_at(change.time).clamp(next_sample, self.samples.end);
            archive.hold(sample - next_sample)?;
            next_sample = sample;
            archive.set(change.wave, change.value);
            Ok(())
        })?;
        archive.hold(self.samples.end - next_sample)?;
        Ok(archive.finish()?)
    }
}

fn most_samples(channels: &SigrokChannels) -> u64 {
    MOST_SAMPLE_BYTES / channels.bytes_per_sample() as u64
}

/// Rounds down, so 4,793 gives 4,000.
fn first_digit_only(number: u64) -> u64 {
    number - number % 10_u64.pow(number.checked_ilog10().unwrap_or(0))
}
