//! `mimosa check`.

use mimosa_syntax::diagnostic::{Label, Severity};
use mimosa_syntax::text::counted;
use mimosa_syntax::{Diagnostic, Findings, Source, Span, limits};
use serde_json::{Value, json};

use crate::arguments::{Check, Format};
use crate::console::{self, Failure, Outcome, Status};
use crate::load;

pub fn check(arguments: &Check) -> Outcome {
    let (mut status, mut all) = (Status::Fine, Vec::new());
    for path in &arguments.files {
        let checked = load::check(path, arguments.open);
        if !matches!(checked, Ok((Some(_), _))) {
            status = Status::Rejected;
        }
        match (arguments.format, checked) {
            (Format::Text, Ok((_, findings))) => {
                console::findings(&findings);
                console::message(verdict(&findings));
            }
            (Format::Text, Err(failure)) => _ = failure.report(),
            (Format::Json, Ok((_, findings)) | Err(Failure::Findings(findings))) => {
                all.extend(
                    findings
                        .diagnostics
                        .iter()
                        .map(|diagnostic| to_json(diagnostic, &findings.source)),
                );
            }
            (Format::Json, Err(Failure::Plain { message, hint })) => {
                let nowhere = Source::new(path.display().to_string(), "");
                all.push(to_json(
                    &Diagnostic::error(Span::default(), message).hint(hint),
                    &nowhere,
                ));
            }
        }
    }
    if arguments.format == Format::Json {
        console::print(format_args!("{}\n", json!({ "diagnostics": all })))?;
    }
    Ok(status)
}

fn verdict(Findings { source, diagnostics }: &Findings) -> String {
    let count =
        |severity| diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count();
    let errors = match count(Severity::Error) {
        0 => "ok".into(),
        limits::DIAGNOSTICS => format!("stopped after {} errors", limits::DIAGNOSTICS),
        errors => counted(errors as u64, "error"),
    };
    match count(Severity::Warning) {
        0 => format!("{}: {errors}", source.name()),
        warnings => format!("{}: {errors}, {}", source.name(), counted(warnings as u64, "warning")),
    }
}

pub fn to_json(diagnostic: &Diagnostic, source: &Source) -> Value {
    let place = |Label { span, text }: &Label| {
        let (start, end) = (source.position(span.start), source.position(span.end));
        json!({
            "file": source.name_at(span.start), "line": start.line, "column": start.column,
            "end_line": end.line, "end_column": end.column, "label": text,
        })
    };
    let mut object = place(&diagnostic.primary);
    object["severity"] =
        if diagnostic.severity == Severity::Error { "error" } else { "warning" }.into();
    object["message"] = diagnostic.message.as_str().into();
    object["related"] = diagnostic.related.iter().map(place).collect();
    object["hints"] = diagnostic.hints.iter().map(crate::advice::with_flags).collect();
    object
}
