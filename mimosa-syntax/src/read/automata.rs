//! Automata, and `last`.

use rustc_hash::FxHashMap;

use super::body::Tables;
use super::{Reader, name, required};
use crate::ast::*;
use crate::problem::{NameKind, Naming};
use crate::source::Span;
use crate::text::nearest;
use crate::tree::{Element, Kind};

/// A transition whose target may come later in the text.
struct Written<'t> {
    source: StateId,
    is_strong: bool,
    condition: ExprId,
    target: Element<'t>,
    resumes: bool,
}

impl<'t> Reader<'_> {
    pub(super) fn automaton(&mut self, written: Element<'t>, tables: &mut Tables<'t>) {
        let span = required(written, Kind::kw_automaton).span();
        let parent = tables.state;
        let own = Automaton {
            name: written.child(Kind::name).map(name),
            span,
            parent,
            states: Vec::new(),
        };
        let automaton = tables.automata.all.push_and_get_key(own);
        // It keeps its place in the text, but its conditions are read with the states.
        let entry = tables.add_equation(Pattern::plain(PatternKind::Wildcard, span), NOTHING);
        let mut transitions = Vec::new();
        let mut by_name = FxHashMap::default();
        for state in written.children_of(Kind::state) {
            let label = required(state, Kind::label);
            let id = self.state(state, automaton, &mut transitions, tables);
            let first = *by_name.entry(label.text()).or_insert(id);
            if first != id {
                let first = tables.automata.states[first].name.span;
                let name = label.text().into();
                self.report
                    .add(label.span(), Naming::DefinedTwice { kind: NameKind::State, name, first });
            }
        }
        tables.state = parent;
        let strong = transitions.iter().filter(|transition| transition.is_strong);
        let conditions = strong.map(|transition| transition.condition).collect();
        tables.equations[entry].value = tables.add(ExprKind::Enter { automaton, conditions }, span);
        for transition in transitions {
            self.transition(transition, &by_name, tables);
        }
    }

    fn state(
        &mut self,
        written: Element<'t>,
        automaton: AutomatonId,
        transitions: &mut Vec<Written<'t>>,
        tables: &mut Tables<'t>,
    ) -> StateId {
        let name = name(required(written, Kind::label));
        let span = name.span;
        let state = tables.automata.states.next_key();
        tables.automata.states.push(State {
            name,
            automaton,
            end: state,
            unless: Vec::new(),
            until: Vec::new(),
        });
        tables.automata.all[automaton].states.push(state);
        tables.state = Some(state);
        let mut conditions = Vec::new();
        for part in written.parts() {
            match part.kind() {
                Kind::equation => self.equation(part, tables),
                Kind::automaton => self.automaton(part, tables),
                Kind::error if !part.text().is_empty() => self.broken_equation(part, tables),
                Kind::transition => {
                    let transition = Written {
                        source: state,
                        is_strong: part.child(Kind::kw_unless).is_some(),
                        condition: self.whole_expression(required(part, Kind::expression), tables),
                        target: required(part, Kind::label),
                        resumes: part.child(Kind::kw_resume).is_some(),
                    };
                    conditions.extend((!transition.is_strong).then_some(transition.condition));
                    transitions.push(transition);
                }
                _ => {}
            }
        }
        if !conditions.is_empty() {
            let leave = tables.add(ExprKind::Leave { state, conditions }, span);
            tables.add_equation(Pattern::plain(PatternKind::Wildcard, span), leave);
        }
        tables.automata.states[state].end = tables.automata.states.next_key();
        state
    }

    fn transition(
        &mut self,
        written: Written,
        siblings: &FxHashMap<&str, StateId>,
        tables: &mut Tables,
    ) {
        let Written { source, is_strong, condition, target, resumes } = written;
        let target_span = target.span();
        let Some(&target) = siblings.get(target.text()) else {
            return self.report.add_with(target_span, || Naming::UnknownState {
                name: target.text().into(),
                similar: nearest(target.text(), siblings.keys().copied()).map(String::from),
            });
        };
        let state = &mut tables.automata.states[source];
        let list = if is_strong { &mut state.unless } else { &mut state.until };
        list.push(Transition { condition, target, target_span, resumes });
    }

    /// `last x = first` is the equation `last x = first -> pre x`.
    pub(super) fn last(&mut self, equation: Element<'t>, tables: &mut Tables<'t>) {
        let name = required(equation, Kind::name);
        let variable = tables.variable(name.text());
        let pattern = Pattern {
            kind: PatternKind::Variable(tables.last_of[&variable]),
            annotation: equation.child(Kind::type_).map(|ty| self.type_expr(ty)),
            span: equation.span().to(name.span()),
        };
        let first = self.whole_expression(required(equation, Kind::expression), tables);
        let current = tables.add(ExprKind::Variable(variable), name.span());
        let rest = tables.add(ExprKind::Pre(current), pattern.span);
        let value = tables.add(ExprKind::Arrow { first, rest }, tables.span(first));
        tables.add_equation(pattern, value);
    }
}

impl<'t> Tables<'t> {
    /// Before the body is read, since a use of `last x` may come before its equation.
    pub(super) fn declare_lasts(&mut self, body: Element<'t>) {
        if !body.text().contains("last") {
            return;
        }
        let equations = body.descendants().filter(|element| element.kind() == Kind::equation);
        for equation in equations.filter(|equation| equation.child(Kind::kw_last).is_some()) {
            let name = required(equation, Kind::name).text();
            let variable = self.variable(name);
            if !self.last_of.contains_key(&variable) {
                let last = self.variables.push_and_get_key(format!("last {name}"));
                self.last_of.insert(variable, last);
            }
        }
    }

    /// Turns the `x` that `argument` starts with into `last x`. Tells whether that exists.
    pub(super) fn take_last(&mut self, argument: ExprId) -> bool {
        let mut head = argument;
        loop {
            match self.exprs[head].kind {
                ExprKind::Field { record: inner, .. }
                | ExprKind::Index { array: inner, .. }
                | ExprKind::Slice { array: inner, .. } => head = inner,
                ExprKind::Variable(variable) if let Some(&last) = self.last_of.get(&variable) => {
                    self.exprs[head].kind = ExprKind::Variable(last);
                    return true;
                }
                _ => return false,
            }
        }
    }

    /// Adds `x = last x` beside each `last x = ...`, if only the states inside set `x`.
    pub(super) fn add_defaults(&mut self, input: &Pattern) {
        if self.last_of.is_empty() {
            return;
        }
        let definers = Definers::new(&self.equations);
        let mut lasts = self.last_of.clone();
        input.variables().for_each(|(variable, _)| _ = lasts.remove(&variable));
        let mut lasts = Vec::from_iter(lasts);
        lasts.sort();
        for (variable, last) in lasts {
            for declared in definers.of(last) {
                let state = declared.state;
                let is_inside = |place: Option<StateId>| {
                    place != state
                        && state.is_none_or(|state| self.automata.is_within(place, state))
                };
                if definers
                    .beside(variable, state, &self.automata)
                    .all(|other| is_inside(other.state))
                {
                    let length = self.variables[variable].len() as u32;
                    let span = Span { start: declared.span.end - length, ..declared.span };
                    let pattern = Pattern::plain(PatternKind::Variable(variable), span);
                    let value = self.add(ExprKind::Variable(last), span);
                    self.equations.push(Equation { pattern, value, state, is_default: true });
                }
            }
        }
    }
}
