//! `steps.rs`: flat code as Rust.

use mimosa_flat::Fault;
use mimosa_flat::code::*;
use mimosa_syntax::deeper;

use super::Context;
use super::names::{Names, signature};
use super::text::{Text, bundle, commas, from_words, literal, to_word, type_name};

/// An unnamed value is written where it is used, if it is no longer than this.
const LONGEST_INLINED: usize = 72;

/// Also gives the places that can fault, in the order of their numbers.
pub fn write(context: &Context) -> (String, Vec<Fault>) {
    let (mut out, mut faults) = (Text::default(), Vec::new());
    out.line(
        "//! The steps. Tuples and options are spread over variables, and lists are arrays of \
         words.",
    );
    out.line("// It is a literal translation, so the program's own redundancies are in it too.");
    out.line("#![allow(clippy::all, unconditional_panic, unused, unused_parens)]\n");
    out.line(
        "use mimosa_runtime::{Fault, FaultKind, Release, divide, math, slice};\n\nuse crate::io;",
    );
    for (id, function) in context.plan.code.functions.iter().enumerate() {
        Writer::new(context, function, &mut out, &mut faults).item(id);
    }
    (out.text, faults)
}

struct Writer<'a> {
    context: &'a Context<'a>,
    function: &'a Function,
    out: &'a mut Text,
    faults: &'a mut Vec<Fault>,
    is_mutable: Vec<bool>,
    scope: Names,
    /// By variable, once it has one: its name, or the expression that stands for it.
    spellings: Vec<String>,
    /// By frame: its field, if it has state.
    fields: Vec<Option<String>>,
}

impl<'a> Writer<'a> {
    fn new(
        context: &'a Context,
        function: &'a Function,
        out: &'a mut Text,
        faults: &'a mut Vec<Fault>,
    ) -> Self {
        let mut members = Names::new();
        let state = |variable: &Variable| {
            variable
                .initial
                .and(variable.name.as_ref())
                .map(|name| format!("self.{}", members.fresh(name)))
        };
        let spellings =
            function.variables.iter().map(state).map(Option::unwrap_or_default).collect();
        let fields = function.frames.iter().map(|&callee| {
            context.symbols.has_state[callee]
                .then(|| members.fresh(&context.plan.code.functions[callee].name))
        });
        let (fields, scope) = (fields.collect(), context.symbols.steps_scope.clone());
        Self {
            context,
            function,
            out,
            faults,
            is_mutable: function.mutable(),
            scope,
            spellings,
            fields,
        }
    }

    fn declare(&mut self, variable: VariableId, otherwise: &str) -> String {
        self.spellings[variable] = self
            .scope
            .fresh(self.function.variables[variable].name.as_deref().unwrap_or(otherwise));
        self.spellings[variable].clone()
    }

    fn item(mut self, id: FunctionId) {
        let (function, symbols) = (self.function, &self.context.symbols);
        let (name, has_state) = (&symbols.functions[id], symbols.has_state[id]);
        let typed = function.parameters.iter().map(|&p| {
            format!(", {}: {}", self.declare(p, "x"), type_name(function.variables[p].kind))
        });
        let parameters: String = typed.collect();
        let results = bundle(signature(function)[1].iter().map(|&kind| type_name(kind)));
        self.out.line(format!("\n/// `{}`", function.name));
        if has_state {
            self.state(name);
        }
        let start = if has_state { "step(&mut self, ".into() } else { format!("{name}(") };
        self.out.line(format!(
            "pub fn {start}at: &mut Release{parameters}) -> Result<{results}, Fault> {{"
        ));
        let mut is_bound = vec![false; function.variables.len()];
        for statement in function.statements() {
            match statement {
                Statement::Call { results, .. } => {
                    results.iter().for_each(|&result| is_bound[result] = true)
                }
                Statement::Repeat { counter, .. } => is_bound[*counter] = true,
                Statement::Set(variable, _) => is_bound[*variable] = !self.is_mutable[*variable],
                _ => {}
            }
        }
        for (id, variable) in function.variables.iter().enumerate() {
            if !is_bound[id] && self.spellings[id].is_empty() {
                let name = self.declare(id, "t");
                self.out.line(format!(
                    "let mut {name}: {} = {};",
                    type_name(variable.kind),
                    literal(variable.kind, 0)
                ));
            }
        }
        self.block(&function.body);
        self.out
            .line(format!("Ok({})", bundle(function.results.iter().map(|&part| self.part(part)))));
        (0..=usize::from(has_state)).for_each(|_| self.out.line("}"));
    }

