//! Counts and durations.

use super::*;
use crate::limits;

/// A count or a duration, which may be given by a constant.
#[derive(Debug)]
pub struct Amount {
    pub value: u64,
    pub constant: Option<Name>,
    pub role: Role,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Bound,
    Capacity,
    Period,
    Duration,
}

impl Role {
    pub fn is_duration(self) -> bool {
        matches!(self, Self::Period | Self::Duration)
    }

    pub fn range(self) -> (u64, u64) {
        match self {
            Self::Bound => (1, limits::VALUE_SCALARS),
            Self::Capacity => (1, u32::MAX.into()),
            Self::Period | Self::Duration => ((self == Self::Period).into(), crate::time::LATEST),
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Bound => "the length of a list",
            Self::Capacity => "a capacity",
            Self::Period => "a period",
            Self::Duration => "a duration",
        }
    }
}

type Visit<'a> = &'a mut dyn FnMut(&mut Amount);

impl File {
    pub fn each_amount(&mut self, visit: Visit) {
        fn in_type(ty: &mut TypeExpr, visit: Visit) {
            match &mut ty.kind {
                TypeExprKind::Named(_) => {}
                TypeExprKind::Tuple(items) => {
                    items.iter_mut().for_each(|item| in_type(item, visit))
                }
                TypeExprKind::Option(content) => in_type(content, visit),
                TypeExprKind::List(element, most) => {
                    in_type(element, visit);
                    visit(most);
                }
            }
        }
        fn in_pattern(pattern: &mut Pattern, visit: Visit) {
            pattern.annotation.iter_mut().for_each(|ty| in_type(ty, visit));
            if let PatternKind::Tuple(items) = &mut pattern.kind {
                items.iter_mut().for_each(|item| in_pattern(item, visit));
            }
        }
        for Step { input, output, equations, .. } in &mut self.steps {
            [input, output]
                .into_iter()
                .chain(equations.iter_mut().map(|equation| &mut equation.pattern))
                .for_each(|pattern| in_pattern(pattern, visit));
        }
        for definition in &mut self.types {
            match &mut definition.body {
                TypeBody::Alias(ty) => in_type(ty, visit),
                TypeBody::Record(members) | TypeBody::Enum(members) => {
                    members.iter_mut().for_each(|(_, ty)| in_type(ty, visit))
                }
            }
        }
        for channel in &mut self.channels {
            in_type(&mut channel.ty, visit);
            channel.capacity.iter_mut().for_each(&mut *visit);
        }
        for node in &mut self.nodes {
            let bounds = node
                .inputs
                .ports
                .iter_mut()
                .chain(&mut node.outputs.ports)
                .filter_map(|port| port.bound.as_mut());
            bounds
                .chain([&mut node.period])
                .chain(&mut node.offset)
                .chain(&mut node.wcet)
                .for_each(&mut *visit);
        }
    }
}
