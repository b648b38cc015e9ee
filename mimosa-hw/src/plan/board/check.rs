//! Whether the chip can do what the board file asks.

use mimosa_syntax::text::quoted;
use mimosa_syntax::{Diagnostic, Program};

use super::{Binding, Board, Job, Link};

/// There are eight state machines, and one captures all the inputs.
const MOST_TIMED_OUTPUTS: usize = 7;

pub fn pins(board: &Board, program: &Program, errors: &mut Vec<Diagnostic>) {
    for (index, binding) in board.bindings.iter().enumerate() {
        let Binding { name, pin, job, span, .. } = binding;
        let error = |message: String, hint: &str| Diagnostic::error(*span, message).hint(hint);
        errors.extend(wrong_type(binding, program));
        errors
            .extend(board.bindings[..index].iter().find_map(|earlier| conflict(earlier, binding)));
        if matches!(board.link, Link::Uart { pin: link, .. } if link == *pin) {
            errors.push(error(
                format!("pin {pin} is used twice: it also carries the trace link"),
                "choose another pin",
            ));
        }
        if *job == Job::Adc && *pin < 26 {
            errors.push(error(format!("pin {pin} has no ADC"), "use pin 26, 27 or 28"));
        }
        if !job.is_captured() && *job != Job::Adc && binding.callers.len() > 1 {
            let callers = quoted(binding.callers.iter().map(|&node| &program.nodes[node].name));
            errors.push(error(
                format!("{callers} all drive pin {pin} through `{name}`"),
                "call it from one node",
            ));
        }
    }
    if let Some(extra) = board
        .bindings
        .iter()
        .filter(|binding| binding.job.is_timed_output())
        .nth(MOST_TIMED_OUTPUTS)
    {
        let message = format!(
            "PIO can serve at most {MOST_TIMED_OUTPUTS} timed outputs, and `{}` is one more",
            extra.name
        );
        errors.push(
            Diagnostic::error(extra.span, message).hint("drive it by `pwm`, or by a Rust function"),
        );
    }
}

fn wrong_type(binding: &Binding, program: &Program) -> Option<Diagnostic> {
    let instance = &program.instances[binding.prototype];
    let found =
        format!("{} --> {}", instance.input.brief(), instance.output.brief()).replace("unit", "()");
    let wanted = match binding.job {
        Job::Level => "() --> bool",
        Job::Edges(_) => "() --> (int * bool)[N]",
        Job::Count | Job::Adc => "() --> int",
        Job::Output => "bool --> ()",
        Job::OutputAt => "int * bool --> ()",
        Job::Pwm { .. } => "float --> ()",
    };
    let fits = match wanted.strip_suffix("N]") {
        Some(start) => found
            .strip_prefix(start)
            .and_then(|rest| rest.strip_suffix(']'))
            .is_some_and(|n| n.parse::<u32>().is_ok()),
        None => found == wanted,
    };
    let (name, declared) =
        (&binding.name, program.source.place(program.step_of(binding.prototype).name.span));
    (!fits).then(|| {
        Diagnostic::error(
            binding.span,
            format!("this binding has the type `{wanted}`, but `{name}` is `{found}`"),
        )
        .hint(format!("change the binding, or the prototype at {declared}"))
    })
}

fn conflict(earlier: &Binding, later: &Binding) -> Option<Diagnostic> {
    let (first, pin) = (earlier.pin, later.pin);
    let both_pwm = matches!((earlier.job, later.job), (Job::Pwm { .. }, Job::Pwm { .. }));
    let (message, hint) = if first == pin {
        (format!("pin {pin} is used twice"), "choose another pin")
    } else if both_pwm && first % 16 == pin % 16 {
        (
            format!("pins {first} and {pin} are the same PWM output"),
            "choose pins that are not 16 apart",
        )
    } else if both_pwm && first / 2 % 8 == pin / 2 % 8 && earlier.job != later.job {
        (
            format!("pins {first} and {pin} share a PWM counter, but not a frequency"),
            "use one frequency, or move one of them by two pins",
        )
    } else {
        return None;
    };
    Some(
        Diagnostic::error(later.span, message)
            .related(earlier.span, format!("`{}` is here", earlier.name))
            .hint(hint),
    )
}
