//! `steps.rs`: flat code as Rust.

mod arrays;
mod scalars;

use mimosa_flat::Fault;
use mimosa_flat::code::*;
use mimosa_syntax::deeper;
use mimosa_syntax::ids::{IdVec, filled};

use self::scalars::binds_tightly;
use super::RustGenerator;
use super::names::{RustScope, StepSymbol};
use super::text::{FlatSignature, RustText, binding, bundle, literal, type_name};

/// An unnamed value is written where it is used, if it is no longer than this.
const LONGEST_INLINED: usize = 72;

/// Adds the places that can fault to `faults`. On the link, a place is its index there.
pub fn write(generator: &RustGenerator, faults: &mut Vec<Fault>) -> String {
    let mut out = RustText::default();
    out.put(
        "//! The steps. Tuples and options are spread over variables, and lists and arrays are words.
        // It is a literal translation, so the program's own redundancies are in it too.
        #![allow(clippy::all, unconditional_panic, unused, unused_parens)]

        use mimosa_runtime::{Fault, FaultKind, Release, divide, math, view, view_mut};

        use crate::io;",
    );
    arrays::tables(generator, &mut out);
    let functions = &generator.plan.code.functions;
    for (function, symbol) in functions.iter().zip(&generator.symbols.functions) {
        StepWriter::new(generator, function, &mut out, faults).write(symbol);
    }
    out.finish()
}

struct StepWriter<'a> {
    generator: &'a RustGenerator<'a>,
    function: &'a Function,
    out: &'a mut RustText,
    faults: &'a mut Vec<Fault>,
    scope: RustScope,
    is_mutable: IdVec<VariableId, bool>,
    /// By variable, once it has one: its name, or the expression that stands for it.
    spellings: IdVec<VariableId, String>,
    /// By variable: it is an array that the caller lends.
    is_reference: IdVec<VariableId, bool>,
    /// The field that holds each frame with state.
    frames: IdVec<FrameId, String>,
    state: Vec<StateField>,
}

struct StateField {
    name: String,
    ty: String,
    initial: String,
}

impl<'a> StepWriter<'a> {
    fn new(
        generator: &'a RustGenerator,
        function: &'a Function,
        out: &'a mut RustText,
        faults: &'a mut Vec<Fault>,
    ) -> Self {
        let mut field_names = RustScope::new("");
        let mut state = Vec::new();
        let spellings = function.variables.iter().map(|variable| {
            let word = match variable.lifetime {
                Lifetime::Call => return String::new(),
                Lifetime::Table(table) => return generator.symbols.tables[table].clone(),
                Lifetime::State(word) => word,
            };
            let name = field_names.fresh(variable.name.as_deref().unwrap_or("state"));
            let spelling = format!("self.{name}");
            state.push(StateField {
                name,
                ty: type_name(variable.kind),
                initial: literal(variable.kind, word),
            });
            spelling
        });
        let spellings = spellings.collect();
        let frames = function.frames.iter().map(|&Frames { function: callee, count }| {
            let StepSymbol { name: ty, has_state: true } = &generator.symbols.functions[callee]
            else {
                return String::new();
            };
            let name = field_names.fresh(&generator.plan.code.functions[callee].name);
            let field = format!("self.{name}");
            state.push(match count {
                1 => StateField { name, ty: ty.clone(), initial: format!("{ty}::NEW") },
                _ => StateField {
                    name,
                    ty: format!("[{ty}; {count}]"),
                    initial: format!("[{ty}::NEW; {count}]"),
                },
            });
            field
        });
        let frames = frames.collect();
        let mut is_reference = filled(&function.variables, false);
        let results = function.results.iter().filter_map(|result| result.array());
        results
            .chain(function.parameters.iter().copied())
            .for_each(|lent| is_reference[lent] = true);
        let scope = generator.symbols.steps_scope.clone();
        let is_mutable = function.mutable();
        Self {
            generator,
            function,
            out,
            faults,
            scope,
            is_mutable,
            spellings,
            is_reference,
            frames,
            state,
        }
    }

