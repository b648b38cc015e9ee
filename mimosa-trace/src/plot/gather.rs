//! Reads a trace into lanes, in one pass.

use std::collections::BTreeMap;

use mimosa_syntax::text::{excerpt, nearest, quoted};
use mimosa_syntax::time;

use super::series::{Cell, Series};
use super::{Content, Lane, PlotError, Selection, Timeline, Track};
use crate::Reader;
use crate::format::{Header, Kind};
use crate::signals::{Form, Origin, Scalar, Signal, Signals};
use crate::walk::{Known, Walk};

/// Of nodes, of values, of occupancies and of pins.
const MOST_LANES: [usize; 4] = [24, 40, 16, 30];

struct Gatherer<'a> {
    selection: &'a Selection,
    /// The names in `--only` that have chosen something.
    is_used: Vec<bool>,
    lanes: Vec<(Option<Origin>, Lane)>,
    counts: [usize; 4],
}

pub fn timeline(
    reader: &mut Reader,
    selection: &Selection,
    checks_names: bool,
) -> Result<Timeline, PlotError> {
    let mut walk = Walk::new(reader);
    let mut gatherer = Gatherer {
        selection,
        is_used: vec![false; selection.only.len()],
        lanes: Vec::new(),
        counts: [0; 4],
    };
    let nodes = walk.header.nodes.iter().map(|node| {
        gatherer.add(
            None,
            &node.name,
            format!("every {}", time::show(node.period_ns)),
            Content::Node,
            &[],
        )
    });
    let (node_lanes, mut signal_lanes): (Vec<_>, _) = (nodes.collect(), Vec::new());
    let (mut signals, mut samples, mut open_gaps) =
        (Signals::new(&walk), Vec::new(), BTreeMap::new());
    while let Some(known) = walk.next()? {
        let Known { event, node, .. } = &known;
        signals.samples(&walk, &known, &mut |signal, value| samples.push((signal, value)));
        signal_lanes.extend(
            signals.all[signal_lanes.len()..]
                .iter()
                .map(|signal| gatherer.add_signal(signal, &walk.header)),
        );
        for (signal, value) in samples.drain(..) {
            signal_lanes[signal].inspect(|&lane| gatherer.sample(lane, event.t, value));
        }
        if let Kind::Fire | Kind::Idle | Kind::Gap = event.kind
            && let Some(lane) = node_lanes[*node]
        {
            open_gaps
                .remove(&lane)
                .inspect(|&since| gatherer.mark(lane, Track::Gaps, since, event.t));
            match event.kind {
                Kind::Gap => _ = open_gaps.insert(lane, event.t),
                kind => gatherer.mark(
                    lane,
                    if kind == Kind::Fire { Track::Fires } else { Track::Idles },
                    event.t,
                    event.t,
                ),
            }
            event.start.zip(event.finish).inspect(|&(start, finish)| {
                gatherer.mark(lane, Track::Running, start, finish.max(start))
            });
        }
    }
    open_gaps
        .into_iter()
        .for_each(|(lane, since)| gatherer.mark(lane, Track::Gaps, since, walk.reached()));
    if checks_names {
        gatherer.check_names(&walk.header, &signals)?;
    }

    let Gatherer { mut lanes, counts, .. } = gatherer;
    lanes.sort_by_key(|(origin, _)| *origin);
    Ok(Timeline {
        lanes: lanes.into_iter().map(|(_, lane)| lane).collect(),
        left_out: counts
            .iter()
            .zip(MOST_LANES)
            .map(|(count, most)| count.saturating_sub(most))
            .sum(),
        reached: walk.reached(),
        end: walk.reader.end().cloned(),
        header: walk.header,
    })
}

