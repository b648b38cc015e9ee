//! Sets up what the tests need beyond cargo. Where that cannot be done, they fail and say why.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, OnceLock};

use mimosa_hw::firmware::project::{TARGET, has_target};

/// Kept between runs.
pub fn folder(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&path).unwrap();
    path
}

#[track_caller]
pub fn succeed(command: &mut Command) -> Vec<u8> {
    let done = command.output().unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
    let [out, err] = [&done.stdout, &done.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(done.status.success(), "{command:?} failed:\n{out}{err}");
    done.stdout
}

/// One at a time, and across processes too.
fn locked<T>(work: impl FnOnce() -> T) -> T {
    let lock = fs::File::create(folder("tools").join("lock")).unwrap();
    lock.lock().unwrap();
    work()
}

/// A compiler that has the Cortex-M0+ target, and the clippy that goes with it.
pub struct Toolchain {
    pub rustc: PathBuf,
    pub clippy_driver: PathBuf,
}

pub fn toolchain() -> &'static Toolchain {
    static FOUND: OnceLock<Toolchain> = OnceLock::new();
    FOUND.get_or_init(|| {
        locked(|| {
            let is_ready = |rustc: &Path| has_target(rustc).unwrap_or(false);
            let in_folder = |folder: &Path| Toolchain {
                rustc: folder.join("rustc"),
                clippy_driver: folder.join("clippy-driver"),
            };
            let (own, debian) = (in_folder(Path::new("")), folder("debian-rust"));
            if !is_ready(&own.rustc) && !is_ready(&debian.join("rustc")) {
                _ = Command::new("rustup").args(["target", "add", TARGET]).output();
            }
            if is_ready(&own.rustc) {
                return own;
            }
            if !is_ready(&debian.join("rustc")) {
                unpack_from_debian("debian-rust.sh", &debian);
            }
            in_folder(&debian)
        })
    })
}

/// Runs a script of `tests/`. It says what it fetches on standard error, past the tests' capture.
fn unpack_from_debian(script: &str, folder: &Path) {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(script);
    succeed(Command::new(script).arg(folder).stderr(Stdio::inherit()));
}

/// The `sigrok-cli` on the path, or else Debian's.
pub fn sigrok_cli() -> Command {
    static FOUND: OnceLock<PathBuf> = OnceLock::new();
    let works = |program: &Path| {
        Command::new(program).arg("--version").output().is_ok_and(|done| done.status.success())
    };
    Command::new(FOUND.get_or_init(|| {
        let own = PathBuf::from("sigrok-cli");
        if works(&own) {
            return own;
        }
        let debian = folder("debian-sigrok");
        let unpacked = debian.join("sigrok-cli");
        locked(|| {
            if !works(&unpacked) {
                unpack_from_debian("debian-sigrok.sh", &debian);
            }
        });
        unpacked
    }))
}

/// Makes sure that `program` is on the path, from Debian's `packages` if it is not.
pub fn require(program: &str, packages: &str) {
    let is_there = || Command::new(program).arg("--version").output().is_ok();
    locked(|| {
        if !is_there() {
            let install = format!(
                "apt-get update -qq && apt-get install -qq -y --no-install-recommends {packages}"
            );
            _ = Command::new("sh")
                .args(["-c", &install])
                .env("DEBIAN_FRONTEND", "noninteractive")
                .output();
        }
    });
    assert!(
        is_there(),
        "the tests need `{program}`; on Debian, run `sudo apt-get install {packages}`"
    );
}

/// A command that runs the script `tests/js/NAME` with the packages of `tests/js/package.json`.
pub fn node(name: &str) -> Command {
    static IS_INSTALLED: Mutex<bool> = Mutex::new(false);
    let (mut is_installed, place) = (IS_INSTALLED.lock().unwrap(), folder("js"));
    if !*is_installed {
        require("npm", "nodejs npm");
        locked(|| {
            for file in
                Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/js").read_dir().unwrap().flatten()
            {
                fs::copy(file.path(), place.join(file.file_name())).unwrap();
            }
            succeed(
                Command::new("npm")
                    .args([
                        "install",
                        "--omit=dev",
                        "--prefer-offline",
                        "--no-audit",
                        "--ignore-scripts",
                    ])
                    .current_dir(&place),
            );
        });
        *is_installed = true;
    }
    let mut node = Command::new("node");
    node.arg(place.join(name));
    node
}

/// Gives a `mimosa` command that compiler.
pub fn for_pico(mut command: Command) -> Command {
    command.env("MIMOSA_RUSTC", &toolchain().rustc).env("MIMOSA_CACHE", folder("cache"));
    command
}
