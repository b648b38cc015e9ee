//! Settings, which override constants.

mod literal;
mod target;

use std::fmt;

use mimosa_syntax::overrides::{self, Constant, Override};
use mimosa_syntax::{Diagnostic, Findings, Source, Span, Value};

pub(crate) use self::literal::signed_duration;
pub(crate) use self::target::Target;

/// A new value for a constant, for [`Program::with_settings`](crate::Program::with_settings).
#[derive(Clone, Debug)]
pub struct Setting {
    /// What messages point into.
    pub(crate) source: Source,
    pub(crate) name: Span,
    pub(crate) place_of_value: Span,
    /// The text at that place, or a value from the range that stands there.
    pub(crate) value: String,
    /// What that text stands for, if a grid has read it.
    pub(crate) meaning: Option<Value>,
}

impl Setting {
    /// `name` is that of a constant, such as `control.gain`, or of a part of one, such as
    /// `tuning.kp`. `value` is written as in the language: `2.5`, `5ms` or `{ x = 1; y = 2 }`.
    pub fn new(name: &str, value: impl fmt::Display) -> Self {
        Self::parse("setting", &format!("{name}={value}"))
    }

    /// Splits `NAME=VALUE`, which messages say to come from `origin`.
    #[doc(hidden)]
    pub fn parse(origin: &str, text: &str) -> Self {
        let source = Source::new(origin, text);
        let text = source.text();
        let equals = text.find('=').unwrap_or(text.len());
        let name = trimmed(&source, Span::new(0, equals));
        let value = trimmed(&source, Span::new((equals + 1).min(text.len()), text.len()));
        Self {
            name,
            place_of_value: value,
            value: source.slice(value).into(),
            meaning: None,
            source,
        }
    }

    /// The constant, or the part of one, that it sets.
    pub fn name(&self) -> &str {
        self.source.slice(self.name)
    }

    /// As it was given.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// For the command's table of a sweep.
    #[doc(hidden)]
    pub fn meaning(&self) -> Option<&Value> {
        self.meaning.as_ref()
    }

    /// With its value in the form that a trace records.
    pub(crate) fn evaluated(self, constants: &[Constant]) -> Result<Self, Findings> {
        let read = self.read(constants)?;
        Ok(Self { value: read.setting.value, meaning: Some(read.value), ..self })
    }

    pub(crate) fn reject(&self, error: Diagnostic) -> Findings {
        Findings::one(&self.source, error)
    }

    pub(crate) fn given_twice(&self, first: &Self) -> Findings {
        let error = Diagnostic::error(self.name, format!("`{}` is set twice", self.name()));
        self.reject(error.hint(format!("leave out this, or `{}`", first.source.text())))
    }

    pub(crate) fn target<'a>(&self, constants: &'a [Constant]) -> Result<Target<'a>, Findings> {
        if self.name().is_empty() || self.value.is_empty() {
            let whole = Span::new(0, self.source.text().len());
            let error = Diagnostic::error(whole, "a setting needs a name and a value");
            return Err(self.reject(error.hint("write it as in `gain=2.5`")));
        }
        Target::find(self.name(), self.name, constants).map_err(|error| self.reject(*error))
    }

    pub(crate) fn read(&self, constants: &[Constant]) -> Result<Override, Findings> {
        let target = self.target(constants)?;
        let literal = literal::read(self, &target).map_err(|error| self.reject(*error))?;
        Ok(Override {
            constant: target.constant.id,
            path: target.path,
            value: literal.value,
            durations: literal.durations,
            setting: overrides::Setting { name: self.name().into(), value: literal.shown },
        })
    }
}

/// `NAME=VALUE`.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}={}", self.name(), self.value)
    }
}

pub(crate) fn trimmed(source: &Source, span: Span) -> Span {
    let text = source.slice(span);
    let start = span.end as usize - text.trim_start().len();
    Span::new(start, start + text.trim().len())
}
