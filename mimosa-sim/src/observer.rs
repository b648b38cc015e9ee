//! What the rules tell of each release.

use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;

/// Is told what a release does, in the order in which it happens.
pub trait Observer {
    fn idle(&mut self, node: NodeId, waiting: impl Iterator<Item = ChannelId>);
    fn fire(&mut self, node: NodeId);
    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]);
    fn call(&mut self, node: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]);
    /// The value is tagged with the writer's next release.
    fn write(&mut self, channel: ChannelId, value: &[u64]);
}
