//! The tables of a step while it is read.

use rustc_hash::FxHashMap;

use crate::ast::*;
use crate::ids::IdVec;
use crate::limits;
use crate::source::Span;
use crate::value::Value;

#[derive(Default)]
pub(super) struct Tables<'t> {
    pub equations: IdVec<EquationId, Equation>,
    pub exprs: IdVec<ExprId, Expr>,
    pub durations: Vec<ExprId>,
    pub variables: IdVec<VariableId, String>,
    pub lost: Option<LostVariables>,
    pub automata: Automata,
    /// The state that is being read.
    pub state: Option<StateId>,
    /// For each `x` that the step gives a `last`, the variable `last x`.
    pub last_of: FxHashMap<VariableId, VariableId>,
    calls: IdVec<CallId, Name>,
    constructors: IdVec<ConstructorUseId, Name>,
    in_scope: FxHashMap<&'t str, VariableId>,
    /// The names that the open scopes have taken.
    hidden: Vec<Hidden<'t>>,
    /// For each expression, the longest path from it to a leaf.
    pub heights: IdVec<ExprId, usize>,
    /// How many operands are being read around the current one.
    pub depth: usize,
    /// The equation at hand has a chain beyond the limit.
    pub is_too_deep: bool,
}

struct Hidden<'t> {
    name: &'t str,
    /// What the name means outside the scope.
    outer: Option<VariableId>,
}

impl<'t> Tables<'t> {
    /// [`NOTHING`] gets the `span`.
    pub fn new(span: Span) -> Self {
        let mut tables = Self::default();
        tables.add(ExprKind::Literal(Value::Unit), span);
        tables
    }

    pub fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        let below = kind.operands().map(|operand| self.heights[operand]).max();
        self.heights.push(below.map_or(0, |height| height + 1));
        self.exprs.push_and_get_key(Expr { kind, span })
    }

    pub fn add_equation(&mut self, pattern: Pattern, value: ExprId) -> EquationId {
        self.equations
            .push_and_get_key(Equation { state: self.state, ..Equation::new(pattern, value) })
    }

    pub fn span(&self, id: ExprId) -> Span {
        self.exprs[id].span
    }

    pub fn call(&mut self, name: Name, argument: ExprId) -> ExprKind {
        ExprKind::Apply { call: self.calls.push_and_get_key(name), argument }
    }

    pub fn constructor(&mut self, name: Name) -> Constructor {
        Constructor { label: name.local().into(), id: self.constructors.push_and_get_key(name) }
    }

    pub fn variable(&mut self, name: &'t str) -> VariableId {
        *self.in_scope.entry(name).or_insert_with(|| self.variables.push_and_get_key(name.into()))
    }

    /// A new variable, which hides any other of its name until the scope ends.
    pub fn scoped_variable(&mut self, name: &'t str) -> VariableId {
        self.hidden.push(Hidden { name, outer: self.in_scope.remove(name) });
        self.variable(name)
    }

    pub fn in_scope<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.hidden.len();
        let result = read(self);
        for Hidden { name, outer } in self.hidden.drain(before..).rev() {
            match outer {
                Some(outer) => self.in_scope.insert(name, outer),
                None => self.in_scope.remove(name),
            };
        }
        result
    }

    /// The value of an expression that is made of literals alone, and is not deep.
    pub fn literal(&self, id: ExprId) -> Option<Value> {
        let all =
            |ids: &[ExprId]| ids.iter().map(|&id| self.literal(id)).collect::<Option<Vec<_>>>();
        match &self.exprs[id].kind {
            _ if self.heights[id] > limits::NESTING => None,
            ExprKind::Literal(value) => Some(value.clone()),
            ExprKind::Some(content) => Some(Some(self.literal(*content)?).into()),
            ExprKind::Tuple(ids) => all(ids).map(Value::Tuple),
            ExprKind::List(ids) => all(ids).map(Value::List),
            ExprKind::Array(ids) => all(ids).map(Value::array),
            _ => None,
        }
    }

    pub fn into_step(self, name: Name, input: Pattern, output: Pattern) -> Step {
        Step {
            name,
            input,
            output,
            is_prototype: false,
            is_constant: false,
            is_replaced: false,
            definers: Definers::new(&self.equations),
            lasts: self.last_of.into_iter().map(|(variable, last)| (last, variable)).collect(),
            automata: self.automata,
            equations: self.equations,
            exprs: self.exprs,
            durations: self.durations,
            variables: self.variables,
            calls: self.calls,
            constructors: self.constructors,
            lost: self.lost,
        }
    }

    pub fn into_constant(
        mut self,
        name: Name,
        annotation: Option<TypeExpr>,
        value: ExprId,
    ) -> Step {
        // A variable of its own, so that the constant's name in its value means the constant.
        let result = PatternKind::Variable(self.variables.push_and_get_key(name.local().into()));
        let pattern = |kind, annotation| Pattern { kind, annotation, span: name.span };
        self.add_equation(pattern(result.clone(), None), value);
        let input = pattern(PatternKind::Unit, None);
        let output = pattern(result, annotation);
        Step { is_constant: true, ..self.into_step(name, input, output) }
    }
}
