//! Names for waves that every viewer accepts, and that no two waves share.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::TraceHeader;
use crate::signals::{SignalSource, TraceSignal};

/// `name`, in the characters that every viewer accepts.
pub fn identifier(name: &str) -> String {
    let safe: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if safe.is_empty() { "_".into() } else { safe }
}

/// The identifiers that several signals have. Beside pins, those of prototypes count too: read back
/// as a stimulus, a signal that is named after a binding would be taken for that binding's pin.
pub fn contested_identifiers(header: &TraceHeader, signals: &[TraceSignal]) -> FxHashSet<String> {
    let mut contested = FxHashSet::default();
    if signals.iter().any(|signal| matches!(signal.source, SignalSource::Pin(_))) {
        contested.extend(header.prototypes.iter().map(|prototype| identifier(&prototype.name)));
    }
    let mut seen = FxHashSet::default();
    for signal in signals {
        if !matches!(signal.source, SignalSource::Occupancy(_)) {
            contested.extend(seen.replace(identifier(&signal.name)));
        }
    }
    contested
}

#[derive(Default)]
pub struct TakenIdentifiers {
    claims: FxHashMap<String, u32>,
}

impl TakenIdentifiers {
    /// Names that differ may have one identifier. The first gets it, and the rest add a number.
    pub fn claim(&mut self, name: &str) -> String {
        let mut name = identifier(name);
        loop {
            let claims = self.claims.entry(name.clone()).or_default();
            *claims += 1;
            if *claims == 1 {
                return name;
            }
            name = format!("{name}_{claims}");
        }
    }
}
