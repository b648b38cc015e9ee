//! Writes the ZIP archive that a session file is: its channels' names, and their samples in chunks.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use mimosa_syntax::ids::{self, IdSlice, IdVec};
use rawzip::{CompressionMethod, ZipArchiveWriter};

use super::rate::SampleRate;
use crate::export::waves::{Wave, WaveId};
use crate::scalars::{Scalar, SignalKind};

/// PulseView refuses a file with more.
const MOST_LOGIC_CHANNELS: usize = 64;
/// For one chunk of every channel together.
const BUFFER_BYTES: usize = 1 << 23;

#[derive(Clone, Copy)]
enum SigrokChannel {
    Logic { bit: usize },
    Analog { index: usize },
}

/// The channel that each wave becomes.
pub struct SigrokChannels {
    by_wave: IdVec<WaveId, SigrokChannel>,
    logic_names: Vec<String>,
    analog_names: Vec<String>,
}

impl SigrokChannels {
    pub fn new(waves: &IdSlice<WaveId, Wave>) -> Self {
        // Decoders take only logic channels, so pins must get theirs.
        let mut pins_first: Vec<_> = waves.iter_enumerated().collect();
        pins_first.sort_by_key(|(_, wave)| !wave.is_pin());
        let mut by_wave = ids::filled(waves, SigrokChannel::Logic { bit: 0 });
        let mut logic_names = Vec::new();
        let mut analog_names = Vec::new();
        for (id, wave) in pins_first {
            // A logic channel has no third level, and would show `None` as false.
            let has_two_levels = wave.kind == SignalKind::Logic && !wave.has_holes;
            if has_two_levels && logic_names.len() < MOST_LOGIC_CHANNELS {
                by_wave[id] = SigrokChannel::Logic { bit: logic_names.len() };
                logic_names.push(wave.name.clone());
            } else {
                by_wave[id] = SigrokChannel::Analog { index: analog_names.len() };
                analog_names.push(wave.name.clone());
            }
        }
        Self { by_wave, logic_names, analog_names }
    }

    pub fn bytes_per_sample(&self) -> usize {
        (self.logic_bytes() + size_of::<f32>() * self.analog_names.len()).max(1)
    }

    fn logic_bytes(&self) -> usize {
        self.logic_names.len().div_ceil(8)
    }

    /// Channels count from 1, and the analog ones come after the logic ones.
    fn analog_number(&self, index: usize) -> usize {
        self.logic_names.len() + index + 1
    }

    /// sigrok takes the keys in order, so a count must come before its names.
    fn write_metadata(&self, rate: SampleRate, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "[device 1]\nsamplerate={} Hz", rate.hertz)?;
        if !self.logic_names.is_empty() {
            writeln!(out, "capturefile=logic-1\nunitsize={}", self.logic_bytes())?;
            writeln!(out, "total probes={}", self.logic_names.len())?;
        }
        for (bit, name) in self.logic_names.iter().enumerate() {
            writeln!(out, "probe{}={name}", bit + 1)?;
        }
        writeln!(out, "total analog={}", self.analog_names.len())?;
        for (index, name) in self.analog_names.iter().enumerate() {
            writeln!(out, "analog{}={name}", self.analog_number(index))?;
        }
        Ok(())
    }
}

struct Analog {
    value: f32,
    chunk: Vec<u8>,
}

pub struct Archive<W: Write> {
    zip: ZipArchiveWriter<W>,
    channels: SigrokChannels,
    /// A bit for each logic channel.
    levels: u64,
    logic_chunk: Vec<u8>,
    analogs: Vec<Analog>,
    chunks_written: u64,
    samples_in_chunk: usize,
}

fn add_member(
    zip: &mut ZipArchiveWriter<impl Write>,
    name: &str,
    content: &[u8],
) -> io::Result<()> {
    let member = zip.new_file(name).compression_method(CompressionMethod::DEFLATE);
    let (mut entry, checksum) = member.start().map_err(io_error)?;
    // Samples repeat so much that the least effort makes a small file.
    let mut writer = checksum.wrap(DeflateEncoder::new(&mut entry, Compression::fast()));
    writer.write_all(content)?;
    let (encoder, descriptor) = writer.finish().map_err(io_error)?;
    encoder.finish()?;
    entry.finish(descriptor).map_err(io_error)?;
    Ok(())
}

/// Keeps the kind of a failure to write, since the remedy depends on it.
fn io_error(error: rawzip::Error) -> io::Error {
    match error.into_kind() {
        rawzip::ErrorKind::IO(cause) => cause,
        other => io::Error::other(other.to_string()),
    }
}

impl<W: Write> Archive<W> {
    pub fn new(out: W, channels: SigrokChannels, rate: SampleRate) -> io::Result<Self> {
        let mut metadata = Vec::new();
        channels.write_metadata(rate, &mut metadata)?;
        let mut zip = ZipArchiveWriter::new(out);
        add_member(&mut zip, "version", b"2")?;
        add_member(&mut zip, "metadata", &metadata)?;
        let unknown = |_| Analog { value: f32::NAN, chunk: Vec::new() };
        Ok(Self {
            zip,
            levels: 0,
            logic_chunk: Vec::new(),
            analogs: channels.analog_names.iter().map(unknown).collect(),
            chunks_written: 0,
            samples_in_chunk: 0,
            channels,
        })
    }

    pub fn set(&mut self, wave: WaveId, value: Scalar) {
        match self.channels.by_wave[wave] {
            SigrokChannel::Logic { bit } => {
                self.levels &= !(1 << bit);
                self.levels |= u64::from(value == Scalar::Bool(true)) << bit;
            }
            SigrokChannel::Analog { index } => {
                self.analogs[index].value = value.number().unwrap_or(f64::NAN) as f32;
            }
        }
    }

    /// Adds `count` samples of the present values.
    pub fn hold(&mut self, mut count: u64) -> io::Result<()> {
        let chunk_samples = BUFFER_BYTES.div_ceil(self.channels.bytes_per_sample());
        while count > 0 {
            let fitting = count.min((chunk_samples - self.samples_in_chunk) as u64) as usize;
            let levels = &self.levels.to_le_bytes()[..self.channels.logic_bytes()];
            self.logic_chunk.extend(levels.repeat(fitting));
            for Analog { value, chunk } in &mut self.analogs {
                chunk.extend(value.to_le_bytes().repeat(fitting));
            }
            count -= fitting as u64;
            self.samples_in_chunk += fitting;
            if self.samples_in_chunk == chunk_samples {
                self.write_chunks()?;
            }
        }
        Ok(())
    }

    fn write_chunks(&mut self) -> io::Result<()> {
        self.chunks_written += 1;
        self.samples_in_chunk = 0;
        let mut write = |channel: &str, chunk: &mut Vec<u8>| -> io::Result<()> {
            if !chunk.is_empty() {
                add_member(&mut self.zip, &format!("{channel}-{}", self.chunks_written), chunk)?;
                chunk.clear();
            }
            Ok(())
        };
        write("logic-1", &mut self.logic_chunk)?;
        for (index, analog) in self.analogs.iter_mut().enumerate() {
            write(&format!("analog-1-{}", self.channels.analog_number(index)), &mut analog.chunk)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_chunks()?;
        self.zip.finish().map_err(io_error)?.flush()
    }
}
