//! What a diagram says of an automaton: its states, and its transitions with their labels.

use mimosa_syntax::ast::{self, AutomatonId};
use mimosa_syntax::ids::{IdVec, filled};
use mimosa_syntax::program::Step;
use mimosa_syntax::{Source, deeper};

use super::drawing::{ArrowLook, BoxColours, Stroke};
use crate::markup::shortened;

const LONGEST_NAME: usize = 60;
const LONGEST_LABEL_LINE: usize = 28;
const MOST_LABEL_LINES: usize = 5;

pub const STATE_COLOURS: BoxColours = BoxColours { fill: "#e3f3e6", outline: "#25703a" };
/// Of a state that holds automata.
pub const OUTER_STATE_COLOURS: BoxColours = BoxColours { fill: "#fbfdfb", ..STATE_COLOURS };

pub struct Chart {
    pub title: Option<String>,
    /// It starts in the first.
    pub states: Vec<ChartState>,
    pub transitions: Vec<ChartTransition>,
}

pub struct ChartState {
    pub name: String,
    /// They run side by side.
    pub inner: Vec<Chart>,
}

pub struct ChartTransition {
    /// An index into the chart's states.
    pub from: usize,
    pub to: usize,
    pub kind: TransitionKind,
    pub resumes: bool,
    pub label: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum TransitionKind {
    Unless,
    Until,
}

impl TransitionKind {
    fn keyword(self) -> &'static str {
        match self {
            Self::Unless => "unless",
            Self::Until => "until",
        }
    }

    pub fn look(self) -> ArrowLook {
        match self {
            Self::Unless => ArrowLook { colour: "#a8321f", ..ArrowLook::PLAIN },
            Self::Until => {
                ArrowLook { colour: "#0b5d97", stroke: Stroke::Dashed, ..ArrowLook::PLAIN }
            }
        }
    }

    pub fn label_fill(self) -> &'static str {
        match self {
            Self::Unless => "#fcebe7",
            Self::Until => "#e6f0f9",
        }
    }
}

impl ChartTransition {
    pub fn look(&self) -> ArrowLook {
        ArrowLook { has_hollow_head: self.resumes, ..self.kind.look() }
    }
}

impl Chart {
    /// One for each of the step's outermost automata.
    pub fn all_of(step: &Step, source: &Source) -> Vec<Self> {
        let automata = &step.automata;
        let mut inner = filled(&automata.states, Vec::new());
        let mut outermost = Vec::new();
        for (id, automaton) in automata.all.iter_enumerated() {
            automaton.parent.map_or(&mut outermost, |state| &mut inner[state]).push(id);
        }
        let reader = StepReader { step, source, inner };
        let titled = |(index, &id): (usize, &AutomatonId)| {
            let chart = reader.chart(id);
            let step = shortened(&step.name.text, LONGEST_NAME);
            let title = match &chart.title {
                Some(name) => format!("step {step}, automaton {name}"),
                None if outermost.len() > 1 => format!("step {step}, automaton {}", index + 1),
                None => format!("step {step}"),
            };
            Self { title: Some(title), ..chart }
        };
        outermost.iter().enumerate().map(titled).collect()
    }

    /// The number of states and transitions, with those inside.
    pub fn parts(&self) -> usize {
        let inner = self.states.iter().flat_map(|state| &state.inner);
        self.states.len()
            + self.transitions.len()
            + deeper(|| inner.map(Self::parts).sum::<usize>())
    }
}

struct StepReader<'a> {
    step: &'a Step,
    source: &'a Source,
    /// The automata that stand directly in each state.
    inner: IdVec<ast::StateId, Vec<AutomatonId>>,
}

impl StepReader<'_> {
    fn chart(&self, id: AutomatonId) -> Chart {
        let automata = &self.step.automata;
        let automaton = &automata.all[id];
        let title = automaton.name.as_ref().map(|name| shortened(&name.text, LONGEST_NAME));
        let mut chart = Chart { title, states: Vec::new(), transitions: Vec::new() };
        for (from, &id) in automaton.states.iter().enumerate() {
            let state = &automata.states[id];
            chart.states.push(ChartState {
                name: shortened(&state.name.text, LONGEST_NAME),
                inner: self.inner[id].iter().map(|&inner| deeper(|| self.chart(inner))).collect(),
            });
            chart.transitions.extend(self.transitions(from, TransitionKind::Unless, &state.unless));
            chart.transitions.extend(self.transitions(from, TransitionKind::Until, &state.until));
        }
        chart
    }

    /// Several are numbered, since the first that holds is taken.
    fn transitions(
        &self,
        from: usize,
        kind: TransitionKind,
        written: &[ast::Transition],
    ) -> impl Iterator<Item = ChartTransition> {
        written.iter().enumerate().map(move |(index, transition)| {
            let number = if written.len() > 1 { format!("{}. ", index + 1) } else { String::new() };
            let condition = self.source.slice(self.step.exprs[transition.condition].span);
            ChartTransition {
                from,
                to: self.step.automata.position(transition.target),
                kind,
                resumes: transition.resumes,
                label: wrapped(format!("{number}{}", kind.keyword()), condition),
            }
        })
    }
}

/// `start` and then the condition, in short lines.
fn wrapped(start: String, condition: &str) -> Vec<String> {
    let mut lines = vec![start];
    for word in without_comments(condition).split_whitespace() {
        let is_full = lines.len() == MOST_LABEL_LINES;
        let last = lines.last_mut().expect("it starts with one");
        if last.chars().count() + 1 + word.chars().count() <= LONGEST_LABEL_LINE {
            *last += &format!(" {word}");
        } else if is_full {
            *last += " …";
            break;
        } else {
            lines.push(word.into());
        }
    }
    lines.iter().map(|line| shortened(line, LONGEST_NAME)).collect()
}

fn without_comments(mut code: &str) -> String {
    let mut kept = String::new();
    while let Some(start) = ["//", "(*"].into_iter().filter_map(|mark| code.find(mark)).min() {
        let closing = if code[start..].starts_with("//") { "\n" } else { "*)" };
        kept.extend([&code[..start], " "]);
        code = code[start + 2..].split_once(closing).map_or("", |(_, rest)| rest);
    }
    kept + code
}
