//! The expressions that the rules rewrite (Fig. 5 of the paper). They are a node's whole state.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use mimosa_syntax::ast::{Arm, Binary, Builtin, Callee, Case, ExprId, ExprKind, Unary, VariableId};
use mimosa_syntax::program::InstanceId;
use mimosa_syntax::{Program, Span, Type, Value, deeper};

/// These two are shared between a term and the work that its `pre` leaves for later.
pub type Hole = Rc<OnceCell<Value>>;
pub type Operand = Rc<RefCell<Subterm>>;

#[derive(Default)]
pub enum Term {
    Variable(VariableId),
    Constant(Value),
    /// The constant that rule PRE leaves behind. It is known only once the equations have run.
    Hole(Hole),
    Tuple(Vec<Subterm>),
    List(Vec<Subterm>),
    #[default]
    None,
    Some(Subterm),
    Pre(Operand),
    Fby(Subterm, Subterm),
    Init(Subterm, Subterm),
    If(Subterm, Subterm, Subterm),
    Either(Subterm, Subterm),
    Unary(Unary, Subterm),
    Binary(Binary, Subterm, Subterm),
    Apply(Function, Subterm),
    /// The fields that are not given are those of `base`.
    Record {
        ty: Type,
        base: Option<Subterm>,
        fields: Vec<(String, Subterm)>,
    },
    Field(String, Subterm),
    Construct(String, Subterm),
    Match(Subterm, Vec<(Case, Subterm)>),
}

pub enum Function {
    Lambda(Lambda),
    Map(Lambda),
    Fold(Lambda),
    /// With the type of its result.
    Builtin(Builtin, Type),
}

/// A step with equations of its own. Its patterns never change, so they stay in the program.
pub struct Lambda {
    pub instance: InstanceId,
    /// The right sides, copied from the program when it is first applied.
    pub equations: Option<Vec<Subterm>>,
}

/// A term, and the place in the source that it descends from.
pub struct Subterm {
    pub term: Box<Term>,
    pub span: Span,
}

impl Lambda {
    pub fn new(instance: InstanceId) -> Self {
        Self { instance, equations: None }
    }
}

impl Subterm {
    pub fn new(term: Term, span: Span) -> Self {
        Self { term: Box::new(term), span }
    }

    pub fn from_source(program: &Program, instance: InstanceId, id: ExprId) -> Self {
        let expr = &program.step_of(instance).exprs[id];
        let sub = |id: &ExprId| deeper(|| Self::from_source(program, instance, *id));
        let term = match &expr.kind {
            ExprKind::Literal(Value::Option(None)) => Term::None,
            ExprKind::Literal(value) => Term::Constant(value.clone()),
            ExprKind::Variable(variable) => Term::Variable(*variable),
            ExprKind::Tuple(items) => Term::Tuple(items.iter().map(sub).collect()),
            ExprKind::List(items) => Term::List(items.iter().map(sub).collect()),
            ExprKind::Some(content) => Term::Some(sub(content)),
            ExprKind::Unary(unary, operand) => Term::Unary(*unary, sub(operand)),
            ExprKind::Binary { operator, left, right } => {
                Term::Binary(*operator, sub(left), sub(right))
            }
            ExprKind::Pre(operand) => Term::Pre(Rc::new(RefCell::new(sub(operand)))),
            ExprKind::Arrow { first, rest } => Term::Init(sub(first), sub(rest)),
            ExprKind::Fby { first, rest } => Term::Fby(sub(first), sub(rest)),
            ExprKind::If { condition, then, otherwise } => {
                Term::If(sub(condition), sub(then), sub(otherwise))
            }
            ExprKind::Either { option, default } => Term::Either(sub(option), sub(default)),
            ExprKind::Record { base, fields } => Term::Record {
                ty: program.instances[instance].types[id].clone(),
                base: base.as_ref().map(sub),
                fields: fields
                    .iter()
                    .map(|field| (field.name.text.clone(), sub(&field.item)))
                    .collect(),
            },
            ExprKind::Field { record, name } => Term::Field(name.text.clone(), sub(record)),
            ExprKind::Construct { constructor, payload } => {
                Term::Construct(constructor.label.clone(), sub(payload))
            }
            ExprKind::Match { subject, arms } => {
                let arms = arms.iter().map(|Arm { case, value }| (case.clone(), sub(value)));
                Term::Match(sub(subject), arms.collect())
            }
            ExprKind::Error => unreachable!("a program with errors does not run"),
            ExprKind::Apply { call, argument } => {
                let own = &program.instances[instance];
                let function = match own.callees[*call] {
                    Callee::Step(callee) => Function::Lambda(Lambda::new(callee)),
                    Callee::Map(callee) => Function::Map(Lambda::new(callee)),
                    Callee::Fold(callee) => Function::Fold(Lambda::new(callee)),
                    Callee::Builtin(builtin) => Function::Builtin(builtin, own.types[id].clone()),
                };
                Term::Apply(function, sub(argument))
            }
        };
        Self::new(term, expr.span)
    }

    pub fn take(&mut self) -> Self {
        Self::new(std::mem::take(&mut self.term), self.span)
    }
}

/// A long chain of operators would overflow the stack if it were dropped the ordinary way.
impl Drop for Subterm {
    fn drop(&mut self) {
        let term = std::mem::take(&mut *self.term);
        deeper(|| drop(term));
    }
}
