//! Channels and nodes.

use super::body::Tables;
use super::{Reader, name, required, required_pair};
use crate::ast::*;
use crate::problem::Syntax;
use crate::tree::{Element, Kind};

impl Reader<'_> {
    pub(super) fn channel(&mut self, channel: Element) {
        let values = channel.child(Kind::initial).unwrap_or(channel).children_of(Kind::expression);
        let has_capacity = channel.child(Kind::kw_capacity).is_some();
        let channel = Channel {
            name: self.defined_name(channel),
            is_register: channel.kind() == Kind::register,
            ty: self.type_expr(required(channel, Kind::type_)),
            initial: values.map(|value| self.initial(value)).collect(),
            capacity: has_capacity.then(|| self.amount(channel, AmountKind::Capacity)),
        };
        self.all.channels.push(channel);
    }

    fn initial(&mut self, expression: Element) -> Initial {
        let span = expression.span();
        let mut tables = Tables::new(span);
        let root = self.whole_expression(expression, &mut tables);
        let value = match tables.literal(root) {
            Some(value) => InitialValue::Literal(value),
            None => {
                let constant = tables.into_constant(Name { text: String::new(), span }, None, root);
                InitialValue::Constant(self.all.steps.push_and_get_key(constant))
            }
        };
        Initial { value, span }
    }

    pub(super) fn node(&mut self, node: Element) {
        let [inputs, outputs] = required_pair(node, Kind::ports).map(|ports| self.ports(ports));
        let node = Node {
            name: self.defined_name(node),
            step: name(required(node, Kind::path)),
            inputs,
            outputs,
            period: self.amount(required(node, Kind::duration), AmountKind::Period),
            offset: self.clause(node, Kind::offset),
            wcet: self.clause(node, Kind::wcet),
        };
        if let Amount { value: AmountValue::Literal(0), span, .. } = self.all.amounts[node.period] {
            self.report.add(span, Syntax::ZeroPeriod { node: node.name.local().into() });
        }
        self.all.nodes.push(node);
    }

    fn clause(&mut self, node: Element, kind: Kind) -> Option<AmountId> {
        let duration = required(node.child(kind)?, Kind::duration);
        Some(self.amount(duration, AmountKind::Duration))
    }

    fn ports(&mut self, ports: Element) -> Ports {
        let ids = ports.children_of(Kind::port).map(|port| self.port(port)).collect();
        Ports { ids, span: ports.span() }
    }

    fn port(&mut self, port: Element) -> PortId {
        let form = match port.child(Kind::bound) {
            Some(bound) => PortForm::UpTo(self.amount(bound, AmountKind::Bound)),
            None if port.child(Kind::question).is_some() => PortForm::Optional,
            None => PortForm::Plain,
        };
        let channel = name(required(port, Kind::path));
        self.all.ports.push_and_get_key(Port { channel, form, span: port.span() })
    }
}
