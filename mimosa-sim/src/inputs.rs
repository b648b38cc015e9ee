//! Collects the bindings of a run, by name, before it starts.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use mimosa_eval::{Explainer, Native};
use mimosa_signals::{Input, Signal};
use mimosa_syntax::program::{ChannelId, InstanceId};
use mimosa_syntax::text::{excerpt, nearest, quoted};
use mimosa_syntax::{Diagnostic, Findings, Program, Source, Span, Type, TypeKind, Value};

use crate::bindings::{Binding, Call, Refusal};
use crate::host::Host;
use crate::stimulus::{self, Stimulus};

pub struct Inputs {
    pub(crate) explainer: Option<Explainer>,
    /// The program in its first state, if it has been compiled already.
    pub(crate) compiled: Option<Native>,
    program: Arc<Program>,
    targets: Vec<Target>,
    /// By target.
    bound: Vec<Option<Bound>>,
}

struct Bound {
    binding: Binding,
    /// The name of what gave it.
    origin: String,
    /// It gives way to any other.
    is_guess: bool,
}

impl Bound {
    fn new(binding: Binding, origin: &str) -> Self {
        Self { binding, origin: origin.into(), is_guess: false }
    }
}

/// Something that takes values from outside.
pub struct Target {
    pub name: String,
    pub ty: Type,
    pub role: Role,
}

#[derive(Clone, Copy)]
pub enum Role {
    Prototype(InstanceId),
    /// A prototype that returns `()`: only a closure can be bound to it.
    Sink(InstanceId),
    Channel(ChannelId),
}

type Complete = (Arc<Program>, Vec<Option<Binding>>, Vec<Option<Stimulus>>);

impl Inputs {
    pub fn new(program: Arc<Program>) -> Self {
        let prototypes = program.prototypes().into_iter().map(|id| {
            let ty = program.instances[id].output.clone();
            let role = if ty.is_unit() { Role::Sink(id) } else { Role::Prototype(id) };
            Target { name: program.step_of(id).name.text.clone(), ty, role }
        });
        let loose =
            program.channels.iter().enumerate().filter(|(_, channel)| channel.writer.is_none());
        let channels = loose.map(|(id, c)| Target {
            name: c.name.text.clone(),
            ty: c.ty.clone(),
            role: Role::Channel(id),
        });
        let mut targets: Vec<_> = prototypes.chain(channels).collect();
        targets.sort_by_key(|target| matches!(target.role, Role::Sink(_)));
        Self {
            bound: targets.iter().map(|_| None).collect(),
            targets,
            program,
            explainer: None,
            compiled: None,
        }
    }

    pub(crate) fn stimuli(&self) -> (Arc<Program>, Vec<Option<Stimulus>>) {
        let stimuli = self.bound.iter().map(|bound| {
            if let Some(Bound { binding: Binding::Stimulus(stimulus), .. }) = bound {
                Some(stimulus.clone())
            } else {
                None
            }
        });
        (self.program.clone(), stimuli.collect())
    }

    pub(crate) fn with_stimuli(program: Arc<Program>, stimuli: Vec<Option<Stimulus>>) -> Self {
        Self {
            bound: stimuli
                .into_iter()
                .map(|stimulus| Some(Bound::new(Binding::Stimulus(stimulus?), "")))
                .collect(),
            ..Self::new(program)
        }
    }

    /// Those that a stimulus can be given for, which come first.
    fn fillable(&self) -> &[Target] {
        &self.targets
            [..self.targets.partition_point(|target| !matches!(target.role, Role::Sink(_)))]
    }

    /// `origin` names what asks for the binding. Fails with a message and a hint.
    pub fn bind(
        &mut self,
        name: &str,
        origin: &str,
        closure: impl FnMut(Call) -> Result<Value, Refusal> + 'static,
    ) -> Result<(), [String; 2]> {
        let prototypes =
            || self.targets.iter().enumerate().filter(|(_, t)| !matches!(t.role, Role::Channel(_)));
        let Some((index, _)) = prototypes().find(|(_, target)| target.name == name) else {
            let hint = suggestion(name, prototypes().map(|(_, target)| target));
            return Err([format!("no node calls a prototype named `{}`", excerpt(name)), hint]);
        };
        self.set(index, Bound::new(Binding::Closure(Box::new(closure)), origin))
    }

    /// Binds the prototypes that are still unbound.
    pub fn bind_rest(&mut self, host: Host) -> Rc<RefCell<Host>> {
        let host = Rc::new(RefCell::new(host));
        let prototypes = self
            .targets
            .iter()
            .zip(&mut self.bound)
            .filter(|(target, _)| !matches!(target.role, Role::Channel(_)));
        prototypes.for_each(|(_, bound)| {
            _ = bound.get_or_insert_with(|| Bound::new(Binding::Host(host.clone()), "`--host`"))
        });
        host
    }

    /// Has the rewriting interpreter run, and tell of each firing of one node.
    pub fn explain(&mut self, explainer: Explainer) {
        self.explainer = Some(explainer);
    }

    fn set(&mut self, target: usize, new: Bound) -> Result<(), [String; 2]> {
        match &self.bound[target] {
            Some(_) if new.is_guess => Ok(()),
            None | Some(Bound { is_guess: true, .. }) => {
                self.bound[target] = Some(new);
                Ok(())
            }
            Some(Bound { origin: first, .. }) => Err([
                format!("`{}` is bound twice", self.targets[target].name),
                format!("it is already bound by {first}: keep one of the two"),
            ]),
        }
    }

