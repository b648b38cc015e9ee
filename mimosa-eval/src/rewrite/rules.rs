//! The rules of Fig. 6 of the paper. Where a rule concludes Γ ⊢ e ⇒ v, e′, its arm here returns
//! v and leaves e′ in the place of e.

use std::cell::OnceCell;
use std::rc::Rc;

use mimosa_syntax::ids::filled;
use mimosa_syntax::program::{NodeId, Step};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Span, Value, deeper, operators, words};

use super::explain;
use super::partial::{Environment, Partial};
use super::primitives::{self, TYPED};
use super::term::{Function, Hole, Lambda, Operand, Subterm, Term};
use crate::{Fault, PrototypeCall, Prototypes, Stop};

pub struct Firing<'a> {
    pub program: &'a Program,
    pub node: NodeId,
    pub now: Time,
    pub prototypes: &'a mut dyn Prototypes,
    /// Where the node's own step, the first to be applied, is to be explained.
    pub explanation: Option<&'a mut String>,
}

/// One application of a step.
struct Scope {
    environment: Environment,
    /// Premises of rule PRE, which hold in the finished environment Γ′ of rule EQS.
    delayed: Vec<Delayed>,
}

/// The operand of a `pre`, and the hole that its value fills.
struct Delayed {
    operand: Operand,
    hole: Hole,
}

