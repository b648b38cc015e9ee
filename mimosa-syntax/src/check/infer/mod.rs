//! Hindley-Milner type inference, one step at a time.

mod data;

use super::mismatch::{self, Demand};
use super::typedefs::Typedefs;
use super::unify::{Head, Substitution, Term, Terms};
use crate::ast::*;
use crate::deeper;
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Span;
use crate::types::Types;
use crate::value::Value;

pub struct Inference {
    pub terms: Terms,
    /// `None` for a step that is not typed yet, which only recursion can bring to light.
    pub steps: Vec<Option<Scheme>>,
}

/// The types in one step. Its remaining variables are general: users unify with copies only.
pub struct Scheme {
    pub signature: [Term; 2],
    pub exprs: Vec<Term>,
}

impl Inference {
    /// The input and output of one use of `step`.
    pub fn signature(&mut self, step: StepId) -> [Term; 2] {
        match &self.steps[step] {
            Some(scheme) => self.terms.instantiate(scheme.signature),
            None => [self.terms.variable(), self.terms.variable()],
        }
    }
}

/// Gives up at the first limit passed, as every caller of that step would pass it too.
pub fn steps(
    steps: &[Step],
    callees_first: &[StepId],
    typedefs: &Typedefs,
    types: &mut Types,
    report: &mut Report,
) -> Option<Inference> {
    let mut inference =
        Inference { terms: Terms::new(), steps: steps.iter().map(|_| None).collect() };
    for &id in callees_first {
        let step = &steps[id];
        let variables = step.variables.iter().map(|_| inference.terms.variable()).collect();
        let exprs = vec![Term::UNIT; step.exprs.len()];
        let delayed = Vec::new();
        let typer = Typer {
            steps,
            step,
            inference: &mut inference,
            variables,
            exprs,
            delayed,
            unsettled: Vec::new(),
            typedefs,
            types,
            report,
        };
        match typer.run() {
            Ok(scheme) => inference.steps[id] = Some(scheme),
            Err(error) => {
                report.add(*error);
                return None;
            }
        }
    }
    Some(inference)
}

struct Typer<'a> {
    steps: &'a [Step],
    step: &'a Step,
    inference: &'a mut Inference,
    variables: Vec<Term>,
    exprs: Vec<Term>,
    /// Each `pre` with its operand. Typing these after the equations means that a variable is
    /// defined before it is used, so that errors blame the use.
    delayed: Vec<(ExprId, ExprId)>,
    unsettled: Vec<data::Fields<'a>>,
    typedefs: &'a Typedefs<'a>,
    types: &'a mut Types,
    report: &'a mut Report,
}

