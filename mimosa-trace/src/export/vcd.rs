//! A value change dump, for GTKWave.

use std::io::{self, Write};

use mimosa_syntax::time::gcd;

use super::ExportError;
use super::waves::{Change, Variable, Waves, identifier};
use crate::Reader;
use crate::signals::{Form, Scalar};

const SECOND: u64 = 1_000_000_000;

/// `survey` and `reader` are two readers of one trace.
pub fn vcd(
    survey: &mut Reader,
    reader: &mut Reader,
    mut out: impl Write,
) -> Result<(), ExportError> {
    let mut divisor = SECOND;
    let waves = Waves::survey(survey, |time| divisor = gcd(divisor, time))?;
    let end = waves.end;
    // The largest power of ten that divides every time.
    let divisor = gcd(divisor, end);
    let exponent =
        (0..=9).rfind(|&exponent| divisor.is_multiple_of(10_u64.pow(exponent))).unwrap_or(0);
    let count = 10_u32.pow(exponent % 3);
    let unit = ["ns", "us", "ms", "s"][exponent as usize / 3];
    writeln!(out, "$version mimosa $end\n$timescale {count} {unit} $end")?;
    declare(&waves.variables, &mut out)?;

    let declared = waves.variables.iter().enumerate();
    let declared = declared
        .map(|(number, variable)| Declared { code: code(number), form: variable.form.clone() })
        .collect();
    let mut dump = Dump { out, declared, unit: 10_u64.pow(exponent), now: 0 };
    waves.replay(reader, |change| dump.change(change))?;
    dump.advance(end)?;
    Ok(dump.out.flush()?)
}

/// Letters only: some readers stumble over codes that start with `$` or `#`.
fn code(number: usize) -> String {
    let digits =
        std::iter::successors(Some(number), |rest| Some(rest / 26).filter(|&rest| rest > 0));
    digits.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect()
}

fn declare(variables: &[Variable], out: &mut impl Write) -> io::Result<()> {
    let mut by_scope: Vec<_> = variables.iter().enumerate().collect();
    by_scope.sort_by_key(|(_, variable)| &variable.scope);
    let mut open: &[String] = &[];
    for (number, Variable { scope, name, form, .. }) in by_scope {
        change_scope(open, scope, out)?;
        open = scope;
        let ty = match form {
            Form::Logic => "wire 1",
            Form::Int | Form::Cases(_) => "integer 64",
            Form::Float => "real 64",
        };
        writeln!(out, "$var {ty} {} {name} $end", code(number))?;
        if let Form::Cases(cases) = form {
            write!(out, "$comment {name}:")?;
            for (value, case) in cases.iter().enumerate() {
                write!(out, " {value}={}", identifier(case))?;
            }
            writeln!(out, " $end")?;
        }
    }
    change_scope(open, &[], out)?;
    writeln!(out, "$enddefinitions $end\n#0")
}

fn change_scope(from: &[String], to: &[String], out: &mut impl Write) -> io::Result<()> {
    let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
    from[shared..].iter().try_for_each(|_| writeln!(out, "$upscope $end"))?;
    to[shared..].iter().try_for_each(|name| writeln!(out, "$scope module {name} $end"))
}

struct Declared {
    code: String,
    form: Form,
}

struct Dump<W> {
    out: W,
    declared: Vec<Declared>,
    /// In nanoseconds.
    unit: u64,
    now: u64,
}

impl<W: Write> Dump<W> {
    fn advance(&mut self, time: u64) -> io::Result<()> {
        if time > self.now {
            self.now = time;
            writeln!(self.out, "#{}", time / self.unit)?;
        }
        Ok(())
    }

    fn change(&mut self, Change { time, variable, value }: Change) -> io::Result<()> {
        self.advance(time)?;
        let Declared { code, form } = &self.declared[variable];
        match (form, value) {
            (Form::Logic, Scalar::Bool(level)) => writeln!(self.out, "{}{code}", u8::from(level)),
            (Form::Logic, _) => writeln!(self.out, "x{code}"),
            (Form::Int | Form::Cases(_), Scalar::Int(number)) => {
                writeln!(self.out, "b{number:b} {code}")
            }
            (Form::Int | Form::Cases(_), _) => writeln!(self.out, "bx {code}"),
            (Form::Float, _) => {
                writeln!(self.out, "r{} {code}", Scalar::Float(value.number().unwrap_or(f64::NAN)))
            }
        }
    }
}
