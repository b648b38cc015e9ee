//! The random forms that bind variables: `let`, `for` and anonymous steps.

use std::{mem, slice};

use super::expressions::FirstCycle;
use super::steps::Variable;
use super::types::Type;
use super::{Generator, join};

/// How often loops may repeat a deep expression, which keeps the interpreter quick.
const MOST_ROUNDS: usize = 12;

/// The range of a `for`.
struct Range {
    text: String,
    most_rounds: usize,
    starts_at_zero: bool,
}

impl Generator {
    /// What `write` binds is usable only by it.
    pub(super) fn in_scope<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outside = self.usable;
        let result = write(self);
        self.variables.drain(outside..self.usable);
        self.usable = outside;
        result
    }

    /// Hides all other variables from `write`, even under a `pre`.
    pub(super) fn with_only<T>(
        &mut self,
        variables: Vec<Variable>,
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer_usable = mem::replace(&mut self.usable, variables.len());
        let outer_variables = mem::replace(&mut self.variables, variables);
        let result = write(self);
        self.variables = outer_variables;
        self.usable = outer_usable;
        result
    }

    pub(super) fn make_usable(&mut self, variable: Variable) {
        self.variables.insert(self.usable, variable);
        self.usable += 1;
    }

    /// Adds a new variable to the usable ones, and gives its name.
    pub(super) fn bind(&mut self, ty: &Type) -> String {
        let name = format!("v{}", self.fresh_number());
        self.make_usable(Variable::defined(name.clone(), ty));
        name
    }

    pub(super) fn binding(&mut self, ty: &Type, other: &Type, depth: u32) -> String {
        let bound = if self.rng.bool() { ty } else { other };
        let value = self.defined(bound, depth);
        self.in_scope(|this| {
            let pattern = match bound {
                Type::Tuple(items) => join(items.iter().map(|item| this.bind(item)), ", "),
                _ => this.bind(bound),
            };
            format!("(let ({pattern}) = {value} in {})", this.defined(ty, depth))
        })
    }

    /// Goes on with both parts of a `pair` of `ty`.
    fn using_pair(&mut self, pair: &str, ty: &Type, depth: u32) -> String {
        self.in_scope(|this| {
            let first = this.bind(ty);
            let second = this.bind(ty);
            let value = match this.rng.u32(..4) {
                0 => first.clone(),
                1 => format!("if {} then {first} else {second}", this.condition(0)),
                2 => this.changed(&second, ty, depth, FirstCycle::Defined),
                _ => this.defined(ty, depth),
            };
            format!("(let ({first}, {second}) = {pair} in {value})")
        })
    }

    /// A call that gives back what it is given, so that its results may share memory with that.
    pub(super) fn handed_on(&mut self, ty: &Type, depth: u32) -> String {
        let pair = match self.rng.u32(..5) {
            0 => return format!("({})", self.call_prelude("same", &[ty], depth)),
            1 => {
                return format!("({})", self.call_prelude("choose", &[&Type::Bool, ty, ty], depth));
            }
            2 => self.call_prelude("both", &[ty], depth),
            3 if !self.is_pure => self.call_prelude("old_and_new", &[ty, ty], depth),
            _ => self.call_prelude("swapped", &[ty, ty], depth),
        };
        self.using_pair(&pair, ty, depth)
    }

    /// A `for` that builds an array.
    pub(super) fn tabulation(&mut self, element: &Type, size: usize, depth: u32) -> String {
        let range = match self.rng.u32(..6) {
            0 if !self.is_pure => Range::other(format!("n0..<n0 + {size}"), size),
            1 => Range::other(format!("-1..<{size} - 1"), size),
            _ => Range::up_to(&self.size(size), size),
        };
        self.in_loop(&range, depth, |this, depth| format!("do {}", this.defined(element, depth)))
    }

    /// A `for` with an accumulator, or with a pair of them.
    pub(super) fn accumulation(&mut self, ty: &Type, other: &Type, depth: u32) -> String {
        let range = self.range(if self.rounds == 1 { ty } else { other }, depth);
        let first = self.defined(ty, depth);
        if self.rng.bool() {
            return self.in_loop(&range, depth, |this, depth| {
                let carried = this.bind(ty);
                let next = this.changed(&carried, ty, depth, FirstCycle::Defined);
                format!("with {carried} = {first} do {next}")
            });
        }
        let second = self.defined(ty, depth);
        let pair = self.in_loop(&range, depth, |this, depth| {
            let left = this.bind(ty);
            let right = this.bind(ty);
            let changed = this.changed(&left, ty, depth, FirstCycle::Defined);
            let next = match this.rng.u32(..5) {
                0 => format!("({right}, {left})"),
                1 => format!("({right}, {changed})"),
                2 => format!("({changed}, {left})"),
                3 => format!("({changed}, {right})"),
                _ => this.defined(&Type::Tuple(vec![ty.clone(), ty.clone()]), depth),
            };
            format!("with ({left}, {right}) = ({first}, {second}) do {next}")
        });
        self.using_pair(&pair, ty, depth)
    }

    /// It may run over the indices of `ty`.
    fn range(&mut self, ty: &Type, depth: u32) -> Range {
        let most = match ty {
            Type::Array(_, size) if self.rng.bool() => *size,
            _ => self.rng.usize(..4),
        };
        match self.rng.u32(..8) {
            0..2 => {
                Range::up_to(&format!("min ({}, {most})", self.defined(&Type::Int, depth)), most)
            }
            2 if !self.is_pure => Range::up_to("bit_and (n0, 3)", 3),
            3 => Range::other(format!("max ({}, -1)..<2", self.defined(&Type::Int, depth)), 3),
            4 => Range::other(format!("1..<{most}"), most),
            _ => Range::up_to(&self.size(most), most),
        }
    }

    /// `rest` writes what follows the range, to the depth that it is given.
    fn in_loop(
        &mut self,
        range: &Range,
        depth: u32,
        rest: impl FnOnce(&mut Self, u32) -> String,
    ) -> String {
        self.in_scope(|this| {
            let index = format!("v{}", this.fresh_number());
            let below = range.starts_at_zero.then_some(range.most_rounds);
            this.make_usable(Variable { below, ..Variable::defined(index.clone(), &Type::Int) });
            format!(
                "(for {index} in {} {})",
                range.text,
                this.repeated(range.most_rounds, depth, rest)
            )
        })
    }

    pub(super) fn repeated(
        &mut self,
        rounds: usize,
        depth: u32,
        write: impl FnOnce(&mut Self, u32) -> String,
    ) -> String {
        let outside = self.rounds;
        self.rounds *= rounds.max(1);
        let depth = match self.rounds {
            rounds if rounds <= MOST_ROUNDS => depth,
            _ if outside <= 2 => depth.min(1),
            _ => 0,
        };
        let text = write(self, depth);
        self.rounds = outside;
        text
    }

    /// The name of a new step, or an anonymous one.
    pub(super) fn passed_step(&mut self, inputs: &[Type], output: &Type, depth: u32) -> String {
        if self.one_in(3) {
            return self.callee(inputs, output, depth);
        }
        let usable = self.variables[..self.usable].iter();
        let captured = usable.filter(|variable| variable.first_cycle == FirstCycle::Defined);
        self.with_only(captured.cloned().collect(), |this| {
            let inputs = join(inputs.iter().map(|ty| format!("{} : {ty}", this.bind(ty))), ", ");
            format!("step ({inputs}) --> {}", this.defined(output, depth))
        })
    }

    pub(super) fn call_with_a_step(&mut self, ty: &Type, depth: u32) -> String {
        let passed =
            self.repeated(2, depth, |this, depth| this.passed_step(slice::from_ref(ty), ty, depth));
        let argument = self.defined(ty, depth);
        match self.pick(&["twice", "relay", "sometimes"]) {
            step @ "sometimes" => {
                format!("({} ({}, {passed}, {argument}))", self.prelude(step), self.condition(0))
            }
            step => format!("({} ({passed}, {argument}))", self.prelude(step)),
        }
    }
}

impl Range {
    fn up_to(end: &str, most_rounds: usize) -> Self {
        Self { text: format!("0..<{end}"), most_rounds, starts_at_zero: true }
    }

    fn other(text: String, most_rounds: usize) -> Self {
        Self { text, most_rounds, starts_at_zero: false }
    }
}
