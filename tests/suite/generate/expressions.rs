//! Random expressions of a given type.

use super::types::Type;
use super::{Generator, join};

impl Generator {
    /// Its variables are usable until `known` is set back.
    fn pattern(&mut self, ty: &Type) -> String {
        match ty {
            Type::Int if self.one_in(2) => self.rng.i32(-1..3).to_string(),
            Type::Bool if self.one_in(2) => self.rng.bool().to_string(),
            Type::Option(_) if self.one_in(3) => "None".into(),
            Type::Option(content) if !self.one_in(4) => format!("(Some {})", self.pattern(content)),
            Type::Tuple(items) if !self.one_in(4) => {
                format!("({})", join(items.iter().map(|item| self.pattern(item)), ", "))
            }
            Type::Record(..) | Type::Enum(..) if !self.one_in(6) => {
                self.made(ty, &mut Self::pattern)
            }
            _ => {
                self.helpers += 1;
                self.variables.insert(self.known, (format!("v{}", self.helpers), ty.clone(), true));
                self.known += 1;
                format!("v{}", self.helpers)
            }
        }
    }

    fn matching(&mut self, subject: &Type, ty: &Type, depth: u32) -> String {
        let mut text = format!("(match {} with", self.defined(subject, depth));
        for _ in 0..self.rng.usize(1..4) {
            let (known, pattern) = (self.known, self.pattern(subject));
            let bound: Vec<_> = self.variables[known..self.known].into();
            let shown = join(
                bound
                    .iter()
                    .map(|(name, ty, _)| format!("{} ({name} -> pre {name})", self.prototype(ty))),
                ", ",
            );
            text += &format!(" | {pattern} -> second (({shown}), {})", self.defined(ty, depth));
            self.variables.drain(known..std::mem::replace(&mut self.known, known));
        }
        text + &format!(" | _ -> {})", self.defined(ty, depth))
    }

    fn function(&mut self, operand: &Type, names: [&[&str]; 2], depth: u32, lax: bool) -> String {
        let count = self.rng.usize(..2);
        let name = self.pick(names[count]);
        format!("{name} ({})", join((0..=count).map(|_| self.expr(operand, depth, lax)), ", "))
    }

    pub(super) fn defined(&mut self, ty: &Type, depth: u32) -> String {
        let careless = self.is_reckless && self.one_in(4);
        self.expr(ty, depth, careless)
    }

    pub(super) fn pre(&mut self, ty: &Type, depth: u32) -> String {
        let known = std::mem::replace(&mut self.known, self.variables.len());
        let operand = self.defined(ty, depth);
        self.known = known;
        format!("(pre {operand})")
    }

    pub(super) fn expr(&mut self, ty: &Type, depth: u32, may_be_undefined: bool) -> String {
        let usable = self.variables[..self.known]
            .iter()
            .filter(|(_, own, defined)| own == ty && (*defined || may_be_undefined));
        let usable: Vec<_> = usable.map(|(name, ..)| name.clone()).collect();
        let fields = self.variables[..self.known]
            .iter()
            .filter(|(.., defined)| *defined || may_be_undefined)
            .flat_map(|(name, own, _)| {
                let (id, fields) = if let Type::Record(id, fields) = own {
                    (*id, &fields[..])
                } else {
                    (0, &[][..])
                };
                (0..fields.len())
                    .filter(move |&index| fields[index] == *ty)
                    .map(move |index| format!("{name}.m{id}_{index}"))
            });
        let usable: Vec<_> = usable.into_iter().chain(fields).collect();
        let Some(below) = depth.checked_sub(1) else {
            return if usable.is_empty() || self.one_in(5) {
                self.constant(ty)
            } else {
                self.pick(&usable)
            };
        };
        let other = self.ty(1);
        match self.rng.u32(..28) {
            24..26 => self.matching(&other, ty, below),
            26 if self.one_in(8) => format!(
                "(second (assert {}, {}))",
                self.defined(&Type::Bool, below),
                self.defined(ty, below)
            ),
            27 if self.one_in(3) => {
                self.helpers += 1;
                let (name, value) = (format!("k{}", self.helpers), self.constant(ty));
                self.text += &format!("const {name} : {ty} = {value}\n");
                name
            }
            0..3 => self.expr(ty, 0, may_be_undefined),
            3..5 if may_be_undefined => self.pre(ty, below),
            3..5 => format!("({} -> {})", self.constant(ty), self.pre(ty, below)),
            5..8 => format!("({} -> {})", self.defined(ty, below), self.expr(ty, below, true)),
            8 => format!("({} fby {})", self.defined(ty, below), self.defined(ty, below)),
            9..12 => {
                let [test, then, otherwise] =
                    [&Type::Bool, ty, ty].map(|ty| self.defined(ty, below));
                format!("(if {test} then {then} else {otherwise})")
            }
            12 => format!(
                "(either {} or {})",
                self.defined(&Type::Option(ty.clone().into()), below),
                self.defined(ty, below)
            ),
            13 => format!("(last ({}, {}))", self.defined(ty, below), self.defined(ty, below)),
            14 => format!(
                "(second ({} {}, {}))",
                self.prototype(&other),
                self.defined(&other, below),
                self.defined(ty, below)
            ),
            15 => format!(
                "({} {})",
                self.helper(std::slice::from_ref(&other), ty, below),
                self.defined(&other, below)
            ),
            16 => {
                let (step, list) = (
                    self.helper(&[ty.clone(), other.clone()], ty, below),
                    Type::List(other.into(), 3),
                );
                format!(
                    "(fold ({step}, {}, {}))",
                    self.defined(ty, below),
                    self.defined(&list, below)
                )
            }
            _ => format!("({})", self.operation(ty, other, below, may_be_undefined)),
        }
    }

