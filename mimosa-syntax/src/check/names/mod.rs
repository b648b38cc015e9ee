//! Ties each name to its definition. `None` in a table means that an error has been reported.

mod calls;
mod passed;
mod states;
mod variables;

use rustc_hash::FxHashMap;

pub use self::passed::StepPositions;
use super::scopes::Scopes;
use super::unify::TypeTerm;
use crate::ast::*;
use crate::ids::{IdVec, filled};
use crate::problem::{Naming, Report, StepUse};
use crate::program::{ChannelId, NodeId};
use crate::source::Span;

#[derive(Debug)]
pub struct Names {
    pub steps: IdVec<StepId, StepNames>,
    /// The step that each node implements.
    pub nodes: IdVec<NodeId, Option<StepId>>,
    pub ports: IdVec<PortId, Option<ChannelId>>,
    pub types: IdVec<TypeNameId, Option<NamedType>>,
    /// The constant that gives each amount, if one does.
    pub amounts: IdVec<AmountId, Option<StepId>>,
}

#[derive(Debug)]
pub enum NamedType {
    Basic(TypeTerm),
    Defined(TypeDefinitionId),
    /// A size.
    Constant(StepId),
}

#[derive(Debug, Default)]
pub struct StepNames {
    /// Where each variable is defined.
    pub variables: IdVec<VariableId, Option<Span>>,
    /// The written calls, and after them the steps that are passed, and the uses of constants.
    pub calls: IdVec<CallId, ResolvedCall>,
    pub constructors: IdVec<ConstructorUseId, Option<MemberId>>,
    /// The expressions that mean something else than they seem to. The name of a constant is a
    /// call, and that of a step is no variable.
    pub meanings: FxHashMap<ExprId, ExprKind>,
    /// The entry in `calls` of each anonymous step.
    pub anonymous: FxHashMap<ExprId, CallId>,
}

#[derive(Debug)]
pub struct ResolvedCall {
    pub name: Name,
    /// `None` too for an anonymous step.
    pub callee: Option<Called>,
}

pub fn resolve(written: &Definitions, scopes: &Scopes, report: &mut Report) -> Names {
    let steps =
        written.steps.iter().map(|step| resolve_step(step, written, scopes, report)).collect();
    let nodes = written.nodes.iter();
    let nodes =
        nodes.map(|node| calls::plain_step(&node.step, StepUse::Node, written, scopes, report));
    let nodes = nodes.collect();
    let ports = written.ports.iter();
    let ports =
        ports.map(|port| scopes.resolve(&scopes.channels, &port.channel, &[], report)).collect();
    let types = written.type_names.iter().map(|name| resolve_type(name, scopes, report)).collect();
    let amounts = written.amounts.iter().map(|amount| match &amount.value {
        AmountValue::Constant(name) => scopes.resolve(&scopes.constants, name, &[], report),
        AmountValue::Literal(_) | AmountValue::Error => None,
    });
    Names { steps, nodes, ports, types, amounts: amounts.collect() }
}

fn resolve_type(
    TypeName { name, may_be_size }: &TypeName,
    scopes: &Scopes,
    report: &mut Report,
) -> Option<NamedType> {
    Some(match name.text.as_str() {
        "unit" => NamedType::Basic(TypeTerm::UNIT),
        "int" => NamedType::Basic(TypeTerm::INT),
        "float" => NamedType::Basic(TypeTerm::FLOAT),
        "bool" => NamedType::Basic(TypeTerm::BOOL),
        text if *may_be_size
            && scopes.find(&scopes.types, text, name.span).is_none()
            && let Some(constant) = scopes.find(&scopes.constants, text, name.span) =>
        {
            NamedType::Constant(constant)
        }
        _ => {
            let basic = ["unit", "int", "float", "bool"];
            NamedType::Defined(scopes.resolve(&scopes.types, name, &basic, report)?)
        }
    })
}

fn resolve_step(
    step: &Step,
    written: &Definitions,
    scopes: &Scopes,
    report: &mut Report,
) -> StepNames {
    let names = StepNames { variables: filled(&step.variables, None), ..StepNames::default() };
    if step.is_prototype {
        require_types(&step.input, report);
        require_types(&step.output, report);
        return names;
    }
    let mut resolver = Resolver { step, written, scopes, names, report };
    resolver.calls();
    resolver.passed_steps();
    resolver.constructors();
    resolver.variables();
    resolver.variables_of_states();
    resolver.names
}

fn require_types(pattern: &Pattern, report: &mut Report) {
    match &pattern.kind {
        _ if pattern.annotation.is_some() => {}
        PatternKind::Unit | PatternKind::Step(_) | PatternKind::Size(_) => {}
        PatternKind::Tuple(items) => items.iter().for_each(|item| require_types(item, report)),
        PatternKind::Variable(_) | PatternKind::Wildcard => {
            report.add(pattern.span, Naming::PrototypeWithoutType);
        }
    }
}

/// Resolves the names in one step.
struct Resolver<'a> {
    step: &'a Step,
    written: &'a Definitions,
    scopes: &'a Scopes<'a>,
    names: StepNames,
    report: &'a mut Report,
}

impl Resolver<'_> {
    fn constructors(&mut self) {
        const LITERALS: [&str; 4] = ["true", "false", "None", "Some"];
        let scopes = self.scopes;
        for name in &self.step.constructors {
            let member = scopes.resolve(&scopes.constructors, name, &LITERALS, self.report);
            self.names.constructors.push(member);
        }
    }

    /// The expression as a name, if it is one like `x` or `x.y`.
    fn as_name(&self, id: ExprId) -> Option<Name> {
        let variable = |id: ExprId| match self.step.exprs[id].kind {
            ExprKind::Variable(variable) => Some(&self.step.variables[variable]),
            _ => None,
        };
        let Expr { kind, span } = &self.step.exprs[id];
        let text = match kind {
            ExprKind::Field { record, name } => format!("{}.{name}", variable(*record)?),
            _ => variable(id)?.clone(),
        };
        Some(Name { text, span: *span })
    }
}
