//! Diagnostics in the protocol's form, and keeping the editor's list of them current.

use std::collections::BTreeMap;
use std::sync::Arc;

use mimosa_syntax::diagnostic::{Label, Severity};
use mimosa_syntax::{Diagnostic, Span};
use serde_json::{Value, json};

use crate::Host;
use crate::client::Client;
use crate::files::{File, Files};
use crate::parameters::Range;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

/// A part of one file.
#[derive(Clone)]
pub struct Place {
    pub file: Arc<File>,
    pub span: Span,
}

impl Place {
    pub fn range(&self) -> Range {
        self.file.text.range(self.span)
    }

    pub fn location(&self) -> Value {
        json!({ "uri": self.file.uri, "range": self.range() })
    }

    pub fn replaced_by(&self, text: &str) -> Value {
        json!({ "range": self.range(), "newText": self.file.text.with_line_ending(text) })
    }
}

/// Replacements in several files. A place that is given twice is replaced once.
#[derive(Default)]
pub struct WorkspaceEdit {
    by_uri: BTreeMap<String, BTreeMap<Span, Value>>,
}

impl WorkspaceEdit {
    pub fn replace(&mut self, place: &Place, text: &str) {
        self.by_uri
            .entry(place.file.uri.clone())
            .or_default()
            .insert(place.span, place.replaced_by(text));
    }

    pub fn finish(self) -> Value {
        let each = self
            .by_uri
            .into_iter()
            .map(|(uri, edits)| (uri, Value::from_iter(edits.into_values())));
        json!({ "changes": Value::from_iter(each) })
    }
}

#[derive(Clone)]
pub struct Reported {
    pub uri: String,
    pub range: Range,
    pub diagnostic: Value,
    pub fixes: Vec<QuickFix>,
}

#[derive(Clone)]
pub struct QuickFix {
    pub title: String,
    pub edit: Value,
}

impl Reported {
    pub fn new(diagnostic: &Diagnostic, locate: &dyn Fn(Span) -> Place, host: &Host) -> Self {
        let Diagnostic { severity, message, primary, related, hints } = diagnostic;
        let mut lines = vec![message.clone()];
        lines.extend(Some(primary.text.clone()).filter(|label| !label.is_empty()));
        lines.extend(hints.iter().map(|hint| format!("help: {}", (host.word_hint)(hint))));
        let severity = if *severity == Severity::Error { ERROR } else { WARNING };
        let mut reported = Self::plain(&locate(primary.span), severity, lines.join("\n"));

        let related = related.iter().map(
            |Label { span, text }| json!({ "location": locate(*span).location(), "message": text }),
        );
        reported.diagnostic["relatedInformation"] = related.collect();
        for fix in diagnostic.fixes() {
            let mut edit = WorkspaceEdit::default();
            fix.edits.iter().for_each(|own| edit.replace(&locate(own.span), &own.text));
            reported.fixes.push(QuickFix { title: fix.title.clone(), edit: edit.finish() });
        }
        reported
    }

    /// For a diagnostic whose places are all in `file`.
    pub fn within(file: &Arc<File>, diagnostic: &Diagnostic, host: &Host) -> Self {
        Self::new(diagnostic, &|span| Place { file: file.clone(), span }, host)
    }

    /// About the file as a whole, and no fault of it.
    pub fn notice(file: &Arc<File>, message: String) -> Self {
        Self::plain(&Place { file: file.clone(), span: Span::default() }, INFORMATION, message)
    }

    fn plain(place: &Place, severity: u8, message: String) -> Self {
        let range = place.range();
        let diagnostic =
            json!({ "range": range, "severity": severity, "source": "mimosa", "message": message });
        Self { uri: place.file.uri.clone(), range, diagnostic, fixes: Vec::new() }
    }

    /// Two programs word a fault in a file that they share differently, each with its own prefixes.
    pub fn repeats(&self, other: &Self) -> bool {
        self.uri == other.uri
            && self.range == other.range
            && self.diagnostic["severity"] == other.diagnostic["severity"]
    }
}

/// What the editor was last told of each URI.
#[derive(Default)]
pub struct Published(BTreeMap<String, Value>);

impl Published {
    /// Sends what has changed. Each version of an open document gets a list, even an empty one.
    pub fn update(&mut self, all: &[&Reported], files: &Files, client: &Client) {
        let mut lists = BTreeMap::from_iter(files.open_files().map(|file| (&file.uri, Vec::new())));
        for reported in all {
            lists.entry(&reported.uri).or_default().push(&reported.diagnostic);
        }
        let current = BTreeMap::from_iter(lists.into_iter().map(|(uri, diagnostics)| {
            let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
            if let Some(version) = files.version(uri) {
                params["version"] = version.into();
            }
            (uri.clone(), params)
        }));
        let publish = |params| client.notify("textDocument/publishDiagnostics", params);
        for uri in self.0.keys().filter(|&uri| !current.contains_key(uri)) {
            publish(json!({ "uri": uri, "diagnostics": [] }));
        }
        for (_, params) in current.iter().filter(|&(uri, params)| self.0.get(uri) != Some(params)) {
            publish(params.clone());
        }
        self.0 = current;
    }

    /// So that a document that is opened anew gets its list, whatever its version.
    pub fn outdate(&mut self, uri: &str) {
        self.0.insert(uri.into(), Value::Null);
    }
}
