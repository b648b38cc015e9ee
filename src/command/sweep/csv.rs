//! The table of a sweep, as `--table` writes it.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use mimosa::Value;
use mimosa_trace::cell;

use super::row::{Headings, Row};
use crate::console::Outcome;
use crate::outputs;

pub struct CsvTable<'a> {
    path: &'a Path,
    out: BufWriter<File>,
}

/// A line, with a comma after each cell.
#[derive(Default)]
struct Cells(Vec<u8>);

impl Cells {
    fn add(&mut self, put: impl FnOnce(&mut Vec<u8>)) {
        put(&mut self.0);
        self.0.push(b',');
    }

    fn text(&mut self, text: &str) {
        self.add(|out| cell::text(text, out));
    }

    fn value(&mut self, value: Option<&Value>) {
        self.add(|out| value.into_iter().for_each(|value| cell::value(value, out)));
    }
}

impl<'a> CsvTable<'a> {
    pub fn create(path: &'a Path, headings: &Headings) -> Outcome<Self> {
        let mut table = Self { path, out: BufWriter::new(outputs::create(path, [])?) };
        let mut cells = Cells::default();
        let signals = headings.signals.iter().map(String::as_str);
        let all = headings.up_to_outcome().chain(["time_s"]).chain(signals).chain(["message"]);
        all.for_each(|heading| cells.text(heading));
        table.write(cells).map(|()| table)
    }

    pub fn add(&mut self, row: &Row, values: &[Option<&Value>]) -> Outcome<()> {
        let mut cells = Cells::default();
        cells.text(&row.number.to_string());
        for setting in &row.run.settings {
            match setting.meaning() {
                Some(value) => cells.value(Some(value)),
                None => cells.text(setting.value()),
            }
        }
        row.seed().into_iter().for_each(|seed| cells.text(&seed.to_string()));
        cells.text(row.verdict().word());
        cells.add(|out| cell::seconds(row.run.reached.as_nanos() as u64, out));
        values.iter().for_each(|&value| cells.value(value));
        cells.text(&row.message());
        self.write(cells)
    }

    pub fn finish(mut self) -> Outcome<()> {
        let flushed = self.out.flush();
        self.named(flushed)
    }

    fn write(&mut self, Cells(mut line): Cells) -> Outcome<()> {
        line.pop();
        line.push(b'\n');
        let written = self.out.write_all(&line);
        self.named(written)
    }

    fn named(&self, outcome: io::Result<()>) -> Outcome<()> {
        outcome.map_err(|cause| outputs::unwritable(self.path, &cause))
    }
}
