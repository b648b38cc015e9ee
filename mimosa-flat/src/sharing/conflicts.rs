//! Finds the arrays that cannot share memory: one is written while the other holds something that is
//! still needed.

use mimosa_syntax::ids::{IdVec, filled};

use super::flow::{ENTRY, Flow, PointId};
use crate::code::*;

/// Beyond this the function is left as it is, which is slower but just as right.
const MOST_WORK: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Conflict {
    pub other: VariableId,
    /// The write copies this array. If that shares the memory too, nothing is written at all.
    pub source: Option<VariableId>,
}

pub type Conflicts = IdVec<VariableId, Vec<Conflict>>;

#[derive(Clone, Default)]
struct Uses {
    reads: Vec<PointId>,
    writes: Vec<PointId>,
}

pub fn find(function: &Function, flow: &Flow) -> Option<Conflicts> {
    let mut conflicts = filled(&function.variables, Vec::new());
    let mut add = |written: VariableId, other: VariableId, source| {
        if written != other {
            conflicts[written].push(Conflict { other, source });
            conflicts[other].push(Conflict { other: written, source });
        }
    };
    let mut uses = filled(&function.variables, Uses::default());
    let mut work = 0;
    for (id, point) in flow.points.iter_enumerated() {
        point.reads.iter().for_each(|&array| uses[array].reads.push(id));
        for write in &point.writes {
            uses[write.array].writes.push(id);
            let others =
                point.reads.iter().copied().chain(point.writes.iter().map(|other| other.array));
            others.filter(|_| point.is_call).for_each(|other| add(write.array, other, None));
        }
    }
    function.parameters.iter().for_each(|&parameter| uses[parameter].writes.push(ENTRY));
    // The last array that was found live, or live and filled, right after each point.
    let mut live = filled(&flow.points, None);
    let mut needed = filled(&flow.points, None);
    for (array, Uses { reads, mut writes }) in uses.into_iter_enumerated() {
        match function.variables[array].lifetime {
            Lifetime::Table(_) => continue,
            Lifetime::State(_) => writes.push(ENTRY),
            Lifetime::Call => {}
        }
        let mut pending =
            Vec::from_iter(reads.iter().flat_map(|&id| &flow.points[id].before).copied());
        while let Some(id) = pending.pop() {
            work += 1;
            let point = &flow.points[id];
            let is_replaced =
                point.writes.iter().any(|write| write.array == array && write.is_whole);
            if live[id].replace(array) != Some(array)
                && !is_replaced
                && point.forgets != Some(array)
            {
                pending.extend(&point.before);
            }
        }
        while let Some(id) = writes.pop() {
            let point = &flow.points[id];
            if live[id] == Some(array)
                && point.forgets != Some(array)
                && needed[id].replace(array) != Some(array)
            {
                point.writes.iter().for_each(|write| add(write.array, array, write.source));
                writes.extend(&point.after);
            }
        }
        if work > MOST_WORK {
            return None;
        }
    }
    for own in &mut conflicts {
        own.sort_unstable();
        own.dedup();
    }
    Some(conflicts)
}
