//! The groups of arrays that share one piece of memory.

use std::cmp::Reverse;

use mimosa_syntax::ids::IdVec;
use rustc_hash::FxHashSet;

use super::conflicts::{Conflict, Conflicts};
use super::flow::Flow;
use crate::code::*;

/// Whose memory a class has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Local,
    State,
    /// A table, or a parameter that must not change.
    ReadOnly,
    Parameter,
    Result,
    /// A parameter that is a result too.
    InPlace,
}

struct Class {
    owner: Owner,
    members: Vec<VariableId>,
    conflicts: Vec<Conflict>,
    /// For each write of a member, the array that it copies whole, if it does.
    writes: Vec<Option<VariableId>>,
}

pub struct Classes<'a> {
    function: &'a Function,
    /// The variable that stands for the class of each.
    homes: IdVec<VariableId, VariableId>,
    /// Meaningful at the homes.
    classes: IdVec<VariableId, Class>,
}

impl<'a> Classes<'a> {
    /// Removes as many copies as it can, those in the deepest loops first.
    pub fn of_copies(
        function: &'a Function,
        flow: &Flow,
        conflicts: &Conflicts,
        read_only: &[VariableId],
    ) -> Self {
        const MOST_PASSES: usize = 16;
        let classes = function.variables.iter_enumerated().map(|(id, variable)| Class {
            owner: match variable.lifetime {
                Lifetime::Call => Owner::Local,
                Lifetime::State(_) => Owner::State,
                Lifetime::Table(_) => Owner::ReadOnly,
            },
            members: vec![id],
            conflicts: conflicts[id].clone(),
            writes: Vec::new(),
        });
        let mut classes: IdVec<VariableId, _> = classes.collect();
        function
            .parameters
            .iter()
            .for_each(|&parameter| classes[parameter].owner = Owner::Parameter);
        read_only.iter().for_each(|&parameter| classes[parameter].owner = Owner::ReadOnly);
        let results = function.results.iter().filter_map(|result| result.array());
        results.for_each(|result| classes[result].owner = Owner::Result);
        for write in flow.points.iter().flat_map(|point| &point.writes) {
            classes[write.array].writes.push(write.source);
        }
        let mut all = Self { function, homes: function.variables.keys().collect(), classes };
        let mut copies = Vec::from_iter(&flow.copies);
        copies.sort_by_key(|copy| Reverse(copy.depth));
        // One merge can turn a write into nothing, and so allow another.
        for _ in 0..MOST_PASSES {
            let before = copies.len();
            copies.retain(|copy| !all.try_merge(copy.to, copy.from));
            if copies.len() == before {
                break;
            }
        }
        all
    }

    pub fn home(&self, variable: VariableId) -> VariableId {
        self.homes[variable]
    }

    /// Whether the parameter is written, although it is no result.
    pub fn spoils(&self, parameter: VariableId) -> bool {
        let home = self.homes[parameter];
        let class = &self.classes[home];
        class.owner == Owner::Parameter
            && !class.writes.iter().all(|&source| self.is_among(source, [home; 2]))
    }

    fn is_among(&self, variable: Option<VariableId>, homes: [VariableId; 2]) -> bool {
        variable.is_some_and(|variable| homes.contains(&self.homes[variable]))
    }

    fn try_merge(&mut self, a: VariableId, b: VariableId) -> bool {
        let both = [self.homes[a], self.homes[b]];
        let [a, b] = both;
        if a == b {
            return true;
        }
        let (owner, kept) = match (self.classes[a].owner, self.classes[b].owner) {
            (Owner::Local, Owner::Local)
                if self.classes[a].members.len() > self.classes[b].members.len() =>
            {
                (Owner::Local, a)
            }
            (Owner::Local, owner) => (owner, b),
            (owner, Owner::Local) => (owner, a),
            (Owner::Parameter, Owner::Result) => (Owner::InPlace, a),
            (Owner::Result, Owner::Parameter) => (Owner::InPlace, b),
            _ => return false,
        };
        let dropped = if kept == a { b } else { a };
        let clashes = |conflict: &Conflict| {
            self.homes[conflict.other] == kept && !self.is_among(conflict.source, both)
        };
        let is_written =
            || self.classes[dropped].writes.iter().any(|&source| !self.is_among(source, both));
        if self.classes[dropped].conflicts.iter().any(clashes)
            || (owner == Owner::ReadOnly && is_written())
        {
            return false;
        }
        self.classes[kept].owner = owner;
        self.absorb(kept, dropped);
        true
    }

    fn absorb(&mut self, kept: VariableId, dropped: VariableId) {
        let empty = Class {
            owner: Owner::Local,
            members: Vec::new(),
            conflicts: Vec::new(),
            writes: Vec::new(),
        };
        let Class { members, conflicts, writes, .. } =
            std::mem::replace(&mut self.classes[dropped], empty);
        members.iter().for_each(|&member| self.homes[member] = kept);
        let class = &mut self.classes[kept];
        class.members.extend(members);
        class.conflicts.extend(conflicts);
        class.writes.extend(writes);
    }

    /// Puts each local array at the start of a larger one that is never needed at the same time.
    pub fn merge_locals(&mut self) {
        let variables = &self.function.variables;
        let mut locals = Vec::from_iter(variables.keys().filter(|&id| {
            self.homes[id] == id
                && self.classes[id].owner == Owner::Local
                && matches!(variables[id].kind, Kind::Array(_))
        }));
        locals.sort_by_key(|&id| Reverse(variables[id].kind.width()));
        let mut kept = Vec::new();
        for local in locals {
            let taken = FxHashSet::from_iter(
                self.classes[local].conflicts.iter().map(|conflict| self.homes[conflict.other]),
            );
            match kept.iter().find(|larger| !taken.contains(larger)) {
                Some(&larger) => self.absorb(larger, local),
                None => kept.push(local),
            }
        }
    }
}
