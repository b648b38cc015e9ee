//! Types, and their definitions.

use super::{GRAMMAR, Reader, name};
use crate::ast::*;
use crate::limits;
use crate::problem::Limit;
use crate::tree::{Element, Kind};

struct Nested {
    ty: TypeExpr,
    depth: usize,
}

impl Reader<'_> {
    pub(super) fn type_definition(&mut self, definition: Element) {
        let body = definition.parts().last().expect(GRAMMAR);
        let body = match body.kind() {
            Kind::record_type => TypeBody::Record(self.members(body, Kind::member)),
            Kind::enum_type => TypeBody::Enum(self.members(body, Kind::variant)),
            _ => TypeBody::Alias(self.type_expr(body)),
        };
        self.all.types.push(TypeDefinition { name: self.defined_name(definition), body });
    }

    fn members(&mut self, body: Element, kind: Kind) -> Vec<Labelled<TypeExpr>> {
        let member = |member: Element| {
            let name = name(member.parts().next().expect(GRAMMAR));
            let unit = TypeExpr { kind: TypeExprKind::Unit, span: name.span };
            Labelled { name, item: member.child(Kind::type_).map_or(unit, |ty| self.type_expr(ty)) }
        };
        body.children_of(kind).map(member).collect()
    }

    pub(super) fn type_expr(&mut self, ty: Element) -> TypeExpr {
        self.product(ty).ty
    }

    fn product(&mut self, ty: Element) -> Nested {
        let factors = ty.children_of(Kind::type_factor);
        let mut factors = Vec::from_iter(factors.map(|factor| self.factor(factor)));
        if factors.len() == 1 {
            return factors.remove(0);
        }
        let depth = factors.iter().map(|factor| factor.depth + 1).max().unwrap_or(0);
        let kind = TypeExprKind::Tuple(factors.into_iter().map(|factor| factor.ty).collect());
        Nested { ty: TypeExpr { kind, span: ty.span() }, depth }
    }

    fn factor(&mut self, factor: Element) -> Nested {
        let leaf = |kind, span| Nested { ty: TypeExpr { kind, span }, depth: 0 };
        let span = factor.span();
        let mut so_far = leaf(TypeExprKind::Unit, span);
        for part in factor.parts() {
            let kind = match part.kind() {
                Kind::type_name => {
                    let id = self.all.type_names.push_and_get_key(name(part));
                    so_far = leaf(TypeExprKind::Named(id), part.span());
                    continue;
                }
                Kind::type_ => {
                    so_far = self.product(part);
                    continue;
                }
                Kind::question | Kind::bound if so_far.depth >= limits::NESTING => {
                    self.report.add(part.span(), Limit::Nesting);
                    return leaf(TypeExprKind::Error, span);
                }
                Kind::question => TypeExprKind::Option(Box::new(so_far.ty)),
                Kind::bound => TypeExprKind::List {
                    element: Box::new(so_far.ty),
                    bound: self.amount(part, AmountKind::Bound),
                },
                _ => continue,
            };
            so_far = Nested { ty: TypeExpr { kind, span }, depth: so_far.depth + 1 };
        }
        so_far
    }
}
