//! `mimosa deploy`.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use mimosa_syntax::text::listed;

use super::Design;
use crate::arguments::Deploy;
use crate::console::{self, Failure, Outcome, Status};
use crate::outputs;

const HOW_TO_ENTER_BOOTSEL: &str = "unplug the Pico, hold its BOOTSEL button, and plug it in again: it appears \
                     as the drive RPI-RP2";

pub fn deploy(arguments: &Deploy) -> Outcome {
    let design = Design::load(&arguments.target)?;
    let image = design.compile(false)?;
    let drive = match &arguments.drive {
        Some(drive) => choose(
            vec![drive.clone()],
            &format!("{} is not a Pico in BOOTSEL mode", drive.display()),
        ),
        None => choose(mounted_drives(), "there is no Pico in BOOTSEL mode"),
    }?;
    let path = drive.join("mimosa.uf2");
    let mut file = File::create(&path).map_err(|cause| outputs::unwritable(&path, &cause))?;
    file.write_all(&image.uf2()).map_err(|cause| outputs::unwritable(&path, &cause))?;
    // The Pico restarts at the last block and takes its drive away, which can fail this call.
    if let Err(cause) = file.sync_all()
        && board_id(&drive).is_some()
    {
        return Err(outputs::unwritable(&path, &cause));
    }
    console::print(format_args!("copied to {}\n{}", drive.display(), design.sizes(&image)))?;
    console::note("the Pico restarts by itself; `mimosa monitor` shows its output");
    Ok(Status::Fine)
}

/// What a UF2 boot loader calls its board.
fn board_id(drive: &Path) -> Option<String> {
    let information = fs::read_to_string(drive.join("INFO_UF2.TXT")).ok()?;
    information.lines().find_map(|line| Some(line.strip_prefix("Board-ID:")?.trim().to_owned()))
}

fn choose(mut drives: Vec<PathBuf>, if_none: &str) -> Outcome<PathBuf> {
    drives.sort();
    drives.dedup();
    let mut picos = Vec::new();
    let mut other_board = None;
    for drive in drives {
        match board_id(&drive) {
            Some(id) if id == "RPI-RP2" => picos.push(drive),
            Some(id) if other_board.is_none() => {
                other_board = Some(format!("{} is a board of the kind `{id}`", drive.display()));
            }
            _ => {}
        }
    }
    match (&picos[..], other_board) {
        ([drive], _) => Ok(drive.clone()),
        ([], Some(other)) => Err(Failure::new(
            format!("{if_none}: {other}"),
            "use a Pico with an RP2040; the Pico 2 has another chip",
        )),
        ([], None) => Err(Failure::new(
            if_none,
            format!(
                "{HOW_TO_ENTER_BOOTSEL}; mount that if nothing does, or name it with `--drive`"
            ),
        )),
        _ => {
            let drives = listed(picos.iter().map(|drive| drive.display()), "and");
            Err(Failure::new(
                format!("there are several Picos, at {drives}"),
                "choose one with `--drive`",
            ))
        }
    }
}

fn mounted_drives() -> Vec<PathBuf> {
    if cfg!(windows) {
        return ('C'..='Z').map(|letter| format!("{letter}:\\").into()).collect();
    }
    match fs::read_to_string("/proc/self/mounts") {
        Ok(table) => fat_mounts(&table),
        Err(_) => fs::read_dir("/Volumes")
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect(),
    }
}

/// Other file systems are not looked into: one on a network could keep us waiting.
fn fat_mounts(table: &str) -> Vec<PathBuf> {
    let fat = table.lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        [_, place, "vfat" | "msdos" | "fuseblk", ..] => Some(place),
        _ => None,
    });
    fat.map(|place| {
        place.replace("\\040", " ").replace("\\011", "\t").replace("\\134", "\\").into()
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_one_pico_among_the_mounts_is_chosen() {
        let root = tempfile::tempdir().unwrap();
        let mount = |name: &str, id: &str| {
            let drive = root.path().join(name);
            fs::create_dir(&drive).unwrap();
            fs::write(
                drive.join("INFO_UF2.TXT"),
                format!("UF2 Bootloader v3.0\r\nBoard-ID: {id}\r\n"),
            )
            .unwrap();
            format!("/dev/sdb1 {} vfat rw 0 0\n", drive.display().to_string().replace(' ', "\\040"))
        };
        let mut table = mount("other", "RP2350") + "proc /proc proc rw 0 0\n";
        assert!(choose(fat_mounts(&table), "").is_err());
        table += &mount("my pico", "RPI-RP2");
        assert_eq!(choose(fat_mounts(&table), "").ok(), Some(root.path().join("my pico")));
        table += &mount("second", "RPI-RP2");
        assert!(choose(fat_mounts(&table), "").is_err());
    }
}
