//! The words for each problem.

use std::fmt;

use mimosa_syntax::text::{counted, did_you_mean, excerpt, grouped, nearest, quoted};
use mimosa_syntax::time::{self, Time};
use mimosa_syntax::{Diagnostic, TypeKind};

use crate::cell::is_missing_mark;
use crate::parts::MOST_PARTS;
use crate::problem::{Problem, ProblemKind, Setting};
use crate::request::Mark;
use crate::times::{Femtoseconds, NANOSECOND, TimeError};
use crate::values;

/// How the user gives a setting: the command spells it as a flag.
type Spell<'a> = &'a dyn Fn(Setting) -> String;

const JSON_LAYOUTS: &str = r#"write `{"name": [1, 2]}`, or rows: `[{"time": "0ms", "name": 1}]`"#;
const JSON_ARRAYS: &str =
    r#"a column holds a whole array for each sample: `{"name": [[1, 2], [3, 4]]}`"#;
const JSON_VALUES: &str = r#"tuples and lists are arrays, records are objects, `None` is `null`, `Some v` is `{"some": v}`, and `Climb v` is `{"Climb": v}`"#;

impl Problem {
    pub fn diagnostic(&self, spell: Spell) -> Diagnostic {
        let error = |message: &str| Diagnostic::error(self.span, message);
        let warning = |message: &str| Diagnostic::warning(self.span, message);
        let column = |input: &str, column: &str| spell(Setting::Column { input, column });
        let untimed =
            || format!("if the rows have no times, add `{}`", spell(Setting::NoTimeColumn));
        let decimal_marks = || {
            format!(
                "say which is the decimal mark, with `{}` or `{}`",
                spell(Setting::DecimalMark(Mark::Point)),
                spell(Setting::DecimalMark(Mark::Comma))
            )
        };
        let volts =
            || format!("if these are volts, give the supply: `{}`", spell(Setting::Volts("3.3")));
        match &*self.kind {
            ProblemKind::NotText => error("this is not a text file")
                .hint("export it as CSV or VCD from the program that wrote it"),
            ProblemKind::Empty => {
                error("this file is empty").hint("start it with a row of input names")
            }
            ProblemKind::NotJson { cause } => {
                error(&format!("this is not a JSON stimulus: {cause}")).hint(JSON_LAYOUTS)
            }
            ProblemKind::NotVcd { cause } => {
                error(&format!("this is not valid VCD: {cause}")).hint("export it again")
            }
            ProblemKind::NotATrace { cause, remedy } => error(cause).hint(remedy.clone()),
            ProblemKind::TooManyColumns { limit } => {
                error(&format!("this row has more than {}", counted(*limit as u64, "cell")))
                    .hint("put each signal in a column, with one row for each sample")
            }
            ProblemKind::NoInputNamed { inputs, columns } => {
                error("no column of this file is named after an input")
                    .hints(listing("its columns are", columns))
                    .hint(match inputs.is_empty() {
                        true => "there is no input to feed".into(),
                        false => format!("the inputs are {}", quoted(inputs)),
                    })
                    .hints(feeding_hint(inputs, columns, spell))
            }
            ProblemKind::NoHeader { input, has_several_columns } => {
                let flags = match has_several_columns {
                    true => format!(
                        "{} {} {}",
                        column(input, "2"),
                        spell(Setting::TimeColumn("1")),
                        spell(Setting::TimeUnit("s"))
                    ),
                    false => column(input, "1"),
                };
                error("no column of this file is named after an input: it has no header")
                    .hint(format!("choose columns by their position, as in `{flags}`"))
            }
            ProblemKind::NoSuchColumn { name, columns } => {
                error(&format!("this file has no column `{}`", excerpt(name)))
                    .hints(nearest(name, columns.iter().map(String::as_str)).map(did_you_mean))
                    .hints(listing("its columns are", columns))
                    .hint("give a heading, or a position that counts from 1")
            }
            ProblemKind::TwoColumnsForInput { input, first } => {
                error(&format!("`{input}` is named twice"))
                    .hint(format!("keep one, or choose one, as in `{}`", column(input, first)))
            }
            ProblemKind::PartMissing { input, part } => {
                error(&format!("a part of `{input}` has a column, but `{part}` has none"))
                    .hint(format!("add `{}`", column(part, "COLUMN")))
            }
            ProblemKind::ElementColumns { input, ty, wanted, found, missing, stray } => {
                let message = match wanted == found {
                    true => {
                        format!("the columns of `{input}` are not numbered as its elements are")
                    }
                    false => format!(
                        "`{input}` needs {}, but this file has {} for it",
                        counted(*wanted as u64, "column"),
                        grouped(*found as u64)
                    ),
                };
                error(&message)
                    .hint(format!("`{input}` takes `{}`, and indices count from 0", ty.brief()))
                    .hints(stray.as_ref().map(|name| format!("`{name}` is none of its elements")))
                    .hint(match missing {
                        Some(part) => format!(
                            "add a column `{part}`, or choose one with `{}`",
                            column(part, "COLUMN")
                        ),
                        None => "rename or delete the columns that are left over".into(),
                    })
            }
            ProblemKind::TooManyParts { input } => error(&format!(
                "`{input}` has more than {} parts, too many for a column each",
                grouped(MOST_PARTS as u64)
            ))
            .hint(format!("put the whole array in one column `{input}`")),
            ProblemKind::KeyRepeated { key } => {
                error(&format!("`{}` is given twice in this row", excerpt(key))).hint("keep one")
            }
            ProblemKind::LabelsDiffer => error("the columns do not have the same row labels")
                .hint("give each column a value or `null` for every label"),
            ProblemKind::SecondHeader => error("this is a second header, with other columns")
                .hint("put each table in a file of its own"),
            ProblemKind::CellCount { cells, columns } => error(&format!(
                "this row has {} cells than the header's {}",
                if cells > columns { "more" } else { "fewer" },
                counted(*columns as u64, "column")
            ))
            .hint(match cells > columns {
                true => {
                    "put a value that holds the separator in double quotes, or give the \
                         column a name"
                }
                false => "blanks separate these columns, so each needs a value in every row",
            }),
            ProblemKind::ValueCount { input, values, times } => error(&format!(
                "`{input}` has {} for {}",
                counted(*values, "value"),
                counted(*times, "time")
            ))
            .hint("give one value for each time"),
            ProblemKind::ValueMissing { input } => error(&format!(
                "`{input}` has no value in this row"
            ))
            .hint("fill it in, or add a `time` column, with which a blank keeps the last value"),
            ProblemKind::BadValue { input, ty, mismatch } => mismatch
                .diagnostic(self.span, input, ty)
                .hints(is_missing_mark(&mismatch.found).then_some("leave a missing value blank")),
            ProblemKind::BadJsonValue { input, ty, wrong_size: Some(wrong_size) } => {
                error(&format!("bad value for `{input}`: {wrong_size}"))
                    .hint(format!("`{input}` takes `{}`", ty.brief()))
            }
            ProblemKind::BadJsonValue { input, ty, wrong_size: None } => {
                error(&format!("bad value for `{input}`, which takes `{}`", ty.brief()))
                    .hints(matches!(ty.kind(), TypeKind::Array(..)).then_some(JSON_ARRAYS))
                    .hint(JSON_VALUES)
            }
            ProblemKind::NotALevel { input, found } => error(&format!(
                "bad value for `{input}`: expected `true` or `false`, or 1 or 0, found `{found}`"
            ))
            .hint(volts()),
            ProblemKind::NotCounts { input, found, most } => {
                error(&format!("the ADC cannot read {found} for `{input}`"))
                    .hint(format!("give whole counts from 0 to {most}"))
                    .hint(volts())
            }
            ProblemKind::AmbiguousNumber { text } => error(&format!(
                "`{text}` is ambiguous: it is {} or, if the mark groups thousands, {}",
                text.replace(',', "."),
                text.replace([',', '.'], "")
            ))
            .hint(decimal_marks()),
            ProblemKind::BracketedNumber { number } => error(&format!(
                "`({number})` is ambiguous: spreadsheets put negative numbers in brackets"
            ))
            .hint(format!("write `-{number}` or `{number}`")),
            ProblemKind::GroupedNumber { text } => {
                error(&format!("bad value: `{text}` seems to have marks that group thousands"))
                    .hint(decimal_marks())
            }
            ProblemKind::BadGrouping { text, decimal_mark } => error(&format!(
                "`{text}` is no number if the decimal mark is a {}",
                if *decimal_mark == Mark::Point { "point" } else { "comma" }
            ))
            .hint(decimal_marks()),
            ProblemKind::TwoTimeColumns { first } => error("there are two time columns")
                .hint(format!("choose one, as in `{}`", spell(Setting::TimeColumn(first)))),
            ProblemKind::InputsOnSeveralClocks => {
                error("the inputs' columns have time columns of their own")
                    .hint("export one time column for all channels, or a file for each channel")
            }
            ProblemKind::UnknownTimeUnit { heading } => {
                error("this looks like a time column, but its unit is unknown")
                    .hint(format!(
                        "add `{} {}`, with its unit",
                        spell(Setting::TimeColumn(heading)),
                        spell(Setting::TimeUnit("ms"))
                    ))
                    .hint(untimed())
            }
            ProblemKind::NoTimes => error("these values have no times, which pins need")
                .hint(format!(
                    "name the time column with `{} {}`; for sample numbers, the unit is their rate",
                    spell(Setting::TimeColumn("COLUMN")),
                    spell(Setting::TimeUnit("s"))
                ))
                .hint(format!(
                    "or, for evenly spaced rows, add `{} {}` with their rate",
                    spell(Setting::RowNumberAsTime),
                    spell(Setting::TimeUnit("1kHz"))
                )),
            ProblemKind::TimeMissing => {
                error("this row has no time").hint("give it one, or delete the row")
            }
            ProblemKind::BadTime(TimeError::NoUnit) => {
                error("this time has no unit").hint(format!(
                    "add `{}`, `{}` or `{}`, whichever the file counts in",
                    spell(Setting::TimeUnit("s")),
                    spell(Setting::TimeUnit("ms")),
                    spell(Setting::TimeUnit("us"))
                ))
            }
            ProblemKind::BadTime(TimeError::AmbiguousClock) => {
                error("this time could be minutes and seconds, or hours and minutes").hint(format!(
                    "give the unit of its last field: `{}` or `{}`",
                    spell(Setting::TimeUnit("s")),
                    spell(Setting::TimeUnit("min"))
                ))
            }
            ProblemKind::BadTime(cause) => error("this is not a valid time").hint(remedy(cause)),
            ProblemKind::BadTimeZero { text, cause } => {
                error(&format!("`{}` cannot be time zero in this file", excerpt(text)))
                    .hint(remedy(cause))
                    .hint(format!(
                        "`{}` starts the run at this row",
                        spell(Setting::TimeZeroAtFirstRow)
                    ))
            }
            ProblemKind::TimeGoesBack { is_guessed } => {
                error("this time is earlier than the one before it")
                    .hint("sort the rows by time, or put each recording in a file of its own")
                    .hints(is_guessed.then(untimed))
            }

            ProblemKind::UnusedColumns { columns, unfed_inputs } => warning(&match columns.len() {
                1 => format!("the column {} is ignored: it names no input", quoted(columns)),
                _ => format!("the columns {} are ignored: they name no input", quoted(columns)),
            })
            .hints(feeding_hint(unfed_inputs, columns, spell)),
            ProblemKind::MaybeTimeColumn { heading, has_unit } => {
                let mut flags = spell(Setting::TimeColumn(heading));
                if !has_unit {
                    flags = format!("{flags} {}", spell(Setting::TimeUnit("s")));
                }
                warning("this column may hold times, but the rows are taken as lists, with none")
                    .hint(format!("to play them at their times, add `{flags}`"))
                    .hints(
                        (!has_unit)
                            .then_some("in place of `s`, put the unit that the column counts in"),
                    )
                    .hint(untimed())
            }
            ProblemKind::MaybeColumnNumbers => {
                warning("this row is read as values, though it may number the columns")
                    .hint("if it does, give the columns names, or write the file with no header")
            }
            ProblemKind::TimeUnitNotUsed => {
                warning("this file says its own unit of time, which is used")
                    .hint("to use another, change it in the file")
            }
            ProblemKind::OutsideTheRun { first, last, horizon } => warning(&format!(
                "this file's times, from {} to {}, lie outside the run, which ends at {}",
                signed_time(*first),
                signed_time(*last),
                time::show(*horizon)
            ))
            .hint(format!(
                "add `{}` to start at its first row, or `{}` for any other time",
                spell(Setting::TimeZeroAtFirstRow),
                spell(Setting::TimeZero("TIME"))
            )),
            ProblemKind::NoValues { input } => {
                warning(&format!("this file has no values for `{input}`")).hint("add some")
            }
            ProblemKind::MaybeThousands { text } => warning(&format!(
                "`{text}` is read as {}, though its mark may group thousands",
                text.replace(',', ".")
            ))
            .hint(decimal_marks()),
            ProblemKind::EmptyRowSkipped => warning(
                "this empty row is skipped, so the values below it come one call sooner",
            )
            .hint("delete it, or if a sample is missing, fill it in; `None` is an absent option"),
            ProblemKind::RowSkipped => {
                warning("this row is skipped: it does not start with a time")
                    .hint("if it holds values, give it a time; otherwise start it with `# `")
            }
            ProblemKind::RowsOrderedByLabel => warning(
                "these row labels are out of order; the rows are taken in the labels' order",
            )
            .hint("to keep the order in the file, number the rows anew"),
            ProblemKind::Undefined { input, count } => warning(&format!(
                "`{input}` is undefined here{}, and keeps the value that it had",
                match count - 1 {
                    0 => String::new(),
                    more => format!(" and at {}", counted(more, "more place")),
                }
            ))
            .hint("any change during `x`, `z` or `$dumpoff` shows only when that ends"),
            ProblemKind::TraceIncomplete { cause } => warning(cause),
            ProblemKind::TraceHasGap => {
                warning("this trace has a gap, in which values are missing")
                    .hint("the inputs keep their last values until it ends")
            }
        }
    }
}

