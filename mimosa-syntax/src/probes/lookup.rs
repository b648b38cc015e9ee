//! Follows the name of a probe from its node, through calls, to a variable or an automaton.

use std::collections::BTreeMap;

use crate::ast::{AutomatonId, CallId, ExprId, ExprKind, Pattern, PatternKind, VariableId};
use crate::problem::{ProbeChoice, ProbeError};
use crate::program::{Callee, Instance, InstanceId, NodeId, Program, Step};
use crate::{Span, Type, deeper};

pub struct Located {
    pub node: NodeId,
    /// From the node's own step inwards.
    pub calls: Vec<CallSite>,
    /// That which holds the subject.
    pub instance: InstanceId,
    pub subject: Subject,
}

#[derive(Clone, Copy)]
pub struct CallSite {
    pub caller: InstanceId,
    pub call: CallId,
}

#[derive(Clone)]
pub enum Subject {
    /// An input, or the left side of equations.
    Variable {
        variable: VariableId,
        ty: Type,
    },
    /// One that `binder` gives to its arm or its body.
    Scoped {
        variable: VariableId,
        ty: Type,
        binder: ExprId,
    },
    Automaton(AutomatonId),
}

/// Something in a step that a name can stand for.
struct Member<T> {
    /// The first is the one that messages show.
    spellings: Vec<String>,
    span: Span,
    item: T,
}

#[derive(Clone, Copy)]
struct Call {
    id: CallId,
    callee: InstanceId,
}

pub fn locate(program: &Program, name: &str) -> Result<Located, Box<ProbeError>> {
    let nodes = program.nodes.iter_enumerated();
    let named = nodes.filter_map(|(id, node)| Some((id, after(name, &node.name.text)?)));
    let Some((node, mut rest)) = named.min_by_key(|(_, rest)| rest.len()) else {
        let nodes = program.nodes.iter().map(|node| node.name.text.clone()).collect();
        return Err(ProbeError::UnknownNode { name: name.into(), nodes }.into());
    };
    let mut instance = program.nodes[node].instance;
    let mut path = Vec::new();
    loop {
        let subjects = subjects(program.step_of(instance), &program.instances[instance]);
        let is_named = |member: &&Member<Subject>| member.spellings.iter().any(|own| own == rest);
        if let Some(member) = subjects.iter().find(is_named) {
            return Ok(Located { node, calls: path, instance, subject: member.item.clone() });
        }
        let calls = calls(program, instance);
        let inner = calls.iter().flat_map(|call| {
            call.spellings.iter().filter_map(move |own| Some((call.item, after(rest, own)?)))
        });
        let Some((call, inside)) = inner.min_by_key(|(_, inside)| inside.len()) else {
            let place = Place { program, instance, name, rest };
            return Err(place.explain(&subjects, &calls).into());
        };
        path.push(CallSite { caller: instance, call: call.id });
        instance = call.callee;
        rest = inside;
    }
}

/// What follows `start` and a dot. It is empty if `name` is just `start`.
fn after<'a>(name: &'a str, start: &str) -> Option<&'a str> {
    let rest = name.strip_prefix(start)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') }
}

/// Where the search for a name has stopped.
struct Place<'a> {
    program: &'a Program,
    instance: InstanceId,
    name: &'a str,
    /// The end of the name, which fits nothing here.
    rest: &'a str,
}

impl Place<'_> {
    fn explain(&self, subjects: &[Member<Subject>], calls: &[Member<Call>]) -> ProbeError {
        let name = self.name.to_owned();
        let prefix = self.name[..self.name.len() - self.rest.len()].trim_end_matches('.');
        let step = self.program.step_of(self.instance).name.text.clone();
        let mut choices = self.numbered_choices(prefix, subjects);
        choices.extend(self.numbered_choices(prefix, calls));
        if !choices.is_empty() {
            return ProbeError::Several { name, choices };
        }
        let mut spellings = subjects.iter().flat_map(|subject| &subject.spellings);
        if let Some(whole) = spellings.find(|own| after(self.rest, own).is_some()) {
            return ProbeError::Part { name, whole: format!("{prefix}.{whole}") };
        }
        ProbeError::NotInStep {
            name,
            prefix: prefix.into(),
            step,
            rest: self.rest.into(),
            variables: subjects.iter().map(|subject| subject.spellings[0].clone()).collect(),
            calls: calls.iter().map(|call| call.spellings[0].clone()).collect(),
        }
    }

    /// The members that the name would fit, if it had their number.
    fn numbered_choices<T>(&self, prefix: &str, members: &[Member<T>]) -> Vec<ProbeChoice> {
        let choice = |member: &Member<T>| {
            member.spellings.iter().find_map(|spelling| {
                let (bare, _) = spelling.split_once('#')?;
                after(self.rest, bare)?;
                let name = format!("{prefix}.{spelling}{}", &self.rest[bare.len()..]);
                Some(ProbeChoice {
                    name,
                    line: self.program.source.position(member.span.start).line,
                })
            })
        };
        members.iter().filter_map(choice).collect()
    }
}

