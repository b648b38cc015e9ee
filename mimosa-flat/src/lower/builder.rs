//! Emits statements, and takes values apart into scalars and arrays by their types.

use mimosa_syntax::{Type, TypeKind, deeper};

use super::Library;
use crate::code::*;

/// A value wider than this lives in an array, so that code size does not grow with value size.
const WIDEST_IN_SCALARS: usize = 32;

pub fn is_array(ty: &Type) -> bool {
    ty.width() > WIDEST_IN_SCALARS || matches!(ty.kind(), TypeKind::List(..))
}

/// The variables that hold a value of type `ty`.
pub fn kinds(ty: &Type) -> Vec<Kind> {
    let inner = || deeper(|| ty.children().iter().flat_map(kinds).collect::<Vec<_>>());
    match ty.kind() {
        _ if ty.width() == 0 => Vec::new(),
        _ if is_array(ty) => vec![Kind::Array(ty.width())],
        TypeKind::Int => vec![Kind::Int],
        TypeKind::Float => vec![Kind::Float],
        TypeKind::Bool => vec![Kind::Bool],
        TypeKind::Option(_) => [vec![Kind::Bool], inner()].concat(),
        TypeKind::Enum(..) => [vec![Kind::Int], inner()].concat(),
        TypeKind::Unit | TypeKind::Tuple(_) | TypeKind::Record(..) | TypeKind::List(..) => inner(),
    }
}

pub fn scalar(value: &[Part]) -> Operand {
    let [Part::Scalar(operand)] = *value else { unreachable!("the type is a scalar") };
    operand
}

pub fn address(value: &[Part]) -> Address {
    let [Part::Words(address, _)] = *value else { unreachable!("the type is an array") };
    address
}

/// Arrays are written once, before any part refers to them, so parts may share them freely.
pub struct BodyBuilder<'a> {
    pub library: &'a mut Library,
    /// Its body is the block being filled.
    pub function: Function,
}

impl<'a> BodyBuilder<'a> {
    pub fn new(name: &str, library: &'a mut Library) -> Self {
        let mut function = Function::default();
        function.name = name.to_owned();
        Self { library, function }
    }

    pub fn emit(&mut self, statement: Statement) {
        self.function.body.push(statement);
    }

