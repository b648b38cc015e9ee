//! The ways in which a run ends before its horizon.

use std::io;
use std::sync::Arc;

use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::text::{counted, excerpt, grouped};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Diagnostic, Findings, Program, Span, Value};

use crate::bindings::Refusal;

#[derive(Clone, Debug)]
pub enum Ending {
    /// A prototype was called after the last of its listed values.
    Input {
        prototype: String,
        node: String,
    },
    Fault(Box<Fault>),
    /// The printer failed.
    Output(Arc<io::Error>),
    /// The trace cannot be written: finishing the simulation gives the reason.
    Trace,
}

#[derive(Clone, Debug)]
pub struct Fault {
    /// `None` where an input overfills a channel that has no node at either end.
    pub node: Option<String>,
    pub time: Time,
    /// What went wrong, without the node and time.
    pub cause: String,
    pub findings: Findings,
}

/// An [`Ending`] as the coordinator finds it.
#[derive(Debug)]
pub enum Cause {
    Fault(mimosa_eval::Fault),
    InputEnded(InstanceId),
    NoRowYet { prototype: InstanceId, first: Time },
    WrongAnswer(InstanceId, Value),
    Refused(InstanceId, Refusal),
    OverCapacity(ChannelId),
    TooManyWaiting { fullest: ChannelId, limit: u64 },
}

impl Cause {
    /// `node` is the one being released, if any.
    pub fn ending(self, program: &Program, mut node: Option<NodeId>, time: Time) -> Ending {
        let unit = program.time_unit();
        let name_of = |prototype| &program.step_of(prototype).name;
        let mut blame = |channel: ChannelId| {
            let channel = &program.channels[channel];
            node = channel.writer.or(channel.readers.first().copied());
            channel
        };
        const SLOW_READER: &str =
            "make its reader keep up: a shorter period, an up-to port, or a register";
        let (span, cause, hints): (Span, String, Vec<mimosa_syntax::advice::Hint>) = match self {
            Self::InputEnded(prototype) => {
                let node =
                    node.map(|node| program.nodes[node].name.text.clone()).unwrap_or_default();
                return Ending::Input { prototype: name_of(prototype).text.clone(), node };
            }
            Self::Fault(fault) => (fault.span, fault.kind.to_string(), vec![fault.kind.remedy()]),
            Self::NoRowYet { prototype, first } => {
                (
                    name_of(prototype).span,
                    format!("`{}` is called before its first row of input", name_of(prototype)),
                    vec![format!(
                    "that row is at {}: add one at 0, or start there with `--time-zero first`",
                    unit.show(first)
                ).into()],
                )
            }
            Self::WrongAnswer(prototype, value) => (
                name_of(prototype).span,
                format!(
                    "the binding of `{}` gave `{}`",
                    name_of(prototype),
                    excerpt(&value.to_string())
                ),
                vec![
                    format!(
                        "it must give a value of type `{}`",
                        program.instances[prototype].output.brief()
                    )
                    .into(),
                ],
            ),
            Self::Refused(prototype, Refusal { cause, hint }) => {
                (name_of(prototype).span, cause, vec![hint.into()])
            }
            Self::OverCapacity(channel) => {
                let channel = blame(channel);
                let capacity = counted(channel.capacity.unwrap_or_default(), "value");
                let cause = format!("`{}` exceeds its capacity of {capacity}", channel.name);
                (
                    channel.name.span,
                    cause,
                    vec![format!("raise the capacity, or {SLOW_READER}").into()],
                )
            }
            Self::TooManyWaiting { fullest, limit } => {
                let name = &blame(fullest).name;
                let cause =
                    format!("more values wait in channels than the limit of {}", grouped(limit));
                let hints = [
                    format!("`{name}` holds the most: {SLOW_READER}").into(),
                    "or raise the limit with `--max-waiting`".into(),
                ];
                (name.span, cause, hints.into())
            }
        };
        let node = node.map(|node| &program.nodes[node].name);
        let within = node.map(|node| format!(" in node `{node}`")).unwrap_or_default();
        let error =
            Diagnostic::error(span, format!("fault{within} at {}: {cause}", unit.show(time)))
                .hints(hints);
        let error =
            node.into_iter().fold(error, |error, node| error.related(node.span, "this node"));
        let findings = Findings::one(&program.source, error);
        Ending::Fault(
            Fault { node: node.map(|node| node.text.clone()), time, cause, findings }.into(),
        )
    }
}