impl Typer<'_> {
    fn run(mut self) -> Result<Scheme, Box<Diagnostic>> {
        let step = self.step;
        let signature = [self.pattern(&step.input), self.pattern(&step.output)];
        let patterns: Vec<_> = step.equations.iter().map(|e| self.pattern(&e.pattern)).collect();
        for (equation, wanted) in step.equations.iter().zip(patterns) {
            self.check(equation.value, wanted, Demand::Equation(&equation.pattern));
        }
        while let Some((pre, operand)) = self.delayed.pop() {
            self.check(operand, self.exprs[pre], Demand::Pre);
        }
        self.settle_all();
        let terms = &mut self.inference.terms;
        if terms.is_exhausted() {
            return Err(mismatch::too_much_work(&step.name).into());
        }
        let mut least = Substitution::default();
        let spans =
            step.exprs.iter().map(|expr| expr.span).chain([step.input.span, step.output.span]);
        for (&term, span) in self.exprs.iter().chain(&signature).zip(spans) {
            terms
                .resolve(term, &mut least, self.types)
                .map_err(|why| mismatch::oversized(why, span))?;
        }
        Ok(Scheme { signature, exprs: self.exprs })
    }

    fn terms(&mut self) -> &mut Terms {
        &mut self.inference.terms
    }

    fn pattern(&mut self, pattern: &Pattern) -> Term {
        let term = match &pattern.kind {
            PatternKind::Unit => Term::UNIT,
            PatternKind::Variable(variable) if !self.step.is_prototype => self.variables[*variable],
            PatternKind::Variable(_) | PatternKind::Wildcard => self.terms().variable(),
            PatternKind::Tuple(items) => {
                let items: Vec<_> =
                    items.iter().map(|item| deeper(|| self.pattern(item))).collect();
                self.terms().make(Head::Tuple, &items)
            }
        };
        if let Some(annotation) = &pattern.annotation
            && let Some(ty) = self.typedefs.meaning(annotation, self.types, self.report)
        {
            let wanted = self.terms().of_type(&ty);
            self.expect(pattern.span, term, wanted, Demand::Annotation(annotation.span));
        }
        term
    }

    fn expect(&mut self, span: Span, found: Term, wanted: Term, demand: Demand) -> bool {
        let Err(clash) = self.terms().unify(found, wanted) else { return true };
        let terms = &mut self.inference.terms;
        self.report
            .add_with(|| mismatch::explain(self.step, terms, span, [found, wanted], clash, demand));
        false
    }

    /// Enters tuples that are written out, to blame the one component that is wrong.
    fn check(&mut self, id: ExprId, wanted: Term, demand: Demand) -> bool {
        let Expr { kind, span } = &self.step.exprs[id];
        if let (ExprKind::Tuple(items), (Head::Tuple, parts)) = (kind, self.terms().shape(wanted))
            && items.len() == parts.len()
        {
            self.exprs[id] = wanted;
            let mut fits = true;
            for (index, &item) in items.iter().enumerate() {
                fits &= deeper(|| self.check(item, parts[index], demand.component(index)));
            }
            return fits;
        }
        let found = self.infer(id);
        self.expect(*span, found, wanted, demand)
    }

    fn infer(&mut self, id: ExprId) -> Term {
        self.exprs[id] = deeper(|| self.infer_kind(id));
        self.exprs[id]
    }

    /// The type of `first`, which `second` must share.
    fn alike(&mut self, [first, second]: [ExprId; 2], what: &'static str) -> Term {
        let term = self.infer(first);
        let fits = self.check(second, term, Demand::Like(what, self.step.exprs[first].span));
        if fits { term } else { self.terms().variable() }
    }

    /// The content of `option`.
    fn content(&mut self, option: ExprId, operator: &'static str) -> Term {
        let content = self.terms().variable();
        let wanted = self.terms().make(Head::Option, &[content]);
        self.check(option, wanted, Demand::Operator(operator));
        content
    }

    /// After an error the result is left open: the remedy may be another operator.
    fn operator(
        &mut self,
        spelling: &'static str,
        operands: &[ExprId],
        [wanted, result]: [Term; 2],
    ) -> Term {
        let mut fits = true;
        for &operand in operands {
            match fits {
                true => fits = self.check(operand, wanted, Demand::Operator(spelling)),
                false => _ = self.infer(operand),
            }
        }
        if fits { result } else { self.terms().variable() }
    }

    fn literal(&mut self, value: &Value) -> Term {
        match value {
            Value::Int(_) => Term::INT,
            Value::Float(_) => Term::FLOAT,
            Value::Bool(_) => Term::BOOL,
            Value::Option(_) => {
                let content = self.terms().variable();
                self.terms().make(Head::Option, &[content])
            }
            _ => Term::UNIT,
        }
    }

    fn infer_kind(&mut self, id: ExprId) -> Term {
        let step = self.step;
        match &step.exprs[id].kind {
            ExprKind::Constant(value) => self.literal(value),
            ExprKind::Record(operands, names) => self.record(operands, names, step.exprs[id].span),
            ExprKind::Field(name, record) => self.field(name, *record),
            ExprKind::Match(operands, cases) => self.matching(operands, cases),
            ExprKind::Construct(constructor, payload) => {
                let [own, carried] = self.constructor(constructor, *payload != NOTHING);
                self.check(*payload, carried, Demand::Argument(&constructor.name, None));
                own
            }
            ExprKind::Variable(variable) => self.variables[*variable],
            ExprKind::Tuple(items) => {
                let items: Vec<_> = items.iter().map(|&item| self.infer(item)).collect();
                self.terms().make(Head::Tuple, &items)
            }
            ExprKind::List(items) => {
                let element = self.terms().variable();
                for &item in items {
                    let first = step.exprs[items[0]].span;
                    self.check(item, element, Demand::Like("the elements of a list", first));
                }
                self.terms().list(element, Head::BoundAtLeast(items.len()))
            }
            ExprKind::Some(content) => {
                let content = self.infer(*content);
                self.terms().make(Head::Option, &[content])
            }
            ExprKind::Unary(unary, operand) => {
                let term = match unary {
                    Unary::Not => Term::BOOL,
                    Unary::Negate => Term::INT,
                    Unary::NegateFloat => Term::FLOAT,
                    Unary::IsSome => {
                        self.content(*operand, "?");
                        return Term::BOOL;
                    }
                };
                self.operator(unary.spelling(), &[*operand], [term, term])
            }
            ExprKind::Binary(binary, operands) => match operand_and_result(*binary) {
                Some(terms) => self.operator(binary.spelling(), operands, terms),
                None => {
                    self.alike(*operands, "the two sides of a comparison");
                    Term::BOOL
                }
            },
            ExprKind::Pre(operand) => {
                self.delayed.push((id, *operand));
                self.terms().variable()
            }
            ExprKind::Arrow(sides) => self.alike(*sides, "the two sides of `->`"),
            ExprKind::Fby(sides) => self.alike(*sides, "the two sides of `fby`"),
            ExprKind::If([condition, then, otherwise]) => {
                self.check(*condition, Term::BOOL, Demand::Operator("if"));
                self.alike([*then, *otherwise], "the branches of `if`")
            }
            ExprKind::Either([option, default]) => {
                let content = self.content(*option, "either");
                self.check(*default, content, Demand::Default(step.exprs[*option].span));
                content
            }
            ExprKind::Apply(call, argument) => {
                let Call { name, callee } = &step.calls[*call];
                let [input, output] = self.callee(*callee, name);
                let declared = match callee {
                    Some(Callee::Step(callee)) => Some(&self.steps[*callee].input),
                    _ => None,
                };
                self.check(*argument, input, Demand::Argument(name, declared));
                output
            }
        }
    }

    fn callee(&mut self, callee: Option<Callee<StepId>>, name: &Name) -> [Term; 2] {
        if let Some(Callee::Step(step)) = callee {
            return self.inference.signature(step);
        }
        let (element, other) = (self.terms().variable(), self.terms().variable());
        let least = usize::from(matches!(callee, Some(Callee::Builtin(Builtin::Push))));
        let bound = self.terms().make(Head::BoundAtLeast(least), &[]);
        let list = self.terms().make(Head::List, &[element, bound]);
        let pair = |typer: &mut Self, a, b| typer.terms().make(Head::Tuple, &[a, b]);
        match callee {
            None | Some(Callee::Step(_)) => [element, other],
            Some(Callee::Builtin(Builtin::Now)) => [Term::UNIT, Term::INT],
            Some(Callee::Builtin(Builtin::Assert)) => [Term::BOOL, Term::UNIT],
            Some(Callee::Builtin(Builtin::Numeric(function))) => {
                let number = self.terms().make(Head::Number, &[]);
                [if function == Numeric::Abs { number } else { pair(self, number, number) }, number]
            }
            Some(Callee::Builtin(Builtin::Math(function))) => {
                let [operand, result] = function
                    .is_on_ints()
                    .map(|is_int| if is_int { Term::INT } else { Term::FLOAT });
                [if function.takes_two() { pair(self, operand, operand) } else { operand }, result]
            }
            Some(Callee::Builtin(Builtin::Length)) => [list, Term::INT],
            Some(Callee::Builtin(Builtin::Push)) => [pair(self, list, element), list],
            Some(Callee::Builtin(Builtin::Get)) => {
                [pair(self, list, Term::INT), self.terms().make(Head::Option, &[element])]
            }
            Some(Callee::Map(step)) => {
                let signature = self.inference.signature(step);
                signature.map(|element| self.terms().make(Head::List, &[element, bound]))
            }
            Some(Callee::Fold(step)) => {
                let [input, output] = self.inference.signature(step);
                let wanted = pair(self, output, element);
                self.expect(name.span, input, wanted, Demand::Folder(&self.steps[step]));
                [pair(self, output, list), output]
            }
        }
    }
}

/// `None` for the operators that take any type.
fn operand_and_result(binary: Binary) -> Option<[Term; 2]> {
    use Binary::*;
    Some(match binary {
        Equal | NotEqual => return None,
        Implies | Or | And => [Term::BOOL, Term::BOOL],
        Less | LessOrEqual | Greater | GreaterOrEqual => [Term::INT, Term::BOOL],
        LessFloat | LessOrEqualFloat | GreaterFloat | GreaterOrEqualFloat => {
            [Term::FLOAT, Term::BOOL]
        }
        Add | Subtract | Multiply | Divide => [Term::INT, Term::INT],
        AddFloat | SubtractFloat | MultiplyFloat | DivideFloat => [Term::FLOAT, Term::FLOAT],
    })
}
