//! The trace and the table of a run on a chip. Neither file is touched until that run begins.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use mimosa_trace::format::{End, Event, Only, TraceHeader};
use mimosa_trace::{Datum, TablePlan, TableWriter, TraceWriter};

use crate::arguments::Records;
use crate::console::Outcome;
use crate::outputs;

pub struct RecordFiles {
    names: Vec<String>,
    /// Those whose changes can be seen.
    pins: Vec<u32>,
    only: Option<Only>,
    trace: Option<RecordFile<TraceWriter<File>>>,
    table: Option<RecordFile<TableWriter<File>>>,
}

struct RecordFile<W> {
    first_path: PathBuf,
    /// That of the run in hand, or of the next.
    path: PathBuf,
    writer: Option<W>,
}

impl<W> RecordFile<W> {
    fn new(path: &Path) -> Self {
        Self { first_path: path.into(), path: path.into(), writer: None }
    }

    fn named<T>(&self, outcome: io::Result<T>) -> Outcome<T> {
        outcome.map_err(|cause| outputs::unwritable(&self.path, &cause))
    }

    fn open(&mut self, writer: impl FnOnce(File) -> io::Result<W>) -> Outcome<()> {
        self.writer = Some(self.named(File::create(&self.path).and_then(writer))?);
        Ok(())
    }

    fn with(&mut self, action: impl FnOnce(&mut W) -> io::Result<()>) -> Outcome<()> {
        let outcome = self.writer.as_mut().map_or(Ok(()), action);
        self.named(outcome)
    }

    fn close(&mut self, action: impl FnOnce(W) -> io::Result<()>) -> Outcome<()> {
        let outcome = self.writer.take().map_or(Ok(()), action);
        self.named(outcome)
    }

    /// Takes the first name that is free, and tells of it.
    fn renumber(&mut self, noun: &str, ending: &str) -> String {
        let mut paths =
            (2u64..).map(|run| self.first_path.with_extension(format!("{run}.{ending}")));
        self.path = paths.find(|path| !path.exists()).unwrap_or_default();
        format!("; its {noun} goes to {}", self.path.display())
    }
}

impl RecordFiles {
    pub fn new(records: &Records, pins: Vec<u32>) -> Self {
        Self {
            names: records.only.clone(),
            pins,
            only: None,
            trace: records.trace.as_deref().map(RecordFile::new),
            table: records.table.as_deref().map(RecordFile::new),
        }
    }

    /// What is to be recorded of a network, unless a name is wrong.
    pub fn limited(&self, header: &TraceHeader) -> Outcome<TraceHeader> {
        let header = header.limited_to(&self.names, |pin| self.pins.contains(&pin))?;
        if self.table.is_some() {
            TablePlan::new(&header)?;
        }
        Ok(header)
    }

    pub fn begin(&mut self, header: &TraceHeader) -> Outcome<()> {
        let header = self.limited(header)?;
        if let Some(trace) = &mut self.trace {
            trace.open(|file| TraceWriter::new(file, &header))?;
        }
        if let Some(table) = &mut self.table {
            let plan = TablePlan::new(&header)?;
            table.open(|file| Ok(TableWriter::new(file, plan)))?;
        }
        self.only = header.only;
        Ok(())
    }

    pub fn event(&mut self, event: &Event<&str, Datum>) -> Outcome<()> {
        if self.only.as_ref().is_some_and(|only| !only.holds(event)) {
            return Ok(());
        }
        self.trace.iter_mut().try_for_each(|file| file.with(|trace| trace.event(event)))?;
        self.table.iter_mut().try_for_each(|file| file.with(|table| table.event(event)))
    }

    pub fn flush(&mut self) -> Outcome<()> {
        self.trace.iter_mut().try_for_each(|file| file.with(TraceWriter::flush))?;
        self.table.iter_mut().try_for_each(|file| file.with(TableWriter::flush_rows))
    }

    /// A failure of one file does not leave the other unfinished.
    pub fn finish(&mut self, end: &End) -> Outcome<()> {
        let trace =
            self.trace.iter_mut().try_for_each(|file| file.close(|trace| trace.finish(end)));
        let table =
            self.table.iter_mut().try_for_each(|file| file.close(|mut table| table.complete()));
        trace.and(table)
    }

    /// Chooses the files of another run. Gives the end of a sentence that names them.
    pub fn renumber(&mut self) -> String {
        let trace = self.trace.as_mut().map(|file| file.renumber("trace", "json"));
        let table = self.table.as_mut().map(|file| file.renumber("table", "csv"));
        trace.into_iter().chain(table).collect()
    }
}
