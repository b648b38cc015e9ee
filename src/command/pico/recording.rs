//! Prints and traces what a chip reports, whether it is real or emulated.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mimosa_hw::link::{Culprit, Decoder, DeviceFault, Sink};
use mimosa_syntax::Value;
use mimosa_syntax::text::{counted, printable};
use mimosa_syntax::time::{Time, Unit};
use mimosa_trace::format::{End, EndReason, Event, TraceHeader};
use mimosa_trace::{Datum, TraceWriter};

use crate::console::{self, Failure, Outcome};
use crate::{advice, outputs};

pub struct Recording {
    origin: &'static str,
    is_quiet: bool,
    unit: Unit,
    lines: Vec<u8>,
    pub is_output_closed: bool,
    /// Where the trace of the next run goes, or that of the run in hand.
    path: Option<PathBuf>,
    first_path: Option<PathBuf>,
    writer: Option<TraceWriter<File>>,
    failure: Option<Failure>,
}

impl Recording {
    /// The trace file is not touched until a run begins.
    pub fn new(origin: &'static str, trace: Option<&Path>, is_quiet: bool) -> Self {
        let path = trace.map(PathBuf::from);
        Self {
            origin,
            is_quiet,
            unit: Unit::dividing([]),
            lines: Vec::new(),
            is_output_closed: false,
            first_path: path.clone(),
            path,
            writer: None,
            failure: None,
        }
    }

    /// Keeps the first failure to write the trace for the next `flush`.
    fn check<T>(&mut self, written: io::Result<T>) -> Option<T> {
        if let (Err(cause), Some(path)) = (&written, &self.path) {
            self.failure.get_or_insert_with(|| outputs::unwritable(path, cause));
        }
        written.ok()
    }

    /// Gets everything so far to the terminal and the file.
    pub fn flush(&mut self) -> Outcome<()> {
        let flushed = self.writer.as_mut().map_or(Ok(()), TraceWriter::flush);
        self.check(flushed);
        if let Err(error) = io::stdout().write_all(&std::mem::take(&mut self.lines)) {
            self.is_output_closed = true;
            console::output_failure(&error)?;
        }
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Completes the trace of the run in hand.
    pub fn end(&mut self, time: Time, reason: EndReason, fault: Option<&DeviceFault>) {
        let end = match fault {
            Some(fault) => End {
                t: fault.time,
                reason: EndReason::Fault,
                node: match &fault.culprit {
                    Culprit::Node { name, .. } => Some(name.clone()),
                    Culprit::Setup | Culprit::Runtime => None,
                },
                message: Some(fault.explanation.message.clone()),
            },
            None => End { t: time, reason, node: None, message: None },
        };
        let finished = self.writer.take().map_or(Ok(()), |writer| writer.finish(&end));
        self.check(finished);
    }

    /// For when there is no source to show.
    pub fn report(&self, fault: &DeviceFault) {
        let mut message = self.describe(fault);
        if let Culprit::Node { place, .. } = &fault.culprit {
            message += &format!("\n  --> {}", printable(place));
        }
        Failure::new(message, printable(&advice::with_flags(&fault.explanation.hint))).report();
    }

    pub fn describe(&self, fault: &DeviceFault) -> String {
        let time = self.unit.show(fault.time);
        let cause = &fault.explanation.message;
        printable(&match &fault.culprit {
            Culprit::Node { name, .. } => format!("fault in node `{name}` at {time}: {cause}"),
            Culprit::Setup => format!("fault in `setup`, before time zero: {cause}"),
            Culprit::Runtime => format!("fault outside the nodes at {time}: {cause}"),
        })
    }
}

pub fn warn_of_losses(decoder: &Decoder) {
    if let Some(gaps @ 1..) = decoder.replay.as_ref().map(|replay| replay.gaps) {
        console::warning(format_args!(
            "the output and the trace have {}, where the link {}; the network ran on through them",
            counted(gaps, "gap"),
            match decoder.lost_frames {
                0 => "could not keep up or had no listener".into(),
                frames => format!("lost {}", counted(frames, "frame")),
            }
        ));
    }
}

impl Sink for Recording {
    fn begin(&mut self, header: &TraceHeader) {
        self.unit =
            Unit::dividing(header.nodes.iter().flat_map(|node| [node.period_ns, node.offset_ns]));
        let header = TraceHeader { origin: self.origin.into(), ..header.clone() };
        let writer = self.path.as_ref().map(|path| TraceWriter::new(File::create(path)?, &header));
        self.writer = self.check(writer.transpose()).flatten();
    }

    fn event(&mut self, event: &Event<&str, Datum>) {
        let written = self.writer.as_mut().map_or(Ok(()), |writer| writer.event(event));
        self.check(written);
    }

    fn print(&mut self, time: Time, prototype: &str, value: &Value) {
        if !self.is_quiet {
            self.lines.extend(
                format!("{} {} {value}\n", self.unit.show(time), printable(prototype)).bytes(),
            );
        }
    }

    /// Time starts again, so the new run gets a file of its own.
    fn restart(&mut self, reached: Time, fault: Option<&DeviceFault>) {
        self.end(reached, EndReason::Interrupt, fault);
        self.failure = self.flush().err();
        if let Some(fault) = fault {
            self.report(fault);
        }
        let numbered = |first: &PathBuf| {
            (2..).map(|run| first.with_extension(format!("{run}.json"))).find(|path| !path.exists())
        };
        self.path = self.first_path.as_ref().and_then(numbered);
        let place =
            self.path.as_ref().map(|path| format!("; its trace goes to {}", path.display()));
        console::note(format_args!("the Pico has started a new run{}", place.unwrap_or_default()));
    }
}
