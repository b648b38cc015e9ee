//! The control flow of a function, reduced to the statements that touch arrays.

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::{deeper, id_type};

use crate::code::*;

id_type! {
    pub struct PointId;
}

pub const ENTRY: PointId = PointId::new(0);

#[derive(Default)]
pub struct Point {
    pub reads: Vec<VariableId>,
    pub writes: Vec<Write>,
    pub forgets: Option<VariableId>,
    /// It may write before it has read everything.
    pub is_call: bool,
    pub before: Vec<PointId>,
    pub after: Vec<PointId>,
}

#[derive(Clone, Copy)]
pub struct Write {
    pub array: VariableId,
    pub is_whole: bool,
    /// The array that it is a whole copy of.
    pub source: Option<VariableId>,
}

pub struct WholeCopy {
    pub to: VariableId,
    pub from: VariableId,
    /// How many loops are around it.
    pub depth: usize,
}

pub struct Flow {
    pub points: IdVec<PointId, Point>,
    pub copies: Vec<WholeCopy>,
}

struct Builder<'a> {
    function: &'a Function,
    flow: Flow,
    depth: usize,
}

impl Flow {
    pub fn new(function: &Function) -> Self {
        let flow = Flow { points: vec![Point::default()].into(), copies: Vec::new() };
        let mut builder = Builder { function, flow, depth: 0 };
        let last = builder.block(&function.body, Some(ENTRY));
        let state = function.variables.iter_enumerated().filter_map(|(id, variable)| {
            matches!((variable.kind, variable.lifetime), (Kind::Array(_), Lifetime::State(_)))
                .then_some(id)
        });
        let reads =
            function.results.iter().filter_map(|result| result.array()).chain(state).collect();
        builder.add(Point { reads, ..Point::default() }, last);
        builder.flow
    }
}

impl Builder<'_> {
    fn add(&mut self, point: Point, before: Option<PointId>) -> PointId {
        let id = self.flow.points.push_and_get_key(point);
        self.link(before, id);
        id
    }

    fn link(&mut self, from: Option<PointId>, to: PointId) {
        if let Some(from) = from {
            self.flow.points[from].after.push(to);
            self.flow.points[to].before.push(from);
        }
    }

    /// Takes and gives the last point so far, of which there is none after a fault.
    fn block(&mut self, block: &Block, last: Option<PointId>) -> Option<PointId> {
        block.iter().fold(last, |last, statement| deeper(|| self.statement(statement, last)))
    }

    fn statement(&mut self, statement: &Statement, last: Option<PointId>) -> Option<PointId> {
        let mut point = Point::default();
        match *statement {
            Statement::Set(_, Operation::Load(from)) => point.reads.push(from.array),
            Statement::Set(..) | Statement::Reset(_) => return last,
            Statement::Fault(_) => return None,
            Statement::Forget(array) => point.forgets = Some(array),
            Statement::Store(to, part) => {
                let write = self.write(Part::Words(to, part.width()));
                let source = part
                    .array()
                    .filter(|&from| write.is_whole && self.function.whole(from) == part);
                let depth = self.depth;
                self.flow.copies.extend(source.map(|from| WholeCopy { to: to.array, from, depth }));
                point.reads.extend(part.array());
                point.writes.push(Write { source, ..write });
            }
            Statement::Call { ref arguments, ref results, .. } => {
                point.is_call = true;
                point.reads.extend(arguments.iter().filter_map(|argument| argument.array()));
                let arrays = results.iter().filter(|result| result.array().is_some());
                point.writes.extend(arrays.map(|&result| self.write(result)));
            }
            Statement::If(_, ref then, ref otherwise) => {
                let then = self.block(then, last);
                let otherwise = self.block(otherwise, last);
                if then == otherwise || then.is_none() || otherwise.is_none() {
                    return then.or(otherwise);
                }
                let join = self.add(point, then);
                self.link(otherwise, join);
                return Some(join);
            }
            Statement::Repeat { ref body, .. } => {
                let head = self.add(point, last);
                self.depth += 1;
                let end = self.block(body, Some(head));
                self.depth -= 1;
                self.link(end, head);
                return Some(head);
            }
        }
        Some(self.add(point, last))
    }

    fn write(&self, words: Part) -> Write {
        let array = words.array().expect("only words are written");
        Write { array, is_whole: self.function.whole(array) == words, source: None }
    }
}