/// Gives `#1`, `#2` and so on to the spellings that several members have, in the order of the text.
fn numbered<T>(mut members: Vec<Member<T>>) -> Vec<Member<T>> {
    members.sort_by_key(|member| member.span.start);
    let mut totals = BTreeMap::<String, usize>::new();
    for member in &mut members {
        member.spellings.dedup();
        member.spellings.iter().for_each(|own| *totals.entry(own.clone()).or_default() += 1);
    }
    let mut counts = BTreeMap::<String, usize>::new();
    for spelling in members.iter_mut().flat_map(|member| &mut member.spellings) {
        if totals[spelling] > 1 {
            let count = counts.entry(spelling.clone()).or_default();
            *count += 1;
            *spelling = format!("{spelling}#{count}");
        }
    }
    members
}

/// Those of steps that have equations.
fn calls(program: &Program, id: InstanceId) -> Vec<Member<Call>> {
    let step = program.step_of(id);
    let members = step.all_exprs().filter_map(|(expr, kind)| {
        let &ExprKind::Apply { call, .. } = kind else { return None };
        let target = program.instances[id].callees[call];
        let callee = target.step()?;
        let called = program.step_of(callee);
        let spellings = match target {
            _ if called.is_prototype || called.is_constant => return None,
            Callee::Parameter { variable, .. } => vec![step.variables[variable].clone()],
            _ if called.is_anonymous => vec!["step".into()],
            _ => vec![called.name.local().into(), called.name.text.clone()],
        };
        Some(Member { spellings, span: step.exprs[expr].span, item: Call { id: call, callee } })
    });
    numbered(members.collect())
}

fn subjects(step: &Step, instance: &Instance) -> Vec<Member<Subject>> {
    if step.is_prototype {
        return Vec::new();
    }
    let mut variables = BTreeMap::new();
    add_variables(step, &step.input, &instance.input, &mut variables);
    // The output of an anonymous step is not written.
    for equation in step.equations.iter().filter(|_| !step.is_anonymous) {
        add_variables(step, &equation.pattern, &instance.types[equation.value], &mut variables);
    }
    let mut members = Vec::from_iter(variables.into_values());

    let mut others = scoped_variables(step, instance);
    others.extend(step.automata.all.iter_enumerated().map(|(id, automaton)| Member {
        spellings: vec![automaton.name.as_ref().map_or("automaton", |name| &name.text).into()],
        span: automaton.span,
        item: Subject::Automaton(id),
    }));
    // A variable of the step always has its name to itself.
    for mut other in numbered(others) {
        if members.iter().any(|member| member.spellings == other.spellings) {
            other.spellings[0].push_str("#1");
        }
        members.push(other);
    }
    members.sort_by_key(|member| member.span.start);
    members
}

fn add_variables(
    step: &Step,
    pattern: &Pattern,
    ty: &Type,
    found: &mut BTreeMap<VariableId, Member<Subject>>,
) {
    match &pattern.kind {
        // An anonymous step is also handed the steps that it calls, which are no values.
        &PatternKind::Variable(variable) if !step.is_anonymous || is_used(step, variable) => {
            found.entry(variable).or_insert_with(|| Member {
                spellings: vec![step.variables[variable].clone()],
                span: pattern.span,
                item: Subject::Variable { variable, ty: ty.clone() },
            });
        }
        PatternKind::Tuple(items) => {
            for (item, ty) in items.iter().zip(ty.children()) {
                deeper(|| add_variables(step, item, ty, found));
            }
        }
        _ => {}
    }
}

fn is_used(step: &Step, variable: VariableId) -> bool {
    step.all_exprs().any(|(_, kind)| matches!(*kind, ExprKind::Variable(used) if used == variable))
}

/// Those that are used, since only a use tells the type.
fn scoped_variables(step: &Step, instance: &Instance) -> Vec<Member<Subject>> {
    let mut types = BTreeMap::new();
    for (id, kind) in step.all_exprs() {
        if let ExprKind::Variable(variable) = *kind {
            types.insert(variable, &instance.types[id]);
        }
    }
    let mut members = Vec::new();
    for (binder, kind) in step.all_exprs() {
        for (variable, span) in kind.binds() {
            members.extend(types.get(&variable).map(|&ty| Member {
                spellings: vec![step.variables[variable].clone()],
                span,
                item: Subject::Scoped { variable, ty: ty.clone(), binder },
            }));
        }
    }
    members
}