    fn operation(&mut self, ty: &Type, other: Type, depth: u32, lax: bool) -> String {
        let binary = |this: &mut Self, ty: &Type, operators: &[&str]| {
            format!(
                "{} {} {}",
                this.expr(ty, depth, lax),
                this.pick(operators),
                this.expr(ty, depth, lax)
            )
        };
        match (ty, self.rng.u32(..15)) {
            (Type::Int, 12) => format!("to_int {}", self.defined(&Type::Float, depth)),
            (Type::Int, 13..) => self.function(
                ty,
                [
                    &["abs", "bit_not"],
                    &[
                        "min",
                        "max",
                        "rem",
                        "bit_and",
                        "bit_or",
                        "bit_xor",
                        "shift_left",
                        "shift_right",
                    ],
                ],
                depth,
                lax,
            ),
            (Type::Float, 9) => format!("to_float {}", self.defined(&Type::Int, depth)),
            (Type::Float, 10..) => {
                let of_one = [
                    "abs", "sqrt", "exp", "log", "log10", "floor", "ceil", "round", "sin", "cos",
                    "tan", "asin", "acos", "atan", "tanh",
                ];
                self.function(ty, [&of_one, &["min", "max", "rem", "pow", "atan2"]], depth, lax)
            }
            (Type::Record(id, fields), 0..5) => format!(
                "{{ ({}) with m{id}_0 = {} }}",
                self.expr(ty, depth, lax),
                self.expr(&fields[0], depth, lax)
            ),
            (Type::Record(..) | Type::Enum(..), _) => {
                self.made(ty, &mut |this, part| this.expr(part, depth, lax))
            }
            (Type::Int, 0) => format!("- {}", self.expr(ty, depth, lax)),
            (Type::Int, 1) => self.pick(&["now ()", "sense ()"]).into(),
            (Type::Int, 2) => {
                format!("length {}", self.defined(&Type::List(other.into(), 3), depth))
            }
            (Type::Int, 3) => binary(self, ty, &["/"]),
            (Type::Int, 4) => {
                format!("{} / {}", self.expr(ty, depth, lax), self.pick(&["2", "7", "-1", "-4"]))
            }
            (Type::Int, _) => binary(self, ty, &["+", "-", "*"]),
            (Type::Float, 0) => format!("-. {}", self.expr(ty, depth, lax)),
            (Type::Float, _) => binary(self, ty, &["+.", "-.", "*.", "/."]),
            (Type::Bool, 0) => format!("!{}", self.expr(ty, depth, lax)),
            (Type::Bool, 1) => format!("? {}", self.expr(&Type::Option(other.into()), depth, lax)),
            (Type::Bool, 2..4) => binary(self, ty, &["&&", "||", "=>"]),
            (Type::Bool, 4..7) => binary(self, &Type::Int, &["<", "<=", ">", ">="]),
            (Type::Bool, 7) => binary(self, &Type::Float, &["<.", "<=.", ">.", ">=."]),
            (Type::Bool, _) => binary(self, &other, &["==", "!="]),
            (Type::Tuple(items), _) => {
                join(items.iter().map(|item| self.expr(item, depth, lax)), ", ")
            }
            (Type::Option(content), 0..4) => {
                format!(
                    "get ({}, {})",
                    self.defined(&Type::List(content.clone(), 3), depth),
                    self.defined(&Type::Int, 0)
                )
            }
            (Type::Option(content), _) => format!("Some {}", self.expr(content, depth, lax)),
            (Type::List(element, most), 0..3) => {
                let step = self.helper(std::slice::from_ref(&other), element, depth);
                format!("map ({step}, {})", self.defined(&Type::List(other.into(), *most), depth))
            }
            (Type::List(element, _), 3) => {
                format!("push ({}, {})", self.defined(ty, depth), self.defined(element, depth))
            }
            (Type::List(element, most), 4..8) => format!(
                "grow ({}, {}, {most})",
                self.defined(ty, depth),
                self.defined(element, depth)
            ),
            (Type::List(element, most), _) => {
                format!(
                    "[{}]",
                    join(
                        (0..self.rng.usize(1..=3.min(*most)))
                            .map(|_| self.expr(element, depth, lax)),
                        "; "
                    )
                )
            }
            (Type::Unit, _) => "()".into(),
        }
    }
}
