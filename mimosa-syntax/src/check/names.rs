//! Ties each name to its definition.

use super::scopes::{Scopes, defined_twice};
use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::text::nearest;

const ITERATORS: [&str; 2] = ["map", "fold"];

pub fn resolve(file: &mut File, scopes: &Scopes, report: &mut Report) {
    for step in &mut file.steps {
        if step.is_prototype {
            require_types(&step.input, report);
            require_types(&step.output, report);
        } else {
            resolve_calls(step, scopes, report);
            resolve_constructors(step, scopes, report);
            resolve_variables(step, scopes, report);
        }
    }
    for node in &mut file.nodes {
        node.step = scopes.find(&scopes.steps, &node.step_name);
        if node.step.is_none() {
            report.add_with(|| not_a_step(&node.step_name, "a node cannot implement", scopes));
        }
        for port in node.inputs.ports.iter_mut().chain(&mut node.outputs.ports) {
            port.channel = scopes.resolve(&scopes.channels, &port.name, report);
        }
    }
}

fn builtins<'a>() -> impl Iterator<Item = &'a str> {
    Builtin::all().map(|(name, _)| name).chain(ITERATORS).map(|name| -> &str { name })
}

fn not_a_step(name: &Name, refusal: &str, scopes: &Scopes) -> Diagnostic {
    match builtins().any(|builtin| builtin == name.text) {
        true => Diagnostic::error(name.span, format!("{refusal} a built-in step"))
            .hint("define a step that calls it"),
        false => scopes.unknown(&scopes.steps, name, []),
    }
}

fn resolve_constructors(step: &mut Step, scopes: &Scopes, report: &mut Report) {
    fn within(case: &mut Case, resolve: &mut dyn FnMut(&mut Constructor)) {
        match &mut case.kind {
            CaseKind::Tuple(items) | CaseKind::OneOf(items) => {
                items.iter_mut().for_each(|item| within(item, resolve))
            }
            CaseKind::Record(fields) => {
                fields.iter_mut().for_each(|(_, field)| within(field, resolve))
            }
            CaseKind::Some(content) => within(content, resolve),
            CaseKind::Construct(constructor, payload) => {
                resolve(constructor);
                payload.iter_mut().for_each(|payload| within(payload, resolve));
            }
            CaseKind::Any | CaseKind::Variable(_) | CaseKind::Constant(_) => {}
        }
    }
    let mut resolve = |Constructor { name, meaning }: &mut Constructor| {
        *meaning = scopes.find(&scopes.constructors, name);
        if meaning.is_none() {
            report.add_with(|| {
                scopes.unknown(&scopes.constructors, name, ["true", "false", "None", "Some"])
            });
        }
    };
    for expr in &mut step.exprs {
        match &mut expr.kind {
            ExprKind::Construct(constructor, _) => resolve(constructor),
            ExprKind::Match(_, cases) => {
                cases.iter_mut().for_each(|case| within(case, &mut resolve))
            }
            _ => {}
        }
    }
}

/// The expression as a name, if it is one like `x` or `x.y`, and its variable.
fn as_name(step: &Step, id: ExprId) -> Option<(Name, VariableId)> {
    let Expr { kind, span } = &step.exprs[id];
    let (head, rest) = if let ExprKind::Field(field, record) = kind {
        (&step.exprs[*record].kind, format!(".{field}"))
    } else {
        (kind, String::new())
    };
    let ExprKind::Variable(variable) = *head else { return None };
    Some((Name { text: format!("{}{rest}", step.variables[variable]), span: *span }, variable))
}

