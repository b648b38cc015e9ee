//! What a prototype's declaration calls its arguments and its results.

use mimosa_syntax::ast::{Pattern, PatternKind};
use mimosa_syntax::deeper;
use mimosa_syntax::program::Step;
use serde::{Deserialize, Serialize};

/// It has the shape of the pattern, and is stored as `null`, a string or an array.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum PartNames {
    #[default]
    Unnamed,
    Named(String),
    Tuple(Vec<PartNames>),
}

impl PartNames {
    /// Of the step's input or output. A lone value goes by the name of its prototype.
    pub fn new(step: &Step, pattern: &Pattern) -> Self {
        match Self::of_part(step, pattern, 0) {
            Self::Named(_) => Self::Unnamed,
            names => names,
        }
    }

    fn of_part(step: &Step, pattern: &Pattern, depth: usize) -> Self {
        /// A parser of JSON may refuse to go much deeper.
        const DEEPEST: usize = 32;
        match &pattern.kind {
            PatternKind::Variable(id) => Self::Named(step.variables[*id].clone()),
            PatternKind::Tuple(parts) if depth < DEEPEST => {
                let parts = parts.iter().map(|part| Self::of_part(step, part, depth + 1));
                let parts: Vec<_> = parts.collect();
                if parts.iter().all(Self::is_unnamed) { Self::Unnamed } else { Self::Tuple(parts) }
            }
            PatternKind::Tuple(_)
            | PatternKind::Unit
            | PatternKind::Wildcard
            | PatternKind::Step(_)
            | PatternKind::Size(_) => Self::Unnamed,
        }
    }

    pub fn is_unnamed(&self) -> bool {
        *self == Self::Unnamed
    }

    /// Puts names in place of numbers in a path: `.1.x` may become `.state.x`.
    pub fn rename(&self, path: &str) -> String {
        let renamed = || {
            let Self::Tuple(parts) = self else { return None };
            let inner = path.strip_prefix('.')?;
            let (number, rest) = inner.split_at(inner.find('.').unwrap_or(inner.len()));
            Some(match parts.get(number.parse::<usize>().ok()?)? {
                Self::Named(name) => format!(".{name}{rest}"),
                part => format!(".{number}{}", deeper(|| part.rename(rest))),
            })
        };
        renamed().unwrap_or_else(|| path.into())
    }
}
