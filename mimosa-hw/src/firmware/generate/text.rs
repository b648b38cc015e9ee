//! Indented Rust text, and the conversions between scalars and words in it.

use std::fmt::Display;

use mimosa_flat::code::{Function, Kind};

#[derive(Default)]
pub struct RustText {
    text: String,
    depth: usize,
}

impl RustText {
    /// Writes one line or several. Brackets at the ends of each set the indentation, and any that
    /// it came with is dropped.
    pub fn put(&mut self, lines: impl AsRef<str>) {
        const DEEPEST_SHOWN: usize = 24;
        for line in lines.as_ref().split('\n').map(str::trim_start) {
            if line.starts_with(['}', ']']) {
                self.depth -= 1;
            }
            if !line.is_empty() {
                self.text += &"    ".repeat(self.depth.min(DEEPEST_SHOWN));
            }
            self.text += line;
            self.text.push('\n');
            if line.ends_with(['{', '[']) && !line.starts_with("//") {
                self.depth += 1;
            }
        }
    }

    pub fn blank_line(&mut self) {
        self.put("");
    }

    pub fn finish(self) -> String {
        self.text
    }
}

pub fn commas(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// None is `()`, one is itself, and several are a tuple.
pub fn bundle(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    if items.len() == 1 { items.remove(0) } else { format!("({})", commas(items)) }
}

/// The statement that gives the value of `call` these names, of which there may be none.
pub fn binding(names: Vec<String>, call: &str) -> String {
    if names.is_empty() { format!("{call};") } else { format!("let {} = {call};", bundle(names)) }
}

pub fn type_name(kind: Kind) -> String {
    match kind {
        Kind::Int => "i64".into(),
        Kind::Float => "f64".into(),
        Kind::Bool => "bool".into(),
        Kind::Array(words) => format!("[u64; {words}]"),
    }
}

pub fn literal(kind: Kind, word: u64) -> String {
    match kind {
        Kind::Int => format!("{}_i64", word as i64),
        Kind::Float if f64::from_bits(word).is_finite() => format!("{:?}", f64::from_bits(word)),
        Kind::Float => format!("f64::from_bits({word:#x})"),
        Kind::Bool => (word != 0).to_string(),
        Kind::Array(words) => format!("[0; {words}]"),
    }
}

pub fn to_word(kind: Kind, scalar: &str) -> String {
    match kind {
        Kind::Float => format!("f64::to_bits({scalar})"),
        Kind::Bool => format!("u64::from({scalar})"),
        _ => format!("i64::cast_unsigned({scalar})"),
    }
}

/// What starts at `index` of `array`. An array is a reference.
pub fn from_words(kind: Kind, array: &str, index: impl Display) -> String {
    match kind {
        Kind::Int => format!("{array}[{index}].cast_signed()"),
        Kind::Float => format!("f64::from_bits({array}[{index}])"),
        Kind::Bool => format!("{array}[{index}] != 0"),
        Kind::Array(words) => format!("view::<{words}>(&{array}[{index}..])"),
    }
}

/// The values of these kinds that the words of `array` hold.
pub fn unpacked(kinds: &[Kind], array: &str) -> Vec<String> {
    let mut values = Vec::new();
    let mut start = 0;
    for &kind in kinds {
        values.push(from_words(kind, array, start));
        start += kind.width();
    }
    values
}

/// The array of words that holds the variables with these kinds and names.
pub fn packed(kinds: &[Kind], names: &[String]) -> String {
    let variables = kinds.iter().zip(names);
    if !kinds.iter().any(|kind| matches!(kind, Kind::Array(_))) {
        return format!("[{}]", commas(variables.map(|(&kind, name)| to_word(kind, name))));
    }
    let slices = variables.map(|(&kind, name)| match kind {
        Kind::Array(_) => format!("&{name}[..]"),
        Kind::Int | Kind::Float | Kind::Bool => format!("&[{}]", to_word(kind, name)),
    });
    format!("concat(&[{}])", commas(slices))
}

/// The kinds of what a function takes and gives.
///
/// In Rust, it returns only its scalars. It takes its arrays by reference, and after its parameters a
/// reference to the room for each array that it gives, unless it changes a parameter into that.
pub struct FlatSignature {
    pub parameters: Vec<Kind>,
    pub results: Vec<Kind>,
    /// For each parameter, the result that it is changed into.
    pub in_place: Vec<Option<usize>>,
}

impl FlatSignature {
    pub fn of(function: &Function) -> Self {
        Self {
            parameters: function.parameters.iter().map(|&id| function.variables[id].kind).collect(),
            results: function.results.iter().map(|&part| function.kind_of_part(part)).collect(),
            in_place: function.parameters.iter().map(|&id| function.in_place(id)).collect(),
        }
    }

    /// Of `all`, which has an item for each result, those of the results that Rust returns.
    pub fn returned<T>(&self, all: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        all.into_iter()
            .zip(&self.results)
            .filter(|(_, kind)| !matches!(kind, Kind::Array(_)))
            .map(|(item, _)| item)
    }

    /// The places of the results that need room of their own.
    pub fn with_room(&self) -> impl Iterator<Item = usize> {
        let places = 0..self.results.len();
        places.filter(|&place| {
            matches!(self.results[place], Kind::Array(_)) && !self.in_place.contains(&Some(place))
        })
    }

    /// What follows the name of a Rust function whose parameters and results have these names.
    pub fn declaration(
        &self,
        has_state: bool,
        parameters: &[String],
        results: &[String],
    ) -> String {
        let mut all = if has_state { vec!["&mut self".to_owned()] } else { Vec::new() };
        all.push("at: &mut Release".into());
        for ((name, &kind), in_place) in parameters.iter().zip(&self.parameters).zip(&self.in_place)
        {
            let borrow = match kind {
                Kind::Array(_) if in_place.is_some() => "&mut ",
                Kind::Array(_) => "&",
                Kind::Int | Kind::Float | Kind::Bool => "",
            };
            all.push(format!("{name}: {borrow}{}", type_name(kind)));
        }
        all.extend(
            self.with_room().map(|place| {
                format!("{}: &mut {}", results[place], type_name(self.results[place]))
            }),
        );
        let returned = bundle(self.returned(&self.results).map(|&kind| type_name(kind)));
        format!("({}) -> Result<{returned}, Fault>", commas(all))
    }
}
