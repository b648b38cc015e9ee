//! Indented Rust text, and the conversions between scalars and words in it.

use std::fmt::Display;

use mimosa_flat::code::{Function, Kind, Part};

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

/// What starts at `index` of `array`.
pub fn from_words(kind: Kind, array: &str, index: impl Display) -> String {
    match kind {
        Kind::Int => format!("{array}[{index}].cast_signed()"),
        Kind::Float => format!("f64::from_bits({array}[{index}])"),
        Kind::Bool => format!("{array}[{index}] != 0"),
        Kind::Array(words) => format!("slice::<{words}>(&{array}, {index})"),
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
        Kind::Array(_) => format!("&{name}"),
        Kind::Int | Kind::Float | Kind::Bool => format!("&[{}]", to_word(kind, name)),
    });
    format!("concat(&[{}])", commas(slices))
}

/// The kinds of what a function takes and gives.
pub struct FlatSignature {
    pub parameters: Vec<Kind>,
    pub results: Vec<Kind>,
}

impl FlatSignature {
    pub fn of(function: &Function) -> Self {
        let parameters = function.parameters.iter().map(|&id| function.variables[id].kind);
        let results = function.results.iter().map(|part| match *part {
            Part::Scalar(operand) => function.kind_of(operand),
            Part::Words(_, count) => Kind::Array(count),
        });
        Self { parameters: parameters.collect(), results: results.collect() }
    }

    /// What follows the name of a Rust function whose parameters have these `names`.
    pub fn declaration(&self, has_state: bool, names: &[String]) -> String {
        let receiver = if has_state { "&mut self, " } else { "" };
        let typed = names.iter().zip(&self.parameters);
        let parameters: String =
            typed.map(|(name, &kind)| format!(", {name}: {}", type_name(kind))).collect();
        let results = bundle(self.results.iter().copied().map(type_name));
        format!("({receiver}at: &mut Release{parameters}) -> Result<{results}, Fault>")
    }
}