    /// What `fill` emits, as a block of its own.
    pub fn block(&mut self, fill: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.function.body);
        fill(self);
        std::mem::replace(&mut self.function.body, outer)
    }

    pub fn when(&mut self, condition: Operand, fill: impl FnOnce(&mut Self)) {
        let then = self.block(fill);
        self.emit(Statement::If(condition, then, Vec::new()));
    }

    pub fn repeat(&mut self, count: Operand, fill: impl FnOnce(&mut Self, Operand)) {
        let counter = self.local(Kind::Int);
        let body = self.block(|builder| fill(builder, Operand::Variable(counter)));
        self.emit(Statement::Repeat { counter, count, body });
    }

    pub fn local(&mut self, kind: Kind) -> VariableId {
        self.function.variables.push_and_get_key(Variable { name: None, kind, initial: None })
    }

    pub fn state(&mut self, name: String, kind: Kind, initial: u64) -> VariableId {
        self.function.variables.push_and_get_key(Variable {
            name: Some(name),
            kind,
            initial: Some(initial),
        })
    }

    pub fn locals(&mut self, ty: &Type) -> Vec<VariableId> {
        kinds(ty).into_iter().map(|kind| self.local(kind)).collect()
    }

    /// Variables that may be read on a path that does not write them.
    pub fn blank(&mut self, ty: &Type) -> Vec<VariableId> {
        let variables = self.locals(ty);
        for (&variable, kind) in variables.iter().zip(kinds(ty)) {
            if !matches!(kind, Kind::Array(_)) {
                self.emit(Statement::Set(variable, Operation::Copy(Operand::Constant(kind, 0))));
            }
        }
        variables
    }

    pub fn parameter(&mut self, ty: &Type) -> Vec<Part> {
        let variables = self.locals(ty);
        self.function.parameters.extend(&variables);
        self.contents(&variables)
    }

    pub fn contents(&self, variables: &[VariableId]) -> Vec<Part> {
        variables.iter().map(|&variable| self.function.whole(variable)).collect()
    }

    pub fn compute(&mut self, kind: Kind, operation: Operation) -> Operand {
        let result = self.local(kind);
        self.emit(Statement::Set(result, operation));
        Operand::Variable(result)
    }

    pub fn test(&mut self, operator: Binary, left: Operand, right: Operand) -> Operand {
        self.compute(Kind::Bool, Operation::Binary(operator, left, right))
    }

    pub fn assign(&mut self, variables: &[VariableId], value: &[Part]) {
        for (&variable, &part) in variables.iter().zip(value) {
            self.emit(match part {
                Part::Scalar(operand) => Statement::Set(variable, Operation::Copy(operand)),
                Part::Words(..) => {
                    Statement::Store(Address { array: variable, index: Operand::int(0) }, part)
                }
            });
        }
    }

    /// A copy of `value` in new variables.
    pub fn copy(&mut self, ty: &Type, value: &[Part]) -> Vec<VariableId> {
        let variables = self.locals(ty);
        self.assign(&variables, value);
        variables
    }

    pub fn new_frame(&mut self, function: FunctionId) -> CallTarget {
        CallTarget::Frame(self.function.frames.push_and_get_key(function))
    }

    pub fn call(&mut self, target: CallTarget, arguments: Vec<Part>, result: &Type) -> Vec<Part> {
        let results = self.locals(result);
        let value = self.contents(&results);
        self.emit(Statement::Call { target, arguments, results });
        value
    }

    pub fn advance(&mut self, address: Address, words: Operand) -> Address {
        let index = match (address.index, words) {
            (Operand::Constant(_, a), Operand::Constant(_, b)) => {
                Operand::Constant(Kind::Int, a.wrapping_add(b))
            }
            (Operand::Constant(_, 0), other) | (other, Operand::Constant(_, 0)) => other,
            (a, b) => self.compute(Kind::Int, Operation::Binary(Binary::Add, a, b)),
        };
        Address { index, ..address }
    }

    /// The value of type `ty` that starts at `start`.
    pub fn read(&mut self, ty: &Type, start: Address) -> Vec<Part> {
        let mut offset = 0;
        let parts = kinds(ty).into_iter().map(|kind| {
            let at = self.advance(start, Operand::int(offset));
            offset += kind.width() as i64;
            match kind {
                Kind::Array(count) => Part::Words(at, count),
                _ => Part::Scalar(self.compute(kind, Operation::Load(at))),
            }
        });
        parts.collect()
    }

    pub fn write(&mut self, start: Address, value: &[Part]) {
        let mut offset = 0;
        for &part in value {
            let at = self.advance(start, Operand::int(offset));
            offset += part.width() as i64;
            self.emit(Statement::Store(at, part));
        }
    }

    /// The value of type `ty` whose words start with those of `pieces`; the rest are unused.
    pub fn join(&mut self, ty: &Type, mut pieces: Vec<Part>) -> Vec<Part> {
        if is_array(ty) {
            let array = self.locals(ty);
            let value = self.contents(&array);
            self.write(address(&value), &pieces);
            return value;
        }
        for kind in kinds(ty).into_iter().skip(pieces.len()) {
            pieces.push(match kind {
                Kind::Array(_) => {
                    let unused = self.local(kind);
                    self.function.whole(unused)
                }
                _ => Part::Scalar(Operand::Constant(kind, 0)),
            });
        }
        pieces
    }

    pub fn components(&mut self, tuple: &Type, value: &[Part]) -> Vec<Vec<Part>> {
        let mut offset = 0;
        let mut parts = value.iter().copied();
        let components = tuple.children().iter().map(|component| {
            if !is_array(tuple) {
                return parts.by_ref().take(kinds(component).len()).collect();
            }
            let at = self.advance(address(value), Operand::int(offset));
            offset += component.width() as i64;
            self.read(component, at)
        });
        components.collect()
    }

    pub fn is_some(&mut self, option: &[Part]) -> Operand {
        match option[0] {
            Part::Scalar(tag) => tag,
            Part::Words(start, _) => self.compute(Kind::Bool, Operation::Load(start)),
        }
    }

    /// Meaningful only where the option is known to be `Some`.
    pub fn content(&mut self, ty: &Type, option: &[Part]) -> Vec<Part> {
        if !is_array(ty) {
            return option[1..].to_vec();
        }
        let at = self.advance(address(option), Operand::int(1));
        self.read(&ty.children()[0], at)
    }
}
