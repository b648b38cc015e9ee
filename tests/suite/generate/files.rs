//! Spreads a random network over files that import one another.

use std::collections::HashMap;

use fastrand::Rng;
use mimosa_syntax::Source;
use mimosa_syntax::imports::Files;

use super::Network;

const IMPORTED_FILES: usize = 3;

pub struct Split {
    pub main: String,
    /// By file name.
    imported: HashMap<String, String>,
    /// The network's inputs, under the names that its channels now have.
    pub inputs: Vec<String>,
    /// The same program in one file, with its nodes and channels in the same order.
    pub in_one_file: Network,
}

/// Where a name of the network is now defined, and what it is called there.
struct Moved {
    file: usize,
    name: String,
}

impl Split {
    /// Each file imports all before it, and the last is the main one.
    pub fn new(network: Network, rng: &mut Rng) -> Self {
        let definitions = &network.definitions;
        let mut cuts = vec![0, definitions.len()];
        cuts.extend((0..IMPORTED_FILES).map(|_| rng.usize(..=definitions.len())));
        cuts.sort();
        let files: Vec<_> = cuts.windows(2).map(|cut| &definitions[cut[0]..cut[1]]).collect();

        let moved = moved_names(&files);
        let text = |file: usize| {
            let mut text = String::from(if network.uses_library { "import std\n" } else { "" });
            for other in 0..file {
                text += &format!("import \"{}\" as {}\n", file_name(other), alias(file, other));
            }
            text + &renamed(&files[file].join("\n"), file, &moved)
        };
        let input = |input: &String| {
            let (channel, values) = input.split_once('=').unwrap();
            format!("{}={values}", renamed(channel, IMPORTED_FILES, &moved))
        };
        let mut main_file_first = files.clone();
        main_file_first.rotate_right(1);
        Self {
            main: text(IMPORTED_FILES),
            imported: (0..IMPORTED_FILES).map(|file| (file_name(file), text(file))).collect(),
            inputs: network.inputs.iter().map(input).collect(),
            in_one_file: Network { definitions: main_file_first.concat(), ..network },
        }
    }

    /// All the files, for a message.
    pub fn text(&self) -> String {
        let names = (0..IMPORTED_FILES).map(file_name);
        let imported = names.map(|name| format!("// {name}\n{}\n", self.imported[&name]));
        format!("{}// p.mim\n{}", String::from_iter(imported), self.main)
    }
}

/// Takes the prefixes of the imported files out of a run's output.
pub fn without_prefixes(output: &str) -> String {
    let prefixes = (0..IMPORTED_FILES).map(|file| alias(IMPORTED_FILES, file) + ".");
    prefixes.fold(output.into(), |output, prefix| output.replace(&prefix, ""))
}

impl Files for Split {
    fn read(&self, _importer: &str, path: &str) -> Result<Source, String> {
        Ok(Source::new(path, self.imported[path].clone()))
    }

    fn identity(&self, name: &str) -> String {
        name.into()
    }
}

fn file_name(file: usize) -> String {
    format!("part{file}.mim")
}

/// One alias means different files to different importers.
fn alias(importer: usize, imported: usize) -> String {
    format!("back{}", importer - imported)
}

/// Steps with a body, constants and types are numbered anew in each file, so that files share
/// names. The other names are printed, and stay as they are.
fn moved_names(files: &[&[String]]) -> HashMap<String, Moved> {
    let mut moved = HashMap::new();
    for (file, definitions) in files.iter().enumerate() {
        let mut counts = HashMap::<&str, usize>::new();
        for definition in *definitions {
            let words: Vec<_> = definition.split_whitespace().collect();
            let [keyword, name, ..] = words[..] else { panic!("{definition} has no name") };
            let new_name = match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
                stem @ ("f" | "k" | "type") => {
                    let count = counts.entry(stem).or_default();
                    *count += 1;
                    format!("{stem}{count}")
                }
                _ => name.into(),
            };
            moved.insert(name.into(), Moved { file, name: new_name });
            let constructors =
                words.iter().filter(|word| keyword == "type" && word.starts_with('M'));
            for &name in constructors {
                moved.insert(name.into(), Moved { file, name: name.into() });
            }
        }
    }
    moved
}

/// `text`, as it must be written in `file`.
fn renamed(text: &str, file: usize, moved: &HashMap<String, Moved>) -> String {
    let ends_a_word = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let mut result = String::new();
    for piece in text.split_inclusive(ends_a_word) {
        let word = piece.trim_end_matches(ends_a_word);
        result += &match moved.get(word) {
            Some(new) if new.file == file => new.name.clone(),
            Some(new) => format!("{}.{}", alias(file, new.file), new.name),
            None => word.into(),
        };
        result += &piece[word.len()..];
    }
    result
}
