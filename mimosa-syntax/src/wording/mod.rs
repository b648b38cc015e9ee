//! The words for every [`Problem`]. No other part of this crate words a diagnostic.

mod causality;
mod constants;
mod foreign;
mod limits;
mod lints;
mod names;
mod network;
mod probes;
mod sizes;
mod syntax;
mod types;

use crate::diagnostic::Diagnostic;
use crate::problem::{Problem, ProblemKind};

impl Problem {
    pub fn diagnostic(&self) -> Diagnostic {
        let span = self.span;
        match &self.kind {
            ProblemKind::Syntax(problem) => syntax::syntax(span, problem),
            ProblemKind::Importing(problem) => names::importing(span, problem),
            ProblemKind::Naming(problem) => names::naming(span, problem),
            ProblemKind::Causality(problem) => causality::causality(span, problem),
            ProblemKind::Evaluation(problem) => constants::evaluation(span, problem),
            ProblemKind::Typing(problem) => types::typing(span, problem),
            ProblemKind::Sizing(problem) => sizes::sizing(span, problem),
            ProblemKind::Connection(problem) => network::connection(span, problem),
            ProblemKind::Limit(problem) => limits::limit(span, problem),
            ProblemKind::Lint(problem) => lints::lint(span, problem),
        }
    }
}

const BASIC_TYPES: &str = "the basic types are `int`, `float`, `bool` and `unit`";
