//! A value change dump, for GTKWave.

use std::io::{self, Write};

use mimosa_syntax::ids::{IdSlice, IdVec};
use mimosa_syntax::time::{Time, gcd};

use super::wave_names::identifier;
use super::waves::{Wave, WaveChange, WaveId, Waveform};
use crate::problem::ExportError;
use crate::reader::TraceReader;
use crate::scalars::{Scalar, SignalKind};

const SECOND: u64 = 1_000_000_000;

/// `survey` and `reader` are two readers of one trace.
pub fn vcd(
    survey: &mut TraceReader,
    reader: &mut TraceReader,
    mut out: impl Write,
) -> Result<(), ExportError> {
    let mut divisor = SECOND;
    let waveform = Waveform::survey(survey, |time| divisor = gcd(divisor, time))?;
    let end = waveform.end;
    // The largest power of ten that divides every time.
    let divisor = gcd(divisor, end);
    let exponent =
        (0..=9).rfind(|&exponent| divisor.is_multiple_of(10_u64.pow(exponent))).unwrap_or(0);
    let count = 10_u32.pow(exponent % 3);
    let unit = ["ns", "us", "ms", "s"][exponent as usize / 3];
    writeln!(out, "$version mimosa $end\n$timescale {count} {unit} $end")?;
    declare(&waveform.waves, &mut out)?;

    let declared = waveform.waves.iter_enumerated();
    let declared = declared
        .map(|(id, wave)| DeclaredWave { code: code(id), kind: wave.kind.clone() })
        .collect();
    let mut writer = VcdWriter { out, declared, unit: 10_u64.pow(exponent), now: 0 };
    waveform.replay(reader, |change| writer.change(change))?;
    writer.advance(end)?;
    Ok(writer.out.flush()?)
}

/// Letters only: some readers stumble over codes that start with `$` or `#`.
fn code(wave: WaveId) -> String {
    let digits =
        std::iter::successors(Some(wave.index()), |rest| Some(rest / 26).filter(|&rest| rest > 0));
    digits.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect()
}

fn declare(waves: &IdSlice<WaveId, Wave>, out: &mut impl Write) -> io::Result<()> {
    let mut by_scope: Vec<_> = waves.iter_enumerated().collect();
    by_scope.sort_by_key(|(_, wave)| &wave.scope);
    let mut open: &[String] = &[];
    for (id, Wave { scope, name, kind, .. }) in by_scope {
        change_scope(open, scope, out)?;
        open = scope;
        let ty = match kind {
            SignalKind::Logic => "wire 1",
            SignalKind::Int | SignalKind::Cases(_) => "integer 64",
            SignalKind::Float => "real 64",
        };
        writeln!(out, "$var {ty} {} {name} $end", code(id))?;
        if let SignalKind::Cases(cases) = kind {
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

struct DeclaredWave {
    code: String,
    kind: SignalKind,
}

struct VcdWriter<W> {
    out: W,
    declared: IdVec<WaveId, DeclaredWave>,
    unit: Time,
    now: Time,
}

impl<W: Write> VcdWriter<W> {
    fn advance(&mut self, time: Time) -> io::Result<()> {
        if time > self.now {
            self.now = time;
            writeln!(self.out, "#{}", time / self.unit)?;
        }
        Ok(())
    }

    fn change(&mut self, WaveChange { time, wave, value }: WaveChange) -> io::Result<()> {
        self.advance(time)?;
        let DeclaredWave { code, kind } = &self.declared[wave];
        match (kind, value) {
            (SignalKind::Logic, Scalar::Bool(level)) => {
                writeln!(self.out, "{}{code}", u8::from(level))
            }
            (SignalKind::Logic, _) => writeln!(self.out, "x{code}"),
            (SignalKind::Int | SignalKind::Cases(_), Scalar::Int(number)) => {
                writeln!(self.out, "b{number:b} {code}")
            }
            (SignalKind::Int | SignalKind::Cases(_), _) => writeln!(self.out, "bx {code}"),
            (SignalKind::Float, _) => {
                writeln!(self.out, "r{} {code}", Scalar::Float(value.number().unwrap_or(f64::NAN)))
            }
        }
    }
}
