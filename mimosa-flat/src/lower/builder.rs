//! Emits statements, and takes values apart into scalars and arrays by their types.

use mimosa_syntax::{Span, Type, TypeKind, deeper};
use rustc_hash::FxHashSet;

use super::Library;
use super::cells::{Loops, Round};
use crate::code::*;

/// A value with more parts than this lives in one array, so that code size does not grow with it.
const MOST_PARTS: usize = 32;

pub fn is_array(ty: &Type) -> bool {
    let mut room = MOST_PARTS;
    is_sequence(ty) || (ty.width() > MOST_PARTS && !fits(ty, &mut room))
}

fn is_sequence(ty: &Type) -> bool {
    matches!(ty.kind(), TypeKind::List(..) | TypeKind::Array(..))
}

/// Takes the parts of `ty` from `room`, as far as that goes.
fn fits(ty: &Type, room: &mut usize) -> bool {
    let is_group = matches!(ty.kind(), TypeKind::Tuple(_) | TypeKind::Record(..));
    let Some(rest) = room.checked_sub(usize::from(!is_group)) else { return false };
    *room = rest;
    let mut children = ty.children().iter().filter(|child| child.width() > 0);
    is_sequence(ty) || children.all(|child| deeper(|| fits(child, room)))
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
        TypeKind::Unit | TypeKind::Tuple(_) | TypeKind::Record(..) => inner(),
        TypeKind::List(..) | TypeKind::Array(..) => unreachable!("it is an array"),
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

/// An array is not written while a part still refers to it, so parts may share arrays freely. The
/// copies that this takes are removed afterwards, by [`crate::sharing`].
pub struct BodyBuilder<'a> {
    pub library: &'a mut Library,
    /// Of the step that it is for.
    pub span: Span,
    /// Its body is the block being filled.
    pub function: Function,
    /// The loops around the block, the outermost first.
    pub rounds: Vec<Round>,
    /// The arrays that are only the unused room of an option or enumeration.
    unused: FxHashSet<VariableId>,
}

impl<'a> BodyBuilder<'a> {
    pub fn new(name: &str, span: Span, library: &'a mut Library) -> Self {
        let mut function = Function::default();
        function.name = name.to_owned();
        Self { library, span, function, rounds: Vec::new(), unused: FxHashSet::default() }
    }

    /// Gives each array among the results a variable of its own.
    pub fn set_results(&mut self, results: Vec<Part>) {
        let results = results.into_iter().map(|part| match part {
            Part::Scalar(_) => part,
            Part::Words(..) => self.copy_part(part),
        });
        self.function.results = results.collect();
    }

