//! The text of a `.test` file: tests with their flags and expected output.

use mimosa_syntax::{Diagnostic, Findings, Source, Span};

pub struct Test {
    pub name: String,
    pub flags: Vec<String>,
    /// Of the line that starts it.
    pub span: Span,
    pub expected: Vec<Line>,
}

/// One line of a test's expected output.
pub struct Line {
    pub text: String,
    pub span: Span,
}

/// New output for a test.
pub struct Update<'a> {
    pub test: &'a Test,
    pub lines: Vec<String>,
}

const FORM: &str =
    "a test starts with a line like `test counts up: --for 50ms`, and its expected output follows";

pub fn parse(source: &Source) -> Result<Vec<Test>, Findings> {
    let mut tests = Vec::<Test>::new();
    let mut start = 0;
    for line in source.text().split_inclusive('\n') {
        let span = Span::new(start, start + line.trim_end().len());
        let text = line.trim();
        let reject = |message: &str, hint: &str| {
            Findings::one(source, Diagnostic::error(span, message).hint(hint))
        };
        start += line.len();
        if text.is_empty() || text.starts_with("//") {
            continue;
        }
        let Some(heading) = text.strip_prefix("test ") else {
            // Output starts with a number, a fault or the headings of a sweep. Anything else is a mistake, which `--update` must not delete.
            let test = tests.last_mut().filter(|_| {
                text.starts_with(|c: char| c.is_ascii_digit())
                    || text.starts_with("fault ")
                    || text.starts_with("run  ")
            });
            test.ok_or_else(|| reject("this line is no test, output or `//` comment", FORM))?
                .expected
                .push(Line { text: text.into(), span });
            continue;
        };
        let (name, flags) = heading
            .split_once(':')
            .ok_or_else(|| reject("this test has no `:` after its name", FORM))?;
        let flags = shlex::split(flags.split_once(" // ").map_or(flags, |(flags, _comment)| flags))
            .ok_or_else(|| reject("a quote in these flags is never closed", "close it"))?;
        tests.push(Test { name: name.trim().into(), flags, span, expected: Vec::new() });
    }
    if tests.is_empty() {
        Err(Findings::one(
            source,
            Diagnostic::error(Span::default(), "this file has no tests").hint(FORM),
        ))
    } else {
        Ok(tests)
    }
}

/// The text with new output for some tests, which are in order. Comments stay.
pub fn updated(source: &Source, updates: &[Update]) -> String {
    let mut text = String::new();
    let mut copied = 0;
    for Update { test, lines } in updates {
        text += &source.text()[copied..test.span.end as usize];
        text.extend(lines.iter().flat_map(|line| ["\n", line]));
        copied = test.span.end as usize;
        for Line { span: old, .. } in &test.expected {
            text += source.text()[copied..old.start as usize].trim_end();
            copied = old.end as usize;
        }
    }
    text + &source.text()[copied..]
}
