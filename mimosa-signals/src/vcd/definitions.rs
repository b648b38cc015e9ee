//! The start of a value change dump: its unit of time and its variables.

use mimosa_syntax::Span;

use super::words::{Word, Words};
use crate::problem::Read;
use crate::times::TimeUnit;

pub struct DumpVariable<'a> {
    /// What stands for it in the changes. Variables that are wired together share one.
    pub code: &'a str,
    /// Without a range of bits.
    pub name: String,
    /// Its scopes and its name, with points between them.
    pub path: String,
    pub depth: usize,
    pub span: Span,
    pub width: usize,
    pub is_signed: bool,
    pub is_real: bool,
    /// The numbers of its leftmost and rightmost bit.
    pub bits: Option<Bits>,
    /// What its values stand for, where our export has numbered an enumeration's constructors.
    pub constructors: Vec<&'a str>,
}

#[derive(Clone, Copy)]
pub struct Bits {
    pub left: i64,
    pub right: i64,
}

#[derive(Default)]
pub struct Declarations<'a> {
    pub unit: Option<TimeUnit>,
    /// GTKWave's `$timezero`, which is added to every time.
    pub offset: Option<Word<'a>>,
    pub variables: Vec<DumpVariable<'a>>,
    pub is_from_sigrok: bool,
}

/// Reads up to the first change, and gives its first word too.
pub fn read<'a>(words: &mut Words<'a>) -> Read<(Declarations<'a>, Option<Word<'a>>)> {
    let mut definitions = Declarations::default();
    let mut scopes = Vec::new();
    while let Some(keyword) = words.next() {
        if !keyword.text.starts_with('$') || keyword.text.starts_with("$dump") {
            return Ok((definitions, Some(keyword)));
        }
        let arguments = words.arguments(keyword)?;
        let texts: Vec<_> = arguments.iter().map(|word| word.text).collect();
        match keyword.text {
            "$timescale" => {
                let unit = texts.concat().parse();
                definitions.unit =
                    Some(unit.map_err(|_| keyword.invalid("this is no unit of time"))?);
            }
            "$version" => definitions.is_from_sigrok = texts.first() == Some(&"libsigrok"),
            "$timezero" => definitions.offset = arguments.first().copied(),
            "$scope" => scopes.push(texts.last().copied().unwrap_or_default()),
            "$upscope" => _ = scopes.pop(),
            "$var" => {
                let variable = variable(&arguments, &scopes);
                let incomplete =
                    || keyword.invalid("a variable needs a type, a width, a code and a name");
                definitions.variables.push(variable.ok_or_else(incomplete)?);
            }
            "$comment" => {
                if let Some(last) = definitions.variables.last_mut()
                    && let Some((name, legend)) = texts.split_first()
                    && name.strip_suffix(':') == Some(&last.name)
                {
                    last.constructors =
                        legend.iter().filter_map(|entry| Some(entry.split_once('=')?.1)).collect();
                }
            }
            _ => {}
        }
    }
    Ok((definitions, None))
}

fn variable<'a>(arguments: &[Word<'a>], scopes: &[&str]) -> Option<DumpVariable<'a>> {
    /// Deeper scopes are left out of a path, which keeps all paths together in proportion to the file.
    const SCOPES_IN_PATH: usize = 32;
    let [ty, width, code, name @ ..] = arguments else { return None };
    let span = name.first()?.span.to(name.last()?.span);
    // sigrok leaves the blanks in a channel's name.
    let name = name.iter().map(|word| word.text).collect::<Vec<_>>().join(" ").replace(" [", "[");
    let range = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
    let bits = range.and_then(|(_, range)| {
        let (left, right) = range.split_once(':')?;
        Some(Bits { left: left.parse().ok()?, right: right.parse().ok()? })
    });
    let name = match range {
        Some((bare, _)) if bits.is_some() => bare,
        _ => &name,
    };
    let name = name.trim_start_matches('\\');
    let path = scopes.iter().take(SCOPES_IN_PATH).copied().chain([name]).collect::<Vec<_>>();
    Some(DumpVariable {
        code: code.text,
        name: name.into(),
        path: path.join("."),
        depth: scopes.len(),
        span,
        width: width.text.parse().ok()?,
        is_signed: ["integer", "int", "shortint", "longint", "byte"].contains(&ty.text),
        is_real: ty.text.contains("real"),
        bits,
        constructors: Vec::new(),
    })
}
