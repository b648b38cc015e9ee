//! A value change dump, for GTKWave and PulseView.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashSet};
use std::io::{self, Write};

use mimosa_syntax::time::gcd;

use super::ExportError;
use crate::Reader;
use crate::format::Kind;
use crate::signals::{Form, Origin, Scalar, Signals};
use crate::walk::{Known, Walk};

/// Each node has these, and the signals come after those of all nodes.
const OF_A_NODE: [(&str, Form); 3] =
    [("fired", Form::Logic), ("fires", Form::Int), ("running", Form::Logic)];

/// The variables and the time scale come first in the file, so `survey` and `reader` are two
/// readers of one trace.
pub fn vcd(survey: &mut Reader, reader: &mut Reader, out: impl Write) -> Result<(), ExportError> {
    let mut walk = Walk::new(survey);
    let (mut signals, mut divisor, mut is_measured) = (Signals::new(&walk), 1_000_000_000, false);
    while let Some(known) = walk.next()? {
        signals.samples(&walk, &known, &mut |_, _| {});
        divisor = [Some(known.event.t), known.event.start, known.event.finish]
            .into_iter()
            .flatten()
            .fold(divisor, gcd);
        is_measured |= known.event.start.is_some();
    }
    // PulseView makes a sample of every unit, so the unit is as large as it can be.
    let exponent = (0..=9)
        .rfind(|&exponent| gcd(divisor, walk.reached()).is_multiple_of(10_u64.pow(exponent)))
        .unwrap_or(0);
    let mut dump = Dump {
        out,
        unit: 10_u64.pow(exponent),
        now: 0,
        variables: Vec::new(),
        later: BinaryHeap::new(),
    };
    writeln!(
        dump.out,
        "$version mimosa $end\n$timescale {} {} $end",
        10_u32.pow(exponent % 3),
        ["ns", "us", "ms", "s"][exponent as usize / 3]
    )?;
    dump.declare(&walk, &signals, is_measured)?;

    let mut walk = Walk::new(reader);
    let (mut fires, mut samples) = (vec![0; walk.header.nodes.len()], Vec::new());
    signals.rewind();
    while let Some(known) = walk.next()? {
        let (Known { event, node, .. }, first) = (&known, OF_A_NODE.len() * known.node);
        dump.advance(event.t)?;
        match event.kind {
            Kind::Fire => {
                fires[*node] += 1;
                samples
                    .extend([(first, Scalar::Bool(true)), (first + 1, Scalar::Int(fires[*node]))]);
            }
            Kind::Idle => samples.push((first, Scalar::Bool(false))),
            Kind::Gap => samples.push((first, Scalar::Absent)),
            _ => {}
        }
        signals.samples(&walk, &known, &mut |signal, value| {
            samples.push((OF_A_NODE.len() * fires.len() + signal, value))
        });
        if let (Kind::Fire | Kind::Idle, Some(start), Some(finish)) =
            (event.kind, event.start, event.finish)
            && start < finish
        {
            dump.later.extend(
                [(start, true), (finish, false)]
                    .map(|(time, level)| Reverse((time.max(event.t), level, first + 2))),
            );
        }
        samples.drain(..).try_for_each(|(variable, value)| dump.change(variable, value))?;
    }
    dump.advance(dump.later.iter().map(|change| change.0.0).fold(walk.reached(), u64::max))?;
    Ok(dump.out.flush()?)
}

struct Dump<W> {
    out: W,
    unit: u64,
    now: u64,
    /// The code, form and value of each.
    variables: Vec<(String, Form, Scalar)>,
    /// Measured starts and finishes come after their release.
    later: BinaryHeap<Reverse<(u64, bool, usize)>>,
}

/// Letters only: some readers stumble over codes that start with `$` or `#`.
fn code(number: usize) -> String {
    let digits =
        std::iter::successors(Some(number), |rest| Some(rest / 26).filter(|&rest| rest > 0));
    digits.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect()
}

fn identifier(name: &str) -> String {
    let safe: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if safe.is_empty() { "_".into() } else { safe }
}

