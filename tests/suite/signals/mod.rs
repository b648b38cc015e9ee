//! Files of signals, for `--input` and `--pins`.

mod arrays;
mod doubts;
mod round_trips;
mod settings;
mod tools;

use crate::support::{Done, Scratch};

/// A program that shows what `x` gives, every 100 ms.
fn echo(ty: &str) -> Scratch {
    Scratch::with(format!(
        "type mode = Stop | Go\ntype point = {{ east : float; north : float }}
        step x () --> (_ : {ty})\nstep show (_ : {ty}) --> ()
        step main () --> () {{ _ = show (x ()) }}
        node main implements main () --> () every 100ms"
    ))
}

/// Three calls of `x`, which the file `name` feeds.
fn fed(ty: &str, name: &str, content: &str, flags: &str) -> Done {
    let scratch = echo(ty);
    scratch.write(name, content);
    scratch.mimosa(&format!("run p.mim --for 300ms --input {name} {flags}"))
}

/// The values that a run has printed, with commas between them.
fn shown(done: &Done) -> String {
    let values: Vec<_> = done.out.lines().map(|line| line.splitn(3, ' ').last().unwrap()).collect();
    values.join(", ")
}

/// The edges, in nanoseconds, that the file `name` makes on pin 3, which is bound as `button`.
fn edges(name: &str, content: &str, flags: &str) -> Done {
    edges_with("edges = 3", name, content, flags)
}

fn edges_with(binding: &str, name: &str, content: &str, flags: &str) -> Done {
    let scratch = Scratch::with(
        "step button () --> (_ : (int * bool)[8])\nstep show (_ : (int * bool)[8]) --> ()
        step main () --> () { _ = show (button ()) }
        node main implements main () --> () every 1s offset 50ms",
    );
    scratch.write("b.toml", format!("[pins]\nbutton = {{ {binding} }}"));
    scratch.write(name, content);
    scratch.mimosa(&format!("run p.mim --for 60ms --board b.toml --pins {name} {flags}"))
}

/// Requires these values, and no message but about unused columns.
#[track_caller]
fn assert_reads(done: &Done, values: &str, content: &str) {
    let is_unexpected = |line: &&str| line.starts_with("warning") && !line.contains("ignored");
    let warning = done.err.lines().find(is_unexpected);
    let context = format!("{content}\n{}", done.err);
    assert_eq!(done.status, 0, "{context}");
    assert_eq!(shown(done), values, "{context}");
    assert_eq!(warning, None, "{context}");
}
