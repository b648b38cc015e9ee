//! Reads programs and their inputs.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use mimosa_signals::Clock;
use mimosa_sim::{Host, Inputs};
use mimosa_syntax::program::NodeId;
use mimosa_syntax::text::{nearest, quoted};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Findings, Program, Source, Wiring};

use crate::console::{self, Failure, Outcome};
use crate::signals::SignalFiles;

pub fn text(path: &Path) -> Outcome<Source> {
    mimosa::files::read(path).map_err(|cause| {
        let similar = (cause.kind() == ErrorKind::NotFound).then(|| similar_file(path)).flatten();
        let hint = similar.unwrap_or("give the path of a text file that you may read".into());
        Failure::new(format!("cannot read {}: {cause}", path.display()), hint)
    })
}

fn similar_file(path: &Path) -> Option<String> {
    let neighbours = Path::new(".").join(path).parent()?.read_dir().ok()?;
    let names: Vec<_> =
        neighbours.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    let name = path.file_name()?.to_str()?;
    let with_ending = names.iter().find(|other| other.strip_suffix(".mim") == Some(name));
    let other = with_ending
        .map(String::as_str)
        .or_else(|| nearest(name, names.iter().map(String::as_str)))?;
    Some(format!("did you mean {}?", path.with_file_name(other).display()))
}

pub fn check(path: &Path, open: bool) -> Outcome<(Option<Program>, Findings)> {
    let source = text(path)?;
    let checked = mimosa_syntax::check(
        &source,
        &mimosa::files::Disk,
        if open { Wiring::Open } else { Wiring::Closed },
    );
    tracing::info!("checked {}", source.name());
    Ok((checked.program, checked.findings))
}

/// Prints the program's warnings.
pub fn program(path: &Path, open: bool) -> Outcome<Arc<Program>> {
    match check(path, open)? {
        (Some(program), warnings) => {
            console::findings(&warnings);
            Ok(program.into())
        }
        (None, errors) => Err(errors.into()),
    }
}

/// The file that an `--input` names, unless it is of the form `NAME=VALUES`.
pub fn input_file(argument: &str) -> Option<&Path> {
    let path = Path::new(argument);
    let is_name = |name: &str| name.trim().chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    (!argument.split_once('=').is_some_and(|(name, _)| is_name(name)) || path.is_file())
        .then_some(path)
}

pub fn inputs(
    program: &Arc<Program>,
    arguments: &[String],
    files: &mut SignalFiles,
) -> Outcome<Inputs> {
    let mut inputs = Inputs::new(program.clone());
    for argument in arguments {
        match input_file(argument) {
            Some(path) if !path.exists() && !argument.contains(['.', '/', '\\']) => {
                let hint = format!(
                    "give values with `--input {argument}=3,1,4`, or name a CSV, JSON or VCD file"
                );
                return Err(Failure::new(
                    format!("the input `{argument}` has no values and is no file"),
                    hint,
                ));
            }
            Some(path) => {
                let (source, signals) = files.read(path, &inputs.wanted(), Clock::Nanoseconds)?;
                inputs.add_signals(&source, signals)?;
            }
            None => inputs.add_flag(argument)?,
        }
    }
    Ok(inputs)
}

pub fn node(program: &Program, name: &str) -> Outcome<NodeId> {
    let names = || program.nodes.iter().map(|node| node.name.text.as_str());
    names().position(|other| other == name).ok_or_else(|| {
        let hint = nearest(name, names()).map_or_else(
            || format!("the nodes are {}", quoted(names())),
            |other| format!("did you mean `{other}`?"),
        );
        Failure::new(format!("there is no node named `{name}`"), hint)
    })
}

pub fn host(command: &str, patience: Time) -> Outcome<Host> {
    // Backslashes are a part of Windows paths.
    let words = if cfg!(windows) {
        Some(vec!["cmd".into(), "/C".into(), command.into()])
    } else {
        shlex::split(command)
    };
    let refuse = |cause: &dyn std::fmt::Display| {
        Failure::new(
            format!("cannot start the host `{command}`: {cause}"),
            "give a program and its arguments, as in `--host 'python3 plant.py'`",
        )
    };
    let (program, arguments) = words
        .as_ref()
        .and_then(|words| words.split_first())
        .ok_or_else(|| refuse(&"it is empty, or has an open quote"))?;
    let mut command = std::process::Command::new(program);
    command.args(arguments);
    Host::start(command, std::time::Duration::from_nanos(patience)).map_err(|cause| refuse(&cause))
}
