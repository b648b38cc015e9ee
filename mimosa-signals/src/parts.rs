//! The parts of a tuple, record or array, which can each have a column, and their names.

use mimosa_syntax::{Type, TypeKind, deeper};

/// A value with more parts than this can only be fed whole.
pub const MOST_PARTS: usize = 4096;

pub struct Part {
    /// What follows the input's name, such as `.0.east`.
    pub path: String,
    pub ty: Type,
}

/// The innermost parts, in order. `None` if there are too many.
pub fn of(ty: &Type) -> Option<Vec<Part>> {
    let mut found = Vec::new();
    collect(ty, "", &mut found)?;
    found.retain(|part| !part.path.is_empty());
    Some(found)
}

fn collect(ty: &Type, path: &str, found: &mut Vec<Part>) -> Option<()> {
    let count = match ty.kind() {
        TypeKind::Tuple(children) | TypeKind::Record(_, children) => children.len(),
        TypeKind::Array(_, size @ 1..) => *size,
        _ => {
            found.push(Part { path: path.into(), ty: ty.clone() });
            return (found.len() <= MOST_PARTS).then_some(());
        }
    };
    ty.children().iter().cycle().take(count).enumerate().try_for_each(|(index, child)| {
        let label = ty.labels().get(index).cloned().unwrap_or_else(|| index.to_string());
        deeper(|| collect(child, &format!("{path}.{label}"), found))
    })
}

/// For two names that differ only in their marks: whether those cut the digits into other indices,
/// as in `m[1][11]` and `m.11.1`. A heading such as `m12` has no marks to tell by.
pub fn has_other_indices(heading: &str, part: &str) -> bool {
    fn numbers(name: &str) -> Vec<&str> {
        name.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect()
    }
    let written = numbers(heading);
    let wanted = numbers(part);
    written.len() >= wanted.len() && written != wanted
}

/// What may be the array's name in a heading such as `x[3]`, `m.1.2` or `adc2_0`, the longest first.
pub fn array_names(heading: &str) -> impl Iterator<Item = &str> {
    /// Keeps the work in proportion to the heading's length.
    const MOST_INDICES: usize = 8;
    fn without_index(name: &str) -> Option<&str> {
        let is_mark = |c: char| " _.,[]".contains(c);
        let name = name.trim_end_matches(is_mark);
        let rest = name.trim_end_matches(|c: char| c.is_ascii_digit());
        (rest.len() < name.len()).then(|| rest.trim_end_matches(is_mark))
    }
    std::iter::successors(without_index(heading), |name| without_index(name)).take(MOST_INDICES)
}
