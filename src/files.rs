//! Reads text files, for the library and the command alike.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use mimosa_syntax::{Source, text};

/// Reading stops here, so that an endless file is an error and not a hang.
const LARGEST_MIB: u64 = 256;

pub fn read(path: &Path) -> io::Result<Source> {
    let mut bytes = Vec::new();
    File::open(path)?.take((LARGEST_MIB << 20) + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_MIB << 20 {
        return Err(io::Error::other(format!("it is larger than the limit of {LARGEST_MIB} MiB")));
    }
    Ok(Source::new(path.display().to_string(), text::decode(&bytes)))
}
