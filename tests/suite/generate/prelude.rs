//! Polymorphic steps that random expressions call. A network declares those that it uses.

use super::Generator;

/// No variable here has the name of a step, since `files.rs` renames words.
const STEPS: &[&str] = &[
    "step previous (first, x) --> y { y = first -> pre x }",
    "step second (_, b) --> c { c = b }",
    "step grow (l, x, most) --> m { m = if length l < most then push (l, x) else l }",
    "step wrap (i, n) --> j { j = rem (bit_and (i, 1023), n) }",
    "step same x --> y { y = x }",
    "step both x --> (y, z) { y = x; z = x }",
    "step swapped (a, b) --> (c, d) { c = b; d = a }",
    "step old_and_new (a, x) --> (b, c) { b = a -> pre c; c = x }",
    "step choose (c, a, b) --> y { y = if c then a else b }",
    "step twice (step f, x) --> y { y = f (f x) }",
    "step sometimes (c, step f, x) --> y { y = if c then f x else x }",
    "step relay (step g, x) --> y { y = twice (g, twice (step z --> g z, x)) }",
    "step each (step f, a) --> b { b = for i in 0..<size a do f a.[i] }",
    "step filled (x, 'n) --> a { a = for i in 0..<'n do x }",
    "step reversed (a : 'a^'n) --> b { b = for i in 0..<'n do a.[size a - 1 - i] }",
    "step joined (a : 'a^'n, b : 'a^'m) --> (c : 'a^('n + 'm)) { c = a ++ b }",
    "step tail (a : 'a^('n + 1)) --> b { b = a.[1..<'n + 1] }",
    "step rotated a --> b { b = a.[1..<size a] ++ a.[0..<1] }",
    "step stored (a, i, x) --> b { b = { a with [i] = x } }",
    "step probed (a, i, x) --> y { y = { a with [i] = x }.[0] }",
    "step remembered (a, i, x) --> b { b = { (a -> pre b) with [i] = x } }",
    "step shifted (a, x) --> b { b = [|x|] ++ (a -> pre b).[0..<size a - 1] }",
];

impl Generator {
    /// Declares the step of that name, unless that has been done, and gives the name back.
    pub(super) fn prelude(&mut self, name: &'static str) -> &'static str {
        if name == "relay" {
            self.prelude("twice");
        }
        let head = format!("step {name} ");
        self.declare_once(STEPS.iter().find(|step| step.starts_with(&head)).expect(name));
        name
    }

    pub(super) fn declare_once(&mut self, definition: &str) {
        if !self.definitions.iter().any(|other| other == definition) {
            self.definitions.push(definition.into());
        }
    }
}
