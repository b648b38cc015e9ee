//! The contents of a trace, in words.

use std::fmt;

use mimosa_syntax::text::quoted;
use mimosa_syntax::{Value, time};
use serde_json::Value as Json;

use crate::format::{Channel, End, Event, Kind, Node, Port, Reason};

/// A trace's value as it is written in the language. The trace does not mark lists, so they are
/// shown as tuples.
pub fn value(json: &Json) -> String {
    match json {
        Json::Null => "None".into(),
        Json::Number(number) if number.is_f64() => {
            Value::Float(number.as_f64().unwrap_or_default()).to_string()
        }
        Json::String(text) => text.clone(),
        Json::Array(items) => {
            format!("({})", items.iter().map(value).collect::<Vec<_>>().join(", "))
        }
        Json::Object(fields) if fields.contains_key("some") && fields.len() == 1 => {
            format!("Some {}", value(&fields["some"]))
        }
        Json::Object(fields) => match fields.iter().next() {
            Some((case, payload)) if case.starts_with(char::is_uppercase) => {
                format!("{case} {}", value(payload))
            }
            _ => format!(
                "{{ {} }}",
                Vec::from_iter(
                    fields.iter().map(|(name, field)| format!("{name} = {}", value(field)))
                )
                .join("; ")
            ),
        },
        other => other.to_string(),
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [node, channel, step] =
            [&self.node, &self.channel, &self.step].map(|name| name.as_deref().unwrap_or("?"));
        let shown = self.value.as_ref().map_or("nothing".into(), value);
        write!(f, "at {}, ", time::show(self.t))?;
        match self.kind {
            Kind::Write => write!(f, "{shown} is written to `{channel}`"),
            Kind::Fire => write!(f, "`{node}` fires"),
            Kind::Idle => write!(f, "`{node}` idles, waiting for {}", quoted(&self.waiting)),
            Kind::Read => write!(f, "{shown} is read from `{channel}`"),
            Kind::Call => write!(f, "`{node}` calls `{step}` with {shown}"),
            Kind::Pin => write!(f, "pin {} becomes {shown}", self.pin.unwrap_or_default()),
            Kind::Gap => write!(f, "the trace link loses releases of `{node}`"),
            Kind::Unknown => write!(f, "there is an event of a newer kind"),
        }?;
        if let Some(result) = &self.result {
            write!(f, " and gets {}", value(result))?;
        }
        self.written.map_or(Ok(()), |written| write!(f, " (written at {})", time::show(written)))
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let how = match self.reason {
            Reason::Horizon => "reaches its horizon",
            Reason::Input => "runs out of input",
            Reason::Interrupt => "is interrupted",
            Reason::Fault => "ends in a fault",
        };
        write!(f, "at {}, the run {how}", time::show(self.t))?;
        self.node.iter().try_for_each(|node| write!(f, " in `{node}`"))?;
        self.message.iter().try_for_each(|message| write!(f, ": {message}"))
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let ports =
            |ports: &[Port]| ports.iter().map(Port::to_string).collect::<Vec<_>>().join(", ");
        let (inputs, outputs) = (ports(&self.inputs), ports(&self.outputs));
        write!(f, "node {} implements {} ({inputs}) --> ({outputs})", self.name, self.step)?;
        write!(f, " every {}", time::show(self.period_ns))?;
        if self.offset_ns == 0 {
            Ok(())
        } else {
            write!(f, " offset {}", time::show(self.offset_ns))
        }
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.channel, if self.optional { "?" } else { "" })?;
        self.up_to.map_or(Ok(()), |most| write!(f, "[{most}]"))
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} {} : {}",
            if self.register { "register" } else { "channel" },
            self.name,
            self.ty
        )?;
        self.capacity.map_or(Ok(()), |capacity| write!(f, " capacity {capacity}"))
    }
}
