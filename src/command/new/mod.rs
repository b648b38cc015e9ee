//! `mimosa new`. The files beside this one are the templates, in which `NAME` stands for the stem.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mimosa_syntax::text::listed;

use crate::arguments::New;
use crate::console::{self, Failure, Outcome, Status};

struct Template {
    program: &'static str,
    test: &'static str,
    board: &'static str,
    next_commands: &'static [&'static str],
}

const SIMULATION: Template = Template {
    program: include_str!("simulation.mim"),
    test: include_str!("simulation.test"),
    board: include_str!("simulation.pico.toml"),
    next_commands: &["mimosa run NAME.mim --for 30s --plot NAME.html", "mimosa test"],
};

const PICO: Template = Template {
    program: include_str!("pico.mim"),
    test: include_str!("pico.test"),
    board: include_str!("pico.pico.toml"),
    next_commands: &[
        "mimosa run NAME.mim --board NAME.pico.toml --for 2s",
        "mimosa test",
        "rustup target add thumbv6m-none-eabi",
        "mimosa deploy NAME.mim",
    ],
};

struct NewFile {
    name: String,
    text: String,
}

pub fn new(arguments: &New) -> Outcome {
    let folder = &arguments.folder;
    refuse_unsuitable(folder)?;
    let template = if arguments.pico { PICO } else { SIMULATION };
    let stem = stem(folder);
    let file = |ending: &str, text: &str| NewFile {
        name: format!("{stem}.{ending}"),
        text: text.replace("NAME", &stem),
    };
    let files = [
        file("mim", template.program),
        file("test", template.test),
        file("pico.toml", template.board),
    ];

    let mut made = Made::default();
    if let Err(cause) = made.project(folder, &files) {
        made.remove();
        return Err(Failure::new(
            format!("cannot make a project in {}: {cause}", folder.display()),
            remedy(&cause),
        ));
    }

    let names = listed(files.iter().map(|file| &file.name), "and");
    let commands = template.next_commands.iter().map(|command| command.replace("NAME", &stem));
    let commands = change_folder(folder).into_iter().chain(commands);
    let commands: String = commands.map(|command| format!("    {command}\n")).collect();
    console::print(format_args!("wrote {names}. Next:\n\n{commands}")).map(|()| Status::Fine)
}

fn refuse_unsuitable(folder: &Path) -> Outcome<()> {
    let shown = folder.display();
    if folder.extension().is_some_and(|ending| ending == "mim") {
        return Err(Failure::new(
            format!("{shown} is a name for a program, and a project is a folder"),
            "leave out `.mim`",
        ));
    }
    if folder.symlink_metadata().is_ok() && !folder.is_dir() {
        return Err(Failure::new(
            format!("{shown} is there already, and is not a folder"),
            "choose another name",
        ));
    }
    // A fresh clone holds `.git`, and a file manager may have left its own.
    let names = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    match names.filter(|name| !name.as_encoded_bytes().starts_with(b".")).min() {
        Some(name) => Err(Failure::new(
            format!("the folder {shown} is not empty: it holds {}", name.display()),
            "choose another name, or an empty folder",
        )),
        None => Ok(()),
    }
}

/// The folder's name, changed so that no shell needs it quoted and no command takes it for a flag.
fn stem(folder: &Path) -> String {
    let real = folder.canonicalize().unwrap_or_default();
    let name = folder.file_name().or(real.file_name()).unwrap_or_default().to_string_lossy();
    let words = name.split(|c: char| !(c.is_alphanumeric() || c == '-' || c == '_'));
    let joined = Vec::from_iter(words.filter(|word| !word.is_empty())).join("_");
    match joined.trim_start_matches('-') {
        "" => "main".into(),
        stem => stem.into(),
    }
}

/// The `cd` that leads to the folder, unless we are in it.
fn change_folder(folder: &Path) -> Option<String> {
    if same_file::is_same_file(folder, ".").unwrap_or(false) {
        return None;
    }
    let path = folder.to_string_lossy();
    let path = if path.starts_with('-') { format!("./{path}").into() } else { path };
    Some(format!("cd {}", console::shell_word(&path)))
}

fn remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::InvalidFilename => "choose a shorter or plainer name",
        io::ErrorKind::StorageFull => "free some space, or choose another place",
        _ => "choose a place inside a folder that you may write",
    }
}

/// What has been created so far, which a failure takes back.
#[derive(Default)]
struct Made {
    folders: Vec<PathBuf>,
    files: Vec<PathBuf>,
}

impl Made {
    fn project(&mut self, folder: &Path, files: &[NewFile]) -> io::Result<()> {
        let mut path = PathBuf::new();
        for part in folder.components() {
            path.push(part);
            if !path.exists() {
                fs::create_dir(&path)?;
                self.folders.push(path.clone());
            }
        }
        for NewFile { name, text } in files {
            let path = folder.join(name);
            let mut file = File::create_new(&path)?;
            self.files.push(path);
            file.write_all(text.as_bytes())?;
        }
        Ok(())
    }

    /// The failure that led here is the one worth reporting.
    fn remove(self) {
        for file in self.files {
            _ = fs::remove_file(file);
        }
        for folder in self.folders.into_iter().rev() {
            _ = fs::remove_dir(folder);
        }
    }
}
