//! Builds the syntax tree of definitions, patterns and types from pest's pairs.

use pest::iterators::Pairs;

use super::expression::{Body, integer};
use super::{Pair, Rule, outline};
use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::limits;
use crate::source::Span;
use crate::text::grouped;
use crate::time::{self, Time};
use crate::value::Value;

pub(super) struct Builder<'r> {
    /// Where the parsed piece starts in the source.
    pub origin: u32,
    pub report: &'r mut Report,
}

pub(super) fn children<'a>(
    pair: &Pair<'a>,
    rule: Rule,
) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |child| child.as_rule() == rule)
}

/// The first `N` children of one rule, which the grammar guarantees.
pub(super) fn required<'a, const N: usize>(pair: &Pair<'a>, rule: Rule) -> [Pair<'a>; N] {
    let mut found = children(pair, rule);
    std::array::from_fn(|_| found.next().expect("the grammar requires this child"))
}

impl Builder<'_> {
    pub fn add_to(&mut self, file: &mut File, definitions: Pairs<Rule>) {
        for pair in definitions {
            match pair.as_rule() {
                Rule::step => file.steps.push(self.step(&pair)),
                Rule::constant => file.steps.push(self.constant(&pair)),
                Rule::type_definition => file.types.push(self.type_definition(&pair)),
                Rule::channel | Rule::register => {
                    file.channels.push(self.channel(&pair, &mut file.steps))
                }
                Rule::node => file.nodes.push(self.node(&pair)),
                _ => {}
            }
        }
    }

    /// Ends at the last token: pest's own span can take in the blanks and comments after it.
    pub fn span(&self, pair: &Pair) -> Span {
        let mut last = pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        let origin = self.origin as usize;
        Span::new(origin + pair.as_span().start(), origin + last.as_span().end())
    }

    pub fn name(&self, pair: &Pair) -> Name {
        Name { text: pair.as_str().to_owned(), span: self.span(pair) }
    }

    fn step(&mut self, pair: &Pair) -> Step {
        let [name] = required(pair, Rule::name);
        let mut body = Body::new(self.span(&name));
        let [input, output] = required(pair, Rule::pattern).map(|p| self.pattern(&p, &mut body));
        let braces = children(pair, Rule::body).next();
        let equations = braces.iter().flat_map(|braces| children(braces, Rule::equation));
        let equations = equations.map(|equation| self.equation(&equation, &mut body)).collect();
        let Body { exprs, variables, calls, durations, .. } = body;
        let (name, is_prototype) = (self.name(&name), braces.is_none());
        Step {
            name,
            input,
            output,
            is_prototype,
            is_constant: false,
            durations,
            equations,
            exprs,
            variables,
            calls,
        }
    }

    fn equation(&mut self, pair: &Pair, body: &mut Body) -> Equation {
        let [value] = required(pair, Rule::expression);
        let Some(keyword) = children(pair, Rule::kw_assert).next() else {
            let [pattern] = required(pair, Rule::pattern);
            return Equation {
                pattern: self.pattern(&pattern, body),
                value: self.expression(&value, body),
            };
        };
        let (condition, span) = (self.expression(&value, body), self.span(pair));
        let call = body.call(self.name(&keyword), condition);
        Equation {
            pattern: Pattern { kind: PatternKind::Wildcard, annotation: None, span },
            value: body.add(call, span),
        }
    }

    fn constant(&mut self, pair: &Pair) -> Step {
        let ([name], [value]) = (required(pair, Rule::name), required(pair, Rule::expression));
        let mut body = Body::new(self.span(&name));
        let (annotation, value) = (
            children(pair, Rule::type_).next().map(|ty| self.type_expr(&ty).0),
            self.expression(&value, &mut body),
        );
        constant_step(self.name(&name), annotation, value, body)
    }

    fn type_definition(&mut self, pair: &Pair) -> TypeDefinition {
        let ([name], body) = (
            required(pair, Rule::name),
            pair.clone().into_inner().next_back().expect("the grammar requires a body"),
        );
        let mut members = |rule| {
            let member = |member: Pair| {
                let name = self.name(
                    &member.clone().into_inner().next().expect("the grammar requires a name"),
                );
                let ty = children(&member, Rule::type_)
                    .next()
                    .map_or(named("unit", name.span), |ty| self.type_expr(&ty).0);
                (name, ty)
            };
            children(&body, rule).map(member).collect()
        };
        let body = match body.as_rule() {
            Rule::record_type => TypeBody::Record(members(Rule::member)),
            Rule::enum_type => TypeBody::Enum(members(Rule::variant)),
            _ => TypeBody::Alias(self.type_expr(&body).0),
        };
        TypeDefinition { name: self.name(&name), body }
    }

    fn pattern(&mut self, pair: &Pair, body: &mut Body) -> Pattern {
        let mut items: Vec<_> =
            children(pair, Rule::annotated).map(|item| self.annotated(&item, body)).collect();
        match items.len() {
            1 => items.remove(0),
            _ => {
                Pattern { kind: PatternKind::Tuple(items), annotation: None, span: self.span(pair) }
            }
        }
    }

    fn annotated(&mut self, pair: &Pair, body: &mut Body) -> Pattern {
        let plain = |kind, span| Pattern { kind, annotation: None, span };
        let mut pattern = if let Some(name) = children(pair, Rule::name).next() {
            let kind = match name.as_str() {
                "_" => PatternKind::Wildcard,
                text => PatternKind::Variable(body.variable(text)),
            };
            plain(kind, self.span(&name))
        } else if let Some(inner) = children(pair, Rule::pattern).next() {
            self.pattern(&inner, body)
        } else {
            plain(PatternKind::Unit, self.span(pair))
        };
        if let Some(annotation) = children(pair, Rule::type_).next() {
            let annotation = self.type_expr(&annotation).0;
            let span = annotation.span;
            if let Some(first) = pattern.annotation.replace(annotation) {
                let error = Diagnostic::error(span, "this pattern is given a type twice");
                self.report.add(error.related(first.span, "first here").hint("remove one"));
            }
        }
        pattern
    }

    /// The type and its depth.
    fn type_expr(&mut self, pair: &Pair) -> (TypeExpr, usize) {
        let (mut factors, depths): (Vec<_>, Vec<_>) =
            children(pair, Rule::type_factor).map(|factor| self.type_factor(&factor)).unzip();
        let depth = depths.into_iter().max().unwrap_or(0);
        match factors.len() {
            1 => (factors.remove(0), depth),
            _ => {
                (TypeExpr { kind: TypeExprKind::Tuple(factors), span: self.span(pair) }, depth + 1)
            }
        }
    }

    fn type_factor(&mut self, pair: &Pair) -> (TypeExpr, usize) {
        let span = self.span(pair);

        let (mut ty, mut depth) = (named("unit", span), 0);
        for part in pair.clone().into_inner() {
            let kind = match part.as_rule() {
                Rule::type_name => {
                    ty = named(part.as_str(), self.span(&part));
                    continue;
                }
                Rule::type_ => {
                    (ty, depth) = self.type_expr(&part);
                    continue;
                }
                Rule::question | Rule::bound if depth >= limits::NESTING => {
                    self.report.add(outline::too_deep(self.span(&part)));
                    return (named("unit", span), 0);
                }
                Rule::question => TypeExprKind::Option(Box::new(ty)),
                Rule::bound => TypeExprKind::List(Box::new(ty), self.amount(&part, Role::Bound)),
                _ => continue,
            };
            (ty, depth) = (TypeExpr { kind, span }, depth + 1);
        }
        (ty, depth)
    }

    /// The number, duration or constant among the children of `parent`.
    fn amount(&mut self, parent: &Pair, role: Role) -> Amount {
        if let Some(path) = children(parent, Rule::path).next() {
            return Amount {
                value: 1,
                constant: Some(self.name(&path)),
                role,
                span: self.span(&path),
            };
        }
        let [number] = required(parent, Rule::number);
        let span = self.span(if role.is_duration() { parent } else { &number });
        let value = match children(parent, Rule::unit).next() {
            Some(unit) => self.time(
                time::unit_length(unit.as_str())
                    .and_then(|unit| time::scale(number.as_str(), unit)),
                span,
            ),
            None => self.count(&number, role),
        };
        Amount { value: value.unwrap_or(1), constant: None, role, span }
    }

    pub fn time(&mut self, time: Result<Time, time::DurationError>, span: Span) -> Option<Time> {
        time.map_err(|cause| {
            self.report.add(
                Diagnostic::error(span, "this is not a valid duration").hint(cause.to_string()),
            )
        })
        .ok()
    }

    fn count(&mut self, number: &Pair, role: Role) -> Option<u64> {
        let (least, most) = role.range();
        let count = integer(number.as_str())
            .map(|count| count as u64)
            .filter(|count| (least..=most).contains(count));
        if count.is_none() {
            let hint = format!("write a whole number from 1 to the limit of {}", grouped(most));
            self.report.add(
                Diagnostic::error(
                    self.span(number),
                    format!("this number cannot be {}", role.noun()),
                )
                .hint(hint),
            );
        }
        count
    }

    fn channel(&mut self, pair: &Pair, steps: &mut Vec<Step>) -> Channel {
        let ([name], [ty]) = (required(pair, Rule::name), required(pair, Rule::type_));
        let listed = children(pair, Rule::initial).flat_map(|all| children(&all, Rule::expression));
        let initial = listed
            .chain(children(pair, Rule::expression))
            .map(|value| self.initial(&value, steps))
            .collect();
        let capacity =
            children(pair, Rule::kw_capacity).next().map(|_| self.amount(pair, Role::Capacity));
        let is_register = pair.as_rule() == Rule::register;
        Channel {
            name: self.name(&name),
            is_register,
            ty: self.type_expr(&ty).0,
            initial,
            capacity,
        }
    }

    fn initial(&mut self, pair: &Pair, steps: &mut Vec<Step>) -> Initial {
        let span = self.span(pair);
        let mut body = Body::new(span);
        let root = self.expression(pair, &mut body);
        if let Some(value) = body.literal(root) {
            return Initial { value, constant: None, span };
        }
        steps.push(constant_step(Name { text: String::new(), span }, None, root, body));
        Initial { value: Value::Unit, constant: Some(steps.len() - 1), span }
    }

    fn node(&mut self, pair: &Pair) -> Node {
        let [name, step_name] =
            [Rule::name, Rule::path].map(|rule| self.name(&required::<1>(pair, rule)[0]));
        let [inputs, outputs] = required(pair, Rule::ports).map(|ports| self.ports(&ports));
        let mut duration =
            |parent: &Pair, role| self.amount(&required::<1>(parent, Rule::duration)[0], role);
        let period = duration(pair, Role::Period);
        let [offset, wcet] = [Rule::offset, Rule::wcet].map(|rule| {
            children(pair, rule).next().map(|clause| duration(&clause, Role::Duration))
        });
        if period.value == 0 {
            let error = Diagnostic::error(period.span, format!("the period of `{name}` is zero"));
            self.report.add(error.hint("a period is at least `1ns`"));
        }
        Node { name, step_name, step: None, inputs, outputs, period, offset, wcet }
    }

    fn ports(&mut self, pair: &Pair) -> Ports {
        let ports = children(pair, Rule::port).map(|port| {
            let ([name], is_optional) =
                (required(&port, Rule::path), children(&port, Rule::question).next().is_some());
            let bound =
                children(&port, Rule::bound).next().map(|bound| self.amount(&bound, Role::Bound));
            Port {
                name: self.name(&name),
                channel: None,
                is_optional,
                bound,
                span: self.span(&port),
            }
        });
        Ports { ports: ports.collect(), span: self.span(pair) }
    }
}

fn named(name: &str, span: Span) -> TypeExpr {
    TypeExpr { kind: TypeExprKind::Named(Name { text: name.into(), span }), span }
}

fn constant_step(name: Name, annotation: Option<TypeExpr>, value: ExprId, body: Body) -> Step {
    let Body { exprs, mut variables, calls, durations, .. } = body;
    // A variable of its own, so that the constant's name in its value means the constant.
    let result = variables.len();
    variables.push(name.text.clone());
    let pattern = |kind, annotation| Pattern { kind, annotation, span: name.span };
    let (input, output) =
        (pattern(PatternKind::Unit, None), pattern(PatternKind::Variable(result), annotation));
    let equations = vec![Equation { pattern: pattern(PatternKind::Variable(result), None), value }];
    Step {
        name,
        input,
        output,
        is_prototype: false,
        is_constant: true,
        durations,
        equations,
        exprs,
        variables,
        calls,
    }
}
