//! `steps.rs`: flat code as Rust.

use mimosa_flat::Fault;
use mimosa_flat::code::{
    Address, Binary, Block, CallTarget, FrameId, Function, Kind, Operand, Operation, Part,
    Statement, Variable, VariableId,
};
use mimosa_syntax::deeper;
use mimosa_syntax::ids::IdVec;

use super::RustGenerator;
use super::names::{RustScope, StepSymbol};
use super::text::{FlatSignature, RustText, bundle, from_words, literal, to_word, type_name};

/// An unnamed value is written where it is used, if it is no longer than this.
const LONGEST_INLINED: usize = 72;

/// Adds the places that can fault to `faults`. On the link, a place is its index there.
pub fn write(generator: &RustGenerator, faults: &mut Vec<Fault>) -> String {
    let mut out = RustText::default();
    out.put(
        "//! The steps. Tuples and options are spread over variables, and lists are arrays of words.
        // It is a literal translation, so the program's own redundancies are in it too.
        #![allow(clippy::all, unconditional_panic, unused, unused_parens)]

        use mimosa_runtime::{Fault, FaultKind, Release, divide, math, slice};

        use crate::io;",
    );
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
    /// By frame: the Rust function that runs it.
    callees: IdVec<FrameId, String>,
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
            let Variable { name: Some(name), kind, initial: Some(word) } = variable else {
                return String::new();
            };
            let name = field_names.fresh(name);
            let spelling = format!("self.{name}");
            state.push(StateField { name, ty: type_name(*kind), initial: literal(*kind, *word) });
            spelling
        });
        let spellings = spellings.collect();
        let callees = function.frames.iter().map(|&callee| {
            let symbol = &generator.symbols.functions[callee];
            if !symbol.has_state {
                return symbol.name.clone();
            }
            let name = field_names.fresh(&generator.plan.code.functions[callee].name);
            let method = format!("self.{name}.step");
            let initial = format!("{}::NEW", symbol.name);
            state.push(StateField { name, ty: symbol.name.clone(), initial });
            method
        });
        let callees = callees.collect();
        let scope = generator.symbols.steps_scope.clone();
        let is_mutable = function.mutable();
        Self { generator, function, out, faults, scope, is_mutable, spellings, callees, state }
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
        let declaration = FlatSignature::of(function).declaration(symbol.has_state, &parameters);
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
        let results = bundle(function.results.iter().map(|&part| self.part(part)));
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
                    for &result in results {
                        is_declared[result] = true;
                    }
                }
                Statement::Repeat { counter, .. } => is_declared[*counter] = true,
                Statement::Set(variable, _) if !self.is_mutable[*variable] => {
                    is_declared[*variable] = true;
                }
                Statement::Set(..) | Statement::Store(..) => {}
                Statement::If(..) | Statement::Fault(_) => {}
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
            Statement::Repeat { counter, count, body } => {
                let name = self.declare(*counter, "i");
                self.out.put(format!("for {name} in 0..{} {{", self.operand(*count)));
                self.block(body);
                self.out.put("}");
            }
            Statement::Call { target, arguments, results } => {
                self.call(*target, arguments, results)
            }
            Statement::Fault(fault) => {
                let number = self.faults.len();
                self.faults.push(*fault);
                let line = self.generator.program.source.position(fault.span.start).line;
                let comment = format!("{}, in line {line}", fault.kind);
                self.out.put(format!("return Err(FaultKind::Step.of({number})); // {comment}"));
            }
        }
    }

    fn store(&mut self, to: Address, part: Part) {
        let array = &self.spellings[to.array];
        let index = self.index(to);
        let value = self.part(part);
        self.out.put(match part {
            Part::Scalar(operand) => {
                format!("{array}[{index}] = {};", to_word(self.function.kind_of(operand), &value))
            }
            Part::Words(_, count) if self.is_whole(to, count) => format!("{array} = {value};"),
            Part::Words(_, count) => {
                format!("{array}[{index}..][..{count}].copy_from_slice(&{value});")
            }
        });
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

    fn call(&mut self, target: CallTarget, arguments: &[Part], results: &[VariableId]) {
        let callee = match target {
            CallTarget::Prototype(id) => format!("io::{}", self.generator.symbols.prototypes[&id]),
            CallTarget::Frame(frame) => self.callees[frame].clone(),
        };
        let arguments: String =
            arguments.iter().map(|&part| format!(", {}", self.part(part))).collect();
        let call = format!("{callee}(at{arguments})?");
        if results.is_empty() {
            self.out.put(format!("{call};"));
        } else {
            let pattern = bundle(results.iter().map(|&result| self.declare(result, "t")));
            self.out.put(format!("let {pattern} = {call};"));
        }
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

    fn operation(&self, operation: Operation, kind: Kind) -> String {
        let value = |operand| self.value(operand);
        match operation {
            Operation::Copy(operand) => value(operand),
            Operation::Not(operand) => format!("!{}", self.operand(operand)),
            Operation::NegateFloat(operand) => format!("-{}", self.operand(operand)),
            Operation::Select(test, a, b) => {
                format!("if {} {{ {} }} else {{ {} }}", value(test), value(a), value(b))
            }
            Operation::Load(from) => {
                from_words(kind, &self.spellings[from.array], self.index(from))
            }
            Operation::Now => "at.nanoseconds()".into(),
            Operation::Math(step, a, b) if step.takes_two() => {
                format!("math::{}({}, {})", step.rust_name(), value(a), value(b))
            }
            Operation::Math(step, a, _) => format!("math::{}({})", step.rust_name(), value(a)),
            Operation::Binary(operator, left, right) => self.binary(operator, left, right),
        }
    }

    fn binary(&self, operator: Binary, left: Operand, right: Operand) -> String {
        let method = |name| format!("{}.{name}({})", self.operand(left), self.value(right));
        let infix = |symbol| format!("{} {symbol} {}", self.operand(left), self.operand(right));
        match operator {
            Binary::Add => method("wrapping_add"),
            Binary::Subtract => method("wrapping_sub"),
            Binary::Multiply => method("wrapping_mul"),
            Binary::Divide => format!("divide({}, {})", self.value(left), self.value(right)),
            Binary::Implies => format!("!{}", infix("||")),
            _ => infix(operator.spelling().trim_end_matches('.')),
        }
    }

    /// Fit to stand beside any operator.
    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Variable(variable) => self.spellings[variable].clone(),
            Operand::Constant(kind, word) if word.cast_signed() < 0 => {
                format!("({})", literal(kind, word))
            }
            Operand::Constant(kind, word) => literal(kind, word),
        }
    }

    /// Fit to stand alone.
    fn value(&self, operand: Operand) -> String {
        without_parentheses(&self.operand(operand)).into()
    }

    fn index(&self, address: Address) -> String {
        match address.index {
            // Code that never runs may have any index.
            Operand::Constant(_, index) => index.min(u16::MAX.into()).to_string(),
            index @ Operand::Variable(_) => format!("{} as usize", self.operand(index)),
        }
    }

    fn part(&self, part: Part) -> String {
        match part {
            Part::Scalar(operand) => self.value(operand),
            Part::Words(from, count) if self.is_whole(from, count) => {
                self.spellings[from.array].clone()
            }
            Part::Words(from, count) => {
                from_words(Kind::Array(count), &self.spellings[from.array], self.index(from))
            }
        }
    }

    /// Whether so many words are all of the array.
    fn is_whole(&self, address: Address, count: usize) -> bool {
        self.function.variables[address.array].kind.width() == count
    }
}

/// Whether `text`, which stands for `operation`, needs no parentheses beside an operator.
fn binds_tightly(operation: Operation, text: &str) -> bool {
    use Binary::{Add, Divide, Multiply, Subtract};
    let is_call = matches!(operation, Operation::Binary(Add | Subtract | Multiply | Divide, ..));
    let is_one_word = !text.contains(' ') && !text.starts_with(['-', '!']);
    is_call || is_one_word
}

/// Takes off a pair that encloses it all.
fn without_parentheses(text: &str) -> &str {
    let Some(inner) = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) else {
        return text;
    };
    let mut depth = 0;
    for character in inner.chars() {
        match character {
            '(' => depth += 1,
            ')' if depth == 0 => return text,
            ')' => depth -= 1,
            _ => {}
        }
    }
    inner
}
