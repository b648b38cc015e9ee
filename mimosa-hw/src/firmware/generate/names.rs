//! Rust names for the user's names.

use std::collections::HashMap;

use heck::{ToShoutySnakeCase, ToUpperCamelCase};
use mimosa_flat::code::{Code, Function, Kind, Part};
use mimosa_syntax::Program;
use mimosa_syntax::program::InstanceId;

const KEYWORDS: &str = "_ Self abstract as async await become box break const continue crate do \
                        dyn else enum extern false final fn for gen if impl in let loop macro \
                        match mod move mut override priv pub ref return self static struct super \
                        trait true try type typeof unsafe unsized use virtual where while yield";

/// What the generated code itself calls things.
const OURS: &str = "at concat divide math types slice pack main prepare on_panic check_blocks \
                    argument result io steps \
                    user Channel Err Exclusive Fault FaultKind Level Log Network None Ok Option \
                    Release Result Sample Some Task Uart Usb DESCRIPTION LEVELS LOGS NETWORK \
                    STATE TASKS_0 TASKS_1 TASKS_2 TASKS_3";

/// One scope. Each name that it gives is new.
#[derive(Clone)]
pub struct Names(HashMap<String, u32>);

impl Names {
    pub fn new() -> Self {
        Self(KEYWORDS.split(' ').chain(OURS.split(' ')).map(|name| (name.to_owned(), 0)).collect())
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let wanted = &wanted.replace('.', "_");
        let wanted = if wanted.starts_with(|c: char| !c.is_ascii_digit()) {
            wanted.into()
        } else {
            format!("n{wanted}")
        };
        let mut name = wanted.clone();
        while self.0.contains_key(&name) {
            let tries = self.0.entry(wanted.clone()).or_default();
            *tries += 1;
            name = format!("{wanted}_{tries}");
        }
        self.0.insert(name.clone(), 0);
        name
    }
}

/// How the user's Rust spells a function that has a prototype's name.
pub fn user_function(name: &str) -> String {
    match name {
        _ if name.contains('.') => name.replace('.', "_"),
        "_" | "crate" | "self" | "super" | "Self" => format!("{name}_"),
        _ if KEYWORDS.split(' ').any(|keyword| keyword == name) => format!("r#{name}"),
        _ => name.into(),
    }
}

pub struct Symbols {
    /// By function: a type if it has state, and otherwise a function.
    pub functions: Vec<String>,
    pub has_state: Vec<bool>,
    /// The scope of `steps.rs`, which its local variables must not hide.
    pub steps_scope: Names,
    /// In the order of their numbers on the wire.
    pub prototypes: Vec<(InstanceId, String)>,
    pub nodes: Vec<String>,
    /// By channel: its static, or for a register one for each reader.
    pub channels: Vec<Vec<String>>,
}

impl Symbols {
    pub fn new(program: &Program, code: &Code) -> Self {
        let (mut steps_scope, mut io_scope, mut main_scope) =
            (Names::new(), Names::new(), Names::new());
        let (mut functions, mut has_state) = (Vec::new(), Vec::<bool>::new());
        for function in &code.functions {
            let is_stateful = function.variables.iter().any(|v| v.initial.is_some())
                || function.frames.iter().any(|&callee| has_state[callee]);
            functions.push(steps_scope.fresh(&if is_stateful {
                function.name.to_upper_camel_case()
            } else {
                function.name.clone()
            }));
            has_state.push(is_stateful);
        }
        let prototypes = program
            .prototypes()
            .into_iter()
            .map(|id| (id, io_scope.fresh(&program.step_of(id).name.text)))
            .collect();
        let nodes = program.nodes.iter().map(|node| main_scope.fresh(&node.name.text)).collect();
        let channels = program.channels.iter().map(|channel| {
            let names = channel.readers.iter().map(|&reader| match channel.is_register {
                true => format!("{}_for_{}", channel.name, program.nodes[reader].name),
                false => channel.name.text.clone(),
            });
            names.map(|name| main_scope.fresh(&name.to_shouty_snake_case())).collect()
        });
        Self { functions, has_state, steps_scope, prototypes, nodes, channels: channels.collect() }
    }

    pub fn prototype(&self, id: InstanceId) -> &str {
        self.prototypes.iter().find(|(other, _)| *other == id).map_or("", |(_, name)| name)
    }
}

/// The kinds of a function's parameters, and of its results.
pub fn signature(function: &Function) -> [Vec<Kind>; 2] {
    let results = function.results.iter().map(|part| match *part {
        Part::Scalar(operand) => function.kind_of(operand),
        Part::Words(_, count) => Kind::Array(count),
    });
    [
        function.parameters.iter().map(|&parameter| function.variables[parameter].kind).collect(),
        results.collect(),
    ]
}
