//! The table of a sweep, as it is printed.

use mimosa::Value;
use mimosa_syntax::text::{excerpt, printable};

use super::row::{Headings, Row};

/// So many rows are held back, to be aligned with one another.
const ROWS_IN_A_BLOCK: usize = 100;

pub struct TextTable {
    /// They only grow.
    widths: Vec<usize>,
    waiting: Vec<Line>,
}

struct Line {
    cells: Vec<String>,
    message: String,
}

impl TextTable {
    pub fn new(headings: &Headings) -> Self {
        let cells = headings.up_to_outcome().map(String::from).chain(headings.signals.clone());
        let line = Line { cells: cells.collect(), message: String::new() };
        Self { widths: vec![0; line.cells.len()], waiting: vec![line] }
    }

    /// Gives the lines of a block once it is full.
    pub fn add(&mut self, row: &Row, values: &[Option<&Value>]) -> Option<String> {
        let mut cells = vec![row.number.to_string()];
        cells.extend(row.run.settings.iter().map(|setting| excerpt(setting.value())));
        cells.extend(row.seed().map(|seed| seed.to_string()));
        cells.push(row.verdict().word().into());
        cells.extend(values.iter().map(|value| value.map_or("-".into(), brief)));
        self.waiting.push(Line { cells, message: printable(&row.message()) });
        (self.waiting.len() > ROWS_IN_A_BLOCK).then(|| self.take_lines())
    }

    pub fn take_lines(&mut self) -> String {
        for line in &self.waiting {
            for (width, cell) in self.widths.iter_mut().zip(&line.cells) {
                *width = cell.chars().count().max(*width);
            }
        }
        let mut text = String::new();
        for Line { cells, message } in self.waiting.drain(..) {
            let cells =
                cells.iter().zip(&self.widths).map(|(cell, width)| format!("{cell:<width$}  "));
            text += (cells.collect::<String>() + &message).trim_end();
            text.push('\n');
        }
        text
    }
}

/// A float has six digits here, and all of them in the CSV file.
fn brief(value: &Value) -> String {
    match *value {
        Value::Float(number) => {
            Value::Float(format!("{number:.5e}").parse().unwrap_or(number)).to_string()
        }
        _ => excerpt(&value.to_string()),
    }
}
