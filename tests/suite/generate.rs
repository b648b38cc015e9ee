//! Random well-typed networks, as source text.

use fastrand::Rng;

#[derive(Clone, Debug, PartialEq)]
enum Type {
    Unit,
    Int,
    Float,
    Bool,
    Tuple(Vec<Type>),
    Option(Box<Type>),
    List(Box<Type>, usize),
    /// With its number, which is in the names of its members too.
    Record(usize, Vec<Type>),
    Enum(usize, Vec<Type>),
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Tuple(items) => write!(f, "({})", join(items, " * ")),
            Self::Option(content) => write!(f, "{content}?"),
            Self::List(element, most) => write!(f, "{element}[{most}]"),
            Self::Record(id, _) | Self::Enum(id, _) => write!(f, "type{id}"),
            scalar => f.write_str(&format!("{scalar:?}").to_lowercase()),
        }
    }
}

fn join(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

const PRELUDE: &str = "
step sense () --> (_ : int)
step last (first, x) --> y { y = first -> pre x }
step second (_, b) --> c { c = b }
step grow (l, x, most) --> m { m = if length l < most then push (l, x) else l }
";

pub struct Generator {
    rng: Rng,
    text: String,
    /// Puts `pre` anywhere, so that only some programs pass initialization analysis.
    pub is_reckless: bool,
    helpers: usize,
    /// The variables of the step being written: name, type, and whether it is defined at first.
    variables: Vec<(String, Type, bool)>,
    /// How many of them come before the equation being written.
    known: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let (helpers, variables, known, is_reckless) = Default::default();
        Self {
            rng: Rng::with_seed(seed),
            text: PRELUDE.into(),
            is_reckless,

            helpers,
            variables,
            known,
        }
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn ty(&mut self, depth: u32) -> Type {
        match self.rng.u32(..if depth == 0 { 60 } else { 120 }) {
            0..30 => Type::Int,
            30..45 => Type::Float,
            45..58 => Type::Bool,
            58..60 => Type::Unit,
            60..74 => Type::Tuple((0..self.rng.usize(2..4)).map(|_| self.ty(depth - 1)).collect()),
            74..88 => Type::Option(self.ty(depth - 1).into()),
            kind @ 100.. => {
                let members: Vec<_> = (0..self.rng.usize(1..4))
                    .map(|_| {
                        if kind >= 108 && self.one_in(3) { Type::Unit } else { self.ty(depth - 1) }
                    })
                    .collect();
                self.helpers += 1;
                let (id, each) = (self.helpers, members.iter().enumerate());
                self.text += &match kind < 108 {
                    true => format!(
                        "type type{id} = {{ {} }}\n",
                        join(each.map(|(index, ty)| format!("m{id}_{index} : {ty}")), "; ")
                    ),
                    false => format!(
                        "type type{id} = {}\n",
                        join(each.map(|(index, ty)| format!("M{id}_{index} of {ty}")), " | ")
                    ),
                };
                if kind < 108 { Type::Record(id, members) } else { Type::Enum(id, members) }
            }
            // The long ones make the tuples and options around them too wide for registers.
            _ => Type::List(self.ty(depth - 1).into(), self.pick(&[1, 2, 3, 5, 33])),
        }
    }

    fn constant(&mut self, ty: &Type) -> String {
        match ty {
            Type::Unit => "()".into(),
            Type::Int if self.one_in(20) => {
                self.pick(&["9223372036854775807", "(-9223372036854775808)"]).into()
            }
            Type::Int => format!("({})", self.rng.i32(-2..10)),
            Type::Float => self
                .pick(&["0.0", "(-0.0)", "0.1", "1.5", "(-2.25)", "3.0", "1e308", "5e-324"])
                .into(),
            Type::Bool => self.rng.bool().to_string(),
            Type::Tuple(items) => {
                format!("({})", join(items.iter().map(|item| self.constant(item)), ", "))
            }
            Type::Option(content) if self.rng.bool() => {
                format!("(Some {})", self.constant(content))
            }
            Type::Option(_) => "None".into(),
            Type::Record(..) | Type::Enum(..) => self.made(ty, &mut Self::constant),
            Type::List(element, most) => {
                format!(
                    "[{}]",
                    join(
                        (0..self.rng.usize(..=3.min(*most))).map(|_| self.constant(element)),
                        "; "
                    )
                )
            }
        }
    }

    /// A record with its fields in any order, or one of the constructors, around what `part` gives.
    fn made(&mut self, ty: &Type, part: &mut dyn FnMut(&mut Self, &Type) -> String) -> String {
        match ty {
            Type::Record(id, fields) => {
                let mut fields: Vec<_> = fields
                    .iter()
                    .enumerate()
                    .map(|(index, field)| format!("m{id}_{index} = {}", part(self, field)))
                    .collect();
                self.rng.shuffle(&mut fields);
                format!("{{ {} }}", join(fields, "; "))
            }
            Type::Enum(id, payloads) => match self.rng.usize(..payloads.len()) {
                index if payloads[index] == Type::Unit => format!("M{id}_{index}"),
                index => format!("(M{id}_{index} {})", part(self, &payloads[index])),
            },
            _ => unreachable!(),
        }
    }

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

    fn defined(&mut self, ty: &Type, depth: u32) -> String {
        let careless = self.is_reckless && self.one_in(4);
        self.expr(ty, depth, careless)
    }

    fn pre(&mut self, ty: &Type, depth: u32) -> String {
        let known = std::mem::replace(&mut self.known, self.variables.len());
        let operand = self.defined(ty, depth);
        self.known = known;
        format!("(pre {operand})")
    }

    fn expr(&mut self, ty: &Type, depth: u32, may_be_undefined: bool) -> String {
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

    fn prototype(&mut self, input: &Type) -> String {
        self.helpers += 1;
        self.text += &format!("step show{} (_ : {input}) --> ()\n", self.helpers);
        format!("show{}", self.helpers)
    }

    fn helper(&mut self, inputs: &[Type], output: &Type, depth: u32) -> String {
        let outer = (std::mem::take(&mut self.variables), self.known);
        let name = self.step(inputs, std::slice::from_ref(output), depth, false);
        (self.variables, self.known) = outer;
        name
    }

    fn step(&mut self, inputs: &[Type], outputs: &[Type], depth: u32, shows: bool) -> String {
        let named = |prefix: &str, types: &[Type]| -> Vec<_> {
            types
                .iter()
                .enumerate()
                .map(|(index, ty)| (format!("{prefix}{index}"), ty.clone(), true))
                .collect()
        };
        let typed = |variables: &[(String, Type, bool)]| {
            join(variables.iter().map(|(name, ty, _)| format!("{name} : {ty}")), ", ")
        };
        let (inputs, outputs) = (named("i", inputs), named("o", outputs));
        let locals: Vec<_> = (0..self.rng.u32(..=depth)).map(|_| self.ty(2)).collect();
        let mut locals = named("t", &locals);
        locals.iter_mut().for_each(|(_, _, defined)| *defined = !self.one_in(3));
        self.variables =
            [inputs.clone(), named("n", &[Type::Int]), locals, outputs.clone()].concat();
        let mut equations = vec!["n0 = 0 -> pre n0 + 1".to_owned()];
        self.known = inputs.len() + 1;
        while self.known < self.variables.len() {
            let group = self.variables[self.known..]
                .iter()
                .take(self.rng.usize(1..3))
                .cloned()
                .collect::<Vec<_>>();
            let value = match &group[..] {
                [(_, a, true), (_, b, true)] => {
                    self.defined(&Type::Tuple(vec![a.clone(), b.clone()]), depth)
                }
                [(_, a, false), (_, b, false)] => {
                    self.expr(&Type::Tuple(vec![a.clone(), b.clone()]), depth, true)
                }
                _ => {
                    join(group.iter().map(|(_, ty, defined)| self.expr(ty, depth, !defined)), ", ")
                }
            };
            equations.push(format!("{} = {value}", typed(&group)));
            self.known += group.len();
        }
        for (name, ty, defined) in self.variables.clone().into_iter().filter(|_| shows) {
            let first = if defined { String::new() } else { self.constant(&ty) + " -> " };
            equations.push(format!("_ = {} ({first}{name})", self.prototype(&ty)));
        }
        self.rng.shuffle(&mut equations);
        self.helpers += 1;
        let name = format!("f{}", self.helpers);
        self.text += &format!(
            "step {name} ({}) --> ({})\n{{\n    {}\n}}\n",
            typed(&inputs),
            typed(&outputs),
            join(equations, ";\n    ")
        );
        name
    }

    /// A network whose expressions are nested `depth` deep. It calls `sense`, which must be bound.
    pub fn network(mut self, depth: u32) -> String {
        let count = self.rng.usize(1..6);
        let mut ports: Vec<[Vec<(String, Type)>; 2]> = vec![Default::default(); count];
        for index in 0..self.rng.usize(..2 * count) {
            let (name, ty, is_register) =
                (format!("c{index}"), self.ty(depth.min(2)), self.one_in(5));
            let declaration = if is_register {
                format!("register {name} : {ty} = {}", self.constant(&ty))
            } else {
                let initial =
                    join((0..self.pick(&[0, 0, 1, 1, 2])).map(|_| self.constant(&ty)), "; ");
                let capacity = if self.one_in(12) { " capacity 4" } else { "" };
                format!("channel {name} : {ty} = {{ {initial} }}{capacity}")
            };
            self.text += &(declaration + "\n");
            let readers = if is_register { self.rng.usize(..3) } else { 1 };
            for side in std::iter::repeat_n(0, readers).chain([1]) {
                let most = self.rng.usize(1..4);
                let port = match self.rng.u32(..5) {
                    0 if !is_register || side == 1 => {
                        (format!("{name}?"), Type::Option(ty.clone().into()))
                    }
                    1 if !is_register => {
                        (format!("{name}[{most}]"), Type::List(ty.clone().into(), most))
                    }
                    _ => (name.clone(), ty.clone()),
                };
                ports[self.rng.usize(..count)][side].push(port);
            }
        }
        for (index, sides) in ports.into_iter().enumerate() {
            let [(inputs, input_types), (outputs, output_types)] =
                sides.map(|side| side.into_iter().unzip::<_, _, Vec<_>, Vec<_>>());
            let step = self.step(&input_types, &output_types, depth, true);
            let (period, offset) =
                (self.pick(&[2, 3, 4, 4, 4, 6, 7, 12]), self.pick(&[0, 0, 0, 1, 5]));
            let (inputs, outputs) = (join(inputs, ", "), join(outputs, ", "));
            self.text += &format!(
                "node n{index} implements {step} ({inputs}) --> ({outputs}) every {period}ms offset {offset}ms\n"
            );
        }
        self.text
    }
}
