//! Why the name of a probe stands for nothing.

/// `name` is the whole name, as it was given.
#[derive(Clone, Debug)]
pub enum ProbeError {
    UnknownNode {
        name: String,
        nodes: Vec<String>,
    },
    /// `prefix` leads to `step`, which has nothing that `rest` starts with.
    NotInStep {
        name: String,
        prefix: String,
        step: String,
        rest: String,
        /// Automata too.
        variables: Vec<String>,
        calls: Vec<String>,
    },
    Several {
        name: String,
        choices: Vec<ProbeChoice>,
    },
    /// It goes on after the variable `whole`.
    Part {
        name: String,
        whole: String,
    },
}

#[derive(Clone, Debug)]
pub struct ProbeChoice {
    pub name: String,
    pub line: usize,
}
