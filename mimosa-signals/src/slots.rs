//! Decides which column feeds which input.

use mimosa_syntax::text::excerpt;
use mimosa_syntax::{Span, Type, TypeKind};
use mimosa_trace::covers;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::parts::{self, Part};
use crate::problem::{ProblemKind, Read};
use crate::request::{Request, Role};
use crate::values::numbers;

/// What people and logic analysers write before a pin's number.
const PIN_PREFIXES: [&str; 5] = ["", "gp", "gpio", "pin", "d"];

/// What one column can feed: an input, or one part of an input that is a tuple, record or array.
pub struct Slot {
    pub input: usize,
    /// Such as `gyro`, or `gyro.0` for a part.
    pub name: String,
    pub ty: Type,
    pub role: Role,
    pub is_part: bool,
    /// An index into the settings' choices.
    pub choice: Option<usize>,
}

impl Slot {
    pub fn is_whole_array(&self) -> bool {
        !self.is_part && matches!(self.ty.kind(), TypeKind::Array(..))
    }

    /// Whether a missing value is `None`, and not the lack of a new one.
    pub fn takes_blank_as_none(&self) -> bool {
        self.role == Role::Prototype && matches!(self.ty.kind(), TypeKind::Option(_))
    }
}

/// Why a heading is taken for a slot's, the best reason first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameMatch {
    Chosen,
    SameName,
    /// Apart from letter case, blanks and underscores.
    SimilarName,
    PinNumber,
    Guess,
}

struct Name {
    spelling: String,
    slot: usize,
    reason: NameMatch,
}

pub struct Slots<'a> {
    pub request: &'a Request<'a>,
    /// Each input, followed by its parts.
    pub all: Vec<Slot>,
    /// By their [`simplified`] form.
    names: FxHashMap<String, Vec<Name>>,
}

/// One name of a column. A column may have several.
pub struct Candidate<'a> {
    pub column: usize,
    pub name: &'a str,
    /// What chooses this column and no other.
    pub full_name: &'a str,
    pub span: Span,
    /// Of two columns for one slot, that with the lower depth is taken.
    pub depth: usize,
}

/// A column that feeds a slot.
#[derive(Clone, Copy)]
pub struct Feed {
    pub slot: usize,
    pub column: usize,
    pub span: Span,
    pub reason: NameMatch,
}

/// Without what people and tools vary when they write a name.
pub fn simplified(name: &str) -> String {
    let is_decoration = |c: char| c.is_whitespace() || "_-.[]\u{200b}\u{feff}".contains(c);
    match numbers::float(name.trim()) {
        // `1.5` must not become pin 15.
        Some(_) => name.trim().to_lowercase(),
        None => name.chars().filter(|&c| !is_decoration(c)).flat_map(char::to_lowercase).collect(),
    }
}

/// Splits `speed (m/s)`, `speed [m/s]` or `speed / rpm` into a name and a unit.
pub fn split_unit(heading: &str) -> Option<(&str, &str)> {
    let heading = heading.trim();
    let (name, unit) = match heading.strip_suffix([')', ']']) {
        Some(inner) => inner.rsplit_once(['(', '['])?,
        None => heading.split_once('/')?,
    };
    let is_index = unit.trim().starts_with(|c: char| c.is_ascii_digit()) && !unit.contains('/');
    (!is_index).then(|| (name.trim(), unit.trim()))
}

/// The column that a choice such as `2` stands for, counted from 0.
pub fn position(choice: &str) -> Option<usize> {
    choice.trim().parse::<usize>().ok()?.checked_sub(1)
}

