//! What can be known of a network without running it. `docs/analysis.md` gives the methods.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod backlog;
mod bounds;
mod clashes;
mod envelopes;
mod explore;
mod firings;
mod flow;
mod hops;
mod latency;
mod liveness;
mod pattern;
mod queueing;
pub mod response;
mod work;

use mimosa_syntax::program::NodeId;
use mimosa_syntax::{Diagnostic, Program};

pub use self::bounds::Bound;
pub use self::clashes::callers;
use self::envelopes::Envelopes;
use self::flow::Flow;
pub use self::hops::{Delay, Hop, Worst};
pub use self::latency::{Latency, Path};
pub use self::liveness::Liveness;
pub use self::pattern::Rate;
use self::response::Timing;
use self::work::Budget;

pub struct Analysis {
    /// By channel; `None` for a register.
    pub bounds: Vec<Option<Bound>>,
    pub liveness: Vec<Liveness>,
    pub timing: Timing,
    pub latencies: Vec<Latency>,
    /// Problems are errors; what the user may have meant is a warning.
    pub findings: Vec<Diagnostic>,
}

/// Analyses a closed network, and the latency between each of `pairs`.
pub fn analyse(program: &Program, pairs: &[[NodeId; 2]]) -> Analysis {
    let (budget, mut findings) = (Budget::new(), Vec::new());
    let liveness = liveness::classify(program, &mut findings);
    let flow = Flow::new(program, &liveness, &budget);
    let envelopes = Envelopes::new(&flow);
    let bounds = bounds::all(&envelopes, &budget, &mut findings);
    let latencies = pairs
        .iter()
        .map(|&pair| latency::between(&envelopes, &bounds, pair, &budget, &mut findings))
        .collect();
    let timing = response::analyse(program, &response::rate_monotonic(program), &mut findings);
    clashes::find(&flow, &budget, &mut findings);
    Analysis { bounds, liveness, timing, latencies, findings }
}

/// The bounds alone, with the findings about them.
pub fn bounds(program: &Program) -> (Vec<Option<Bound>>, Vec<Diagnostic>) {
    let (budget, mut findings) = (Budget::new(), Vec::new());
    let flow = Flow::new(program, &liveness::classify(program, &mut Vec::new()), &budget);
    (bounds::all(&Envelopes::new(&flow), &budget, &mut findings), findings)
}
