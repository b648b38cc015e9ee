//! Finds the drive of a Pico in BOOTSEL mode.

use std::fs;
use std::path::{Path, PathBuf};

use mimosa_syntax::text::listed;

use crate::console::{Failure, Outcome};

pub const HOW_TO_ENTER_BOOTSEL: &str = "unplug the Pico, hold its BOOTSEL button, and plug it in again: \
                                        it appears as the drive RPI-RP2";

const PICO_ID: &str = "RPI-RP2";

pub fn is_pico(drive: &Path) -> bool {
    board_id(drive).is_some_and(|id| id == PICO_ID)
}

/// Linux lists a drive here, whether or not anything has mounted it.
pub fn is_any_plugged_in() -> bool {
    Path::new("/dev/disk/by-label/RPI-RP2").exists()
}

/// What a UF2 boot loader calls its board.
fn board_id(drive: &Path) -> Option<String> {
    let information = fs::read_to_string(drive.join("INFO_UF2.TXT")).ok()?;
    information.lines().find_map(|line| Some(line.strip_prefix("Board-ID:")?.trim().to_owned()))
}

pub fn choose(mut drives: Vec<PathBuf>, if_none: &str) -> Outcome<PathBuf> {
    drives.sort();
    drives.dedup();
    let mut picos = Vec::new();
    let mut other_board = None;
    for drive in drives {
        match board_id(&drive) {
            Some(id) if id == PICO_ID => picos.push(drive),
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

pub fn mounted_drives() -> Vec<PathBuf> {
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
