//! Random well-typed networks, as source text.

mod arrays;
mod assumptions;
mod automata;
mod bindings;
mod constants;
mod expressions;
pub mod files;
mod link_inputs;
mod networks;
mod prelude;
mod steps;
mod transfers;
mod types;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use fastrand::Rng;

use self::steps::Variable;
use self::types::Type;

fn join(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// What kind of network to draw.
#[derive(Clone)]
pub struct Features {
    /// How many nodes have a step of their own.
    pub distinct_nodes: RangeInclusive<usize>,
    /// How often each of those is declared, with its own period and channels.
    pub copies: RangeInclusive<usize>,
    /// Some channels lack a writer or a reader.
    pub has_open_ends: bool,
    /// Each output port writes one value, so that the schedule does not depend on the values.
    pub has_plain_outputs: bool,
    /// It calls steps of `std`.
    pub uses_library: bool,
    /// Without this, some node of a large network would end every run at its start.
    pub avoids_faults: bool,
    /// Puts `pre` anywhere, so that only some programs pass initialization analysis.
    pub misplaces_pre: bool,
    /// Most values are arrays of one type, or their rows, so that many could share memory.
    pub favours_arrays: bool,
    pub has_assumptions: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self {
            distinct_nodes: 1..=5,
            copies: 1..=1,
            has_open_ends: false,
            has_plain_outputs: false,
            uses_library: false,
            avoids_faults: false,
            misplaces_pre: false,
            favours_arrays: false,
            has_assumptions: true,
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
    /// Assumptions have their own, so that a seed gives the same network with and without them.
    assumptions_rng: Rng,
    features: Features,
    definitions: Vec<String>,
    /// The highest number that is in a name.
    last_number: usize,
    /// Those of the step being written.
    variables: Vec<Variable>,
    /// How many of them the expression being written may use.
    usable: usize,
    /// The type of array that is drawn again and again.
    favourite: Option<Type>,
    /// How often the loops around the expression being written repeat it, at most.
    rounds: usize,
    /// It is a part of a constant, and so has no state, calls no prototype and cannot fault.
    is_pure: bool,
    /// The constants that give no size, by name.
    settable: BTreeMap<String, Type>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self::with(seed, Features::default())
    }

    pub fn with(seed: u64, features: Features) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            assumptions_rng: Rng::with_seed(!seed),
            features,
            definitions: vec!["step sense () --> (_ : int)".into()],
            last_number: 0,
            variables: Vec::new(),
            usable: 0,
            favourite: None,
            rounds: 1,
            is_pure: false,
            settable: BTreeMap::new(),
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
