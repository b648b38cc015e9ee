//! Ties each name to its definition.

use rustc_hash::FxHashMap;

use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Span;
use crate::text::nearest;

const ITERATORS: [&str; 2] = ["map", "fold"];

pub fn resolve(file: &mut File, report: &mut Report) {
    let steps = Namespace::new("step", file.steps.iter().map(|step| &step.name), report);
    let channels = Namespace::new("channel", file.channels.iter().map(|c| &c.name), report);
    Namespace::new("node", file.nodes.iter().map(|node| &node.name), report);
    for step in &mut file.steps {
        if step.is_prototype {
            require_types(&step.input, report);
            require_types(&step.output, report);
        } else {
            resolve_calls(step, &steps, report);
            resolve_variables(step, &steps, report);
        }
    }
    for node in &mut file.nodes {
        node.step = steps.get(&node.step_name.text);
        if node.step.is_none() {
            report.add_with(|| match builtins().any(|name| name == node.step_name.text) {
                true => Diagnostic::error(
                    node.step_name.span,
                    "a node cannot implement a built-in step",
                )
                .hint("define a step that calls it"),
                false => steps.unknown(&node.step_name, []),
            });
        }
        for port in node.inputs.ports.iter_mut().chain(&mut node.outputs.ports) {
            port.channel = channels.get(&port.name.text);
            if port.channel.is_none() {
                report.add_with(|| channels.unknown(&port.name, []));
            }
        }
    }
}

fn builtins<'a>() -> impl Iterator<Item = &'a str> {
    Builtin::ALL.iter().map(|builtin| builtin.spelling()).chain(ITERATORS)
}

struct Namespace {
    noun: &'static str,
    entries: FxHashMap<String, (usize, Span)>,
}

impl Namespace {
    fn new<'a>(
        noun: &'static str,
        names: impl Iterator<Item = &'a Name>,
        report: &mut Report,
    ) -> Self {
        let mut entries = FxHashMap::default();
        for (index, name) in names.enumerate() {
            let &mut (first, span) = entries.entry(name.text.clone()).or_insert((index, name.span));
            if first != index {
                let error = defined_twice(&format!("the {noun} `{name}`"), name.span, span);
                report.add(error.hint("rename or remove one of the two"));
            }
        }
        Self { noun, entries }
    }

    fn get(&self, name: &str) -> Option<usize> {
        self.entries.get(name).map(|&(index, _)| index)
    }

    fn unknown<'a>(&'a self, name: &Name, also: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let noun = self.noun;
        let hint = match nearest(&name.text, self.entries.keys().map(String::as_str).chain(also)) {
            Some(other) => format!("did you mean `{other}`?"),
            None if noun == "step" => {
                format!("define it: `step {name} INPUTS --> OUTPUTS {{ ... }}`")
            }
            None => format!("declare it: `channel {name} : TYPE`"),
        };
        Diagnostic::error(name.span, format!("there is no {noun} named `{name}`")).hint(hint)
    }
}

fn defined_twice(what: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::error(again, format!("{what} is defined twice"))
        .label("defined again here")
        .related(first, "first defined here")
}

fn require_types(pattern: &Pattern, report: &mut Report) {
    match &pattern.kind {
        _ if pattern.annotation.is_some() => {}
        PatternKind::Unit => {}
        PatternKind::Tuple(items) => items.iter().for_each(|item| require_types(item, report)),
        PatternKind::Variable(_) | PatternKind::Wildcard => report.add(
            Diagnostic::error(pattern.span, "each input and output of a prototype needs a type")
                .label("this has no type")
                .hint("add one, as in `(x : int)`, or give the step a body in `{ ... }`"),
        ),
    }
}

fn resolve_calls(step: &mut Step, steps: &Namespace, report: &mut Report) {
    for id in 0..step.exprs.len() {
        let ExprKind::Apply(call, argument) = step.exprs[id].kind else { continue };
        let name = step.calls[call].name.clone();
        let builtin = Builtin::spelled(&name.text).map(Callee::Builtin);
        let mut callee = steps.get(&name.text).map(Callee::Step).or(builtin);
        if callee.is_none() && ITERATORS.contains(&name.text.as_str()) {
            let (iterator, rest) = resolve_iterator(step, &name, argument, steps, report);
            step.exprs[id].kind = ExprKind::Apply(call, rest);
            callee = iterator;
        } else if callee.is_none() {
            report.add_with(|| {
                let mut error = steps.unknown(&name, builtins());
                if name.text == "not" {
                    error.hints = vec!["`!` is the logical not".into()];
                } else if step.variables.contains(&name.text) {
                    error.hints =
                        vec![format!("`{name}` is a variable: is an operator missing after it?")];
                }
                error
            });
        }
        step.calls[call].callee = callee;
    }
}

