use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use mimosa_sim::{Ending, Inputs, Options};
use mimosa_syntax::time::Time;

use crate::{Error, ErrorKind, Value};

/// One call of a prototype.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call<'a> {
    /// The release time of the calling node.
    pub time: Duration,
    /// The name of the calling node.
    pub node: &'a str,
    /// The argument: `()`, one value or a tuple.
    pub argument: Value,
}

/// The bindings of a simulation that has not started.
#[must_use]
pub struct Builder {
    inputs: Inputs,
    trace: Option<Box<dyn Write + Send>>,
    error: Option<Error>,
}

impl Builder {
    pub(crate) fn new(program: Arc<mimosa_syntax::Program>) -> Self {
        Self { inputs: Inputs::new(program), trace: None, error: None }
    }

    /// Has `answer` called for each call of `prototype`, in the order of the run. An answer of the
    /// wrong type is a fault. A prototype that returns `()` may be left unbound, and does nothing.
    pub fn bind<R: Into<Value>>(
        mut self,
        prototype: &str,
        mut answer: impl FnMut(Call) -> R + 'static,
    ) -> Self {
        let bound = self.inputs.bind(
            prototype,
            "a closure",
            move |mimosa_sim::Call { time, node, argument, .. }| {
                Ok(answer(Call { time: Duration::from_nanos(time), node, argument }).into())
            },
        );
        if let Err([message, hint]) = bound {
            self.error.get_or_insert(Error::new(ErrorKind::Binding, format!("{message}; {hint}")));
        }
        self
    }

    /// Streams the JSON trace to `out`. [`Simulation::finish`] completes it.
    pub fn trace(mut self, out: impl Write + Send + 'static) -> Self {
        self.trace = Some(Box::new(out));
        self
    }

    /// Compiles the program, and gives a simulation at time zero.
    pub fn start(self) -> Result<Simulation, Error> {
        self.error.map_or(Ok(()), Err)?;
        if let Some(name) = self.inputs.first_unbound() {
            let message = format!(
                "the prototype `{name}` returns a value: add `.bind(\"{name}\", |call| ...)`"
            );
            return Err(Error::new(ErrorKind::Binding, message));
        }
        let run = mimosa_sim::Simulation::new(self.inputs, Options::default());
        let mut run = run.map_err(|findings| Error::new(ErrorKind::Program, findings))?;
        self.trace.map_or(Ok(()), |out| run.trace_to(out)).map_err(trace_error)?;
        Ok(Simulation(run))
    }
}

/// A running network.
pub struct Simulation(mimosa_sim::Simulation);

impl Simulation {
    /// Performs the releases from [`now`](Self::now) up to, but not including, `duration` later.
    /// After an error the simulation stays where it stopped.
    pub fn run_for(&mut self, duration: Duration) -> Result<(), Error> {
        let nanoseconds = Time::try_from(duration.as_nanos()).unwrap_or(Time::MAX);
        match self.0.run_until(self.0.reached().saturating_add(nanoseconds)) {
            Ok(()) => Ok(()),
            Err(Ending::Fault(fault)) => Err(Error::new(ErrorKind::Fault, fault.findings)),
            // Closures neither run out nor print, which leaves the trace.
            Err(_) => Err(trace_error(
                self.0.finish(true).err().unwrap_or(io::Error::other("it failed earlier")),
            )),
        }
    }

    /// The simulated time that has passed.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.0.reached())
    }

    /// Completes the trace. Dropping the simulation does so too, but cannot report a failure.
    pub fn finish(mut self) -> Result<(), Error> {
        self.0.finish(false).map_err(trace_error)
    }
}

fn trace_error(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write the trace: {cause}"))
}
