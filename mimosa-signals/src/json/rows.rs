//! A JSON table that is written row by row.

use mimosa_syntax::Span;
use rustc_hash::FxHashMap;

use super::items::Item;
use crate::File;
use crate::cell::Cell;
use crate::problem::{ProblemKind, Read};
use crate::slots::Slots;
use crate::table::{Heading, MOST_COLUMNS, SAMPLE_ROWS};

#[derive(Clone)]
pub struct JsonRow<'a> {
    pub label: Option<Cell<'a>>,
    /// An object with the columns' names, or an array in their order.
    pub item: Item<'a>,
}

/// Where each value of a row goes. Any labels are the first column.
struct Layout<'a> {
    headings: Vec<Heading<'a>>,
    by_name: FxHashMap<String, usize>,
    label_column: Option<usize>,
}

/// `names` are those of the columns of rows that are arrays.
pub fn read<'a>(
    rows: impl Iterator<Item = JsonRow<'a>> + Clone,
    names: &[Cell<'a>],
    slots: &Slots,
) -> Read<File> {
    let layout = Layout::of(rows.clone(), names)?;
    let blank_row = vec![Cell::new("", Span::default()); layout.headings.len()];
    let mut sample = Vec::new();
    for row in rows.clone().take(SAMPLE_ROWS) {
        let mut cells = blank_row.clone();
        layout.fill(&row, &mut cells)?;
        sample.push(cells);
    }
    let mut table = super::table(layout.headings.clone(), sample, slots)?;
    let used = table.used_columns();
    let mut cells = blank_row;
    for row in rows {
        used.iter().for_each(|&column| cells[column] = Cell::new("", row.item.span()));
        layout.fill(&row, &mut cells)?;
        table.row(&cells)?;
    }
    Ok(table.finish())
}

impl<'a> Layout<'a> {
    fn of(rows: impl Iterator<Item = JsonRow<'a>>, names: &[Cell<'a>]) -> Read<Self> {
        let mut rows = rows.peekable();
        let first_label = rows.peek().and_then(|row| row.label.as_ref());
        let mut headings = Vec::from_iter(first_label.map(super::index_heading));
        let label_column = first_label.map(|_| 0);
        let first_value_column = headings.len();
        headings.extend(names.iter().cloned().map(Heading::from));
        let mut by_name = FxHashMap::default();
        for JsonRow { item, .. } in rows {
            if item.is_array() && headings.len() == first_value_column {
                let unnamed = |value: Item| Heading::from(Cell::new("", value.span()));
                headings.extend(item.items().take(MOST_COLUMNS + 1).map(unnamed));
            } else if !item.is_array() && !item.is_object() {
                return Err(super::not_a_table(item));
            }
            for member in item.members() {
                if !by_name.contains_key(&*member.key.text) {
                    if headings.len() > MOST_COLUMNS {
                        return Err(
                            ProblemKind::TooManyColumns { limit: MOST_COLUMNS }.at(member.key.span)
                        );
                    }
                    by_name.insert(member.key.text.to_string(), headings.len());
                    headings.push(member.key.into());
                }
            }
        }
        Ok(Self { headings, by_name, label_column })
    }

    fn fill(&self, row: &JsonRow<'a>, cells: &mut [Cell<'a>]) -> Read<()> {
        if let (Some(column), Some(label)) = (self.label_column, &row.label) {
            cells[column] = label.clone();
        }
        if row.item.is_array() {
            let first = usize::from(self.label_column.is_some());
            let columns = cells.len() - first;
            for (index, value) in row.item.items().enumerate() {
                let too_many =
                    || ProblemKind::CellCount { cells: index + 1, columns }.at(value.span());
                *cells.get_mut(first + index).ok_or_else(too_many)? = value.cell();
            }
        }
        for member in row.item.members() {
            let cell = &mut cells[self.by_name[&*member.key.text]];
            if cell.span.start > row.item.span().start {
                return Err(
                    ProblemKind::KeyRepeated { key: member.key.text.into() }.at(member.key.span)
                );
            }
            *cell = member.value.cell();
        }
        Ok(())
    }
}