    /// Reads `NAME=VALUE,VALUE,...` or `NAME=random`.
    pub fn add_flag(&mut self, text: &str) -> Result<(), Findings> {
        let source = Source::new("--input", text);
        let name_end = source.text().find('=').unwrap_or(source.text().len());
        let (name, span) = (source.text()[..name_end].trim(), Span::new(0, name_end));
        let reject = |[message, hint]: [String; 2]| {
            Findings::one(&source, Diagnostic::error(span, message).hint(hint))
        };
        let target = self.fillable().iter().position(|target| target.name == name);
        let target = target.ok_or_else(|| reject(self.not_fillable(name)))?;
        let values = Span::new((name_end + 1).min(source.text().len()), source.text().len());
        let stimulus = stimulus::from_flag(&source, values, name, &self.targets[target].ty);
        let stimulus = stimulus.map_err(|error| Findings::one(&source, *error))?;
        self.set(target, Bound::new(Binding::Stimulus(stimulus), "another `--input`"))
            .map_err(reject)
    }

    /// What a file of signals can feed.
    pub fn wanted(&self) -> Vec<Input> {
        let input = |Target { name, ty, role }: &Target| Input {
            name: name.clone(),
            ty: ty.clone(),
            role: match *role {
                Role::Prototype(_) | Role::Sink(_) => mimosa_signals::Role::Prototype,
                Role::Channel(id) => mimosa_signals::Role::Channel {
                    initial_values: self.program.channels[id].initial.len(),
                },
            },
        };
        self.fillable().iter().map(input).collect()
    }

    /// Binds the `signals` that were read from `source` for [`Self::wanted`].
    pub fn add_signals(&mut self, source: &Source, signals: Vec<Signal>) -> Result<(), Findings> {
        for Signal { input, span, is_guess, series } in signals {
            let bound = Bound::new(Binding::Stimulus(series.into()), source.name());
            self.set(input, Bound { is_guess, ..bound }).map_err(|[message, hint]| {
                Findings::one(source, Diagnostic::error(span, message).hint(hint))
            })?;
        }
        Ok(())
    }

    fn not_fillable(&self, name: &str) -> [String; 2] {
        let step =
            self.program.steps.iter().find(|step| step.name.text == name && !step.is_constant);
        let why = match step {
            _ if self.targets.iter().any(|target| target.name == name) => "it returns `()`",
            _ if self.program.channels.iter().any(|channel| channel.name.text == name) => {
                "a node writes it"
            }
            Some(step) if step.is_prototype => "no node calls it",
            Some(_) => "it has a body",
            None => "the program has no such prototype or channel",
        };
        [format!("`{}` takes no input: {why}", excerpt(name)), suggestion(name, self.fillable())]
    }

    /// A prototype that returns a value and has no binding.
    pub fn first_unbound(&self) -> Option<&str> {
        let mut targets = self.targets.iter().zip(&self.bound);
        let (target, _) = targets
            .find(|(target, bound)| matches!((target.role, bound), (Role::Prototype(_), None)))?;
        Some(&target.name)
    }

    /// The program, the bindings by instance, and the stimuli by channel.
    pub(crate) fn complete(self) -> Result<Complete, Findings> {
        let program = self.program;
        let mut prototypes: Vec<_> = program.instances.iter().map(|_| None).collect();
        let mut channels: Vec<_> = program.channels.iter().map(|_| None).collect();
        let mut diagnostics = Vec::new();
        for (target, bound) in self.targets.iter().zip(self.bound) {
            match (target.role, bound.map(|bound| bound.binding)) {
                (Role::Prototype(id), None) => {
                    diagnostics.push(unbound(target, program.step_of(id).name.span))
                }
                (Role::Prototype(id) | Role::Sink(id), binding) => prototypes[id] = binding,
                (Role::Channel(id), Some(Binding::Stimulus(stimulus))) => {
                    channels[id] = Some(stimulus)
                }
                (Role::Channel(_), _) => {}
            }
        }
        match diagnostics.is_empty() {
            true => Ok((program, prototypes, channels)),
            false => Err(Findings { source: program.source.clone(), diagnostics }),
        }
    }
}

fn suggestion<'a>(name: &str, targets: impl IntoIterator<Item = &'a Target>) -> String {
    let names: Vec<_> = targets.into_iter().map(|target| target.name.as_str()).collect();
    match nearest(name, names.iter().copied()) {
        Some(other) => format!("did you mean `{other}`?"),
        None if names.is_empty() => "this program takes no inputs".into(),
        None => format!("this program takes {}", quoted(names)),
    }
}

fn unbound(Target { name, ty, .. }: &Target, span: Span) -> Diagnostic {
    let listed = match ty.kind() {
        TypeKind::Int => format!("{name}=3,1,4"),
        TypeKind::Float => format!("{name}=0.5,1.5"),
        TypeKind::Bool => format!("{name}=true,false"),
        _ => format!("'{name}={}'", mimosa_syntax::example::text(ty)),
    };
    Diagnostic::error(
        span,
        format!("the prototype `{name}` returns `{}`, but nothing gives it values", ty.brief()),
    )
    .hint(format!("add `--input {listed}`, `--input {name}=random` or `--input FILE.csv`"))
}
