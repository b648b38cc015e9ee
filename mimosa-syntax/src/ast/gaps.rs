//! What the text that syntax errors have cost may have defined. The passes keep silent about
//! anything that it could explain.

use rustc_hash::FxHashSet;

use crate::problem::NameKind;

/// Of one file.
#[derive(Debug, Default)]
pub(crate) struct Gaps {
    /// The file was not read at all.
    pub is_total: bool,
    /// The broken definitions, by their keyword and the token after it.
    pub declared: FxHashSet<(NameKind, String)>,
    /// The kinds of which any name may have been defined.
    pub open_kinds: FxHashSet<NameKind>,
    /// The words that may have defined or used anything.
    pub words: FxHashSet<String>,
    /// A node's ports could not be read, so any channel may be among them.
    pub has_lost_ports: bool,
}

impl Gaps {
    pub fn declares(&self, kind: NameKind, name: &str) -> bool {
        !self.declared.is_empty() && self.declared.contains(&(kind, name.into()))
    }

    pub fn may_define(&self, kind: NameKind, name: &str) -> bool {
        self.is_total
            || self.open_kinds.contains(&kind)
            || self.words.contains(name)
            || self.declares(kind, name)
    }

    pub fn may_use_channel(&self, name: &str) -> bool {
        self.is_total || self.has_lost_ports || self.words.contains(name)
    }
}

/// Of one step.
#[derive(Debug, Default)]
pub(crate) struct LostVariables {
    /// Those that may stand on the left of a broken equation, and so hide a constant.
    pub names: FxHashSet<String>,
    /// A left side could not be read, so any name may have stood there.
    pub may_be_any: bool,
}
