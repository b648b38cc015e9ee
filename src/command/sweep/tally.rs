//! What is said of a sweep after its table.

use mimosa_syntax::text::{counted, grouped, quoted};

use super::row::{Row, Verdict};
use crate::console::{self, Outcome, Status};

#[derive(Default)]
pub struct Tally {
    pub runs: u64,
    faults: u64,
    pub rejections: u64,
    first_fault: Option<Row>,
    first_rejection: Option<Row>,
    /// Of the first run that has signals with no column.
    unlisted: Vec<String>,
}

impl Tally {
    pub fn add(&mut self, row: Row, signals: &[String]) {
        self.runs += 1;
        if self.unlisted.is_empty() {
            let mut columns = signals.iter();
            let names = row.run.last_values.iter().map(|(name, _)| name);
            if !names.clone().all(|name| columns.any(|column| column == name)) {
                self.unlisted = names.filter(|name| !signals.contains(name)).cloned().collect();
            }
        }
        match row.verdict() {
            Verdict::Finished | Verdict::InputEnded => {}
            Verdict::Fault => {
                self.faults += 1;
                self.first_fault.get_or_insert(row);
            }
            Verdict::Rejected => {
                self.rejections += 1;
                self.first_rejection.get_or_insert(row);
            }
        }
    }

    pub fn report(&self, is_quiet: bool) -> Outcome {
        let rejected = match self.rejections {
            0 => String::new(),
            count => format!(", and {} could not start", grouped(count)),
        };
        let runs = counted(self.runs, "run");
        console::print(format_args!(
            "{} of {runs} ended in a fault{rejected}\n",
            grouped(self.faults)
        ))?;
        if !self.unlisted.is_empty() {
            console::warning(format_args!(
                "the table has no column for {}: its columns follow the sizes in the source, so make the largest size the one there",
                quoted(&self.unlisted)
            ));
        }
        if let Some(row) = self.first_fault.as_ref().filter(|_| !is_quiet) {
            console::note(format_args!("for run {} alone, use `{}`", row.number, row.flags()));
        }
        if let Some(error) = self.first_rejection.as_ref().and_then(|row| row.run.error.clone()) {
            return Err(error.into());
        }
        Ok(if self.faults == 0 { Status::Fine } else { Status::Fault })
    }
}
