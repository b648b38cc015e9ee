//! What the front end can find wrong with a program, as data. `wording` has the words.

mod meaning;
mod probes;
mod syntax;
mod types;

pub use self::meaning::*;
pub use self::probes::{ProbeChoice, ProbeError};
pub use self::syntax::*;
pub use self::types::*;
use crate::check::unify::Unresolvable;
use crate::limits;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Problem {
    /// The place to blame.
    pub span: Span,
    pub kind: ProblemKind,
}

impl Problem {
    pub(crate) fn new(span: Span, kind: impl Into<ProblemKind>) -> Self {
        Self { span, kind: kind.into() }
    }

    pub(crate) fn unresolvable(span: Span, why: Unresolvable) -> Self {
        match why {
            Unresolvable::Oversized(why) => Self::new(span, Limit::Type(why)),
            Unresolvable::NegativeSize(size) => {
                Self::new(span, Sizing::from(SizeFault::Negative(size)))
            }
        }
    }

    pub fn is_warning(&self) -> bool {
        matches!(self.kind, ProblemKind::Lint(_))
    }
}

macro_rules! problem_kinds {
    ($($theme:ident,)*) => {
        /// A [`Lint`] is a warning, and all others are errors.
        #[derive(Clone, Debug)]
        pub enum ProblemKind {
            $($theme(Box<$theme>),)*
        }

        $(impl From<$theme> for ProblemKind {
            fn from(problem: $theme) -> Self {
                Self::$theme(Box::new(problem))
            }
        })*
    };
}

problem_kinds! {
    Syntax,
    Importing,
    Naming,
    Causality,
    Evaluation,
    Typing,
    Sizing,
    Connection,
    Limit,
    Lint,
}

/// What the passes have found so far.
#[derive(Clone, Default)]
pub(crate) struct Report {
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
}

impl Report {
    pub fn add(&mut self, span: Span, kind: impl Into<ProblemKind>) {
        self.push(Problem::new(span, kind));
    }

    /// For an error that is costly to describe, of which a bad file may hold millions.
    pub fn add_with<K: Into<ProblemKind>>(&mut self, span: Span, kind: impl FnOnce() -> K) {
        if !self.is_full() {
            self.add(span, kind());
        }
    }

    pub fn push(&mut self, problem: Problem) {
        let list = if problem.is_warning() { &mut self.warnings } else { &mut self.errors };
        if list.len() < limits::DIAGNOSTICS {
            list.push(problem);
        }
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() == limits::DIAGNOSTICS
    }

    /// Counts no further than [`limits::DIAGNOSTICS`].
    pub fn error_count(&self) -> usize {
        self.errors.len()
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn errors_mut(&mut self) -> &mut [Problem] {
        &mut self.errors
    }

    /// In the order of the text.
    pub fn finish(mut self) -> Vec<Problem> {
        self.errors.append(&mut self.warnings);
        self.errors.sort_by_key(|problem| problem.span.start);
        self.errors
    }
}
