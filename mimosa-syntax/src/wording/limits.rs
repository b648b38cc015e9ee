//! Programs that are too large.

use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::problem::Limit;
use crate::source::Span;
use crate::text::grouped;
use crate::types::Oversized;

const DOUBLED_VALUES: &str =
    "use smaller tuples, lists and arrays: nested steps can double a value each time";
const DOUBLED_CALLS: &str =
    "each call counts by itself, so steps that call another twice double it at every level";

pub(super) fn limit(span: Span, limit: &Limit) -> Diagnostic {
    let error = |message: String| Diagnostic::error(span, message);
    let too_deep = |what: &str| {
        let limit = grouped(limits::NESTING as u64);
        error(format!("{what} is nested more deeply than the limit of {limit} levels"))
    };
    let exceeds = |what: &str, limit: u64, unit: &str| {
        error(format!("{what} exceeds the limit of {} {unit}", grouped(limit)))
    };
    match limit {
        Limit::Source => exceeds("this program", limits::SOURCE_BYTES as u64 >> 20, "MiB")
            .hint("is it a Mimosa program?"),
        Limit::Nesting => too_deep("this").hint("give the inner parts equations of their own"),
        Limit::Chain => {
            let limit = grouped(limits::EXPRESSION_DEPTH as u64);
            error(format!("this chain is longer than the limit of {limit} operators"))
                .hint("split it into several equations")
        }
        Limit::Type(Oversized::Size) => {
            let limit = grouped(limits::VALUE_SCALARS);
            error(format!("this value is larger than the limit of {limit} scalars"))
                .hint(DOUBLED_VALUES)
        }
        Limit::Type(Oversized::Depth) => too_deep("this type").hint(DOUBLED_VALUES),
        Limit::Constants => error("the constants exceed the limit on their size".into())
            .hint("use smaller tuples and lists"),
        Limit::ConstantWork => exceeds(
            "computing the constants",
            limits::CONSTANT_WORK,
            "operations",
        )
        .label("the limit is reached in this one")
        .hint("use fewer rounds or a smaller table, or compute it in a step: `FIRST -> pre x`"),
        Limit::SizeChain => {
            exceeds("this chain of sizes", limits::SIZE_CHAIN as u64, "computed constants")
                .hint("write some of them as numbers")
        }
        Limit::TypingWork { step } => {
            let limit = grouped(limits::TYPING_WORK);
            error(format!("typing reached its limit of {limit} operations at `{step}`"))
                .hint("use smaller types, or use polymorphic steps at fewer different types")
        }
        Limit::CoverageWork => {
            error("checking the patterns reached its limit at this `match`".into())
                .hint("split it into smaller ones")
        }
        Limit::InitialValues { channel } => {
            let limit = grouped(limits::NETWORK_STATE_SCALARS);
            error(format!("the initial values of `{channel}` exceed the limit of {limit} scalars"))
                .hint("use fewer or smaller values")
        }
        Limit::NetworkState => {
            exceeds("the state of all nodes", limits::NETWORK_STATE_SCALARS, "scalars")
                .hint("use fewer or smaller nodes")
        }
        Limit::StepState { step } => {
            exceeds(&format!("the state of `{step}`"), limits::NODE_STATE_SCALARS, "scalars")
                .hint(DOUBLED_CALLS)
        }
        Limit::Operations { step } => {
            exceeds(&format!("one run of `{step}`"), limits::FIRING_OPERATIONS, "operations")
                .hint(DOUBLED_CALLS)
                .hint("a `for` counts with the most rounds that its range allows")
        }
        Limit::CallDepth { step } => {
            exceeds(&format!("the chain of calls from `{step}`"), limits::CALL_DEPTH, "steps")
                .hint("merge some of the steps")
        }
    }
}
