//! Random expressions that build arrays, change them and take them apart.

use std::slice;

use super::expressions::FirstCycle;
use super::types::Type;
use super::{Generator, join};

impl Generator {
    /// A large value with a short text, whose scalars differ from one another and from cycle to
    /// cycle. So a wrong or stale one shows.
    pub(super) fn filled_in(&mut self, ty: &Type) -> String {
        let start = self.rng.u32(..100);
        self.counting_from(
            &if self.is_pure { format!("{start}") } else { format!("{start} + n0") },
            ty,
        )
    }

    fn counting_from(&mut self, start: &str, ty: &Type) -> String {
        match ty {
            Type::Int => format!("({start})"),
            Type::Float => format!("(to_float ({start}))"),
            Type::Array(element, size) => {
                let index = format!("v{}", self.fresh_number());
                let start = format!("({start}) * {} + {index}", size + 1);
                format!("(for {index} in 0..<{size} do {})", self.counting_from(&start, element))
            }
            Type::Tuple(items) => {
                format!(
                    "({})",
                    join(items.iter().map(|item| self.counting_from(start, item)), ", ")
                )
            }
            Type::Option(content) if !self.one_in(4) => {
                format!("(Some {})", self.counting_from(start, content))
            }
            Type::List(element, _) if self.rng.bool() => {
                format!("[{}]", self.counting_from(start, element))
            }
            Type::Record(..) | Type::Enum(..) => {
                self.construct(ty, &mut |this, part| this.counting_from(start, part))
            }
            _ => self.constant(ty),
        }
    }

    /// An element of some array.
    pub(super) fn element(&mut self, ty: &Type, depth: u32, first: FirstCycle) -> String {
        let favourite = self.favourite();
        let mut sizes = Vec::new();
        let mut inner = &favourite;
        while let Type::Array(element, size) = inner
            && inner != ty
        {
            sizes.push(*size);
            inner = element;
        }
        if inner != ty || sizes.is_empty() || self.one_in(4) {
            sizes = vec![self.rng.usize(1..if ty.scalars() > 8 { 3 } else { 5 })];
        }
        let whole = sizes.iter().rev().fold(ty.clone(), |element, &size| element.array(size));
        let array = self.expr(&whole, depth, first);
        let separator = self.pick(&[", ", "].["]);
        let indices = join(sizes.iter().map(|&size| self.index(size, depth, first)), separator);
        format!("({array}).[{indices}]")
    }

    /// A number below `size`, which is not 0. Now and then it is any number, and faults.
    fn index(&mut self, size: usize, depth: u32, first: FirstCycle) -> String {
        let usable = self.variables[..self.usable].iter();
        let of_loops = usable.filter(|variable| variable.below.is_some_and(|below| below <= size));
        let of_loops = Vec::from_iter(of_loops.map(|variable| variable.name.clone()));
        let last = size - 1;
        let depth = depth.min(1);
        match self.rng.u32(..12) {
            0..5 if !of_loops.is_empty() => self.pick(&of_loops),
            5 if !of_loops.is_empty() => format!("{last} - {}", self.pick(&of_loops)),
            0 | 6 if !self.is_pure => format!("rem (n0, {size})"),
            7 => format!("min (max ({}, 0), {last})", self.expr(&Type::Int, depth, first)),
            8 => format!("{} ({}, {size})", self.prelude("wrap"), self.defined(&Type::Int, depth)),
            // Whatever stands in for its undefined value is likely to be out of range.
            9 | 10 if first == FirstCycle::MayBeUndefined && !self.is_pure => {
                format!("pre (rem (n0, {size}) + 100) - 100")
            }
            11 if self.may_fault() && self.one_in(2) => {
                self.call_prelude("same", &[&Type::Int], depth)
            }
            _ => self.rng.usize(..size).to_string(),
        }
    }

    pub(super) fn array(
        &mut self,
        element: &Type,
        size: usize,
        other: &Type,
        depth: u32,
        first: FirstCycle,
    ) -> String {
        let ty = element.array(size);
        let left = self.rng.usize(..=size);
        match self.rng.u32(..16) {
            0 if size <= 5 => {
                format!("[|{}|]", join((0..size).map(|_| self.expr(element, depth, first)), "; "))
            }
            0..4 => self.tabulation(element, size, depth),
            4 => {
                let start = self.expr(&element.array(left), depth, first);
                format!("{start} ++ {}", self.expr(&element.array(size - left), depth, first))
            }
            5 => self.slice(element, size, depth, first),
            6 => {
                let parts = [&element.array(left), &element.array(size - left)];
                self.call_prelude("joined", &parts, depth)
            }
            7 if other.scalars() * size < 200 => {
                let passed = self.repeated(size, depth, |this, depth| {
                    this.passed_step(slice::from_ref(other), element, depth)
                });
                let array = self.defined(&other.array(size), depth);
                format!("{} ({passed}, {array})", self.prelude("each"))
            }
            8 => match self.pick(&["filled", "reversed", "tail"]) {
                step @ "filled" => {
                    let value = self.defined(element, depth);
                    format!("{} ({value}, {})", self.prelude(step), self.size(size))
                }
                step @ "tail" => self.call_prelude(step, &[&element.array(size + 1)], depth),
                step => self.call_prelude(step, &[&ty], depth),
            },
            9..12 if size > 0 => {
                let old = self.expr(&ty, depth, first);
                self.update(&old, &ty, depth, first)
            }
            _ => {
                let old = self.leaf(&ty, FirstCycle::Defined);
                self.changed(&old, &ty, depth, first)
            }
        }
    }