/// Names that differ may have one identifier, which the first of them gets.
fn unique<'a>(
    taken: &mut HashSet<(Vec<&'a str>, String)>,
    scope: &[&'a str],
    name: &str,
) -> String {
    let mut safe = identifier(name);
    while !taken.insert((scope.into(), safe.clone())) {
        safe += &format!("_{}", taken.len());
    }
    safe
}

impl<W: Write> Dump<W> {
    fn declare(
        &mut self,
        Walk { header, .. }: &Walk,
        signals: &Signals,
        is_measured: bool,
    ) -> io::Result<()> {
        let mut taken = HashSet::new();
        let nodes: Vec<_> =
            header.nodes.iter().map(|node| unique(&mut taken, &[], &node.name)).collect();
        let of_nodes = nodes.iter().flat_map(|node| {
            OF_A_NODE.map(|(name, form)| (vec!["nodes", node], name.to_owned(), form))
        });
        let others = signals.all.iter().map(|signal| {
            let scope = match signal.origin {
                Origin::Channel(_) => vec!["channels"],
                Origin::Occupancy(_) => vec!["occupancy"],
                Origin::Call { node, .. } => vec!["calls", &nodes[node]],
                Origin::Pin(_) => vec!["pins"],
            };
            (scope, signal.name.clone(), signal.form.clone())
        });
        let (mut scopes, mut initial) = (BTreeMap::<_, String>::new(), Vec::new());
        for (number, (scope, name, form)) in of_nodes.chain(others).enumerate() {
            let ty = match form {
                Form::Logic => "wire 1",
                Form::Int | Form::Cases(_) => "integer 64",
                Form::Float => "real 64",
            };
            if is_measured || (scope[0], name.as_str()) != ("nodes", "running") {
                let zero = if form == Form::Logic { Scalar::Bool(false) } else { Scalar::Int(0) };
                initial.extend(matches!(scope[0], "nodes" | "occupancy").then_some((number, zero)));
                let name = unique(&mut taken, &scope, &name);
                let text = scopes.entry(scope).or_default();
                *text += &format!("$var {ty} {} {name} $end\n", code(number));
                if let Form::Cases(cases) = &form {
                    let legend: String = cases
                        .iter()
                        .enumerate()
                        .map(|(value, case)| format!(" {value}={}", identifier(case)))
                        .collect();
                    *text += &format!("$comment {name}:{legend} $end\n");
                }
            }
            self.variables.push((code(number), form, Scalar::Absent));
        }
        let mut open: &[&str] = &[];
        for (scope, variables) in scopes
            .iter()
            .map(|(scope, variables)| (&scope[..], &variables[..]))
            .chain([(&[][..], "$enddefinitions $end\n#0\n")])
        {
            let shared = open.iter().zip(scope).take_while(|(a, b)| a == b).count();
            self.out.write_all("$upscope $end\n".repeat(open.len() - shared).as_bytes())?;
            scope[shared..]
                .iter()
                .try_for_each(|name| writeln!(self.out, "$scope module {name} $end"))?;
            self.out.write_all(variables.as_bytes())?;
            open = scope;
        }
        initial.into_iter().try_for_each(|(variable, zero)| self.change(variable, zero))
    }

    fn advance(&mut self, time: u64) -> io::Result<()> {
        loop {
            let next = self.later.peek().map_or(time, |change| change.0.0.min(time));
            if std::mem::replace(&mut self.now, next) != next {
                writeln!(self.out, "#{}", next / self.unit)?;
            }
            let Some(&Reverse((_, level, variable))) =
                self.later.peek().filter(|change| change.0.0 <= time)
            else {
                return Ok(());
            };
            self.later.pop();
            self.change(variable, Scalar::Bool(level))?;
        }
    }

    fn change(&mut self, variable: usize, value: Scalar) -> io::Result<()> {
        // The file may have grown since the survey.
        let Some((code, form, last)) =
            self.variables.get_mut(variable).filter(|(_, _, last)| *last != value)
        else {
            return Ok(());
        };
        *last = value;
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
