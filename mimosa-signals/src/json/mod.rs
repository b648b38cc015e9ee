//! Tables in JSON: rows or columns, in each layout that pandas has.

mod columns;
mod items;
mod rows;

use mimosa_syntax::Span;

use self::items::{Item, Member};
use self::rows::JsonRow;
use crate::File;
use crate::cell::Cell;
use crate::problem::{ProblemKind, Read};
use crate::slots::Slots;
use crate::table::{Heading, MOST_COLUMNS, Outline, Table};
use crate::values::marks::{Evidence, Marks};

/// The heading of the labels that pandas gives to rows.
const INDEX: &str = "index";

pub fn read(text: &str, slots: &Slots) -> Read<File> {
    let mut documents = items::documents(text);
    let document = documents.next().ok_or_else(|| ProblemKind::Empty.at(Span::default()))??;
    let unlabelled = |item| JsonRow { label: None, item };
    if documents.try_fold(0, |count, other| other.map(|_| count + 1))? > 0 {
        return rows::read(items::documents(text).flatten().map(unlabelled), &[], slots);
    }
    if document.is_array() {
        return rows::read(document.items().map(unlabelled), &[], slots);
    }
    let Some(first) = document.members().next() else { return Err(not_a_table(document)) };
    let is_input = |name: &str| !slots.named_by(name).is_empty();
    let data = || document.get("data").filter(|data| data.is_array() && !is_input("data"));
    match &*first.key.text {
        "schema" | "columns" | "name" | "index" | "data"
            if let Some(data) = data()
                && (document.get("schema").or(document.get("columns"))).is_some() =>
        {
            let names = document.get("columns").into_iter().flat_map(Item::items);
            let names: Vec<_> = names.take(MOST_COLUMNS + 1).map(Item::cell).collect();
            let mut labels = document.get(INDEX).map(Item::items);
            let labelled = move |item| JsonRow {
                label: labels.as_mut().and_then(Iterator::next).map(Item::cell),
                item,
            };
            rows::read(data.items().map(labelled), &names, slots)
        }
        name if first.key.looks_like_a_value() && first.value.is_object() && !is_input(name) => {
            let labelled =
                document.members().map(|row| JsonRow { label: Some(row.key), item: row.value });
            rows::read(labelled, &[], slots)
        }
        // A pandas `Series` is one column, with no name.
        name if first.key.looks_like_a_value() && !first.value.is_array() && !is_input(name) => {
            let column = Member { key: Cell::new("values", first.value.span()), value: document };
            columns::read(text, vec![column], slots)
        }
        _ => columns::read(text, document.members().take(MOST_COLUMNS + 1).collect(), slots),
    }
}

fn not_a_table(item: Item) -> crate::Problem {
    ProblemKind::NotJson { cause: "expected an object with names".into() }.at(item.span())
}

fn index_heading<'a>(first_label: &Cell) -> Heading<'a> {
    Heading::from(Cell::new(INDEX, first_label.span))
}

fn table<'a>(
    headings: Vec<Heading>,
    sample: Vec<Vec<Cell>>,
    slots: &'a Slots<'a>,
) -> Read<Table<'a>> {
    if let Some(heading) = headings.get(MOST_COLUMNS) {
        return Err(ProblemKind::TooManyColumns { limit: MOST_COLUMNS }.at(heading.span));
    }
    let outline = Outline { headings, sample, may_have_epoch_times: true, ..Outline::default() };
    let marks = Marks::new(slots.request.settings.decimal_mark, None, Evidence::default);
    Table::new(&outline, marks, slots)
}
