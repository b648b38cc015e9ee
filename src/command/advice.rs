//! Words the other crates' advice with the command's flags, which only it knows.

use mimosa_syntax::advice::{Advice, Hint};
use mimosa_trace::RangeNames;

pub const RANGE_FLAGS: RangeNames = RangeNames { from: "--from", to: "--to" };

pub fn with_flags(hint: &Hint) -> String {
    let advice = match hint {
        Hint::Text(text) | Hint::Fixable { text, .. } => return text.clone(),
        Hint::Advice(advice) => advice,
    };
    match advice {
        Advice::ConnectOrOpen { side } => {
            format!("list it among the {side} of a node, or `check` and `run` with `--open`")
        }
        Advice::BindPrototype { name, values } => {
            let is_plain = values.chars().all(|c| c.is_alphanumeric() || ",.".contains(c));
            let quote = if is_plain && values.contains(',') { "" } else { "'" };
            format!(
                "add `--input {quote}{name}={values}{quote}`, `--input {name}=random` or `--input \
                 FILE.csv`"
            )
        }
        Advice::FillChannel { name } => {
            format!("fill the channel: `--input {name}=VALUE,VALUE,...`")
        }
        Advice::GiveFileAlone { path } => {
            format!("a file is given without a name: `--input {path}`")
        }
        Advice::StartAtFirstRow { .. } => {
            format!("{advice}, or start there with `--time-zero first`")
        }
        Advice::RaiseWaitingLimit => format!("{advice} with `--max-waiting`"),
        Advice::AnswerEachCall => format!("{advice}; `--host-timeout` gives it longer"),
        Advice::UseNativeEngine => "use `--engine native`".into(),
        Advice::ExplainNode => {
            "`mimosa run --explain NODE` shows the node's variables at each firing".into()
        }
        Advice::ExplainFiring { node, time } => {
            format!("`--explain {node}` and `--probe` show its variables; see the firing at {time}")
        }
        Advice::RecordThese { names } => {
            let names = crate::console::shell_word(&names.join(","));
            format!("record it again, whole or with `--only {names}`")
        }
        Advice::Probe { name } => {
            format!("if it is a variable, run or build with `--probe {name}`")
        }
        Advice::FollowChannels => {
            "`--latency FROM:TO` follows channels and registers in their direction".into()
        }
        Advice::RecordTrace => "make one with `mimosa run FILE --trace OUT.json`".into(),
        Advice::WriteSquareWave => "write a pin and up to 64MHz, as in `--square 3=200kHz`".into(),
        Advice::WriteWire => "write an output and an input, as in `--wire 2:3`".into(),
        Advice::ReadFirmwareSources => {
            format!("{advice}; `--emit-project` gives the sources to look at")
        }
        Advice::UseLessStack => format!("{advice}; `build` tells the room that it has"),
    }
}