impl<'a> Slots<'a> {
    pub fn new(request: &'a Request<'a>) -> Self {
        let mut slots = Self { request, all: Vec::new(), names: FxHashMap::default() };
        let choices = &request.settings.columns;
        for (index, input) in request.inputs.iter().enumerate() {
            let pin_names: Vec<_> = (input.role.pin().into_iter())
                .flat_map(|pin| PIN_PREFIXES.map(|prefix| format!("{prefix}{pin}")))
                .collect();
            let choice = choices.iter().rposition(|choice| {
                choice.input == input.name || pin_names.contains(&simplified(&choice.input))
            });
            slots.all.push(Slot {
                input: index,
                name: input.name.clone(),
                ty: input.ty.clone(),
                role: input.role,
                is_part: false,
                choice,
            });
            match choice {
                Some(choice) => slots.name_last(&choices[choice].column, NameMatch::Chosen),
                None => {
                    slots.name_last(&input.name, NameMatch::SameName);
                    slots.name_last_as_in_tables("", NameMatch::SameName);
                    pin_names.iter().for_each(|name| slots.name_last(name, NameMatch::PinNumber));
                    if let Some(pin) = input.role.pin() {
                        slots.name_last(&format!("channel {pin}"), NameMatch::Guess);
                    }
                }
            }
            slots.add_parts(index, choice);
        }
        slots
    }

    fn add_parts(&mut self, index: usize, choice_of_whole: Option<usize>) {
        let input = &self.request.inputs[index];
        let choices = &self.request.settings.columns;
        for Part { path, ty } in parts::of(&input.ty).unwrap_or_default() {
            let name = format!("{}{path}", input.name);
            let own_choice = choices.iter().rposition(|choice| choice.input == name);
            self.all.push(Slot {
                input: index,
                name: name.clone(),
                ty,
                role: input.role,
                is_part: true,
                choice: own_choice.or(choice_of_whole),
            });
            match (own_choice, choice_of_whole) {
                (Some(own), _) => self.name_last(&choices[own].column, NameMatch::Chosen),
                (None, Some(whole)) => {
                    self.name_last(&format!("{}{path}", choices[whole].column), NameMatch::Chosen)
                }
                (None, None) => {
                    self.name_last(&name, NameMatch::Guess);
                    self.name_last_as_in_tables(&path, NameMatch::Guess);
                }
            }
        }
    }

    /// Our tables head a prototype's result with the names in its declaration.
    fn name_last_as_in_tables(&mut self, path: &str, reason: NameMatch) {
        let slot = &self.all[self.all.len() - 1];
        let prototype = self.request.inputs[slot.input].prototype.as_ref();
        let title = prototype.map(|prototype| prototype.result_title(path));
        if let Some(title) = title.filter(|title| *title != slot.name) {
            self.name_last(&title, reason);
        }
    }

