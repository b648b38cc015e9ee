//! Gives each release what `run` would give it from the same `--input`, a little ahead of its time.

use std::path::PathBuf;

use mimosa_hw::link::courier::{Courier, OutgoingValue};
use mimosa_hw::link::inputs::{DescribedInput, Releases, ResultFilter};
use mimosa_signals::{Clock, Input, Role, Rows, Sampler, Series};
use mimosa_syntax::Value;
use mimosa_syntax::text::printable;
use mimosa_syntax::time::{self, LATEST, MILLISECOND, Time};

use super::{MOST_WAITING, text};
use crate::arguments::Monitor;
use crate::console::{self, Failure, Outcome};
use crate::load;
use crate::signals::SignalFiles;

/// How far ahead values are sent. A value that is typed for the same input waits behind them.
const LEAD: Time = 250 * MILLISECOND;
/// In a network that runs already, the first value is for a release after this.
const FIRST_NOTICE: Time = 100 * MILLISECOND;

pub struct Feeds {
    /// By input.
    feeds: Vec<Option<Feed>>,
    horizon: Time,
    has_begun: bool,
}

struct Feed {
    name: String,
    values: FeedValues,
    holds_latest: bool,
    filter: ResultFilter,
    /// The releases that are still to be served, which is none once the values have ended.
    readers: Vec<Releases>,
    /// It gives way to any other.
    is_guess: bool,
}

enum FeedValues {
    /// One for each release.
    Listed(Rows),
    Timed {
        sampler: Sampler,
        last_row: Time,
    },
}

impl Feeds {
    pub fn new(arguments: &Monitor, inputs: &[DescribedInput]) -> Outcome<Self> {
        let horizon = arguments.horizon.unwrap_or(LATEST);
        let mut feeds =
            Self { feeds: inputs.iter().map(|_| None).collect(), horizon, has_begun: false };
        let paths = arguments.inputs.iter().filter_map(|argument| load::input_file(argument));
        let mut files =
            SignalFiles::new(&arguments.columns, paths.map(PathBuf::from).collect(), horizon)?;
        let wanted = Vec::from_iter(inputs.iter().map(|input| Input {
            name: input.prototype.name.clone(),
            ty: input.prototype.output.clone(),
            role: Role::Prototype,
            prototype: Some(input.prototype.clone()),
        }));
        for argument in &arguments.inputs {
            if let Some(path) = load::input_file(argument) {
                for signal in files.read(path, &wanted, Clock::Nanoseconds)?.1 {
                    let feed = Feed::new(&inputs[signal.input], &signal.series, signal.is_guess);
                    feeds.add(signal.input, feed)?;
                }
            } else {
                let listed = text::list(argument, inputs)?;
                let series = Series::listed(&wanted[listed.input].ty, listed.values);
                feeds.add(listed.input, Feed::new(&inputs[listed.input], &series, false))?;
            }
        }
        files.finish()?;
        Ok(feeds)
    }

    fn add(&mut self, input: usize, feed: Feed) -> Outcome<()> {
        match &self.feeds[input] {
            Some(_) if feed.is_guess => {}
            None | Some(Feed { is_guess: true, .. }) => self.feeds[input] = Some(feed),
            Some(_) => {
                let message = format!("`{}` gets values from two `--input`s", feed.name);
                return Err(Failure::new(message, "keep one of the two"));
            }
        }
        Ok(())
    }

    pub fn has(&self, input: usize) -> bool {
        self.feeds[input].is_some()
    }

    pub fn is_active(&self) -> bool {
        self.feeds.iter().flatten().any(|feed| !feed.readers.is_empty())
    }

    /// Hands over the values for the releases that are near. `now` is the host's time.
    pub fn offer(&mut self, courier: &mut Courier, now: Time) {
        if !self.is_active() {
            return;
        }
        courier.keep_time(now);
        let Some(chip_time) = courier.chip_time(now) else { return };
        if !std::mem::replace(&mut self.has_begun, true) && chip_time > 0 {
            self.feeds.iter_mut().flatten().for_each(|feed| feed.skip_to(chip_time + FIRST_NOTICE));
        }
        let end = (chip_time + LEAD).min(self.horizon);
        for (input, feed) in self.feeds.iter_mut().enumerate() {
            while courier.waiting(input) < MOST_WAITING / 2
                && let Some(value) = feed.as_mut().and_then(|feed| feed.next_before(end))
            {
                courier.offer(input, value);
            }
        }
    }
}

impl Feed {
    fn new(input: &DescribedInput, series: &Series, is_guess: bool) -> Self {
        let values = match series.rows().last().filter(|_| series.is_timed()) {
            Some((last_row, _)) => FeedValues::Timed { sampler: series.sampler(), last_row },
            None => FeedValues::Listed(series.rows()),
        };
        Self {
            name: printable(&input.prototype.name),
            values,
            holds_latest: input.holds_latest,
            filter: ResultFilter::new(&input.prototype.output, input.holds_latest),
            readers: input.readers.clone(),
            is_guess,
        }
    }

    fn skip_to(&mut self, start: Time) {
        self.readers.iter_mut().for_each(|releases| *releases = releases.from(start));
        if let FeedValues::Timed { sampler, .. } = &mut self.values
            && sampler.at(start).is_some()
        {
            console::warning(format_args!(
                "the network runs already, so `{}` follows its file only from {} on; to have it all, \
                 start the monitor first, and then plug the Pico in",
                self.name,
                time::show(start / MILLISECOND * MILLISECOND)
            ));
        }
    }

    fn next_before(&mut self, end: Time) -> Option<OutgoingValue> {
        loop {
            let reader = self.readers.iter_mut().min_by_key(|releases| releases.first)?;
            let release = Some(reader.first).filter(|&release| release < end)?;
            *reader = reader.from(release + 1);
            if let Some(words) = self.result(release).and_then(|result| self.filter.words(&result))
            {
                return Some(OutgoingValue { words, release: Some(release), text: None });
            }
        }
    }

    fn result(&mut self, release: Time) -> Option<Value> {
        let result;
        let has_ended = match &mut self.values {
            FeedValues::Listed(rows) => {
                result = rows.next().map(|(_, value)| value);
                rows.next_time().is_none()
            }
            FeedValues::Timed { sampler, last_row } => {
                result = sampler.at(release).cloned();
                release >= *last_row && (self.holds_latest || result == Some(Value::Option(None)))
            }
        };
        if has_ended {
            self.readers.clear();
        }
        result
    }
}
