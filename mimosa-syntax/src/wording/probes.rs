//! The words for a probe that cannot be found.

use crate::problem::ProbeError;
use crate::text::{did_you_mean, excerpt, listed, nearest, quoted};

/// A step may have many more variables than other lists of names show.
const MOST_LISTED: usize = 40;

impl ProbeError {
    pub fn message(&self) -> String {
        let (Self::UnknownNode { name, .. }
        | Self::NotInStep { name, .. }
        | Self::Several { name, .. }
        | Self::Part { name, .. }) = self;
        let cause = match self {
            Self::UnknownNode { .. } => "it does not start with the name of a node".into(),
            Self::NotInStep { rest, .. } if rest.is_empty() => "it names no variable".into(),
            Self::NotInStep { step, rest, .. } => format!(
                "the step `{step}` has no variable, automaton or call named `{}`",
                excerpt(first_word(rest))
            ),
            Self::Several { choices, .. } => format!("it can mean {} things", choices.len()),
            Self::Part { .. } => "a probe takes a whole variable".into(),
        };
        format!("cannot probe `{}`: {cause}", excerpt(name))
    }

    pub fn hint(&self) -> String {
        match self {
            Self::UnknownNode { name, nodes } => respelled(name, nodes).map_or_else(
                || format!("write `NODE.VARIABLE`; the nodes are {}", quoted(nodes)),
                |other| did_you_mean(&other),
            ),
            Self::NotInStep { prefix, rest, variables, calls, .. } => {
                match respelled(rest, variables).or_else(|| respelled(rest, calls)) {
                    Some(other) => did_you_mean(&format!("{prefix}.{other}")),
                    None => contents(prefix, variables, calls),
                }
            }
            Self::Several { choices, .. } => {
                let choices =
                    choices.iter().map(|own| format!("`{}` (line {})", own.name, own.line));
                format!("choose {}", some_of(choices, "or"))
            }
            Self::Part { whole, .. } => format!("probe `{whole}`; each of its parts is a signal"),
        }
    }
}

fn first_word(name: &str) -> &str {
    name.split('.').next().unwrap_or_default()
}

/// `name` with the nearest of `candidates` in the place of its start.
fn respelled(name: &str, candidates: &[String]) -> Option<String> {
    let mut ends = name.match_indices('.').map(|(dot, _)| dot).chain([name.len()]);
    ends.find_map(|end| {
        let other = nearest(&name[..end], candidates.iter().map(String::as_str))?;
        Some(format!("{other}{}", &name[end..]))
    })
}

fn contents(prefix: &str, variables: &[String], calls: &[String]) -> String {
    let in_quotes = |names: &[String]| some_of(names.iter().map(|name| format!("`{name}`")), "and");
    let own = match variables {
        [] => format!("`{prefix}` has no variables"),
        _ => format!("`{prefix}` has {}", in_quotes(variables)),
    };
    match calls {
        [] => own,
        [first, ..] => format!(
            "{own}; it calls {}, to look into as in `{prefix}.{first}.VARIABLE`",
            in_quotes(calls)
        ),
    }
}

fn some_of(mut items: impl Iterator<Item = String>, conjunction: &str) -> String {
    let mut shown = Vec::from_iter(items.by_ref().take(MOST_LISTED));
    if let rest @ 1.. = items.count() {
        shown.push(format!("{rest} more"));
    }
    listed(shown, conjunction)
}