    /// Beside `f.result`, a column `f` holds the argument. Gives the names of such columns.
    fn argument_names<'c>(&self, candidates: &[Candidate<'c>]) -> FxHashSet<&'c str> {
        let mut arguments = FxHashSet::default();
        let prototypes = self.request.inputs.iter().filter_map(|input| input.prototype.as_ref());
        for prototype in prototypes.filter(|prototype| !prototype.input.is_unit()) {
            let is_in =
                |whole: &str, name: &str| covers(&whole.to_lowercase(), &name.to_lowercase());
            let result = prototype.result_name();
            let names = || candidates.iter().map(|candidate| candidate.name);
            if names().any(|name| is_in(&result, name)) {
                arguments.extend(
                    names().filter(|name| is_in(&prototype.name, name) && !is_in(&result, name)),
                );
            }
        }
        arguments
    }

    fn name_last(&mut self, spelling: &str, reason: NameMatch) {
        let name = Name { spelling: spelling.trim().into(), slot: self.all.len() - 1, reason };
        self.names.entry(simplified(spelling)).or_default().push(name);
    }

    /// The slots that a heading names. Letter case and blanks matter only where two names differ
    /// in nothing else.
    pub fn named_by(&self, heading: &str) -> Vec<(usize, NameMatch)> {
        let whole = self.named_exactly_by(heading);
        match split_unit(heading) {
            Some((name, _)) if whole.is_empty() => (self.named_exactly_by(name).into_iter())
                .map(|(slot, reason)| match reason {
                    NameMatch::Chosen => (slot, NameMatch::Chosen),
                    _ => (slot, NameMatch::Guess),
                })
                .collect(),
            _ => whole,
        }
    }

    fn named_exactly_by(&self, heading: &str) -> Vec<(usize, NameMatch)> {
        let Some(names) = self.names.get(&simplified(heading)).filter(|_| !heading.is_empty())
        else {
            return Vec::new();
        };
        let fits = |name: &&Name| {
            !self.all[name.slot].is_part || !parts::has_other_indices(heading, &name.spelling)
        };
        let names: Vec<_> = names.iter().filter(fits).collect();
        let chosen = names.iter().filter(|name| name.reason == NameMatch::Chosen);
        let mut slots: Vec<_> = chosen.map(|name| (name.slot, NameMatch::Chosen)).collect();
        let others = || names.iter().filter(|name| name.reason != NameMatch::Chosen);
        if let Some(same) = others().find(|name| name.spelling == heading.trim()) {
            slots.push((same.slot, same.reason));
        } else if let Some(best) = others().min_by_key(|name| name.reason)
            && others().all(|name| name.slot == best.slot || name.reason > best.reason)
        {
            slots.push((best.slot, best.reason.max(NameMatch::SimilarName)));
        }
        slots
    }

    /// The feeds, in the order of the slots. `by_position` gives the place of a column, if it has
    /// one, for a choice that is a number and no column's name.
    pub fn assign<'c>(
        &self,
        candidates: impl IntoIterator<Item = Candidate<'c>>,
        by_position: impl Fn(usize) -> Option<Span>,
    ) -> Read<Vec<Feed>> {
        let choices = &self.request.settings.columns;
        let mut offers: Vec<Vec<Offer>> = self.all.iter().map(|_| Vec::new()).collect();
        let mut strays = Vec::new();
        let candidates = Vec::from_iter(candidates);
        let arguments = self.argument_names(&candidates);
        for candidate in candidates {
            let mut named = self.named_by(candidate.name);
            if arguments.contains(candidate.name) {
                named.retain(|&(_, reason)| reason == NameMatch::Chosen);
            } else if named.is_empty() {
                strays.extend(self.stray(&candidate));
            }
            for (slot, reason) in named {
                let choice = self.all[slot].choice.map(|choice| choices[choice].column.trim());
                offers[slot].push(Offer {
                    feed: Feed { slot, column: candidate.column, span: candidate.span, reason },
                    is_spelt_as_chosen: choice == Some(candidate.name),
                    depth: candidate.depth,
                    full_name: candidate.full_name,
                });
            }
        }
        let mut feeds = Vec::new();
        for (index, offers) in offers.iter().enumerate() {
            let slot = &self.all[index];
            let positioned = || {
                let choice = &choices[slot.choice?];
                let column = position(&choice.column)?;
                let span =
                    by_position(column).filter(|_| !slot.is_part || choice.input == slot.name)?;
                Some(Feed { slot: index, column, span, reason: NameMatch::Chosen })
            };
            feeds.extend(best(slot, offers)?.or_else(positioned));
        }
        for (index, slot) in self.all.iter().enumerate() {
            if slot.is_whole_array() {
                self.check_elements(index, &feeds, &strays)?;
            }
        }
        self.without_needless_parts(&feeds)
    }

    /// For a column that names no slot.
    fn stray<'c>(&self, candidate: &Candidate<'c>) -> Option<Stray<'c>> {
        let heading = split_unit(candidate.name).map_or(candidate.name, |(name, _)| name);
        let mut named = parts::array_names(heading).flat_map(|name| self.named_exactly_by(name));
        let (array, _) = named.find(|&(slot, _)| self.all[slot].is_whole_array())?;
        Some(Stray { array, name: candidate.name, span: candidate.span })
    }

    /// An array that has columns for its elements must have one for each, and no more.
    fn check_elements(&self, array: usize, feeds: &[Feed], strays: &[Stray]) -> Read<()> {
        let whole = &self.all[array];
        let elements = || (array + 1..self.all.len()).take_while(|&slot| self.all[slot].is_part);
        let feed_of = |slot| Some(feeds[feeds.binary_search_by_key(&slot, |feed| feed.slot).ok()?]);
        let is_picked_out = elements().any(|slot| self.all[slot].choice != whole.choice);
        if feed_of(array).is_some() || is_picked_out {
            return Ok(());
        }
        let fed: Vec<_> = elements().filter_map(feed_of).collect();
        let strays: Vec<_> = strays.iter().filter(|stray| stray.array == array).collect();
        let missing = elements().find(|&slot| feed_of(slot).is_none());
        let span = match (strays.first(), fed.last()) {
            (Some(stray), _) => stray.span,
            (None, Some(last)) if missing.is_some() => last.span,
            (None, _) => return Ok(()),
        };
        let input = whole.name.clone();
        let kind = match elements().count() {
            0 if whole.ty.most_elements() > 0 => ProblemKind::TooManyParts { input },
            wanted => ProblemKind::ElementColumns {
                input,
                ty: whole.ty.clone(),
                wanted,
                found: fed.len() + strays.len(),
                missing: missing.map(|slot| self.all[slot].name.clone()),
                stray: strays.first().map(|stray| excerpt(stray.name)),
            },
        };
        Err(kind.at(span))
    }

    /// An input is fed whole if it can be, and otherwise only if every part is.
    fn without_needless_parts(&self, feeds: &[Feed]) -> Read<Vec<Feed>> {
        let mut kept = Vec::new();
        for of_input in feeds.chunk_by(|a, b| self.all[a.slot].input == self.all[b.slot].input) {
            let first = &self.all[of_input[0].slot];
            if !first.is_part {
                kept.push(of_input[0]);
                continue;
            }
            let unfed = self.all.iter().enumerate().find(|(index, slot)| {
                slot.input == first.input
                    && slot.is_part
                    && !of_input.iter().any(|feed| feed.slot == *index)
            });
            let chosen = of_input.iter().find(|feed| feed.reason == NameMatch::Chosen);
            match (unfed, chosen) {
                (None, _) => kept.extend(of_input),
                (Some((_, part)), Some(chosen)) => {
                    let input = self.request.inputs[first.input].name.clone();
                    return Err(
                        ProblemKind::PartMissing { input, part: part.name.clone() }.at(chosen.span)
                    );
                }
                (Some(_), None) => {}
            }
        }
        Ok(kept)
    }

    /// The names of the inputs that none of `feeds` serves.
    pub fn unfed_inputs(&self, feeds: &[Feed]) -> Vec<String> {
        let mut is_fed = vec![false; self.request.inputs.len()];
        feeds.iter().for_each(|feed| is_fed[self.all[feed.slot].input] = true);
        let inputs = self.request.inputs.iter().zip(is_fed);
        inputs.filter(|(_, is_fed)| !is_fed).map(|(input, _)| input.name.clone()).collect()
    }

    /// The error for a file that feeds nothing.
    pub fn nothing_fed(&self, columns: Vec<String>) -> ProblemKind {
        match self.all.iter().find_map(|slot| slot.choice) {
            Some(choice) => {
                let name = self.request.settings.columns[choice].column.clone();
                ProblemKind::NoSuchColumn { name, columns }
            }
            None => ProblemKind::NoInputNamed { inputs: self.unfed_inputs(&[]), columns },
        }
    }
}

