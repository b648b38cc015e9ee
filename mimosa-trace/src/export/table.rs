//! The table that `run --table` would have written.

use std::io::Write;

use crate::problem::ExportError;
use crate::reader::TraceReader;
use crate::resolve::ResolvedTrace;
use crate::table::{TablePlan, TableWriter};

pub fn table(
    reader: &mut TraceReader,
    plan: TablePlan,
    out: impl Write,
) -> Result<(), ExportError> {
    let mut trace = ResolvedTrace::new(reader);
    let mut table = TableWriter::new(out, plan);
    while let Some(resolved) = trace.next()? {
        table.event(&resolved.event)?;
    }
    Ok(table.complete()?)
}
