//! Independent runs of one program, which is compiled once.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use mimosa_eval::Native;
use mimosa_syntax::{Findings, Program};

use crate::inputs::{Inputs, Stimuli};
use crate::simulation::{Options, Simulation};

/// Can be shared between threads, which a [`Simulation`] cannot.
pub struct Sweep {
    program: Arc<Program>,
    stimuli: Stimuli,
    native: Option<Native>,
    options: Options,
}

impl Sweep {
    /// Takes only the stimuli of `inputs`. Fails as a simulation would.
    pub fn new(inputs: Inputs, options: Options) -> Result<Self, Findings> {
        let program = inputs.program.clone();
        let stimuli = inputs.stimuli();
        let native = Simulation::new(inputs, options)?.compiled();
        Ok(Self { program, stimuli, native, options })
    }

    /// For the same program with other constants. Fails with the name of an input that has values,
    /// and whose type those constants change.
    pub fn with_program(&self, program: Arc<Program>) -> Result<Self, String> {
        let inputs = Inputs::with_stimuli(program, &self.stimuli);
        match Inputs::new(self.program.clone()).first_retyped(&inputs, &self.stimuli) {
            Some(name) => Err(name),
            None => Ok(Self::new(inputs, self.options).expect("the same inputs are bound")),
        }
    }

    /// `pause` becomes its [`Simulation::pause_flag`].
    pub fn start(&self, seed: u64, pause: Arc<AtomicBool>) -> Simulation {
        let mut inputs = Inputs::with_stimuli(self.program.clone(), &self.stimuli);
        inputs.compiled.clone_from(&self.native);
        let mut simulation = Simulation::new(inputs, Options { seed, threads: 1, ..self.options })
            .expect("the same inputs have started a simulation before");
        simulation.pause = pause;
        simulation
    }
}