/// Takes the step out of the arguments of `map` or `fold`, and returns what is left of them.
fn resolve_iterator(
    step: &mut Step,
    iterator: &Name,
    argument: ExprId,
    steps: &Namespace,
    report: &mut Report,
) -> (Option<Callee<StepId>>, ExprId) {
    let is_map = iterator.text == "map";
    let items = step.exprs[argument].kind.operands().to_vec();
    let is_tuple = matches!(step.exprs[argument].kind, ExprKind::Tuple(_));
    let first = items.first().map(|&first| &step.exprs[first]);
    let name = match first {
        Some(&Expr { kind: ExprKind::Variable(variable), span })
            if is_tuple && items.len() == if is_map { 2 } else { 3 } =>
        {
            Name { text: step.variables[variable].clone(), span }
        }
        _ => {
            let form = if is_map { "map (step, list)" } else { "fold (step, first, list)" };
            let message = format!("`{iterator}` is given the wrong arguments");
            let error = Diagnostic::error(step.exprs[argument].span, message);
            report.add(error.hint(format!("write `{form}`, where `step` is the name of a step")));
            step.exprs[argument].kind = ExprKind::Tuple(Vec::new());
            return (None, argument);
        }
    };
    let callee = steps.get(&name.text);
    if callee.is_none() {
        report.add_with(|| steps.unknown(&name, []));
    }
    if is_map {
        return (callee.map(Callee::Map), items[1]);
    }
    step.exprs[argument].kind = ExprKind::Tuple(items[1..].to_vec());
    (callee.map(Callee::Fold), argument)
}

fn resolve_variables(step: &Step, steps: &Namespace, report: &mut Report) {
    let mut definitions = vec![None; step.variables.len()];
    let left_sides = step.equations.iter().map(|equation| &equation.pattern);
    for (variable, span) in [&step.input].into_iter().chain(left_sides).flat_map(Pattern::variables)
    {
        let first = *definitions[variable].get_or_insert(span);
        if first != span {
            let name = &step.variables[variable];
            report.add(defined_twice(&format!("`{name}`"), span, first).hint(
                "a variable has one value in each cycle: use another name, or `if` to choose",
            ));
        }
    }
    let similar = |name: &str| {
        let defined = step.variables.iter().zip(&definitions).filter(|(_, span)| span.is_some());
        nearest(name, defined.map(|(name, _)| name.as_str()))
            .map(|other| format!("did you mean `{other}`?"))
    };
    let mut reported = vec![false; step.variables.len()];
    let mut is_new_unknown =
        |id: VariableId| definitions[id].is_none() && !std::mem::replace(&mut reported[id], true);

    for pattern in step.output.walk() {
        match pattern.kind {
            PatternKind::Wildcard => report.add(
                Diagnostic::error(pattern.span, "an output of a step with a body needs a name")
                    .hint("name it, and give it a value with an equation"),
            ),
            PatternKind::Variable(id) if is_new_unknown(id) => report.add_with(|| {
                let name = &step.variables[id];
                Diagnostic::error(pattern.span, format!("the output `{name}` has no equation"))
                    .hint(similar(name).unwrap_or_else(|| format!("add one: `{name} = ...`")))
            }),
            _ => {}
        }
    }
    for (_, expr) in step.all_exprs() {
        let ExprKind::Variable(id) = expr.kind else { continue };
        if is_new_unknown(id) {
            report.add_with(|| {
                let name = &step.variables[id];
                let hint = match name.as_str() {
                    "_" => "`_` throws a value away: give the value a name to use it".into(),
                    _ if steps.get(name).is_some() || builtins().any(|builtin| builtin == name) => {
                        format!("`{name}` is a step: call it, as in `{name} ()` or `{name} (-1)`")
                    }
                    _ => similar(name).unwrap_or_else(|| {
                        format!("make it an input, or define it: `{name} = ...`")
                    }),
                };
                let message = format!("there is no variable named `{name}` in `{}`", step.name);
                Diagnostic::error(expr.span, message).hint(hint)
            });
        }
    }
}
