//! The edits that go with hints, where they depend on the text around a problem.

use crate::advice::Hint;
use crate::fix::{Edit, Fix};
use crate::source::Span;
use crate::text::{did_you_mean, excerpt};
use crate::tree::{Element, Kind, Tree};

/// The place of a problem. That of an expression takes in the parentheses around it.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub tree: &'a Tree,
    pub span: Span,
}

impl<'a> Place<'a> {
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub fn text(self) -> &'a str {
        self.tree.source().slice(self.span)
    }

    /// Without blanks and comments.
    pub fn tokens_from(self, offset: u32) -> impl Iterator<Item = Element<'a>> {
        let next = move |token: &Element| self.tree.token_at(token.span().end);
        std::iter::successors(self.tree.token_at(offset), next).filter(|token| !token.is_trivia())
    }

    /// Its first token that is no parenthesis.
    fn first_token(self) -> Option<Element<'a>> {
        self.tokens_from(self.span.start).find(|token| token.kind() != Kind::open)
    }

    /// Its token, if it has only one beside parentheses.
    fn only_token(self) -> Option<Element<'a>> {
        let first = self.first_token()?;
        let rest = self.tokens_from(first.span().end);
        let mut rest = rest.take_while(|token| token.span().start < self.span.end);
        (first.span().end <= self.span.end && rest.all(|token| token.kind() == Kind::close))
            .then_some(first)
    }

    /// The `name` that it starts with.
    pub fn name(self, name: &str) -> Option<Self> {
        let start = self.first_token().filter(|token| token.text().starts_with(name))?.span().start;
        Some(self.at(Span { start, end: start + name.len() as u32 }))
    }

    /// Puts `value` in its place. In `{ x }`, the field stays.
    pub fn replace_value(self, value: &str) -> Fix {
        match self.tree.is_shorthand(self.span) {
            true => Fix::replace(self.span, &format!("{} = {value}", self.text())),
            false => Fix::replace(self.span, value),
        }
    }

    pub fn suggest_value(self, name: &str, other: &str) -> Hint {
        Hint::fixable(did_you_mean(other), self.name(name).map(|name| name.replace_value(other)))
    }

    /// In `{ x }`, the value stays.
    pub fn suggest_field(self, other: &str) -> Hint {
        let text = match self.tree.is_shorthand(self.span) {
            true => format!("{other} = {}", self.text()),
            false => other.into(),
        };
        Hint::fixable(did_you_mean(other), [Fix::replace(self.span, &text)])
    }

    /// The expression, in parentheses unless it is one token or has them.
    fn as_operand(self) -> String {
        let is_whole = self.tree.around(self.span.start).any(|element| {
            element.span() == self.span
                && (element.kind() == Kind::parenthesized || element.children().next().is_none())
        });
        let is_part_of_path = self.text().chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if is_whole || is_part_of_path { self.text().into() } else { format!("({})", self.text()) }
    }

    /// Gives the expression to a step or to `Some`.
    pub fn give_to(self, callee: &str) -> Fix {
        let call = format!("{callee} {}", self.as_operand());
        let mut around = self.tree.around(self.span.start);
        match around.any(|element| element.kind() == Kind::argument && element.span() == self.span)
        {
            true => self.replace_value(&format!("({call})")),
            false => self.replace_value(&call),
        }
    }

    pub fn compare_with(self, zero: &str) -> Fix {
        self.replace_value(&format!("({} != {zero})", self.as_operand()))
    }

    /// Its number, if it is just one, in decimal digits.
    fn decimal(self) -> Option<Element<'a>> {
        let is_decimal = |c: char| c.is_ascii_digit() || matches!(c, '_' | '.');
        self.only_token().filter(|token| token.text().chars().all(is_decimal))
    }

    /// `1` becomes `1.0`.
    pub fn add_point(self) -> Option<Fix> {
        let number = self.decimal().filter(|number| !number.text().contains('.'))?;
        Some(Fix::replace(number.span(), &format!("{}.0", number.text())))
    }

    /// For a plain number, one fix for each likely unit.
    pub fn add_unit(self) -> Vec<Fix> {
        let Some(number) = self.decimal() else { return Vec::new() };
        let with_unit = |unit| {
            let title = format!("Write `{}{unit}`", excerpt(number.text()));
            Fix::new(title, [Edit::insert(number.span().end, unit)])
        };
        ["ms", "us", "s"].map(with_unit).into()
    }

    pub fn parenthesize(self, title: &str) -> Fix {
        Fix::new(title, [Edit::insert(self.span.start, "("), Edit::insert(self.span.end, ")")])
    }

    /// The list or array that it starts with.
    fn sequence(self) -> Option<Element<'a>> {
        let start = self.first_token()?.span().start;
        let mut around = self.tree.around(start).filter(|element| element.span().start == start);
        around.find(|element| matches!(element.kind(), Kind::list | Kind::array))
    }

    /// The first element of the list or array.
    pub fn first_element(self) -> Option<Self> {
        Some(self.at(self.sequence()?.child(Kind::expression)?.span()))
    }

    /// Turns a tuple without parentheses into several values.
    pub fn commas_to_semicolons(self) -> Option<Fix> {
        let mut around = self.tree.around(self.span.start);
        let tuple = around.find(|own| own.kind() == Kind::expression && own.span() == self.span)?;
        let commas = tuple.children_of(Kind::infix).filter(|operator| operator.text() == ",");
        let edits = commas.map(|comma| Edit::replace(comma.span(), ";"));
        Some(Fix::new("Write `;` for `,`", edits)).filter(|fix| !fix.edits.is_empty())
    }

    pub fn list_to_array(self) -> Option<Fix> {
        let list = self.sequence().filter(|list| list.kind() == Kind::list)?.span();
        let edits = [Edit::insert(list.start + 1, "|"), Edit::insert(list.end - 1, "|")];
        Some(Fix::new("Make it an array", edits))
    }

    /// Replaces the `operator` of which it is an operand.
    pub fn replace_operator(self, operator: &str, other: &str) -> Option<Fix> {
        let neighbours = self.tokens_from(self.span.end).take(1);
        let mut neighbours = neighbours.chain(self.tree.token_before(self.span.start));
        let written = neighbours.find(|token| token.text() == operator)?;
        Some(Fix::replace(written.span(), other))
    }

    /// Removes what follows the constructor.
    pub fn remove_payload(self) -> Option<Fix> {
        let mut siblings = self.tree.around(self.span.start).flat_map(Element::parts);
        siblings.find(|part| part.kind() == Kind::constructor && part.span() == self.span)?;
        let payload = siblings.next()?;
        Some(Fix::remove(Span { start: self.span.end, end: payload.span().end }, payload.text()))
    }

    /// Leaves only the name of a port.
    pub fn make_port_plain(self) -> Option<Fix> {
        Some(Fix::replace(self.span, self.first_token()?.text()))
    }

    /// Writes `step` before the input `name` of its step.
    pub fn declare_step(self, name: &str) -> Option<Fix> {
        let inputs = self.tree.innermost(Kind::step, self.span.start)?.child(Kind::pattern)?;
        let mut inputs = inputs.descendants().filter(|input| input.kind() == Kind::annotated);
        let input = inputs.find(|input| input.text() == name)?;
        Some(Fix::replace(input.span(), &format!("step {name}")))
    }

    /// Adds a line before the imports of its file, or else below the comment that heads the file.
    pub fn add_import(self, import: &str) -> Fix {
        let file = self.tree.file_at(self.span.start);
        let edit = match file.parts().next().filter(|first| first.kind() == Kind::import) {
            Some(first) => Edit::insert(first.span().start, format!("{import}\n")),
            None => {
                let mut heading = file.children().take_while(|child| child.is_trivia());
                let gap =
                    heading.find(|own| own.kind() == Kind::blank && own.text().contains("\n\n"));
                let offset = gap.map_or(file.span().start, |gap| gap.span().end);
                Edit::insert(offset, format!("{import}\n\n"))
            }
        };
        Fix::new(format!("Add `{import}`"), [edit])
    }

    /// Gives the expression `value` in the first cycle.
    pub fn start_with(self, value: &str) -> Option<Fix> {
        let title = format!("Start with `{value}`");
        let start = self.first_token()?.span().start;
        let has_parentheses = self.span.start < start;
        Some(match has_parentheses {
            true => Fix::new(title, [Edit::insert(start, format!("{value} -> "))]),
            false => {
                let opening = Edit::insert(start, format!("({value} -> "));
                Fix::new(title, [opening, Edit::insert(self.span.end, ")")])
            }
        })
    }

    /// The right operand of the innermost `fby` that has it on its right.
    pub fn rest_of_fby(self) -> Option<Self> {
        let rest_in = |expression: Element| {
            let earlier = expression.parts().take_while(|part| part.span().end <= self.span.start);
            let stops = earlier.filter(|part| matches!(part.text(), "fby" | ","));
            let fby = stops.last().filter(|stop| stop.text() == "fby")?;
            let later = expression.parts().skip_while(|part| part.span() <= fby.span());
            let rest = later.take_while(|part| part.text() != ",").map(Element::span);
            rest.reduce(Span::to)
        };
        let around = self.tree.around(self.span.start);
        let rests = around.filter(|element| element.kind() == Kind::expression).filter_map(rest_in);
        rests.last().map(|rest| self.at(rest))
    }

    /// As the right operand of a `fby`: makes that a delay.
    pub fn delay_with_pre(self) -> Option<Fix> {
        let fby = self.tree.token_before(self.span.start)?.span();
        let edits = [Edit::replace(fby, "-> pre"), Edit::replace(self.span, self.as_operand())];
        Some(Fix::new("Write `-> pre` for `fby`", edits))
    }
}