    /// The struct, and the start of its `impl`.
    fn state(&mut self, name: &str) {
        let own = self.function.variables.iter().zip(&self.spellings).filter_map(
            |(variable, spelling)| {
                Some([
                    spelling.strip_prefix("self.")?.into(),
                    type_name(variable.kind),
                    literal(variable.kind, variable.initial?),
                ])
            },
        );
        let nested =
            self.fields.iter().zip(&self.function.frames).filter_map(|(field, &callee)| {
                let callee = &self.context.symbols.functions[callee];
                Some([field.clone()?, callee.clone(), format!("{callee}::NEW")])
            });
        let members: Vec<[String; 3]> = own.chain(nested).collect();
        self.out.line(format!("pub struct {name} {{"));
        members.iter().for_each(|[field, ty, _]| self.out.line(format!("{field}: {ty},")));
        ["}", "", &format!("impl {name} {{"), "pub const NEW: Self = Self {"]
            .into_iter()
            .for_each(|line| self.out.line(line));
        members.iter().for_each(|[field, _, value]| self.out.line(format!("{field}: {value},")));
        ["};", ""].into_iter().for_each(|line| self.out.line(line));
    }

    fn block(&mut self, block: &Block) {
        block.iter().for_each(|statement| deeper(|| self.statement(statement)));
    }

    fn statement(&mut self, statement: &Statement) {
        let line = match statement {
            Statement::Set(variable, operation) => return self.set(*variable, *operation),
            Statement::Store(to, Part::Scalar(operand)) => {
                let word = to_word(self.function.kind_of(*operand), &self.value(*operand));
                format!("{}[{}] = {word};", self.spellings[to.array], self.index(*to))
            }
            Statement::Store(to, part)
                if self.function.variables[to.array].kind.width() == part.width() =>
            {
                format!("{} = {};", self.spellings[to.array], self.part(*part))
            }
            Statement::Store(to, part) => {
                format!(
                    "{}[{}..][..{}].copy_from_slice(&{});",
                    self.spellings[to.array],
                    self.index(*to),
                    part.width(),
                    self.part(*part)
                )
            }
            Statement::If(condition, then, otherwise) => {
                let (test, first, second) = match then.is_empty() {
                    true => (format!("!{}", self.operand(*condition)), otherwise, then),
                    false => (self.value(*condition), then, otherwise),
                };
                self.out.line(format!("if {test} {{"));
                self.block(first);
                if !second.is_empty() {
                    self.out.line("} else {");
                    self.block(second);
                }
                "}".into()
            }
            Statement::Repeat { counter, count, body } => {
                let name = self.declare(*counter, "i");
                self.out.line(format!("for {name} in 0..{} {{", self.operand(*count)));
                self.block(body);
                "}".into()
            }
            Statement::Call { target, arguments, results } => {
                let callee = match *target {
                    Target::Prototype(id) => format!("io::{}", self.context.symbols.prototype(id)),
                    Target::Frame(frame) => match &self.fields[frame] {
                        Some(field) => format!("self.{field}.step"),
                        None => self.context.symbols.functions[self.function.frames[frame]].clone(),
                    },
                };
                let call = format!(
                    "{callee}({})?;",
                    commas(
                        ["at".into()]
                            .into_iter()
                            .chain(arguments.iter().map(|&part| self.part(part)))
                    )
                );
                match results.is_empty() {
                    true => call,
                    false => format!(
                        "let {} = {call}",
                        bundle(results.iter().map(|&result| self.declare(result, "t")))
                    ),
                }
            }
            Statement::Fault(fault) => {
                self.faults.push(*fault);
                let line = self.context.program.source.position(fault.span.start).line;
                format!(
                    "return Err(FaultKind::Step.of({})); // {}, in line {line}",
                    self.faults.len() - 1,
                    fault.kind
                )
            }
        };
        self.out.line(line);
    }

