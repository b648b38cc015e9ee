//! The manual is true: its programs are checked, and its commands are replayed.

use std::io::Read;
use std::path::Path;

use crate::support::{ROOT, Scratch, command, copy_folder, files};
use crate::tools::for_pico;

/// A block marked with a file name is saved under it, and any other `mimosa` block is checked. In a
/// `console` block each `$ mimosa` command must print the lines below it, where `...` skips the rest.
#[test]
fn programs_and_commands_in_the_docs_work() {
    let mut replayed = 0;
    for page in files("docs", "md").into_iter().chain([Path::new(ROOT).join("README.md")]) {
        let (scratch, text) = (Scratch::new(), std::fs::read_to_string(&page).unwrap());
        copy_folder(&Path::new(ROOT).join("examples"), &scratch.path().join("examples"));
        for block in text.split("\n```").skip(1).step_by(2) {
            let (marker, body) = block.split_once('\n').unwrap();
            match marker.split_once(' ') {
                Some((_, file)) => scratch.write(file, format!("{body}\n")),
                None if marker == "mimosa" => {
                    scratch.write("p.mim", body);
                    scratch.mimosa("check --open p.mim").ok();
                }
                None if marker == "console" => {
                    for example in format!("\n{body}").split("\n$ mimosa ").skip(1) {
                        let (arguments, expected) =
                            example.split_once('\n').unwrap_or((example, ""));
                        replay(&scratch, arguments, expected);
                        replayed += 1;
                    }
                }
                None => {}
            }
        }
    }
    assert!(replayed > 5);
}

fn replay(scratch: &Scratch, arguments: &str, expected: &str) {
    let (mut reader, writer) = std::io::pipe().unwrap();
    let mut child = for_pico(command(scratch.path(), arguments))
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let mut printed = String::new();
    reader.read_to_string(&mut printed).unwrap();
    child.wait().unwrap();
    let matches = match expected.strip_suffix("\n...") {
        Some(start) => printed.starts_with(start),
        None => printed.trim_end() == expected.trim_end(),
    };
    assert!(matches, "`mimosa {arguments}` prints:\n{printed}");
}