impl values::Mismatch {
    pub fn diagnostic(
        &self,
        span: mimosa_syntax::Span,
        input: &str,
        ty: &mimosa_syntax::Type,
    ) -> Diagnostic {
        let found = match self.found.is_empty() {
            true => "nothing".into(),
            false => format!("`{}`", excerpt(&self.found)),
        };
        let message = match self.wrong_size {
            Some(wrong_size) => format!("bad value for `{input}`: {wrong_size}"),
            None => format!("bad value for `{input}`: expected {}, found {found}", self.wanted),
        };
        Diagnostic::error(span, message).hint(format!(
            "`{input}` takes `{}`, such as `{}`",
            ty.brief(),
            mimosa_syntax::example::text(ty)
        ))
    }
}

impl fmt::Display for values::WrongSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let wanted = counted(self.wanted as u64, "element");
        write!(f, "expected an array of {wanted}, found one of {}", self.found)
    }
}

fn remedy(cause: &TimeError) -> String {
    match cause {
        TimeError::Malformed => {
            "write it like `0.25`, `250ms`, `00:00:00.25` or `2024-03-01 12:00:00.25`".into()
        }
        TimeError::NoUnit => "add its unit, as in `250ms`".into(),
        TimeError::UnknownUnit(unit) => {
            format!("`{unit}` is not a unit of time: use `ns`, `us`, `ms`, `s`, `min` or `h`")
        }
        TimeError::TooLarge => "it is too large: the limit on time is about 292 years".into(),
        TimeError::AmbiguousDate => {
            "either the day or the month could come first: write dates like `2024-03-01`".into()
        }
        TimeError::AmbiguousClock => "write hours, minutes and seconds".into(),
        TimeError::OtherKindThanFirst => "write it in the same way as the first row's time".into(),
    }
}

