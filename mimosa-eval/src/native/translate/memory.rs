//! Loads and stores.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use mimosa_flat::code::Kind;

use super::{Piece, Place, Translator};
use crate::native::{machine, scalars};

impl Translator<'_> {
    pub(super) fn word(&mut self, base: Value, at: usize) -> Value {
        self.load(Kind::Int, Place::new(base, at))
    }

    pub(super) fn set_word(&mut self, base: Value, at: usize, value: Value) {
        self.store_all(&[Piece::Scalar(value)], Place::new(base, at));
    }

    pub(super) fn add_to(&mut self, base: Value, at: usize, amount: i64) {
        let before = self.word(base, at);
        let after = self.builder.ins().iadd_imm_s(before, amount);
        self.set_word(base, at, after);
    }

    /// The words must outlive the code, as those of the flat code and the plan do.
    pub(super) fn table(&mut self, words: &[u64]) -> Place {
        Place::new(self.builder.ins().iconst(I64, words.as_ptr().expose_provenance() as i64), 0)
    }

    pub(super) fn pointer(&mut self, place: Place) -> Value {
        self.builder.ins().iadd_imm_s(place.base, i64::from(place.offset()))
    }

    pub(super) fn load(&mut self, kind: Kind, place: Place) -> Value {
        let word = self.builder.ins().load(
            scalars::type_in_memory(kind),
            MemFlagsData::trusted(),
            place.base,
            place.offset(),
        );
        scalars::from_memory(&mut self.builder, kind, word)
    }

    /// Consecutive pieces.
    pub(super) fn load_all(
        &mut self,
        kinds: impl Iterator<Item = Kind>,
        mut place: Place,
    ) -> Vec<Piece> {
        let pieces = kinds.map(|kind| {
            let next = place.plus(kind.width());
            let at = std::mem::replace(&mut place, next);
            if let Kind::Array(count) = kind {
                Piece::Words(at, count)
            } else {
                Piece::Scalar(self.load(kind, at))
            }
        });
        pieces.collect()
    }

    /// Returns the place after the pieces.
    pub(super) fn store_all(&mut self, pieces: &[Piece], start: Place) -> Place {
        const LONGEST_UNROLLED: usize = 8;
        pieces.iter().fold(start, |to, piece| match *piece {
            Piece::Scalar(value) => {
                let word = scalars::to_memory(&mut self.builder, value);
                self.builder.ins().store(MemFlagsData::trusted(), word, to.base, to.offset());
                to.plus(1)
            }
            Piece::Words(from, count) if from == to => to.plus(count),
            Piece::Words(from, count @ ..=LONGEST_UNROLLED) => {
                let words = self.load_all(std::iter::repeat_n(Kind::Int, count), from);
                self.store_all(&words, to)
            }
            Piece::Words(from, count) => {
                let arguments = [
                    self.pointer(to),
                    self.pointer(from),
                    self.builder.ins().iconst(I64, count as i64),
                ];
                self.call_rust(machine::copy_words as *const (), &arguments, I32);
                to.plus(count)
            }
        })
    }
}
