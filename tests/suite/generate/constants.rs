//! Random constants, written out or computed.

use std::collections::BTreeMap;
use std::mem;

use super::types::Type;
use super::{Generator, Network};

impl Generator {
    /// Declares a constant, and gives its name.
    pub(super) fn named_constant(&mut self, ty: &Type, depth: u32) -> String {
        let value = if self.one_in(3) { self.constant(ty) } else { self.pure(ty, depth + 1) };
        let name = self.declare_constant(ty, &value);
        self.settable.insert(name.clone(), ty.clone());
        name
    }

    /// A network that prints a constant, and new values for some of its constants, by name.
    pub fn network_with_settings(mut self, depth: u32) -> (Network, BTreeMap<String, String>) {
        let ty = self.ty(2);
        let shown = self.named_constant(&ty, depth);
        let show = self.prototype(&ty);
        let mut network = self.draw_next(depth);
        network.definitions.push(format!("step shown () --> () {{ _ = {show} {shown} }}"));
        network.definitions.push("node shown implements shown () --> () every 40ms".into());
        let mut settings = BTreeMap::new();
        for (name, ty) in mem::take(&mut self.settable) {
            if !self.one_in(3) {
                settings.insert(name, self.constant(&ty));
            }
        }
        (network, settings)
    }

    /// A size as a number, or as a constant that only the interpreter can work out.
    pub(super) fn size(&mut self, size: usize) -> String {
        if !self.one_in(12) {
            return size.to_string();
        }
        let value = format!("{} {size}", self.prelude("same"));
        self.declare_constant(&Type::Int, &value)
    }

    /// A program that prints a constant, and then the same expression as a step computes it.
    pub fn constant_beside_its_expression(mut self, depth: u32) -> String {
        let ty = self.ty(2);
        let value = self.pure(&ty, depth);
        let constant = self.declare_constant(&ty, &value);
        let show = self.prototype(&ty);
        let definitions = self.definitions.join("\n");
        format!(
            "{definitions}
            step main () --> () {{ _ = {show} ({constant} -> {value}) }}
            node main implements main () --> () every 1ms"
        )
    }

    fn declare_constant(&mut self, ty: &Type, value: &str) -> String {
        let name = format!("k{}", self.fresh_number());
        self.definitions.push(format!("const {name} : {ty} = {value}"));
        name
    }

    fn pure(&mut self, ty: &Type, depth: u32) -> String {
        let was_pure = mem::replace(&mut self.is_pure, true);
        let value = self.with_only(Vec::new(), |this| this.defined(ty, depth));
        self.is_pure = was_pure;
        value
    }
}
