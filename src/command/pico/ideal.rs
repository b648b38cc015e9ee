//! `mimosa run --board`: connects ideal pins to the simulator.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use mimosa_hw::emulate::ideal::{IdealPins, QueueOverflow};
use mimosa_hw::logic::Fault;
use mimosa_hw::plan::board::Board;
use mimosa_hw::{Explanation, plan};
use mimosa_sim::{BindingError, Inputs, PinFault, Refusal};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Findings, Program, Value};
use mimosa_trace::PinChange;

use crate::console::{self, Outcome};
use crate::signals::SignalFiles;
use crate::{advice, arguments, load};

/// The simulation changes the pins, and its bindings read and drive them.
#[derive(Clone)]
pub struct SharedPins(Rc<RefCell<IdealPins>>);

/// Binds the prototypes of the board file at `path`.
pub fn connect(
    program: &Program,
    path: &Path,
    flags: &arguments::Pins,
    files: &mut SignalFiles,
    inputs: &mut Inputs,
) -> Outcome<SharedPins> {
    let board = Board::new(load::text(path)?, program)?;
    let diagnostics = plan::check_pin_timing(program, &board)?;
    console::findings(&Findings { source: program.source.clone(), diagnostics });
    let stimulus = super::stimulus(&board, flags, files)?;
    let pins = SharedPins(Rc::new(RefCell::new(IdealPins::new(program, &board, stimulus))));
    bind(program, &board, &pins, inputs).map_err(mimosa::Error::from)?;
    Ok(pins)
}

fn bind(
    program: &Program,
    board: &Board,
    pins: &SharedPins,
    inputs: &mut Inputs,
) -> Result<(), BindingError> {
    let origin = board.source.name();
    for (pin, prototype) in pins.0.borrow().prototypes() {
        let pins = pins.clone();
        inputs.bind(prototype, origin, move |call| {
            pins.0.borrow_mut().call(pin, call.node_id, call.time, &call.argument).map_err(refusal)
        })?;
    }
    // The user's Rust does not run here. Its functions that return a value are left to `--input`.
    for &function in board.rust_functions() {
        if program.instances[function].output.is_unit() {
            inputs.bind(&program.step_of(function).name.text, origin, |_| Ok(Value::Unit))?;
        }
    }
    Ok(())
}

fn refusal(fault: Fault) -> Refusal {
    let Explanation { message, hint } = fault.explain();
    Refusal { cause: message, hint: advice::with_flags(&hint) }
}

impl mimosa_sim::Pins for SharedPins {
    fn has(&self, pin: u32) -> bool {
        self.0.borrow().has(pin)
    }

    fn next_change(&mut self) -> Time {
        self.0.borrow_mut().next_change()
    }

    fn change(&mut self) -> Result<Option<PinChange>, PinFault> {
        self.0.borrow_mut().change().map_err(|QueueOverflow { node, prototype, fault }| PinFault {
            node,
            prototype,
            refusal: refusal(fault),
        })
    }
}
