//! Values that enter channels from outside the nodes: initial values, and inputs to loose ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter::Peekable;

use mimosa_syntax::program::{Channel, ChannelId};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Value, words};

use crate::ending::Cause;
use crate::history::History;
use crate::network::{Network, Witness};
use crate::random::Stream;
use crate::stimulus::Stimulus;

type Feed = Peekable<Box<dyn Iterator<Item = (Time, Value)>>>;

pub struct Feeds {
    feeds: Vec<(ChannelId, Feed)>,
    upcoming: BinaryHeap<Reverse<(Time, usize)>>,
}

impl Feeds {
    /// `stimuli` is by channel.
    pub fn new(program: &Program, stimuli: Vec<Option<Stimulus>>, seed: u64) -> Self {
        let channels = program.channels.iter().zip(stimuli).enumerate();
        let fed = channels
            .filter(|(_, (channel, stimulus))| !channel.initial.is_empty() || stimulus.is_some());
        let feeds = fed.map(|(id, (channel, stimulus))| {
            let initial = channel.initial.clone().into_iter().map(|value| (0, value));
            let later = stimulus.map(|stimulus| tagged(program, channel, stimulus, seed));
            (
                id,
                (Box::new(initial.chain(later.into_iter().flatten()))
                    as Box<dyn Iterator<Item = _>>)
                    .peekable(),
            )
        });
        let feeds: Vec<_> = feeds.collect();
        Self { upcoming: (0..feeds.len()).map(|index| Reverse((0, index))).collect(), feeds }
    }

    #[inline]
    pub fn next_instant(&self) -> Time {
        self.upcoming.peek().map_or(Time::MAX, |&Reverse((time, _))| time)
    }

    /// Writes the values that are tagged `history.now`.
    pub fn deliver(
        &mut self,
        program: &Program,
        network: &mut Network,
        history: &mut History,
    ) -> Result<(), Box<Cause>> {
        let now = history.now;
        while self.next_instant() == now
            && let Some(Reverse((_, index))) = self.upcoming.pop()
        {
            let (id, feed) = &mut self.feeds[index];
            let channel = &program.channels[*id];
            let mut encoded = vec![0; channel.ty.width()];
            while let Some((_, value)) = feed.next_if(|&(tag, _)| tag == now) {
                words::encode(&channel.ty, &value, &mut encoded)
                    .expect("inputs are read by their type");
                network.feed(*id, now, &encoded);
                history.write(*id, &encoded);
                history.land(*id)?;
            }
            let next = feed.peek().map(|&(tag, _)| tag);
            self.upcoming.extend(next.map(|tag| Reverse((tag, index))));
            if channel.writer.is_none() {
                network.set_validity(*id, next.unwrap_or(Time::MAX));
            }
        }
        Ok(())
    }
}

/// A list fills a channel from the start. Where that cannot work, one value arrives at each
/// release of the fastest reader.
fn tagged(
    program: &Program,
    channel: &Channel,
    stimulus: Stimulus,
    seed: u64,
) -> Box<dyn Iterator<Item = (Time, Value)>> {
    let readers = channel.readers.iter().map(|&reader| &program.nodes[reader]);
    let pace = readers.map(|node| (node.period, node.offset)).min();
    let releases =
        std::iter::successors(pace, |&(period, time)| Some((period, time.checked_add(period)?)));
    let releases = releases.map(|(_, time)| time);
    match stimulus {
        Stimulus::Timed(series) => Box::new(series.rows()),
        Stimulus::Listed(values)
            if pace.is_some() && (channel.is_register || channel.capacity.is_some()) =>
        {
            Box::new(releases.zip(values.map(|(_, value)| value)))
        }
        Stimulus::Listed(values) => Box::new(values),
        Stimulus::Random(range) => {
            let (mut stream, ty) = (Stream::new(seed, &[&channel.name.text]), channel.ty.clone());
            Box::new(releases.map(move |time| (time, stream.value(&ty, range))))
        }
    }
}