    fn set(&mut self, variable: VariableId, operation: Operation) {
        let Variable { name, kind, .. } = &self.function.variables[variable];
        let value = self.operation(operation, *kind);
        if self.is_mutable[variable] {
            return self.out.line(format!("{} = {value};", self.spellings[variable]));
        }
        let operands = match operation {
            Operation::Copy(a) | Operation::Not(a) | Operation::NegateFloat(a) => vec![a],
            Operation::Binary(_, a, b) | Operation::Math(_, a, b) => vec![a, b],
            Operation::Select(a, b, c) => vec![a, b, c],
            Operation::Load(address) => vec![Operand::Variable(address.array), address.index],
            Operation::Now => Vec::new(),
        };
        let is_stable = operands
            .iter()
            .all(|operand| !matches!(*operand, Operand::Variable(id) if self.is_mutable[id]));
        if name.is_none() && is_stable && value.len() <= LONGEST_INLINED {
            let is_tight = !value.contains(' ') && !value.starts_with(['-', '!'])
                || matches!(
                    operation,
                    Operation::Binary(
                        Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide,
                        ..
                    )
                );
            self.spellings[variable] = if is_tight { value } else { format!("({value})") };
        } else {
            let name = self.declare(
                variable,
                value
                    .strip_prefix("self.")
                    .filter(|_| matches!(operation, Operation::Copy(_)))
                    .unwrap_or("t"),
            );
            self.out.line(format!("let {name} = {value};"));
        }
    }

    fn operation(&self, operation: Operation, kind: Kind) -> String {
        match operation {
            Operation::Copy(operand) => self.value(operand),
            Operation::Not(operand) => format!("!{}", self.operand(operand)),
            Operation::NegateFloat(operand) => format!("-{}", self.operand(operand)),
            Operation::Select(test, a, b) => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.value(test),
                self.value(a),
                self.value(b)
            ),
            Operation::Load(address) => {
                from_words(kind, &self.spellings[address.array], self.index(address))
            }
            Operation::Now => "at.nanoseconds()".into(),
            Operation::Math(function, a, b) => {
                let name = match function {
                    Math::Fabs => "fabs",
                    Math::Fmod => "fmod",
                    _ => function.spelling(),
                };
                format!(
                    "math::{name}({})",
                    commas(
                        [a, b][..=function.takes_two().into()]
                            .iter()
                            .map(|&operand| self.value(operand))
                    )
                )
            }
            Operation::Binary(operator, left, right) => {
                let (a, b) = (self.operand(left), self.operand(right));
                match operator {
                    Binary::Add => format!("{a}.wrapping_add({})", self.value(right)),
                    Binary::Subtract => format!("{a}.wrapping_sub({})", self.value(right)),
                    Binary::Multiply => format!("{a}.wrapping_mul({})", self.value(right)),
                    Binary::Divide => {
                        format!("divide({}, {})", self.value(left), self.value(right))
                    }
                    Binary::Implies => format!("!{a} || {b}"),
                    _ => format!("{a} {} {b}", operator.spelling().trim_end_matches('.')),
                }
            }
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

    /// Without the parentheses, if one pair encloses it all.
    fn value(&self, operand: Operand) -> String {
        let text = self.operand(operand);
        let mut depths = text.bytes().scan(0, |depth, byte| {
            *depth += i32::from(byte == b'(') - i32::from(byte == b')');
            Some(*depth)
        });
        let is_enclosed =
            text.starts_with('(') && depths.position(|depth| depth == 0) == Some(text.len() - 1);
        if is_enclosed { text[1..text.len() - 1].into() } else { text }
    }

    fn index(&self, address: Address) -> String {
        match address.index {
            // Code that never runs may have any index.
            Operand::Constant(_, index) => index.min(u16::MAX.into()).to_string(),
            index => format!("{} as usize", self.operand(index)),
        }
    }

    fn part(&self, part: Part) -> String {
        match part {
            Part::Scalar(operand) => self.value(operand),
            Part::Words(from, count)
                if self.function.variables[from.array].kind.width() == count =>
            {
                self.spellings[from.array].clone()
            }
            Part::Words(from, count) => {
                from_words(Kind::Array(count), &self.spellings[from.array], self.index(from))
            }
        }
    }
}
