//! The graph cut into columns: every arrow is a chain of links between neighbouring ones.

use mimosa_syntax::ids::IdVec;

use super::{BoxId, Direction, Graph, GraphArrow};
use crate::geometry::Size;

/// Bounds the time that a layout takes.
const MOST_CELLS: usize = 150_000;
/// What one arrow needs of a box's side.
const PORT_ROOM: f64 = 10.0;
/// Arrows keep this far from a box's corners, which may be round.
const CORNER_ROOM: f64 = 4.0;

mimosa_syntax::id_type! {
    /// The boxes come first, with the numbers that they have in the graph.
    pub struct CellId;
}

mimosa_syntax::id_type! {
    pub struct LinkId;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// A box, a label, or the place where an arrow passes a column.
#[derive(Default)]
pub struct Cell {
    pub is_box: bool,
    pub column: usize,
    /// Its place in the column, from the top.
    pub row: usize,
    pub size: Size,
    /// Of its centre.
    pub y: f64,
    left_links: Vec<LinkId>,
    right_links: Vec<LinkId>,
}

pub struct Link {
    left: Port,
    right: Port,
}

#[derive(Clone, Copy)]
pub struct Port {
    pub cell: CellId,
    /// How far it is below the cell's centre.
    pub offset: f64,
}

/// A link as its arrow follows it.
#[derive(Clone, Copy)]
pub struct Hop {
    pub link: LinkId,
    pub towards: Side,
}

#[derive(Default)]
pub struct Chain {
    pub hops: Vec<Hop>,
    pub label: Option<CellId>,
}

#[derive(Default)]
pub struct Grid {
    pub cells: IdVec<CellId, Cell>,
    pub links: IdVec<LinkId, Link>,
    /// Each from the top.
    pub columns: Vec<Vec<CellId>>,
    /// In the order of the arrows.
    pub chains: Vec<Chain>,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }
}

impl Cell {
    pub fn links(&self, side: Side) -> &[LinkId] {
        match side {
            Side::Left => &self.left_links,
            Side::Right => &self.right_links,
        }
    }
}

impl Link {
    pub fn end(&self, side: Side) -> Port {
        match side {
            Side::Left => self.left,
            Side::Right => self.right,
        }
    }

    fn end_mut(&mut self, side: Side) -> &mut Port {
        match side {
            Side::Left => &mut self.left,
            Side::Right => &mut self.right,
        }
    }
}

pub fn cell_of(id: BoxId) -> CellId {
    CellId::new(id.index())
}

impl Grid {
    pub fn new(graph: &Graph, columns: &IdVec<BoxId, usize>) -> Option<Self> {
        let mut grid = Self::default();
        for &column in columns {
            let id = grid.add_cell(column);
            grid.cells[id].is_box = true;
        }
        for arrow in &graph.arrows {
            grid.add_chain(arrow);
            if grid.cells.len() > MOST_CELLS {
                return None;
            }
        }
        Some(grid)
    }

    fn add_cell(&mut self, column: usize) -> CellId {
        if self.columns.len() <= column {
            self.columns.resize(column + 1, Vec::new());
        }
        let row = self.columns[column].len();
        let id = self.cells.push_and_get_key(Cell { column, row, ..Cell::default() });
        self.columns[column].push(id);
        id
    }

    /// A loop goes out to its label in the next column, and comes back from there.
    fn add_chain(&mut self, arrow: &GraphArrow) {
        let first = self.cells[cell_of(arrow.from)].column;
        let last = self.cells[cell_of(arrow.to)].column;
        let passed: Vec<_> = match first.cmp(&last) {
            std::cmp::Ordering::Less => (first + 1..last).collect(),
            std::cmp::Ordering::Equal => vec![first + 1],
            std::cmp::Ordering::Greater => (last + 1..first).rev().collect(),
        };
        let passed: Vec<_> = passed.into_iter().map(|column| self.add_cell(column)).collect();
        // Next to its source, a label is found soonest.
        let mut chain = Chain { hops: Vec::new(), label: arrow.label.map(|_| passed[0]) };
        let mut from = cell_of(arrow.from);
        for to in passed.into_iter().chain([cell_of(arrow.to)]) {
            chain.hops.push(if self.cells[from].column < self.cells[to].column {
                Hop { link: self.add_link(from, to), towards: Side::Right }
            } else {
                Hop { link: self.add_link(to, from), towards: Side::Left }
            });
            from = to;
        }
        self.chains.push(chain);
    }

    fn add_link(&mut self, left: CellId, right: CellId) -> LinkId {
        let port = |cell| Port { cell, offset: 0.0 };
        let id = self.links.push_and_get_key(Link { left: port(left), right: port(right) });
        self.cells[left].right_links.push(id);
        self.cells[right].left_links.push(id);
        id
    }

    /// The rows of the cells that `cell` is linked to on one side.
    pub fn linked_rows(&self, cell: CellId, side: Side) -> impl Iterator<Item = usize> {
        let links = self.cells[cell].links(side).iter();
        links.map(move |&link| self.cells[self.links[link].end(side).cell].row)
    }

    pub fn height_of(&self, port: Port) -> f64 {
        self.cells[port.cell].y + port.offset
    }

    /// Gives each cell its size, and spreads its links over its sides in the order of their rows.
    pub fn measure(&mut self, graph: &Graph, direction: Direction) {
        for (id, own) in graph.boxes.iter_enumerated() {
            let cell = &mut self.cells[cell_of(id)];
            let ports = cell.left_links.len().max(cell.right_links.len()) as f64;
            cell.size = direction.size(own.size);
            if ports > 1.0 {
                cell.size.height = cell.size.height.max(ports * PORT_ROOM + 2.0 * CORNER_ROOM);
            }
        }
        for (arrow, chain) in graph.arrows.iter().zip(&self.chains) {
            if let Some((size, cell)) = arrow.label.zip(chain.label) {
                self.cells[cell].size = direction.size(size);
            }
        }
        for cell in &self.cells {
            for side in Side::BOTH {
                let mut links = cell.links(side).to_vec();
                links.sort_by_key(|&link| self.cells[self.links[link].end(side).cell].row);
                let count = links.len() as f64;
                let corners = if cell.is_box { 2.0 * CORNER_ROOM } else { 0.0 };
                let spacing = (cell.size.height - corners) / count;
                for (index, link) in links.into_iter().enumerate() {
                    let offset = spacing * (index as f64 - (count - 1.0) / 2.0);
                    self.links[link].end_mut(side.opposite()).offset = offset;
                }
            }
        }
    }

    /// The columns in the order in which each follows its neighbour on `side`.
    pub fn columns_from(&self, side: Side) -> Vec<usize> {
        match side {
            Side::Left => (0..self.columns.len()).collect(),
            Side::Right => (0..self.columns.len()).rev().collect(),
        }
    }
}
