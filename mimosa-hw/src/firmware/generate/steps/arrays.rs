//! Arrays of words in Rust: tables, stores, and references.

use mimosa_flat::code::{Address, Kind, Operand, Part};

use super::StepWriter;
use crate::firmware::generate::RustGenerator;
use crate::firmware::generate::text::{RustText, from_words, to_word};

pub fn tables(generator: &RustGenerator, out: &mut RustText) {
    const WORDS_ON_A_LINE: usize = 4;
    for (table, name) in generator.plan.code.tables.iter().zip(&generator.symbols.tables) {
        out.blank_line();
        out.put(format!("static {name}: [u64; {}] = [", table.words.len()));
        for line in table.words.chunks(WORDS_ON_A_LINE) {
            out.put(Vec::from_iter(line.iter().map(|word| format!("{word:#018x},"))).join(" "));
        }
        out.put("];");
    }
}

impl StepWriter<'_> {
    pub(super) fn store(&mut self, to: Address, part: Part) {
        let array = &self.spellings[to.array];
        let index = self.index(to);
        let statement = match part {
            Part::Scalar(operand) => {
                format!(
                    "{array}[{index}] = {};",
                    to_word(self.function.kind_of(operand), &self.value(operand))
                )
            }
            Part::Words(from, count) if from.array == to.array => {
                let start = self.index(from);
                format!("{array}.copy_within({start}..{start} + {count}, {index});")
            }
            Part::Words(_, count) if self.is_whole(to, count) => {
                format!("{array}.copy_from_slice({});", self.part(part))
            }
            Part::Words(_, count) => {
                format!("{array}[{index}..][..{count}].copy_from_slice({});", self.part(part))
            }
        };
        self.out.put(statement);
    }

    pub(super) fn index(&self, address: Address) -> String {
        match address.index {
            // Code that never runs may have any index.
            Operand::Constant(_, index) => index.min(u16::MAX.into()).to_string(),
            index @ Operand::Variable(_) => format!("{} as usize", self.operand(index)),
        }
    }

    /// Words are a shared reference.
    pub(super) fn part(&self, part: Part) -> String {
        match part {
            Part::Scalar(operand) => self.value(operand),
            Part::Words(from, count) => self.borrow(from, count),
        }
    }

    fn borrow(&self, from: Address, count: usize) -> String {
        let array = &self.spellings[from.array];
        match self.is_reference[from.array] {
            _ if !self.is_whole(from, count) => {
                from_words(Kind::Array(count), array, self.index(from))
            }
            true => array.clone(),
            false => format!("&{array}"),
        }
    }

    pub(super) fn borrow_mut(&self, address: Address, count: usize) -> String {
        let array = &self.spellings[address.array];
        match self.is_reference[address.array] {
            _ if !self.is_whole(address, count) => {
                format!("view_mut::<{count}>(&mut {array}[{}..])", self.index(address))
            }
            true => array.clone(),
            false => format!("&mut {array}"),
        }
    }

    /// Whether so many words are all of the array.
    fn is_whole(&self, address: Address, count: usize) -> bool {
        self.function.variables[address.array].kind.width() == count
    }
}
