//! Types, and their definitions.

use super::{GRAMMAR, Reader, name, required};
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
        let parameters = definition.children_of(Kind::type_parameters);
        let parameters =
            parameters.flat_map(|list| list.children_of(Kind::type_variable)).map(name).collect();
        self.all.types.push(TypeDefinition {
            name: self.defined_name(definition),
            parameters,
            body,
        });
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
                    so_far = self.named(part, factor.child(Kind::type_arguments));
                    continue;
                }
                Kind::type_variable => {
                    so_far = leaf(TypeExprKind::Variable(name(part)), part.span());
                    continue;
                }
                Kind::type_ => {
                    so_far = self.product(part);
                    continue;
                }
                Kind::question | Kind::bound | Kind::variable_bound | Kind::power
                    if so_far.depth >= limits::NESTING =>
                {
                    self.report.add(part.span(), Limit::Nesting);
                    return leaf(TypeExprKind::Error, span);
                }
                Kind::question => TypeExprKind::Option(Box::new(so_far.ty)),
                Kind::bound | Kind::variable_bound => TypeExprKind::List {
                    element: Box::new(so_far.ty),
                    bound: Box::new(self.plain_size(part, AmountKind::Bound)),
                },
                Kind::power => TypeExprKind::Array {
                    element: Box::new(so_far.ty),
                    size: Box::new(self.size_factor(required(part, Kind::size_factor))),
                },
                _ => continue,
            };
            so_far = Nested { ty: TypeExpr { kind, span }, depth: so_far.depth + 1 };
        }
        so_far
    }

    fn named(&mut self, type_name: Element, written: Option<Element>) -> Nested {
        let named = TypeName { name: name(type_name), may_be_size: false };
        let name = self.all.type_names.push_and_get_key(named);
        let mut arguments = Vec::new();
        let mut depth = 0;
        for part in written.into_iter().flat_map(Element::parts) {
            match part.kind() {
                Kind::number => {
                    let kind = TypeExprKind::Amount(self.count_amount(part, AmountKind::Size));
                    arguments.push(TypeExpr { kind, span: part.span() });
                }
                Kind::type_ => {
                    let argument = self.product(part);
                    if let TypeExprKind::Named { name, ref arguments } = argument.ty.kind {
                        self.all.type_names[name].may_be_size = arguments.is_empty();
                    }
                    depth = depth.max(argument.depth + 1);
                    arguments.push(argument.ty);
                }
                _ => {}
            }
        }
        let span = type_name.span().to(written.unwrap_or(type_name).span());
        Nested { ty: TypeExpr { kind: TypeExprKind::Named { name, arguments }, span }, depth }
    }

    /// The number, constant or variable among the children of `parent`.
    fn plain_size(&mut self, parent: Element, kind: AmountKind) -> TypeExpr {
        let kind = match parent.child(Kind::type_variable) {
            Some(variable) => TypeExprKind::Variable(name(variable)),
            None => TypeExprKind::Amount(self.amount(parent, kind)),
        };
        TypeExpr { kind, span: parent.span() }
    }

    fn size_factor(&mut self, factor: Element) -> TypeExpr {
        let Some(sum) = factor.child(Kind::size) else {
            return self.plain_size(factor, AmountKind::Size);
        };
        let mut terms = Vec::new();
        let mut is_negated = false;
        for part in sum.parts() {
            if part.kind() == Kind::sign {
                is_negated = part.text() == "-";
                continue;
            }
            let span = part.span();
            let factors = part.children_of(Kind::size_factor).map(|inner| self.size_factor(inner));
            let product = TypeExpr { kind: TypeExprKind::Product(factors.collect()), span };
            terms.push(match is_negated {
                true => TypeExpr { kind: TypeExprKind::Negated(Box::new(product)), span },
                false => product,
            });
        }
        TypeExpr { kind: TypeExprKind::Sum(terms), span: factor.span() }
    }
}
