//! The trace format. Keys may be added; none may be removed or change its meaning.

mod datum;
mod event;
mod header;
mod only;
mod part_names;
pub(crate) mod stored;
mod type_text;

pub use self::datum::{Datum, PinChange, PinLevel, pin_event};
pub use self::event::{End, EndReason, Event, EventKind};
pub use self::header::{Channel, Node, Port, Prototype, PrototypeId, Setting, TraceHeader};
pub use self::only::Only;
pub use self::part_names::PartNames;

pub const FORMAT: &str = "mimosa-trace";
pub const VERSION: u64 = 1;
/// That of a partial trace, which a reader of version 1 alone would take for a whole run.
pub const PARTIAL_VERSION: u64 = 2;