/// Makes a call of each use of a constant. A variable hides a constant or an import of its name.
fn resolve_constants(step: &mut Step, is_defined: &[bool], scopes: &Scopes, report: &mut Report) {
    let is_free = |step: &Step, id: ExprId| match step.exprs[id].kind {
        ExprKind::Variable(variable) => !is_defined[variable],
        _ => false,
    };
    let uses = step.all_exprs().filter(|&(id, expr)| {
        is_free(step, if let ExprKind::Field(_, record) = expr.kind { record } else { id })
    });
    for (id, (name, variable)) in
        Vec::from_iter(uses.filter_map(|(id, _)| Some((id, as_name(step, id)?))))
    {
        let constant = match name.text.contains('.') {
            false => scopes.find(&scopes.constants, &name),
            true if scopes.is_import(&step.variables[variable], name.span)
                || (step.variables[variable] == "std"
                    && scopes
                        .find(&scopes.constants, &Name { text: "std".into(), ..name })
                        .is_none()) =>
            {
                scopes.resolve(&scopes.constants, &name, report)
            }
            true => continue,
        };
        if constant.is_some() || name.text.contains('.') {
            step.calls.push(Call { name, callee: constant.map(Callee::Step) });
            step.exprs[id].kind = ExprKind::Apply(step.calls.len() - 1, NOTHING);
        }
    }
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

fn resolve_calls(step: &mut Step, scopes: &Scopes, report: &mut Report) {
    for id in 0..step.exprs.len() {
        let ExprKind::Apply(call, argument) = step.exprs[id].kind else { continue };
        let name = step.calls[call].name.clone();
        let builtin = || {
            Builtin::all()
                .find(|&(builtin, _)| builtin == name.text)
                .map(|(_, builtin)| Callee::Builtin(builtin))
        };
        let mut callee = scopes.find(&scopes.steps, &name).map(Callee::Step).or_else(builtin);
        if callee.is_none() && ITERATORS.contains(&name.text.as_str()) {
            let (iterator, rest) = resolve_iterator(step, &name, argument, scopes, report);
            step.exprs[id].kind = ExprKind::Apply(call, rest);
            callee = iterator;
        } else if callee.is_none() {
            report.add_with(|| {
                let mut error = scopes.unknown(&scopes.steps, &name, builtins());
                if name.text == "not" {
                    error.hints = vec!["`!` is the logical not".into()];
                } else if step.variables.contains(&name.text) {
                    error.hints = vec![
                        format!("`{name}` is a variable: is an operator missing after it?").into(),
                    ];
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
    scopes: &Scopes,
    report: &mut Report,
) -> (Option<Callee<StepId>>, ExprId) {
    let is_map = iterator.text == "map";
    let items = step.exprs[argument].kind.operands().to_vec();
    let is_tuple = matches!(step.exprs[argument].kind, ExprKind::Tuple(_));
    let name = match items.first().and_then(|&first| as_name(step, first)) {
        Some((name, _)) if is_tuple && items.len() == if is_map { 2 } else { 3 } => name,
        _ => {
            let form = if is_map { "map (step, list)" } else { "fold (step, first, list)" };
            let message = format!("`{iterator}` is given the wrong arguments");
            let error = Diagnostic::error(step.exprs[argument].span, message);
            report.add(error.hint(format!("write `{form}`, where `step` is the name of a step")));
            step.exprs[argument].kind = ExprKind::Tuple(Vec::new());
            return (None, argument);
        }
    };
    let callee = scopes.find(&scopes.steps, &name);
    if callee.is_none() {
        report.add_with(|| not_a_step(&name, &format!("`{iterator}` cannot take"), scopes));
    }
    if is_map {
        return (callee.map(Callee::Map), items[1]);
    }
    step.exprs[argument].kind = ExprKind::Tuple(items[1..].to_vec());
    (callee.map(Callee::Fold), argument)
}

fn resolve_variables(step: &mut Step, scopes: &Scopes, report: &mut Report) {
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
    for expr in &step.exprs {
        let cases = if let ExprKind::Match(_, cases) = &expr.kind { &cases[..] } else { &[] };
        for case in cases.iter().flat_map(Case::walk) {
            if let CaseKind::Variable(variable) = case.kind {
                definitions[variable] = Some(case.span);
            }
        }
    }
    resolve_constants(
        step,
        &Vec::from_iter(definitions.iter().map(Option::is_some)),
        scopes,
        report,
    );
    let step = &*step;
    let similar = |name: &str| {
        let defined = step.variables.iter().zip(&definitions).filter(|(_, span)| span.is_some());
        nearest(name, defined.map(|(name, _)| name.as_str()).filter(|&other| other != name))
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
                let written = Name { text: name.clone(), span: expr.span };
                if step.is_constant {
                    return scopes.unknown(&scopes.constants, &written, []);
                }
                let hint = match name.as_str() {
                    "_" => "`_` throws a value away: give the value a name to use it".into(),
                    _ if scopes.find(&scopes.steps, &written).is_some()
                        || builtins().any(|builtin| builtin == name) =>
                    {
                        format!("`{name}` is a step: call it, as in `{name} ()` or `{name} (-1)`")
                    }
                    _ => similar(name)
                        .or_else(|| scopes.suggestion(&scopes.constants, &written, []))
                        .unwrap_or_else(|| {
                            format!("make it an input, or define it: `{name} = ...`")
                        }),
                };
                let message = format!("there is no variable named `{name}` in `{}`", step.name);
                Diagnostic::error(expr.span, message).hint(hint)
            });
        }
    }
}
