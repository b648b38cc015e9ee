//! The firmware as a cargo project, and its compilation.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use mimosa_syntax::Program;

use super::generate;
use crate::Problem;
use crate::plan::Plan;
use crate::plan::board::Board;

pub const TARGET: &str = "thumbv6m-none-eabi";
/// Where the user's Rust is in the project, and so in the messages of the compiler and of panics.
pub(crate) const USER_FILE: &str = "src/user.rs";

macro_rules! embedded {
    ($($to:literal = $from:literal,)* ; $($source:literal)*) => {
        &[
            $(($to, include_str!(concat!("../../runtime/", $from))),)*
            $((concat!("runtime/src/", $source, ".rs"), include_str!(concat!("../../runtime/src/", $source, ".rs"))),)*
        ]
    };
}

/// The manifests are kept under other names, because `cargo package` leaves out a nested crate.
const FIXED: &[(&str, &str)] = embedded! {
    "Cargo.toml" = "firmware.toml",
    "Cargo.lock" = "firmware.lock",
    ".cargo/config.toml" = "config.toml",
    "build.rs" = "build.rs",
    "link.x" = "link.x",
    "runtime/Cargo.toml" = "manifest.toml",
    ;
    "lib" "analog" "blocks" "boot" "capture" "chip" "crash" "faults" "machines" "math" "memory" "output"
    "scheduler" "shared" "stack" "value" "watchdog"
    "link/mod" "link/detour" "link/uart" "link/usb"
    "logic/mod" "logic/channel" "logic/frame" "logic/line" "logic/log" "logic/tap" "logic/ticks"
    "logic/usb_frames" "logic/window"
};

pub struct Project {
    pub files: Vec<(String, String)>,
}

/// Why the compiler gave no firmware.
pub enum Failure {
    /// By so many bytes.
    RamOverflow(u64),
    Other(Problem),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Other(problem)
    }
}

impl Project {
    /// `user` is the text of the Rust file that the board names.
    pub fn new(program: &Program, board: &Board, plan: &Plan, user: Option<&str>) -> Self {
        let fixed = FIXED.iter().map(|&(name, text)| (name.to_owned(), text.to_owned()));
        let generated = generate::sources(program, board, plan)
            .into_iter()
            .chain(user.map(|text| ("user.rs", text.into())));
        Self {
            files: fixed
                .chain(generated.map(|(name, text)| (format!("src/{name}"), text)))
                .collect(),
        }
    }

    /// Leaves unchanged files alone, so that cargo does not rebuild them.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        for (name, text) in &self.files {
            let path = folder.join(name);
            if fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
                path.parent().map_or(Ok(()), fs::create_dir_all)?;
                fs::write(path, text)?;
            }
        }
        Ok(())
    }

    /// Gives the ELF file. All builds share one folder, where the dependencies stay compiled.
    pub fn compile(
        &self,
        user_file: Option<&str>,
        before_first_build: impl FnOnce(),
    ) -> Result<Vec<u8>, Failure> {
        check_target()?;
        let folder = cache().join(concat!("firmware-", env!("CARGO_PKG_VERSION")));
        let unwritable = |cause: io::Error| {
            Problem::new(
                format!("cannot build in {}: {cause}", folder.display()),
                "set MIMOSA_CACHE to a folder that you may write",
            )
        };
        let lock = fs::create_dir_all(&folder)
            .and_then(|()| File::create(folder.join("lock")))
            .map_err(unwritable)?;
        lock.lock().and_then(|()| self.write(&folder)).map_err(unwritable)?;
        let elf = folder.join("target").join(TARGET).join("release/firmware");
        if !elf.with_file_name("deps").exists() {
            before_first_build();
        }
        let mut cargo = Command::new("cargo");
        cargo.current_dir(&folder).args([
            "build",
            "--release",
            "--quiet",
            "--color=never",
            "--target",
            TARGET,
            "--target-dir=target",
        ]);
        // Flags that are meant for the host, such as `target-cpu=native`, would break the firmware.
        cargo.env("CARGO_ENCODED_RUSTFLAGS", "").env("RUSTC", rustc());
        let done = cargo.output().map_err(|cause| no_rust("cargo", &cause))?;
        if !done.status.success() {
            return Err(explain(&String::from_utf8_lossy(&done.stderr), user_file));
        }
        Ok(fs::read(elf).map_err(unwritable)?)
    }
}

fn cache() -> PathBuf {
    let variable =
        |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = variable("XDG_CACHE_HOME")
        .or(variable("LOCALAPPDATA"))
        .or(std::env::home_dir().map(|home| home.join(".cache")));
    let folder = variable("MIMOSA_CACHE")
        .unwrap_or(shared.unwrap_or_else(std::env::temp_dir).join("mimosa"));
    std::path::absolute(&folder).unwrap_or(folder)
}

fn rustc() -> std::ffi::OsString {
    std::env::var_os("MIMOSA_RUSTC").or(std::env::var_os("RUSTC")).unwrap_or("rustc".into())
}

fn no_rust(tool: &str, cause: &io::Error) -> Problem {
    Problem::new(
        format!("cannot run {tool}: {cause}"),
        format!("install Rust from https://rustup.rs, and then run `rustup target add {TARGET}`"),
    )
}

/// Whether this compiler has the core library for the Cortex-M0+.
pub fn has_target(rustc: impl AsRef<std::ffi::OsStr>) -> io::Result<bool> {
    let asked =
        Command::new(rustc).args(["--print", "target-libdir", "--target", TARGET]).output()?;
    let mut files =
        fs::read_dir(String::from_utf8_lossy(&asked.stdout).trim()).into_iter().flatten().flatten();
    Ok(files.any(|file| file.file_name().to_string_lossy().starts_with("libcore-")))
}

fn check_target() -> Result<(), Problem> {
    match has_target(rustc()).map_err(|cause| no_rust("rustc", &cause))? {
        true => Ok(()),
        false => Err(Problem::new(
            "Rust cannot compile for the Pico's Cortex-M0+ yet",
            format!("run `rustup target add {TARGET}`"),
        )),
    }
}

fn explain(messages: &str, user_file: Option<&str>) -> Failure {
    let overflows = messages.split("will not fit in region 'RAM': overflowed by ").skip(1);
    if let Some(bytes) = overflows.filter_map(|rest| rest.split(' ').next()?.parse().ok()).max() {
        return Failure::RamOverflow(bytes);
    }
    let hint = match user_file {
        Some(file) => format!("each function in {file} must be `pub`, with its prototype's types"),
        None => "the first build needs to download crates; `--emit-project` gives the sources to \
                 look at"
            .into(),
    };
    let messages = user_file.map_or(messages.into(), |file| messages.replace(USER_FILE, file));
    Problem::new(format!("the firmware did not compile:\n\n{}", messages.trim_end()), hint).into()
}
