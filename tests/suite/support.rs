//! Running the command, and comparing with files.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Debug, PartialEq)]
pub struct Done {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Done {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}", self.err);
        self.out
    }

    /// Asserts the exit status, and that the messages hold every one of `words`.
    #[track_caller]
    pub fn says(self, status: i32, words: &[&str]) -> Self {
        let start: String = self.err.chars().take(4000).collect();
        assert_eq!(self.status, status, "{start}");
        for word in words {
            assert!(self.err.contains(word), "`{word}` is not in:\n{start}");
        }
        self
    }
}

pub fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mimosa"));
    command.current_dir(folder).args(shlex::split(arguments).unwrap());
    command.env_remove("RUST_LOG").env("NO_COLOR", "1");
    command
}

pub fn mimosa(folder: &Path, arguments: &str) -> Done {
    finish(&mut command(folder, arguments))
}

pub fn finish(command: &mut Command) -> Done {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Done {
        status: output.status.code().unwrap_or(-1),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// A folder that is deleted afterwards.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `program` as `p.mim`.
    pub fn with(program: impl AsRef<[u8]>) -> Self {
        let scratch = Self::new();
        scratch.write("p.mim", program);
        scratch
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path().join(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn mimosa(&self, arguments: &str) -> Done {
        mimosa(self.path(), arguments)
    }
}

/// The files of one kind in a folder of the project. There must be some.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries =
        fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.filter(|path| path.extension() == Some(OsStr::new(extension))).collect();
    assert!(!files.is_empty(), "no .{extension} files in {folder}");
    files.sort();
    files
}

pub fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// Compares with a file of the project, or rewrites it if `MIMOSA_UPDATE` is set.
#[track_caller]
pub fn snapshot(path: &Path, actual: &str) {
    assert!(!path.starts_with(Path::new(ROOT).join("tests/released")), "samples never change");
    if std::env::var_os("MIMOSA_UPDATE").is_some() {
        fs::write(path, actual).unwrap();
    }
    let expected = fs::read_to_string(path).unwrap_or_default();
    let differing = expected.lines().zip(actual.lines()).find(|(a, b)| a != b);
    assert!(
        expected == actual,
        "{} differs, first in {differing:#?}\n`MIMOSA_UPDATE=1 cargo test` accepts the change",
        path.display()
    );
}

/// The seeds of a property test: `count` of them, times `MIMOSA_EFFORT`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("MIMOSA_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// Each example shows, in a comment, the arguments of the `run` that its reference trace comes from.
pub fn examples() -> impl Iterator<Item = (String, PathBuf)> {
    ["examples", "examples/pico"].into_iter().flat_map(|folder| files(folder, "mim")).map(|path| {
        let text = fs::read_to_string(&path).unwrap();
        let arguments =
            text.lines().find_map(|line| line.strip_prefix("//     mimosa run ")).unwrap();
        (arguments.into(), Path::new(ROOT).join("traces").join(name(&path.with_extension("json"))))
    })
}

pub fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => _ = fs::copy(entry.path(), to.join(entry.file_name())).unwrap(),
        }
    }
}
