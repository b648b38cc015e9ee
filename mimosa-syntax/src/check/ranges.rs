//! Finds the values that the `int`s of a step can have, once its sizes are known. That bounds its
//! loops, proves indices safe, and shows those that are sure to be out of range.

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::resolved::Body;
use crate::ast::*;
use crate::deeper;
use crate::ids::{IdSlice, IdVec, filled};
use crate::interval::Interval;
use crate::math::Math;
use crate::problem::{Problem, SizeFault, Sizing};
use crate::program::{Ranges, Rounds};
use crate::types::Type;
use crate::value::Value;

/// What is known of an expression.
#[derive(Clone, Copy)]
struct Known {
    /// All of them, unless it is an `int`.
    values: Interval,
    /// Both ends occur.
    is_tight: bool,
    /// It depends on what only a run can tell.
    varies: bool,
    /// It depends on a size, or on a variable of a loop.
    follows_sizes: bool,
}

impl Known {
    const NOTHING: Self =
        Self { values: Interval::ALL, is_tight: false, varies: true, follows_sizes: false };
    const IN_A_LOOP: Self = Self { follows_sizes: true, ..Self::NOTHING };

    fn constant(value: &Value) -> Self {
        let values = value.as_int().map_or(Interval::ALL, Interval::only);
        Self { values, is_tight: value.as_int().is_some(), varies: false, follows_sizes: false }
    }

    fn size(size: i64) -> Self {
        Self { follows_sizes: true, ..Self::constant(&Value::Int(size)) }
    }

    fn from_all(operands: &[Self], values: Interval) -> Self {
        Self {
            values,
            is_tight: values.value().is_some(),
            varies: operands.iter().any(|operand| operand.varies),
            follows_sizes: operands.iter().any(|operand| operand.follows_sizes),
        }
    }
}

/// `sizes` has the value of each `'n`, and the rounds of each `for` whose types tell them.
pub fn find(
    body: Body,
    order: &[EquationId],
    types: &IdSlice<ExprId, Type>,
    sizes: FxHashMap<ExprId, i64>,
    constants: &Constants,
) -> Result<Ranges, Problem> {
    use ExprKind::{For, Index, Slice, Update};
    let ranges = Ranges { sizes, ..Ranges::default() };
    if !body
        .step
        .exprs
        .iter()
        .any(|expr| matches!(expr.kind, For(_) | Index { .. } | Slice { .. } | Update { .. }))
    {
        return Ok(ranges);
    }
    let variables = filled(&body.step.variables, Known::NOTHING);
    let mut finder = Finder {
        body,
        types,
        constants,
        variables,
        ranges,
        is_guarded: false,
        delayed: Vec::new(),
    };
    for equation in body.equations(order) {
        let known = finder.known(equation.value)?;
        let is_only_one = |variable| body.step.definers.of(variable).len() == 1;
        match equation.pattern.kind {
            PatternKind::Variable(variable) if is_only_one(variable) => {
                finder.variables[variable] = known
            }
            _ => finder.bind(
                &equation.pattern,
                Known { follows_sizes: known.follows_sizes || !known.varies, ..Known::NOTHING },
            ),
        }
    }
    while let Some(Delayed { operand, is_guarded }) = finder.delayed.pop() {
        finder.is_guarded = is_guarded;
        finder.known(operand)?;
    }
    Ok(finder.ranges)
}

struct Finder<'a> {
    body: Body<'a>,
    types: &'a IdSlice<ExprId, Type>,
    constants: &'a Constants,
    variables: IdVec<VariableId, Known>,
    ranges: Ranges,
    /// The expression at hand may be skipped for just the sizes or rounds in which it would fault.
    is_guarded: bool,
    delayed: Vec<Delayed>,
}

/// The operand of a `pre`, which may use the variables of later equations.
struct Delayed {
    operand: ExprId,
    is_guarded: bool,
}

