//! The rewriting interpreter: the definition that every other engine is tested against.

mod arrays;
mod automata;
mod constants;
mod explain;
mod matching;
mod partial;
mod primitives;
mod rules;
mod term;

use std::sync::Arc;

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, words};

pub use self::constants::compute_constant;
use self::rules::Firing;
use self::term::Lambda;
use crate::{Engine, Prototypes, Stop, Unavailable};

/// Every call gets a copy of its callee's equations; this many terms take a few gigabytes.
const MOST_TERMS: u64 = 1 << 25;

/// A node, and what is told of each of its firings.
pub struct Explainer {
    pub node: NodeId,
    pub tell: Tell,
}

/// Takes the time of a firing, and its explanation.
pub type Tell = Box<dyn FnMut(Time, &str)>;

pub struct Rewriter {
    explainer: Option<Explainer>,
    program: Arc<Program>,
    nodes: IdVec<NodeId, Lambda>,
}

impl Rewriter {
    pub fn new(program: Arc<Program>, explainer: Option<Explainer>) -> Result<Self, Unavailable> {
        let sizes = program.nodes.iter().map(|node| program.instances[node.instance].expanded_size);
        if sizes.fold(0, u64::saturating_add) > MOST_TERMS {
            return Err(Unavailable::TooManyTerms { limit: MOST_TERMS });
        }
        let nodes = program.nodes.iter().map(|node| Lambda::new(node.instance)).collect();
        Ok(Self { explainer, program, nodes })
    }
}

impl Engine for Rewriter {
    fn workspace_words(&self) -> usize {
        let instances = self.program.instances.iter();
        instances
            .map(|instance| instance.input.width() + instance.output.width())
            .max()
            .unwrap_or(0)
    }

    /// For patterns and values at their deepest. Terms grow the stack as they need.
    fn stack_bytes(&self) -> usize {
        1 << 20
    }

    fn fire(
        &mut self,
        node: NodeId,
        now: Time,
        workspace: &mut [u64],
        prototypes: &mut dyn Prototypes,
    ) -> Result<(), Stop> {
        let program = &*self.program;
        let lambda = &mut self.nodes[node];
        let instance = &program.instances[lambda.instance];
        let (argument, result) = workspace.split_at_mut(instance.input.width());
        let explainer = self.explainer.as_mut().filter(|explainer| explainer.node == node);
        let mut text = String::new();
        let explanation = explainer.is_some().then_some(&mut text);
        let value = Firing { program, node, now, prototypes, explanation, work_left: None }
            .apply(lambda, words::decode(&instance.input, argument));
        if let Some(Explainer { tell, .. }) = explainer {
            tell(now, &text);
        }
        words::encode(&instance.output, &value?, result).expect(primitives::TYPED);
        Ok(())
    }
}