    fn slice(&mut self, element: &Type, length: usize, depth: u32, first: FirstCycle) -> String {
        let whole = match self.favourite() {
            Type::Array(own, size) if *own == *element && size >= length => size,
            _ => length + self.rng.usize(..3),
        };
        let array = self.expr(&element.array(whole), depth, first);
        let starts = whole - length + 1;
        if first == FirstCycle::MayBeUndefined || self.rng.bool() {
            let from = self.rng.usize(..starts);
            return format!("({array}).[{from}..<{}]", self.size(from + length));
        }
        let from = self.index(starts, depth, first);
        format!("let from = {from} in ({array}).[from..<from + {length}]")
    }

    /// A value that is mostly `old`, which may be written several times.
    pub(super) fn changed(
        &mut self,
        old: &str,
        ty: &Type,
        depth: u32,
        first: FirstCycle,
    ) -> String {
        let Type::Array(element, size @ 1..) = ty else { return self.expr(ty, depth, first) };
        let size = *size;
        let cut = self.rng.usize(..=size);
        match self.rng.u32(..14) {
            0..2 => {
                let i = self.index(size, 0, first);
                let j = self.index(size, 0, first);
                format!("{{ ({old}) with [{i}] = ({old}).[{j}]; [{j}] = ({old}).[{i}] }}")
            }
            2 => format!("([|{}|] ++ ({old}).[0..<{size} - 1])", self.expr(element, depth, first)),
            3 => format!("(({old}).[1..<{size}] ++ [|{}|])", self.expr(element, depth, first)),
            4 => format!("(({old}).[{cut}..<{size}] ++ ({old}).[0..<{cut}])"),
            5 => {
                let i = self.index(size, 0, first);
                let from = format!("({old}).[{}]", self.index(size, 0, first));
                let row = self.changed(&from, element, depth, first);
                format!("{{ ({old}) with [{i}] = {row} }}")
            }
            // What is left needs an `old` that is defined.
            6..10 if first == FirstCycle::Defined => self.changed_strictly(old, ty, depth),
            _ => self.update(old, ty, depth, first),
        }
    }

    fn changed_strictly(&mut self, old: &str, ty: &Type, depth: u32) -> String {
        let Type::Array(element, size) = ty else { unreachable!() };
        let index = self.index(*size, depth, FirstCycle::Defined);
        let value = self.defined(element, depth);
        match self.rng.u32(..9) {
            // The step changes an input that it does not give back, and the caller still needs.
            7 | 8 => {
                let probed = self.prelude("probed");
                format!("{{ ({old}) with [0] = {probed} ({old}, {index}, {value}) }}")
            }
            0 => format!("({} ({old}))", self.prelude("rotated")),
            1 => format!("(for j in 0..<{size} do ({old}).[{size} - 1 - j])"),
            2 if !self.is_pure => format!("({} ({old}, {value}))", self.prelude("shifted")),
            3 if !self.is_pure => {
                format!("({} ({old}, {index}, {value}))", self.prelude("remembered"))
            }
            4 | 5 => {
                let condition = self.condition(0);
                format!("(if {condition} then {{ ({old}) with [{index}] = {value} }} else {old})")
            }
            _ => format!("({} ({old}, {index}, {value}))", self.prelude("stored")),
        }
    }

    /// `ty` is an array with elements.
    fn update(&mut self, old: &str, ty: &Type, depth: u32, first: FirstCycle) -> String {
        let changes = (0..self.pick(&[1, 1, 2, 3])).map(|_| {
            let mut indices = Vec::new();
            let mut inner = ty;
            while let Type::Array(element, size @ 1..) = inner
                && (indices.is_empty() || self.rng.bool())
            {
                indices.push(self.index(*size, depth, first));
                inner = element;
            }
            format!("[{}] = {}", indices.join(", "), self.expr(inner, depth, first))
        });
        format!("{{ ({old}) with {} }}", join(changes, "; "))
    }

    /// The value of the array `name`, as a change of its previous one.
    pub(super) fn recurrence(&mut self, name: &str, ty: &Type, depth: u32) -> String {
        let initial = self.leaf(ty, FirstCycle::Defined);
        let value = if self.rng.bool() {
            let next = self.changed(&format!("pre {name}"), ty, depth, FirstCycle::MayBeUndefined);
            format!("{initial} -> {next}")
        } else {
            self.changed(&format!("({initial} -> pre {name})"), ty, depth, FirstCycle::Defined)
        };
        if self.one_in(6) { format!("reset {value} every {}", self.condition(0)) } else { value }
    }
}
