//! Writes a trace as it happens, one event on each line.

use std::io::{self, BufWriter, Write};

use serde::Serialize;

use crate::format::stored::StoredHeader;
use crate::format::{End, Event, FORMAT, TraceHeader, VERSION};

pub struct TraceWriter<W: Write> {
    out: BufWriter<W>,
    is_first: bool,
}

impl<W: Write> TraceWriter<W> {
    /// The header is flushed, so that a place that cannot be written fails at once.
    pub fn new(out: W, header: &TraceHeader) -> io::Result<Self> {
        let header = StoredHeader::from(header.clone());
        let mut writer = Self { out: BufWriter::with_capacity(1 << 18, out), is_first: true };
        writer.put(
            &format!(r#"{{"format":"{FORMAT}","version":{VERSION},"origin":"#),
            &header.origin,
        )?;
        writer.put(",\n\"nodes\":", &header.nodes)?;
        writer.put(",\n\"channels\":", &header.channels)?;
        writer.put(",\n\"prototypes\":", &header.prototypes)?;
        if !header.types.is_empty() {
            writer.put(",\n\"types\":", &header.types)?;
        }
        writer.out.write_all(b",\n\"events\":[")?;
        writer.flush()?;
        Ok(writer)
    }

    fn put(&mut self, before: &str, value: &impl Serialize) -> io::Result<()> {
        self.out.write_all(before.as_bytes())?;
        Ok(serde_json::to_writer(&mut self.out, value)?)
    }

    pub fn event(&mut self, event: &Event<impl Serialize, impl Serialize>) -> io::Result<()> {
        let before = if std::mem::take(&mut self.is_first) { "\n" } else { ",\n" };
        self.put(before, event)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self, end: &End) -> io::Result<()> {
        self.put("\n],\n\"end\":", end)?;
        self.out.write_all(b"}\n")?;
        self.flush()
    }
}