fn listing(start: &str, names: &[String]) -> Option<String> {
    (!names.is_empty()).then(|| format!("{start} {}", quoted(names)))
}

/// How to feed one of `inputs` from one of `columns`, with the pair that is most alike.
fn feeding_hint(inputs: &[String], columns: &[String], spell: Spell) -> Option<String> {
    const COLUMNS_COMPARED: usize = 100;
    let misspelt = columns.iter().take(COLUMNS_COMPARED).find_map(|column| {
        let input = nearest(column, inputs.iter().map(String::as_str))?;
        Some(format!(
            "did you mean `{input}`? Rename the column, or add `{}`",
            spell(Setting::Column { input, column })
        ))
    });
    misspelt.or_else(|| {
        let setting = Setting::Column { input: inputs.first()?, column: columns.first()? };
        Some(format!("say which column feeds an input, as in `{}`", spell(setting)))
    })
}

/// In the largest unit of which it is at least one, with the digits that it needs.
fn signed_time(time: Femtoseconds) -> String {
    let sign = if time < 0 { "-" } else { "" };
    let nanoseconds = Time::try_from((time / NANOSECOND).abs()).unwrap_or(Time::MAX);
    let units = [("s", 9), ("ms", 6), ("us", 3)];
    let fitting = units.into_iter().find(|&(_, digits)| nanoseconds >= Time::pow(10, digits));
    let (unit, digits) = fitting.unwrap_or(("ns", 0));
    let length = Time::pow(10, digits);
    let fraction = format!(".{:01$}", nanoseconds % length, digits as usize);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}{}{fraction}{unit}", nanoseconds / length)
}