    pub fn finish(self) -> FunctionId {
        let Self { library, mut function, .. } = self;
        let functions = &mut library.code.functions;
        function.has_state =
            function.variables.iter().any(|own| matches!(own.lifetime, Lifetime::State(_)))
                || function.frames.iter().any(|frames| functions[frames.function].has_state);
        crate::sharing::share(&mut function);
        functions.push_and_get_key(function)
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

    pub fn repeat(&mut self, count: Operand, most: usize, fill: impl FnOnce(&mut Self, Operand)) {
        let counter = self.local(Kind::Int);
        let body = self.block(|builder| fill(builder, Operand::Variable(counter)));
        self.emit(Statement::Repeat { counter, count, most, body });
    }

    pub fn local(&mut self, kind: Kind) -> VariableId {
        self.function.variables.push_and_get_key(Variable {
            name: None,
            kind,
            lifetime: Lifetime::Call,
        })
    }

    pub fn locals(&mut self, ty: &Type) -> Vec<VariableId> {
        kinds(ty).into_iter().map(|kind| self.local(kind)).collect()
    }

    /// Variables that may be read on a path that does not write them.
    pub fn blank(&mut self, ty: &Type) -> Vec<VariableId> {
        let variables = self.locals(ty);
        variables.iter().for_each(|&variable| self.clear(variable));
        variables
    }

    pub fn clear(&mut self, variable: VariableId) {
        match self.function.variables[variable].kind {
            Kind::Array(_) => self.emit(Statement::Forget(variable)),
            kind => self.set(variable, Operand::Constant(kind, 0)),
        }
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

    pub fn plus(&mut self, a: Operand, b: Operand) -> Operand {
        match (a, b) {
            (Operand::Constant(_, a), Operand::Constant(_, b)) => {
                Operand::Constant(Kind::Int, a.wrapping_add(b))
            }
            (Operand::Constant(_, 0), other) | (other, Operand::Constant(_, 0)) => other,
            _ => self.compute(Kind::Int, Operation::Binary(Binary::Add, a, b)),
        }
    }

    pub fn times(&mut self, number: Operand, factor: usize) -> Operand {
        match number {
            Operand::Constant(_, word) => {
                Operand::Constant(Kind::Int, word.wrapping_mul(factor as u64))
            }
            _ if factor == 1 => number,
            _ => self.compute(
                Kind::Int,
                Operation::Binary(Binary::Multiply, number, Operand::int(factor as i64)),
            ),
        }
    }

    pub fn set(&mut self, variable: VariableId, value: Operand) {
        self.emit(Statement::Set(variable, Operation::Copy(value)));
    }

    pub fn assign(&mut self, variables: &[VariableId], value: &[Part]) {
        for (&variable, &part) in variables.iter().zip(value) {
            self.emit(match part {
                Part::Scalar(operand) => Statement::Set(variable, Operation::Copy(operand)),
                Part::Words(from, _) if self.unused.contains(&from.array) => {
                    Statement::Forget(variable)
                }
                Part::Words(..) => Statement::Store(Address::start_of(variable), part),
            });
        }
    }

    pub fn copy_part(&mut self, part: Part) -> Part {
        let copy = self.local(self.function.kind_of_part(part));
        self.assign(&[copy], &[part]);
        self.function.whole(copy)
    }

    /// A copy of `value` in new variables.
    pub fn copy(&mut self, ty: &Type, value: &[Part]) -> Vec<VariableId> {
        let variables = self.locals(ty);
        self.assign(&variables, value);
        variables
    }

    /// A function with state gets a frame for each round of the loops around.
    pub fn new_frame(&mut self, function: FunctionId) -> FrameAddress {
        let has_state = self.library.code.functions[function].has_state;
        let loops = if has_state { self.loops() } else { Loops::NONE };
        let frames = self.function.frames.push_and_get_key(Frames { function, count: loops.slots });
        FrameAddress { frames, index: self.slot_among(loops) }
    }

    pub fn call(
        &mut self,
        target: CallTarget,
        mut arguments: Vec<Part>,
        result: &Type,
    ) -> Vec<Part> {
        let variables = self.locals(result);
        let results = self.contents(&variables);
        if let CallTarget::Frame(frame) = target {
            let callee = &self.library.code.functions[self.function.frames[frame.frames].function];
            let in_place =
                Vec::from_iter(callee.parameters.iter().map(|&own| callee.in_place(own)));
            for (argument, place) in arguments.iter_mut().zip(in_place) {
                let Some(place) = place else { continue };
                self.assign(&[variables[place]], &[*argument]);
                *argument = results[place];
            }
        }
        self.emit(Statement::Call { target, arguments, results: results.clone() });
        results
    }

    pub fn advance(&mut self, address: Address, words: Operand) -> Address {
        Address { index: self.plus(address.index, words), ..address }
    }

    pub fn read_part(&mut self, kind: Kind, at: Address) -> Part {
        match kind {
            Kind::Array(count) => Part::Words(at, count),
            _ => Part::Scalar(self.compute(kind, Operation::Load(at))),
        }
    }

    /// The value of type `ty` that starts at `start`.
    pub fn read(&mut self, ty: &Type, start: Address) -> Vec<Part> {
        let mut offset = 0;
        let parts = kinds(ty).into_iter().map(|kind| {
            let at = self.advance(start, Operand::int(offset));
            offset += kind.width() as i64;
            self.read_part(kind, at)
        });
        parts.collect()
    }

    pub fn write(&mut self, start: Address, value: &[Part]) {
        let mut offset = 0;
        let mut stores = Vec::new();
        for &part in value {
            if !part.array().is_some_and(|from| self.unused.contains(&from)) {
                stores.push((self.advance(start, Operand::int(offset)), part));
            }
            offset += part.width() as i64;
        }
        // If the widest comes first and is not needed again, it can move within its own memory.
        stores.sort_by_key(|&(_, part)| std::cmp::Reverse(part.array().map(|_| part.width())));
        self.function.body.extend(stores.into_iter().map(|(at, part)| Statement::Store(at, part)));
    }

    /// An array of so many words, which is to be filled piece by piece.
    pub fn new_array(&mut self, words: usize) -> Address {
        let array = self.local(Kind::Array(words));
        self.emit(Statement::Forget(array));
        Address::start_of(array)
    }

    /// The value of type `ty` whose words start with those of `pieces`; the rest are unused.
    pub fn join(&mut self, ty: &Type, mut pieces: Vec<Part>) -> Vec<Part> {
        if is_array(ty) && ty.width() > 0 {
            let start = self.new_array(ty.width());
            self.write(start, &pieces);
            return vec![Part::Words(start, ty.width())];
        }
        for kind in kinds(ty).into_iter().skip(pieces.len()) {
            pieces.push(match kind {
                Kind::Array(_) => {
                    let unused = self.local(kind);
                    self.unused.insert(unused);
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