impl Finder<'_> {
    fn bind(&mut self, pattern: &Pattern, known: Known) {
        pattern.variables().for_each(|(variable, _)| self.variables[variable] = known);
    }

    fn known(&mut self, id: ExprId) -> Result<Known, Problem> {
        deeper(|| self.known_of_kind(id))
    }

    fn guarded(&mut self, id: ExprId, is_guarded: bool) -> Result<Known, Problem> {
        let outside = self.is_guarded;
        self.is_guarded |= is_guarded;
        let known = self.known(id);
        self.is_guarded = outside;
        known
    }

    fn known_of_kind(&mut self, id: ExprId) -> Result<Known, Problem> {
        let kind = self.body.kind(id);
        match *kind {
            ExprKind::Literal(ref value) => return Ok(Known::constant(value)),
            ExprKind::Variable(variable) => return Ok(self.variables[variable]),
            ExprKind::Size(_) => {
                return Ok(self
                    .ranges
                    .sizes
                    .get(&id)
                    .map_or(Known::IN_A_LOOP, |&size| Known::size(size)));
            }
            ExprKind::If { .. } | ExprKind::Either { .. } | ExprKind::Match { .. } => {
                return self.choice(kind);
            }
            ExprKind::For(ref own) => return self.for_loop(id, own),
            ExprKind::Apply { call, argument } => return self.call(call, argument),
            ExprKind::Pre(operand) => {
                self.delayed.push(Delayed { operand, is_guarded: self.is_guarded });
                return Ok(Known::NOTHING);
            }
            ExprKind::Anonymous(ref step) => self.bind(&step.input, Known::IN_A_LOOP),
            _ => {}
        }
        let operands: Vec<_> =
            kind.operands().map(|id| self.known(id)).collect::<Result<_, _>>()?;
        let plain = Known::from_all(&operands, Interval::ALL);
        match *kind {
            ExprKind::Binary { operator, .. } => {
                return Ok(binary(operator, operands[0], operands[1]));
            }
            ExprKind::Unary(Unary::Negate, _) => {
                return Ok(binary(Binary::Subtract, Known::constant(&Value::Int(0)), operands[0]));
            }
            ExprKind::Arrow { .. } | ExprKind::Fby { .. } => {
                return Ok(Known { varies: true, ..plain });
            }
            ExprKind::Field { .. } if let Some(value) = self.constant(id) => {
                return Ok(Known::constant(value));
            }
            ExprKind::Index { array, index } => {
                self.access(index, operands[1], &self.types[array], None)?
            }
            ExprKind::Slice { array, from, .. } => {
                self.access(
                    from,
                    operands[1],
                    &self.types[array],
                    Some(self.types[id].most_elements()),
                )?;
            }
            ExprKind::Update { array, ref changes } => {
                let mut rest = operands[1..].iter();
                for change in changes {
                    let mut ty = &self.types[array];
                    for (&index, &known) in change.indices.iter().zip(&mut rest) {
                        self.access(index, known, ty, None)?;
                        ty = &ty.children()[0];
                    }
                    rest.next();
                }
            }
            _ => {}
        }
        Ok(plain)
    }

    /// The value of a constant, or of one of its fields.
    fn constant(&self, id: ExprId) -> Option<&Value> {
        match self.body.kind(id) {
            ExprKind::Apply { call, .. } => self.constants.value(self.body.callee(*call)?.step()?),
            ExprKind::Field { record, name } => {
                deeper(|| self.constant(*record))?.field(&name.text)
            }
            _ => None,
        }
    }

    /// An element at `index`, or a slice of `length` from there.
    fn access(
        &mut self,
        index: ExprId,
        known: Known,
        array: &Type,
        length: Option<usize>,
    ) -> Result<(), Problem> {
        let size = array.most_elements();
        let allowed = Interval { least: 0, most: size as i64 - length.unwrap_or(1) as i64 };
        let Interval { least, most } = known.values;
        if known.values.lies_within(allowed) {
            self.ranges.safe_indices.insert(index);
            return Ok(());
        }
        let is_sure = known.is_tight || allowed.most < 0 || most < 0 || least > allowed.most;
        if !is_sure || self.is_guarded {
            return Ok(());
        }
        let culprit = match known.values {
            Interval::ALL => 0,
            _ if known.is_tight && least < 0 => least,
            _ if known.is_tight || most < 0 => most,
            _ => least.max(0),
        };
        let fault = match length {
            None => SizeFault::Index { index: culprit, size },
            Some(length) => SizeFault::Slice { from: culprit, length, size },
        };
        Err(Problem::new(self.body.span(index), Sizing::from(fault)))
    }

    fn choice(&mut self, kind: &ExprKind) -> Result<Known, Problem> {
        let mut operands = kind.operands();
        let decider = operands.next().map_or(Ok(Known::NOTHING), |id| self.known(id))?;
        let is_binding = kind.arms().len() == 1;
        for Arm { case, .. } in kind.arms() {
            let is_whole = matches!(case.kind, CaseKind::Variable(_));
            let part = Known::from_all(&[decider], Interval::ALL);
            let known = if is_whole {
                Known { is_tight: decider.is_tight && is_binding, ..decider }
            } else {
                part
            };
            case.variables().for_each(|(variable, _)| self.variables[variable] = known);
        }
        let is_guarded = !is_binding && (decider.follows_sizes || !decider.varies);
        let mut all: Vec<_> =
            operands.map(|id| self.guarded(id, is_guarded)).collect::<Result<_, _>>()?;
        let values = match kind {
            ExprKind::Either { .. } => Interval::ALL,
            _ => {
                all.iter().map(|branch| branch.values).reduce(Interval::or).unwrap_or(Interval::ALL)
            }
        };
        all.push(decider);
        Ok(Known::from_all(&all, values))
    }

    fn for_loop(&mut self, id: ExprId, own: &Loop) -> Result<Known, Problem> {
        let from = self.known(own.from)?;
        let to = self.known(own.to)?;
        let longest =
            to.values.most.checked_sub(from.values.least).filter(|_| to.values.most < i64::MAX);
        let rounds = match self.ranges.sizes.get(&id) {
            Some(&rounds) => Rounds { most: rounds.max(0) as u64, is_exact: true },
            None if let Some(most) = longest => {
                Rounds { most: most.max(0) as u64, is_exact: false }
            }
            None => {
                return Err(Problem::new(
                    self.body.span(own.from).to(self.body.span(own.to)),
                    Sizing::from(SizeFault::UnboundedLoop),
                ));
            }
        };
        self.ranges.loops.insert(id, rounds);
        let values = match rounds {
            // The body never runs, so any value will do that bounds the loops inside it.
            Rounds { most: 0, .. } => Interval::only(from.values.least),
            Rounds { most, is_exact: true } => from.values.plus(Interval::below(most as usize)),
            Rounds { .. } => Interval { least: from.values.least, most: to.values.most - 1 },
        };
        let is_tight = rounds.is_exact && from.is_tight && values != Interval::ALL;
        self.bind(&own.index, Known { values, is_tight, ..Known::IN_A_LOOP });
        if let Some(Accumulator { pattern, first }) = &own.accumulator {
            self.known(*first)?;
            self.bind(pattern, Known::IN_A_LOOP);
        }
        self.guarded(own.body, rounds.most == 0 || !rounds.is_exact)?;
        Ok(Known::IN_A_LOOP)
    }

    fn call(&mut self, call: CallId, argument: ExprId) -> Result<Known, Problem> {
        let operands: Vec<_> = match self.body.kind(argument) {
            ExprKind::Tuple(items) => {
                items.iter().map(|&item| self.known(item)).collect::<Result<_, _>>()?
            }
            _ => vec![self.known(argument)?],
        };
        let elements = self.types[argument].most_elements() as i64;
        let values = match (self.body.callee(call), &operands[..]) {
            (Some(Called::Step(step)), _) if let Some(value) = self.constants.value(step) => {
                return Ok(Known::constant(value));
            }
            (Some(Called::Builtin(Builtin::Size)), _) => return Ok(Known::size(elements)),
            (Some(Called::Builtin(Builtin::Length)), _) => Interval { least: 0, most: elements },
            (Some(Called::Builtin(Builtin::Numeric(Numeric::Min))), [a, b]) => {
                a.values.smaller(b.values)
            }
            (Some(Called::Builtin(Builtin::Numeric(Numeric::Max))), [a, b]) => {
                a.values.larger(b.values)
            }
            (Some(Called::Builtin(Builtin::Numeric(Numeric::Rem))), [a, b]) => {
                a.values.remainder_by(b.values)
            }
            (Some(Called::Builtin(Builtin::Math(Math::BitAnd))), [a, b]) => {
                a.values.bit_and(b.values)
            }
            _ => Interval::ALL,
        };
        let known = Known::from_all(&operands, values);
        Ok(Known {
            varies: known.varies || !self.body.callee(call).is_some_and(Called::is_mathematical),
            ..known
        })
    }
}

fn binary(operator: Binary, left: Known, right: Known) -> Known {
    let values = match operator {
        Binary::Add => left.values.plus(right.values),
        Binary::Subtract => left.values.minus(right.values),
        Binary::Multiply => left.values.times(right.values),
        Binary::Divide => left.values.divided_by(right.values),
        _ => Interval::ALL,
    };
    let has_constant = left.values.value().or(right.values.value()).is_some();
    let is_tight = left.is_tight && right.is_tight && has_constant && values != Interval::ALL;
    Known { is_tight, ..Known::from_all(&[left, right], values) }
}