    /// Names the variable as the user did, or else `otherwise`.
    fn declare(&mut self, variable: VariableId, otherwise: &str) -> String {
        let wanted = self.function.variables[variable].name.as_deref().unwrap_or(otherwise);
        self.spellings[variable] = self.scope.fresh(wanted);
        self.spellings[variable].clone()
    }

    fn write(mut self, symbol: &StepSymbol) {
        let function = self.function;
        let parameters: Vec<_> =
            function.parameters.iter().map(|&parameter| self.declare(parameter, "x")).collect();
        let signature = FlatSignature::of(function);
        let mut results = vec![String::new(); function.results.len()];
        for place in signature.with_room() {
            results[place] =
                self.declare(function.results[place].array().unwrap_or_default(), "output");
        }
        let declaration = signature.declaration(symbol.has_state, &parameters, &results);
        self.out.blank_line();
        self.out.put(format!("/// `{}`", function.name));
        if symbol.has_state {
            self.state_struct(&symbol.name);
            self.out.put(format!("impl {} {{", symbol.name));
            self.initial_state();
            self.out.put(format!("pub fn step{declaration} {{"));
            self.body();
            self.out.put("}\n}");
        } else {
            self.out.put(format!("pub fn {}{declaration} {{", symbol.name));
            self.body();
            self.out.put("}");
        }
    }

    fn state_struct(&mut self, name: &str) {
        self.out.put(format!("pub struct {name} {{"));
        for field in &self.state {
            self.out.put(format!("{}: {},", field.name, field.ty));
        }
        self.out.put("}");
        self.out.blank_line();
    }

    fn initial_state(&mut self) {
        self.out.put("pub const NEW: Self = Self {");
        for field in &self.state {
            self.out.put(format!("{}: {},", field.name, field.initial));
        }
        self.out.put("};");
        self.out.blank_line();
    }

    fn body(&mut self) {
        let function = self.function;
        self.declare_mutable_variables();
        self.block(&function.body);
        let results = function.results.iter().filter(|part| part.array().is_none());
        let results = bundle(results.map(|&part| self.part(part)));
        self.out.put(format!("Ok({results})"));
    }

    /// The others are parameters or state, or are declared by the one statement that sets them.
    fn declare_mutable_variables(&mut self) {
        let function = self.function;
        let mut is_declared: IdVec<VariableId, bool> =
            self.spellings.iter().map(|spelling| !spelling.is_empty()).collect();
        for statement in function.statements() {
            match statement {
                Statement::Call { results, .. } => {
                    let scalars = results.iter().filter(|result| result.array().is_none());
                    scalars
                        .filter_map(|result| result.variable())
                        .for_each(|result| is_declared[result] = true);
                }
                Statement::Repeat { counter, .. } => is_declared[*counter] = true,
                Statement::Set(variable, _) if !self.is_mutable[*variable] => {
                    is_declared[*variable] = true;
                }
                Statement::Set(..) | Statement::Store(..) => {}
                Statement::If(..)
                | Statement::Reset(_)
                | Statement::Forget(_)
                | Statement::Fault(_) => {}
            }
        }
        for (id, &Variable { kind, .. }) in function.variables.iter_enumerated() {
            if !is_declared[id] {
                let name = self.declare(id, "t");
                self.out.put(format!(
                    "let mut {name}: {} = {};",
                    type_name(kind),
                    literal(kind, 0)
                ));
            }
        }
    }

    fn block(&mut self, block: &Block) {
        for statement in block {
            deeper(|| self.statement(statement));
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Set(variable, operation) => self.set(*variable, *operation),
            Statement::Store(to, part) => self.store(*to, *part),
            Statement::If(condition, then, otherwise) => self.branch(*condition, then, otherwise),
            Statement::Repeat { counter, count, body, most: _ } => {
                let name = self.declare(*counter, "i");
                self.out.put(format!("for {name} in 0..{} {{", self.operand(*count)));
                self.block(body);
                self.out.put("}");
            }
            Statement::Call { target, arguments, results } => {
                self.call(*target, arguments, results)
            }
            Statement::Reset(frame) => {
                let ty = &self.generator.symbols.functions
                    [self.function.frames[frame.frames].function]
                    .name;
                self.out.put(format!("{} = {ty}::NEW;", self.frame(*frame)));
            }
            Statement::Forget(_) => {}
            Statement::Fault(fault) => {
                let number = self.faults.len();
                self.faults.push(*fault);
                let line = self.generator.program.source.position(fault.span.start).line;
                let comment = format!("{}, in line {line}", fault.kind);
                self.out.put(format!("return Err(FaultKind::Step.of({number})); // {comment}"));
            }
        }
    }