/// A column that is named like an element of an array, which has no such element.
struct Stray<'a> {
    /// The array's slot.
    array: usize,
    name: &'a str,
    span: Span,
}

/// A column that could feed a slot.
struct Offer<'a> {
    feed: Feed,
    is_spelt_as_chosen: bool,
    depth: usize,
    full_name: &'a str,
}

/// Two columns that are equally good are an error, unless both are only guesses.
fn best(slot: &Slot, offers: &[Offer]) -> Read<Option<Feed>> {
    let rank = |offer: &Offer| {
        (!offer.is_spelt_as_chosen, offer.depth, offer.feed.reason.max(NameMatch::SimilarName))
    };
    let Some(first) = offers.iter().min_by_key(|offer| rank(offer)) else { return Ok(None) };
    let is_rival =
        |offer: &&Offer| rank(offer) == rank(first) && offer.feed.column != first.feed.column;
    match offers.iter().find(is_rival) {
        None => Ok(Some(first.feed)),
        Some(rival) if rival.feed.reason == NameMatch::Guess => Ok(None),
        Some(rival) => {
            let kind = ProblemKind::TwoColumnsForInput {
                input: slot.name.clone(),
                first: excerpt(first.full_name),
            };
            Err(kind.at(rival.feed.span))
        }
    }
}
