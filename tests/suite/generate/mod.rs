//! Random well-typed networks, as source text.

mod expressions;
pub mod files;
mod networks;
mod steps;
mod types;

use std::ops::RangeInclusive;

use fastrand::Rng;

use self::steps::Variable;

fn join(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// The steps that every network starts with.
const PRELUDE: [&str; 4] = [
    "step sense () --> (_ : int)",
    "step last (first, x) --> y { y = first -> pre x }",
    "step second (_, b) --> c { c = b }",
    "step grow (l, x, most) --> m { m = if length l < most then push (l, x) else l }",
];

/// What kind of network to draw.
#[derive(Clone)]
pub struct Features {
    /// How many nodes have a step of their own.
    pub distinct_nodes: RangeInclusive<usize>,
    /// How often each of those is declared, with its own period and channels.
    pub copies: RangeInclusive<usize>,
    /// Some channels lack a writer or a reader.
    pub has_open_ends: bool,
    /// It calls steps of `std`.
    pub uses_library: bool,
    /// Without this, some node of a large network would end every run at its start.
    pub avoids_faults: bool,
    /// Puts `pre` anywhere, so that only some programs pass initialization analysis.
    pub misplaces_pre: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self {
            distinct_nodes: 1..=5,
            copies: 1..=1,
            has_open_ends: false,
            uses_library: false,
            avoids_faults: false,
            misplaces_pre: false,
        }
    }
}

/// It may call `sense`, which must then be bound.
pub struct Network {
    /// Each comes after those that it names.
    pub definitions: Vec<String>,
    /// For channels with no writer: `NAME=VALUES`, as `--input` takes it.
    pub inputs: Vec<String>,
    pub uses_library: bool,
}

impl Network {
    pub fn text(&self) -> String {
        let import = if self.uses_library { "import std\n" } else { "" };
        format!("{import}{}\n", self.definitions.join("\n"))
    }
}

pub struct Generator {
    rng: Rng,
    features: Features,
    definitions: Vec<String>,
    /// The highest number that is in a name.
    last_number: usize,
    /// Those of the step being written.
    variables: Vec<Variable>,
    /// How many of them the expression being written may use.
    usable: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self::with(seed, Features::default())
    }

    pub fn with(seed: u64, features: Features) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            features,
            definitions: PRELUDE.map(String::from).into(),
            last_number: 0,
            variables: Vec::new(),
            usable: 0,
        }
    }

    /// The text of a network whose expressions are nested `depth` deep.
    pub fn network(self, depth: u32) -> String {
        self.draw(depth).text()
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// For a name that nothing else has.
    fn fresh_number(&mut self) -> usize {
        self.last_number += 1;
        self.last_number
    }
}