    fn branch(&mut self, condition: Operand, then: &Block, otherwise: &Block) {
        if then.is_empty() {
            self.out.put(format!("if !{} {{", self.operand(condition)));
        } else {
            self.out.put(format!("if {} {{", self.value(condition)));
            self.block(then);
            if !otherwise.is_empty() {
                self.out.put("} else {");
            }
        }
        self.block(otherwise);
        self.out.put("}");
    }

    fn frame(&self, FrameAddress { frames, index }: FrameAddress) -> String {
        match self.function.frames[frames].count {
            1 => self.frames[frames].clone(),
            _ => format!("{}[{} as usize]", self.frames[frames], self.operand(index)),
        }
    }

    fn call(&mut self, target: CallTarget, arguments: &[Part], results: &[Part]) {
        let symbols = &self.generator.symbols;
        let callee = match target {
            CallTarget::Prototype(id) => format!("io::{}", symbols.prototypes[&id]),
            CallTarget::Frame(frame) => {
                match &symbols.functions[self.function.frames[frame.frames].function] {
                    StepSymbol { has_state: true, .. } => format!("{}.step", self.frame(frame)),
                    StepSymbol { has_state: false, name } => name.clone(),
                }
            }
        };
        let is_written = |part: &Part| part.array().is_some() && results.contains(part);
        let room =
            results.iter().filter(|result| result.array().is_some() && !arguments.contains(result));
        let passed = arguments.iter().chain(room).map(|part| match *part {
            Part::Words(address, count) if is_written(part) => {
                format!(", {}", self.borrow_mut(address, count))
            }
            _ => format!(", {}", self.part(*part)),
        });
        let call = format!("{callee}(at{})?", String::from_iter(passed));
        let scalars = results
            .iter()
            .filter(|result| result.array().is_none())
            .filter_map(|result| result.variable());
        let names = scalars.map(|result| self.declare(result, "t")).collect();
        self.out.put(binding(names, &call));
    }

    fn set(&mut self, variable: VariableId, operation: Operation) {
        let Variable { name, kind, .. } = &self.function.variables[variable];
        let value = self.operation(operation, *kind);
        if self.is_mutable[variable] {
            self.out.put(format!("{} = {value};", self.spellings[variable]));
        } else if name.is_none() && !self.reads_mutable(operation) && value.len() <= LONGEST_INLINED
        {
            let is_tight = binds_tightly(operation, &value);
            self.spellings[variable] = if is_tight { value } else { format!("({value})") };
        } else {
            // A copy of state is named after it.
            let is_copy = matches!(operation, Operation::Copy(_));
            let field = value.strip_prefix("self.").filter(|_| is_copy);
            let name = self.declare(variable, field.unwrap_or("t"));
            self.out.put(format!("let {name} = {value};"));
        }
    }

    fn reads_mutable(&self, operation: Operation) -> bool {
        let is_mutable = |operand| matches!(operand, Operand::Variable(id) if self.is_mutable[id]);
        match operation {
            Operation::Copy(a) | Operation::Not(a) | Operation::NegateFloat(a) => is_mutable(a),
            Operation::Binary(_, a, b) | Operation::Math(_, a, b) => is_mutable(a) || is_mutable(b),
            Operation::Select(a, b, c) => [a, b, c].into_iter().any(is_mutable),
            Operation::Load(from) => self.is_mutable[from.array] || is_mutable(from.index),
            Operation::Now => false,
        }
    }
}
