//! `mimosa check`.

use std::path::Path;

use mimosa::{Diagnostic, Label, Severity};
use mimosa_syntax::text::counted;
use mimosa_syntax::{Findings, Source, Span, limits};
use serde_json::{Value, json};

use crate::arguments::{Check, Format};
use crate::console::{self, Failure, Outcome, Status};
use crate::{advice, load};

pub fn check(arguments: &Check) -> Outcome {
    let mut status = Status::Fine;
    let mut all = Vec::new();
    for path in &arguments.files {
        let checked = load::check(path, arguments.open, &arguments.settings);
        if checked.is_err() {
            status = Status::Rejected;
        }
        let diagnostics = match (checked, arguments.format) {
            (Ok(program), _) => program.diagnostics().to_vec(),
            (Err(Failure::Diagnostics(diagnostics)), _) => diagnostics,
            (Err(Failure::Plain { message, hint }), Format::Json) => {
                let nowhere = Source::new(path.display().to_string(), "");
                let error = mimosa_syntax::Diagnostic::error(Span::default(), message).hint(hint);
                Diagnostic::all(Findings::one(&nowhere, error))
            }
            (Err(failure), Format::Text) => {
                failure.report();
                continue;
            }
        };
        match arguments.format {
            Format::Text => {
                console::diagnostics(&diagnostics);
                console::message(verdict(path, &diagnostics));
            }
            Format::Json => all.extend(diagnostics.iter().map(to_json)),
        }
    }
    if arguments.format == Format::Json {
        console::print(format_args!("{}\n", json!({ "diagnostics": all })))?;
    }
    Ok(status)
}

fn verdict(path: &Path, diagnostics: &[Diagnostic]) -> String {
    let count = |severity| diagnostics.iter().filter(|found| found.severity() == severity).count();
    let errors = match count(Severity::Error) {
        0 => "ok".into(),
        limits::DIAGNOSTICS => format!("stopped after {} errors", limits::DIAGNOSTICS),
        errors => counted(errors as u64, "error"),
    };
    match count(Severity::Warning) {
        0 => format!("{}: {errors}", path.display()),
        warnings => {
            format!("{}: {errors}, {}", path.display(), counted(warnings as u64, "warning"))
        }
    }
}

pub fn to_json(diagnostic: &Diagnostic) -> Value {
    let label = |Label { place, text, .. }: Label| {
        json!({
            "file": place.file, "line": place.line, "column": place.column,
            "end_line": place.end_line, "end_column": place.end_column, "label": text,
        })
    };
    let mut object = label(diagnostic.label());
    let is_error = diagnostic.severity() == Severity::Error;
    object["severity"] = if is_error { "error" } else { "warning" }.into();
    object["message"] = diagnostic.message().into();
    object["related"] = diagnostic.related().map(label).collect();
    object["hints"] = diagnostic.reworded(advice::with_flags).hints().collect();
    object
}