impl Gatherer<'_> {
    /// Gives the new lane's number, if it is to be shown. `owners` are other names that choose it.
    fn add(
        &mut self,
        origin: Option<Origin>,
        title: &str,
        detail: String,
        content: Content,
        owners: &[&str],
    ) -> Option<usize> {
        let mut is_chosen = self.selection.only.is_empty();
        for (name, is_used) in self.selection.only.iter().zip(&mut self.is_used) {
            let chooses = owners.contains(&name.as_str())
                || title
                    .strip_prefix(name)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
            (is_chosen, *is_used) = (is_chosen || chooses, *is_used || chooses);
        }
        let class = match origin {
            None => 0,
            Some(Origin::Channel(_) | Origin::Call { .. }) => 1,
            Some(Origin::Occupancy(_)) => 2,
            Some(Origin::Pin(_)) => 3,
        };
        self.counts[class] += usize::from(is_chosen);
        (is_chosen && self.counts[class] <= MOST_LANES[class]).then(|| {
            self.lanes.push((
                origin,
                Lane { title: title.into(), detail, content, layers: Default::default() },
            ));
            self.lanes.len() - 1
        })
    }

    fn add_signal(
        &mut self,
        Signal { origin, name, form }: &Signal,
        header: &Header,
    ) -> Option<usize> {
        let content = match form {
            Form::Logic => Content::Logic,
            Form::Cases(cases) => Content::Cases(cases.clone()),
            Form::Int | Form::Float => Content::Number { is_whole: *form == Form::Int },
        };
        let (detail, content, owner) = match *origin {
            Origin::Channel(channel) => (
                if header.channels[channel].register { "register" } else { "channel" }.into(),
                content,
                None,
            ),
            Origin::Call { node, .. } => {
                (format!("called by {}", header.nodes[node].name), content, None)
            }
            Origin::Occupancy(_) => ("values waiting".into(), Content::Occupancy, None),
            Origin::Pin(pin) => (
                if *form == Form::Logic { "pin" } else { "pin, duty" }.into(),
                content,
                Some(pin.to_string()),
            ),
        };
        let lane = self.add(Some(*origin), name, detail, content, owner.as_deref().as_slice())?;
        if let Origin::Occupancy(_) = origin {
            self.sample(lane, 0, Scalar::Int(0));
        }
        Some(lane)
    }

    fn series(&mut self, lane: usize, track: Track) -> &mut Series {
        self.lanes[lane].1.layers[0].entry(track).or_default()
    }

    fn sample(&mut self, lane: usize, time: u64, value: Scalar) {
        let (Selection { from, to, .. }, series) =
            (self.selection, self.series(lane, Track::Values));
        // Of what comes before the picture, only the last value reaches into it.
        if time < *from {
            series.cells.clear();
        }
        if to.is_none_or(|to| time <= to) {
            series.push(Cell::new(time, time, value));
        }
    }

    fn mark(&mut self, lane: usize, track: Track, start: u64, end: u64) {
        if end >= self.selection.from && self.selection.to.is_none_or(|to| start <= to) {
            self.series(lane, track).push(Cell::new(start, end, Scalar::Int((end - start) as i64)));
        }
    }

    /// A name that the header has is right even if nothing happened to it.
    fn check_names(&self, header: &Header, signals: &Signals) -> Result<(), PlotError> {
        let declared = header
            .nodes
            .iter()
            .map(|node| &node.name)
            .chain(header.channels.iter().map(|channel| &channel.name));
        let declared = declared.chain(header.prototypes.iter().map(|prototype| &prototype.name));
        let mut names: Vec<_> = declared
            .chain(signals.all.iter().map(|signal| &signal.name))
            .map(String::as_str)
            .collect();
        let mut wanted = self.selection.only.iter().zip(&self.is_used);
        let Some((name, _)) =
            wanted.find(|&(name, &is_used)| !is_used && !names.contains(&name.as_str()))
        else {
            return Ok(());
        };
        names.sort_unstable();
        names.dedup();
        let hint = nearest(name, names.iter().copied()).map_or_else(
            || format!("it has {}", quoted(names.iter().map(|name| excerpt(name)))),
            |other| format!("did you mean `{}`?", excerpt(other)),
        );
        Err(PlotError::Choice {
            message: format!(
                "the trace has no node, channel, prototype or pin named `{}`",
                excerpt(name)
            ),
            hint,
        })
    }
}
