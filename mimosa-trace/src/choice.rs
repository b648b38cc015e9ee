//! Finds the signals that names stand for. A name also chooses what lies below it, after a dot.

use mimosa_syntax::Type;
use mimosa_syntax::program::NodeId;

use crate::format::{Node, Only, PrototypeId, TraceHeader};
use crate::problem::ChoiceError;
use crate::scalars::declare;
use crate::signals::SignalSource;

/// Whether `name` is `signal`, or something that `signal` is a part of.
pub fn covers(name: &str, signal: &str) -> bool {
    signal.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Of `GP15` or `15`.
pub fn pin_number(name: &str) -> Option<u32> {
    let digits = name.strip_prefix("GP").unwrap_or(name);
    digits.parse().ok().filter(|pin: &u32| pin.to_string() == digits)
}

impl TraceHeader {
    /// The header of a trace that holds only what `names` choose. With no names, it holds what this
    /// one does. A header does not list its pins, so `has_pin` tells of them.
    pub fn limited_to(
        &self,
        names: &[String],
        has_pin: impl Fn(u32) -> bool,
    ) -> Result<Self, ChoiceError> {
        if names.is_empty() {
            return Ok(self.clone());
        }
        let mut only = Only { names: names.to_vec(), ..Only::default() };
        for name in names {
            let pin = pin_number(name).filter(|&pin| has_pin(pin));
            let chosen = Only { pins: pin.into_iter().collect(), ..self.chosen_by(name) };
            if chosen == Only::default() {
                return Err(self.unknown(name));
            }
            let chosen = self.held_part(chosen, name)?;
            only.releases.extend(chosen.releases);
            only.writes.extend(chosen.writes);
            only.calls.extend(chosen.calls);
            only.pins.extend(chosen.pins);
        }
        // A read belongs to the firing before it, so it can be recorded only with that.
        only.reads = only.writes.clone();
        for node in self.nodes.iter().filter(|node| !only.releases.contains(&node.name)) {
            node.inputs.iter().for_each(|port| _ = only.reads.remove(&port.channel));
        }
        Ok(Self { only: Some(only), ..self.clone() })
    }

    fn chosen_by(&self, name: &str) -> Only {
        let chooses = |whole: &str, parts: &dyn Fn() -> Vec<String>| {
            covers(name, whole)
                || (covers(whole, name) && parts().iter().any(|part| covers(name, part)))
        };
        let nodes = self.nodes.iter().filter(|node| covers(name, &node.name));
        let channels = self.channels.iter();
        let channels =
            channels.filter(|own| chooses(&own.name, &|| part_names(&own.name, &own.ty)));
        let prototypes = self.prototypes.iter_enumerated();
        let prototypes =
            prototypes.filter(|&(id, own)| chooses(&own.name, &|| call_part_names(self, id)));
        Only {
            releases: nodes.map(|node| node.name.clone()).collect(),
            writes: channels.map(|channel| channel.name.clone()).collect(),
            calls: prototypes.map(|(_, prototype)| prototype.name.clone()).collect(),
            ..Only::default()
        }
    }

    /// Without what is not recorded, if this header is itself that of a partial trace.
    fn held_part(&self, chosen: Only, name: &str) -> Result<Only, ChoiceError> {
        let Some(held) = &self.only else { return Ok(chosen) };
        let part = Only {
            releases: &chosen.releases & &held.releases,
            writes: &chosen.writes & &held.writes,
            calls: &chosen.calls & &held.calls,
            pins: &chosen.pins & &held.pins,
            ..Only::default()
        };
        if part == Only::default() {
            return Err(ChoiceError::NotRecorded { name: name.into(), names: held.names.clone() });
        }
        Ok(part)
    }

    fn unknown(&self, name: &str) -> ChoiceError {
        let mut names = Vec::new();
        for channel in self.channels.iter().filter(|channel| covers(&channel.name, name)) {
            names.extend(part_names(&channel.name, &channel.ty));
        }
        for id in self.prototypes.keys().filter(|&id| covers(&self.prototypes[id].name, name)) {
            names.extend(call_part_names(self, id));
        }
        let has_no_parts = names.iter().all(|part| !part.contains('.'));
        let is_in_node = |node: &Node| covers(&node.name, name);
        if has_no_parts && self.nodes.iter().any(is_in_node) {
            return ChoiceError::NotProbed { name: name.into() };
        }
        if names.is_empty() {
            names.extend(self.channels.iter().map(|channel| channel.name.clone()));
            names.extend(self.prototypes.iter().map(|prototype| prototype.name.clone()));
            names.extend(self.nodes.iter().map(|node| node.name.clone()));
            names.sort_unstable();
            names.dedup();
        }
        ChoiceError::Unknown { name: name.into(), names }
    }
}

pub fn part_names(name: &str, ty: &Type) -> Vec<String> {
    let mut names = Vec::new();
    declare(ty, name.into(), &mut |name, _| names.push(name));
    names
}

/// An argument can be named by its number too.
fn call_part_names(header: &TraceHeader, prototype: PrototypeId) -> Vec<String> {
    let signals = SignalSource::Call { node: NodeId::default(), prototype }.signals(header);
    let mut names = Vec::from_iter(signals.iter().map(|signal| signal.title.clone()));
    names.extend(signals.into_iter().filter(|own| own.name != own.title).map(|own| own.name));
    names
}
