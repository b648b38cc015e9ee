//! Imports, and names that are unknown or taken.

use super::BASIC_TYPES;
use crate::ast::Iteration;
use crate::diagnostic::Diagnostic;
use crate::problem::{Importing, NameKind, Naming, Remedy};
use crate::source::Span;
use crate::text::{did_you_mean, excerpt};

pub(super) fn importing(span: Span, problem: &Importing) -> Diagnostic {
    let error = |message: String| Diagnostic::error(span, message);
    let rename = |path: &str| format!("give it a name: `import \"{}\" as NAME`", excerpt(path));
    match problem {
        Importing::Unreadable { path, cause } => {
            error(format!("cannot import {}: {cause}", excerpt(path))).hint(match path.as_str() {
                "std" => "write `import std`, with no quotes",
                _ => "give its path, with `.mim`, from the folder of this file",
            })
        }
        Importing::InvalidName { alias, path } => {
            error(format!("`{}` cannot be the name of an import", excerpt(alias)))
                .hint(rename(path))
        }
        Importing::NameTaken { alias, path } => {
            error(format!("two imports are named `{alias}`")).hint(rename(path))
        }
        Importing::Cycle(files) => {
            error(format!("files import each other in a cycle: {}", files.join(" -> ")))
                .hint("move what they share into a file of its own")
        }
    }
}

pub(super) fn naming(span: Span, problem: &Naming) -> Diagnostic {
    const WRAP_BUILTIN: &str = "define a step that calls it";
    let error = |message: &str| Diagnostic::error(span, message);
    match problem {
        Naming::DefinedTwice { kind, name, first } => defined_twice(span, *kind, name, *first),
        Naming::Unknown { kind, name, remedy } => {
            error(&format!("there is no {} named `{name}`", noun(*kind)))
                .hint(hint(*kind, name, remedy))
        }
        Naming::UnknownVariable { name, step, remedy } => error(&format!(
            "there is no variable named `{name}` in `{step}`"
        ))
        .hint(hint(NameKind::Variable, name, remedy)),
        Naming::OutputWithoutEquation { name, similar } => {
            error(&format!("the output `{name}` has no equation")).hint(match similar {
                Some(other) => did_you_mean(other),
                None => format!("add one: `{name} = ...`"),
            })
        }
        Naming::OutputWithoutName => error("an output of a step with a body needs a name")
            .hint("name it, and give it a value with an equation"),
        Naming::PrototypeWithoutType => error("each input and output of a prototype needs a type")
            .label("this has no type")
            .hint("add one, as in `(x : int)`, or give the step a body in `{ ... }`"),
        Naming::NodeOfBuiltin => {
            error("a node cannot implement a built-in step").hint(WRAP_BUILTIN)
        }
        Naming::IterationOfBuiltin(iteration) => {
            error(&format!("`{}` cannot take a built-in step", iteration.spelling()))
                .hint(WRAP_BUILTIN)
        }
        Naming::IterationArguments(iteration) => {
            let form = match iteration {
                Iteration::Map => "map (step, list)",
                Iteration::Fold => "fold (step, first, list)",
            };
            error(&format!("`{}` is given the wrong arguments", iteration.spelling()))
                .hint(format!("write `{form}`, where `step` is the name of a step"))
        }
        Naming::TypeNamedUnit => error("`unit` is a basic type").hint("choose another name"),
    }
}

fn defined_twice(span: Span, kind: NameKind, name: &str, first: Span) -> Diagnostic {
    let error = match kind {
        NameKind::Variable => Diagnostic::error(span, format!("`{name}` is defined twice"))
            .hint("a variable has one value in each cycle: use another name, or `if` to choose"),
        _ => Diagnostic::error(span, format!("the {} `{name}` is defined twice", noun(kind)))
            .hint("rename or remove one of the two"),
    };
    error.label("defined again here").related(first, "first defined here")
}

fn noun(kind: NameKind) -> &'static str {
    match kind {
        NameKind::Step => "step",
        NameKind::Constant => "constant",
        NameKind::Channel => "channel",
        NameKind::Node => "node",
        NameKind::Type => "type",
        NameKind::Constructor => "constructor",
        NameKind::Field => "field",
        NameKind::Variable => "variable",
        NameKind::Import => "import",
    }
}

fn hint(kind: NameKind, name: &str, remedy: &Remedy) -> String {
    match remedy {
        Remedy::Define => how_to_define(kind, name),
        Remedy::DefineInImport { alias } => {
            format!("define it in the file that is imported as `{alias}`")
        }
        Remedy::Import { alias } => format!("add `import \"{alias}.mim\"`"),
        Remedy::ImportLibrary => "add `import std`".into(),
        Remedy::UseLibrary => format!("add `import std`, and write `std.{name}`"),
        Remedy::WriteInstead(other) => did_you_mean(other),
        Remedy::UseOperatorNot => "`!` is the logical not".into(),
        Remedy::AddOperator => format!("`{name}` is a variable: is an operator missing after it?"),
        Remedy::CallStep => {
            format!("`{name}` is a step: call it, as in `{name} ()` or `{name} (-1)`")
        }
        Remedy::NameValue => "`_` throws a value away: give the value a name to use it".into(),
    }
}

fn how_to_define(kind: NameKind, name: &str) -> String {
    match kind {
        NameKind::Step => format!("define it: `step {name} INPUTS --> OUTPUTS {{ ... }}`"),
        NameKind::Channel => format!("declare it: `channel {name} : TYPE`"),
        NameKind::Constant => format!("define it: `const {name} = ...`"),
        NameKind::Type => BASIC_TYPES.into(),
        NameKind::Constructor => format!(
            "other names start with a lower-case letter; a constructor is defined by `type NAME = \
             {name} | ...`"
        ),
        NameKind::Variable => format!("make it an input, or define it: `{name} = ...`"),
        NameKind::Node | NameKind::Field | NameKind::Import => "define it".into(),
    }
}
