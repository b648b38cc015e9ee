//! Safe limits on how many values a channel holds and how long they wait, from [`Envelopes`].

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use super::envelopes::{Beat, Envelopes, Upstream, Window};
use super::work::Work;

pub fn most_values(envelopes: &Envelopes, channel: ChannelId) -> Option<u64> {
    let edge = envelopes.flow.edges[channel];
    let most = envelopes.ask(|work| {
        let passages = passages(envelopes, &[channel], work).unwrap_or_default().into_iter();
        if edge.blocks {
            return passages.map(Passage::waited_for).min();
        }
        let in_step = passages
            .filter(|_| edge.batch <= edge.taken)
            .map(|passage| passage.read_in_passing(edge.initial.into(), edge.batch.into()));
        in_step.chain(by_rates(envelopes, channel, work)).min()
    })?;
    u64::try_from(most.max(edge.initial.into())).ok()
}

/// From tag to read, in a channel that never holds more than `values`.
pub fn longest_wait(envelopes: &Envelopes, channel: ChannelId, values: u64) -> Option<Time> {
    let edge = envelopes.flow.edges[channel];
    let service = envelopes.ask(|work| envelopes.service(edge.reader, work));
    let by_service = service.and_then(|service| {
        let reads = i128::from(values.div_ceil(edge.taken));
        let until_first = service.first - service.interval - envelopes.first_tag(channel);
        let late = service.jitter.max(until_first);
        Time::try_from(reads.checked_mul(service.interval)?.checked_add(late)?).ok()
    });
    by_service.into_iter().chain(longest_passage(envelopes, &[channel])).min()
}

/// From a tag in the first channel of a path of plain inputs to the read of its consequence in
/// the last. Unlike the sum of the waits, this counts no hold-up twice.
pub fn longest_passage(envelopes: &Envelopes, path: &[ChannelId]) -> Option<Time> {
    let edges = || path.iter().map(|&channel| envelopes.flow.edges[channel]);
    if edges().any(|edge| !edge.blocks) || edges().skip(1).any(|edge| edge.is_variable) {
        return None;
    }
    let passages = envelopes.ask(|work| passages(envelopes, path, work))?;
    let on_one_beat = passages.into_iter().filter(|passage| passage.surplus == 0);
    Time::try_from(on_one_beat.map(Passage::longest_lag).min()?.max(0)).ok()
}

/// From one firing of `node` to the next.
pub fn longest_gap(envelopes: &Envelopes, node: NodeId) -> Option<Time> {
    let service = envelopes.ask(|work| envelopes.service(node, work))?;
    Time::try_from(service.interval + service.jitter).ok()
}

/// Both ends of a channel, or of a path, against one beat.
#[derive(Clone, Copy)]
struct Passage {
    interval: i128,
    tags: Window,
    reads: Window,
    /// For a plain input: by how many beats the read of a value follows its write.
    surplus: i128,
}

impl Passage {
    fn longest_lag(self) -> i128 {
        self.reads.latest - self.tags.soonest
    }

    /// A plain input holds its surplus, and the values of the beats that fit in the lag.
    fn waited_for(self) -> i128 {
        self.surplus + (1 + self.longest_lag().div_euclid(self.interval)).max(0)
    }

    /// The reader of an optional or up-to input takes as much at each firing as the writer can
    /// write at one. So since the channel was last empty, it has gained only what the writer has
    /// caught up on the reader, and what it has drawn ahead.
    fn read_in_passing(self, initial: i128, batch: i128) -> i128 {
        let beats = |time: i128| time.div_euclid(self.interval).max(0);
        let caught_up = beats(self.tags.latest - self.reads.soonest) + 1;
        let ahead = beats(self.longest_lag()) + 1;
        let never_empty = initial + batch * (ahead + self.tags.behind - self.reads.behind).max(0);
        never_empty.max(batch * (caught_up + ahead))
    }
}

/// One for each beat that both ends keep to.
fn passages(envelopes: &Envelopes, path: &[ChannelId], work: &mut Work) -> Option<Vec<Passage>> {
    let edges = &envelopes.flow.edges;
    let channel = *path.first()?;
    let edge = edges[channel];
    let reader = edges[*path.last()?].reader;
    let initial: i128 = path.iter().map(|&channel| i128::from(edges[channel].initial)).sum();
    let of_reader = envelopes.ancestors(reader, work)?;
    let passage = |beat: Beat, tags: Window, work: &mut Work| {
        let reads = envelopes.window(reader, &of_reader, beat, work)?;
        let surplus = initial + tags.behind - reads.behind;
        Some(Passage { interval: beat.interval, tags, reads, surplus })
    };
    if edge.blocks && edge.is_variable {
        let beat = envelopes.beat(Upstream::Values(channel), work);
        let tags = Window { behind: 0, soonest: -beat.jitter, latest: 0 };
        return Some(vec![passage(beat, tags, work)?]);
    }
    let of_writer = envelopes.ancestors(edge.writer, work)?;
    let period = envelopes.period(edge.writer);
    let passages = envelopes.beats(&of_writer, work).into_iter().filter_map(|beat| {
        let writes = envelopes.window(edge.writer, &of_writer, beat, work)?;
        let tags =
            Window { soonest: writes.soonest + period, latest: writes.latest + period, ..writes };
        passage(beat, tags, work)
    });
    Some(passages.collect())
}

/// For an optional or up-to input whose reader keeps firing, and can take all that comes.
fn by_rates(envelopes: &Envelopes, channel: ChannelId, work: &mut Work) -> Option<i128> {
    let edge = envelopes.flow.edges[channel];
    let batch = i128::from(edge.batch);
    let taken = i128::from(edge.taken);
    let writes = envelopes.spacing(edge.writer, work);
    let reads = envelopes.service(edge.reader, work)?;
    if batch * reads.interval > taken * writes.interval {
        return None;
    }
    // The backlog after `span`, or at the reads that follow. Of those, the first is the worst, if
    // no write is rounded down.
    let backlog = |span: i128| {
        let span = span + writes.jitter + writes.interval;
        let at_once = batch * span.div_euclid(writes.interval);
        let later = (batch * (span + reads.interval)).div_euclid(writes.interval) - taken;
        at_once.max(later).max(0)
    };
    let since_empty = backlog(reads.interval + reads.jitter - 1);
    let never_empty =
        i128::from(edge.initial) + backlog(reads.first - envelopes.first_tag(channel));
    Some(since_empty.max(never_empty))
}
