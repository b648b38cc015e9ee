//! Checks each node's ports against its step.

use super::Wire;
use crate::ast::{Node, Pattern, PortForm, PortKind, Ports};
use crate::check::constants::Constants;
use crate::check::infer::Inference;
use crate::check::resolved::Resolved;
use crate::check::show::TypePrinter;
use crate::check::unify::{Head, Signature, Terms, TypeTerm};
use crate::ids::{IdSlice, IdVec};
use crate::problem::{Connection, Limit, PortRemedy, PortSide, Problem, Report, StepSide, Typing};
use crate::program::{ChannelId, NodeId};
use crate::types::{Type, TypeKind, Types};

/// For each node, what the variables in the signature of its step stand for.
pub type PortTypes = IdVec<NodeId, Vec<TypeTerm>>;

pub fn type_ports(
    resolved: Resolved,
    constants: &Constants,
    wires: &IdSlice<ChannelId, Wire>,
    inference: &mut Inference,
    types: &mut Types,
    report: &mut Report,
) -> PortTypes {
    let mut all = PortTypes::new();
    for (id, node) in resolved.written.nodes.iter_enumerated() {
        let mut type_of = |ports| type_of_ports(resolved, constants, wires, ports, types, report);
        let given = Signature { input: type_of(&node.inputs), output: type_of(&node.outputs) };
        let mut arguments = Vec::new();
        if let Some(step) = resolved.names.nodes[id] {
            let errors_before = report.error_count();
            let used = inference.use_of(step);
            let wanted = used.signature;
            arguments = used.arguments;
            let step = &resolved.written.steps[step];
            let terms = &mut inference.terms;
            NodeSide {
                resolved,
                node,
                side: PortSide::Inputs,
                ports: &node.inputs,
                pattern: &step.input,
            }
            .check(given.input.as_ref(), wanted.input, terms, report);
            NodeSide {
                resolved,
                node,
                side: PortSide::Outputs,
                ports: &node.outputs,
                pattern: &step.output,
            }
            .check(given.output.as_ref(), wanted.output, terms, report);
            let open = terms.variables_in(&arguments, &mut Default::default());
            let is_typed = given.input.is_some()
                && given.output.is_some()
                && report.error_count() == errors_before;
            if is_typed && open.iter().any(|&variable| terms.head(variable) == Head::SizeVariable) {
                report.add(node.step.span, Typing::OpenSize);
            }
        }
        all.push(arguments);
    }
    all
}

fn type_of_ports(
    resolved: Resolved,
    constants: &Constants,
    wires: &IdSlice<ChannelId, Wire>,
    ports: &Ports,
    types: &mut Types,
    report: &mut Report,
) -> Option<Type> {
    let each = ports.ids.iter().map(|&id| {
        let carried = wires[resolved.names.ports[id]?].ty.clone()?;
        Some(match constants.port_kind(&resolved.written.ports[id])? {
            PortKind::Plain => Ok(carried),
            PortKind::Optional => types.intern(TypeKind::Option(carried)),
            PortKind::UpTo(most) => types.intern(TypeKind::List(carried, most)),
        })
    });
    let each = each.collect::<Option<Result<Vec<_>, _>>>()?;
    let all = each.and_then(|each| types.bundle(each));
    all.map_err(|why| report.add(ports.span, Limit::Type(why))).ok()
}

/// The inputs or the outputs of a node, with those of its step.
struct NodeSide<'a> {
    resolved: Resolved<'a>,
    node: &'a Node,
    side: PortSide,
    ports: &'a Ports,
    pattern: &'a Pattern,
}

impl NodeSide<'_> {
    fn check(
        &self,
        given: Option<&Type>,
        wanted: TypeTerm,
        terms: &mut Terms,
        report: &mut Report,
    ) {
        let Some(given) = given.map(|ty| terms.of_type(ty)) else { return };
        if terms.unify(given, wanted).is_err() && !report.is_full() {
            report.push(self.mismatch(given, wanted, terms));
        }
    }

    fn mismatch(&self, given: TypeTerm, wanted: TypeTerm, terms: &mut Terms) -> Problem {
        let ports = self.ports.ids.len();
        let values = match terms.head(wanted) {
            Head::Tuple => terms.parts_of(wanted).len(),
            Head::Unit => 0,
            _ => 1,
        };
        if ports != values {
            let ty = TypePrinter::for_messages(terms).show(wanted);
            let step = self.node.step.text.clone();
            let of_step = StepSide { step, side: self.side, ty, span: self.pattern.span };
            let node = self.node.name.text.clone();
            return Problem::new(
                self.ports.span,
                Connection::PortCount { node, ports, values, of_step },
            );
        }
        if ports == 1 {
            return self.wrong_port(0, self.pattern, given, wanted, terms);
        }
        let given = terms.parts_of(given).to_vec();
        let wanted = terms.parts_of(wanted).to_vec();
        let index = (0..ports).find(|&i| terms.unify(given[i], wanted[i]).is_err()).unwrap_or(0);
        self.wrong_port(index, self.pattern.component(index), given[index], wanted[index], terms)
    }

    fn wrong_port(
        &self,
        index: usize,
        pattern: &Pattern,
        given: TypeTerm,
        wanted: TypeTerm,
        terms: &Terms,
    ) -> Problem {
        let port = &self.resolved.written.ports[self.ports.ids[index]];
        let remedy = match (port.form, terms.head(wanted)) {
            (PortForm::Plain, head) if head == terms.head(given) => PortRemedy::ChangeType,
            (PortForm::Plain, Head::Option) => PortRemedy::MakeOptional,
            (PortForm::Plain, Head::List) => PortRemedy::MakeUpTo,
            (PortForm::Plain, _)
            | (PortForm::Optional, Head::Option)
            | (PortForm::UpTo(_), Head::List) => PortRemedy::ChangeType,
            (PortForm::Optional | PortForm::UpTo(_), _) => PortRemedy::MakePlain,
        };
        let mut printer = TypePrinter::for_messages(terms);
        let found = printer.show(given);
        let of_step = StepSide {
            step: self.node.step.text.clone(),
            side: self.side,
            ty: printer.show(wanted),
            span: pattern.type_span(),
        };
        let name = port.channel.text.clone();
        Problem::new(port.span, Connection::PortType { port: name, found, remedy, of_step })
    }
}
