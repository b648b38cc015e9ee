//! Random well-typed networks, as source text.

mod expressions;
mod types;

use fastrand::Rng;

use self::types::Type;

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