impl Firing<'_> {
    fn evaluate(&mut self, expression: &mut Subterm, scope: &mut Scope) -> Result<Partial, Stop> {
        deeper(|| self.rewrite(expression, scope))
    }

    fn defined(&mut self, expression: &mut Subterm, scope: &mut Scope) -> Result<Value, Stop> {
        self.evaluate(expression, scope)?.required(expression.span)
    }

    fn each(
        &mut self,
        expressions: &mut [Subterm],
        scope: &mut Scope,
    ) -> Result<Vec<Partial>, Stop> {
        expressions.iter_mut().map(|expression| self.evaluate(expression, scope)).collect()
    }

    fn rewrite(&mut self, expression: &mut Subterm, scope: &mut Scope) -> Result<Partial, Stop> {
        let span = expression.span;
        let fault = |kind| Stop::Fault(Fault { kind, span });
        Ok(match &mut *expression.term {
            // VAR
            Term::Variable(variable) => scope.environment.0[*variable].clone(),
            // CONST
            Term::Constant(value) => Partial::Defined(value.clone()),
            Term::Hole(value) => value.get().cloned().into(),
            // TUPLE
            Term::Tuple(components) => Partial::tuple(self.each(components, scope)?),
            // PRE: `pre e` ⇒ ⊥, `v -> pre e′`
            Term::Pre(operand) => {
                let hole = Rc::new(OnceCell::new());
                scope.delayed.push(Delayed { operand: operand.clone(), hole: hole.clone() });
                let again = Subterm::new(Term::Pre(operand.clone()), span);
                *expression.term = Term::Init(Subterm::new(Term::Hole(hole), span), again);
                Partial::Undefined
            }
            // FBY: `e₁ fby e₂` ⇒ v₁, `e₂`
            Term::Fby(first, rest) => {
                let value = self.evaluate(first, scope)?;
                *expression = rest.take();
                value
            }
            // INIT: `e₁ -> e₂` ⇒ v₁, `e₂′`
            Term::Init(first, rest) => {
                let value = self.evaluate(first, scope)?;
                self.evaluate(rest, scope)?;
                *expression = rest.take();
                value
            }
            Term::If(condition, then, otherwise) => match self.defined(condition, scope)? {
                // IFTRUE
                Value::Bool(true) => self.evaluate(then, scope)?,
                // IFFALSE
                _ => self.evaluate(otherwise, scope)?,
            },
            // NONE
            Term::None => Partial::Defined(Value::Option(None)),
            // SOME
            Term::Some(content) => {
                self.evaluate(content, scope)?.value().map(|v| Some(v).into()).into()
            }
            Term::Either(option, default) => match self.defined(option, scope)? {
                // EITHERSOME
                Value::Option(Some(content)) => Partial::Defined(*content),
                // EITHERNONE
                _ => self.evaluate(default, scope)?,
            },
            // APP
            Term::Apply(function, argument)
                if let Function::Builtin(builtin, _) = &*function
                    && builtin.is_mathematical() =>
            {
                let argument = self.evaluate(argument, scope)?.value();
                argument.map(|argument| self.call(function, argument, span)).transpose()?.into()
            }
            Term::Apply(function, argument) => {
                let argument = self.defined(argument, scope)?;
                Partial::Defined(self.call(function, argument, span)?)
            }
            // Beyond the figure: `match`, which like `if` rewrites only the arm that it chooses.
            Term::Match(subject, arms) => {
                let value = self.defined(subject, scope)?;
                let (_, arm) = arms
                    .iter_mut()
                    .find(|(case, _)| scope.environment.matches(case, &value))
                    .expect("the checker has found an arm for every value");
                self.evaluate(arm, scope)?
            }
            // The rest pass ⊥ along.
            Term::Record { ty, base, fields } => {
                let base = base.as_mut().map(|base| self.evaluate(base, scope)).transpose()?;
                let given = fields.iter_mut().map(|(name, field)| {
                    Ok(self.evaluate(field, scope)?.value().map(|value| (&*name, value)))
                });
                let given: Option<Vec<_>> =
                    given.collect::<Result<Vec<_>, Stop>>()?.into_iter().collect();
                let base = base.map_or(Some(None), |base| base.value().map(Some));
                base.zip(given).map(|(base, given)| primitives::record(ty, base, given)).into()
            }
            Term::Field(name, record) => self
                .evaluate(record, scope)?
                .value()
                .and_then(|record| record.field(name).cloned())
                .into(),
            Term::Construct(label, payload) => self
                .evaluate(payload, scope)?
                .value()
                .map(|payload| Value::Case(label.clone(), payload.into()))
                .into(),
            Term::List(elements) => {
                let values = self.each(elements, scope)?.into_iter().map(Partial::value);
                values.collect::<Option<_>>().map(Value::List).into()
            }
            Term::Unary(operator, operand) => self
                .evaluate(operand, scope)?
                .value()
                .map(|v| operators::unary(*operator, v).expect(TYPED))
                .into(),
            Term::Binary(operator, left, right) => {
                let operands =
                    self.evaluate(left, scope)?.value().zip(self.evaluate(right, scope)?.value());
                let result =
                    operands.map(|(a, b)| operators::binary(*operator, a, b).map_err(Into::into));
                result.transpose().map_err(fault)?.into()
            }
        })
    }

    fn call(
        &mut self,
        function: &mut Function,
        argument: Value,
        span: Span,
    ) -> Result<Value, Stop> {
        match function {
            Function::Lambda(lambda) => self.apply(lambda, argument),
            Function::Map(lambda) => {
                let results =
                    primitives::elements(argument).into_iter().map(|x| self.apply(lambda, x));
                results.collect::<Result<_, _>>().map(Value::List)
            }
            Function::Fold(lambda) => {
                let [first, list] = primitives::pair(argument);
                let mut elements = primitives::elements(list).into_iter();
                elements
                    .try_fold(first, |so_far, element| self.apply(lambda, (so_far, element).into()))
            }
            Function::Builtin(builtin, result) => {
                primitives::builtin(*builtin, argument, result, self.now)
                    .map_err(|kind| Stop::Fault(Fault { kind, span }))
            }
        }
    }

    /// The rest of APP.
    pub fn apply(&mut self, lambda: &mut Lambda, argument: Value) -> Result<Value, Stop> {
        let program = self.program;
        let instance = lambda.instance;
        let step = program.step_of(instance);
        let explanation = self.explanation.take();
        if step.is_prototype {
            return self.call_prototype(lambda, &argument);
        }
        let right_sides = lambda.equations.get_or_insert_with(|| {
            step.equations
                .iter()
                .map(|e| Subterm::from_source(program, instance, e.value))
                .collect()
        });
        let environment = Environment(filled(&step.variables, Partial::Undefined));
        let mut scope = Scope { environment, delayed: Vec::new() };
        scope.environment.update(&step.input, Partial::Defined(argument));
        let result = self.equations(step, right_sides, &mut scope);
        if let Some(explanation) = explanation {
            *explanation = explain::firing(
                program,
                step,
                &scope.environment,
                result.is_ok().then_some(right_sides),
            );
        }
        result
    }

    /// EQS
    fn equations(
        &mut self,
        step: &Step,
        right_sides: &mut [Subterm],
        scope: &mut Scope,
    ) -> Result<Value, Stop> {
        for (equation, right_side) in step.equations.iter().zip(right_sides) {
            let value = self.evaluate(right_side, scope)?;
            scope.environment.update(&equation.pattern, value);
        }
        self.fill_holes(scope)?;
        scope.environment.project(&step.output).required(step.output.span)
    }

    /// Evaluates the operands of the `pre`s in the order met, each followed by those inside it.
    fn fill_holes(&mut self, scope: &mut Scope) -> Result<(), Stop> {
        for Delayed { operand, hole } in std::mem::take(&mut scope.delayed) {
            let value = self.defined(&mut operand.borrow_mut(), scope)?;
            hole.get_or_init(|| value);
            deeper(|| self.fill_holes(scope))?;
        }
        Ok(())
    }

    fn call_prototype(&mut self, prototype: &Lambda, argument: &Value) -> Result<Value, Stop> {
        let instance = &self.program.instances[prototype.instance];
        let asked = words::of(&instance.input, argument).expect(TYPED);
        let mut answer = vec![0; instance.output.width()];
        let call = PrototypeCall {
            node: self.node,
            now: self.now,
            prototype: prototype.instance,
            argument: &asked,
        };
        self.prototypes.call(call, &mut answer).map_err(|_| Stop::Halted)?;
        Ok(words::decode(&instance.output, &answer))
    }
}
