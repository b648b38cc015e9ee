//! The three workloads for NeXosim. Usage: nexosim-peer ring|wide|filters MILLISECONDS
//!
//! A node is a model with a periodic event, and a channel is a port that delivers tagged values to its
//! reader's queue. One thread runs these small steps faster than several do.

use std::collections::VecDeque;
use std::time::Duration;

use nexosim::model::{Context, Model, schedulable};
use nexosim::ports::Output;
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use serde::{Deserialize, Serialize};

/// Floats travel as their bits.
#[derive(Serialize, Deserialize)]
enum Step {
    Mix,
    Pass,
    WatchRing(i64),
    Source(i64),
    Stage(i64),
    WatchChain(i64, i64),
    Saw(f64),
    Sections(Vec<Section>),
    WatchFilter(i64),
}

/// The last two inputs and outputs of a filter section.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Section {
    x1: f64,
    x2: f64,
    y1: f64,
    y2: f64,
}

/// Counts, and gives whether it is time to report.
fn is_due<const EVERY: i64>(count: &mut i64) -> bool {
    std::mem::replace(count, *count + 1) % EVERY == 0
}

impl Step {
    fn release(&mut self, now: u64, input: Option<i64>) -> Option<i64> {
        match self {
            Self::Mix => Some((input? * 75 + 74) % 65537),
            Self::Pass => input,
            Self::WatchRing(n) => input
                .inspect(|x| _ = is_due::<1_000_000>(n).then(|| println!("{now}ms report {x}"))),
            Self::Source(n) => Some(std::mem::replace(n, *n + 1)),
            Self::Stage(y) => {
                *y = (*y * 75 + input?) % 65537;
                Some(*y)
            }
            Self::WatchChain(n, held) => {
                *held = input.unwrap_or(*held);
                is_due::<10_000>(n).then(|| println!("{now}ms report {held}"));
                None
            }
            Self::Saw(up) => {
                let x = if *up > 1.0 { *up - 1.0 } else { *up };
                *up = x + 0.013;
                Some(x.to_bits() as i64)
            }
            Self::Sections(sections) => {
                let y = sections.iter_mut().fold(f64::from_bits(input? as u64), |x, section| {
                    let Section { x1, x2, y1, y2 } = *section;
                    let y = 0.2 * x + 0.4 * x1 + 0.2 * x2 + 0.4 * y1 - 0.2 * y2;
                    *section = Section { x1: x, x2: x1, y1: y, y2: y1 };
                    y
                });
                Some(y.to_bits() as i64)
            }
            Self::WatchFilter(n) => {
                let x = f64::from_bits(input? as u64);
                is_due::<100_000>(n).then(|| println!("{now}ms report {x:?}"));
                None
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Node {
    step: Step,
    period: u64,
    now: u64,
    queue: VecDeque<(u64, i64)>,
    output: Output<(u64, i64)>,
}

#[Model]
impl Node {
    #[nexosim(init)]
    async fn init(&mut self, context: &Context<Self>) {
        let period = Duration::from_millis(self.period);
        context.schedule_periodic_event(period, period, schedulable!(Self::release), ()).unwrap();
        self.release().await;
    }

    fn receive(&mut self, tagged: (u64, i64)) {
        self.queue.push_back(tagged);
    }

    #[nexosim(schedulable)]
    async fn release(&mut self) {
        let input = self.queue.pop_front_if(|(tag, _)| *tag <= self.now).map(|(_, value)| value);
        let output = self.step.release(self.now, input);
        self.now += self.period;
        if let Some(value) = output {
            self.output.send((self.now, value)).await;
        }
    }
}

fn node(step: Step, period: u64, initial: Option<i64>) -> Node {
    Node {
        step,
        period,
        now: 0,
        queue: initial.map(|value| (0, value)).into_iter().collect(),
        output: Output::default(),
    }
}

/// In each of these, a node writes to the next, and the last to the first.
fn chains(workload: &str) -> Vec<Vec<Node>> {
    let pipeline = |period: u64| {
        let stages = (1..9).map(|_| node(Step::Stage(0), period, None));
        [node(Step::Source(0), 2 * period, None)]
            .into_iter()
            .chain(stages)
            .chain([node(Step::WatchChain(0, 0), period, None)])
            .collect()
    };
    match workload {
        "ring" => vec![vec![
            node(Step::Mix, 1, Some(1)),
            node(Step::Pass, 1, Some(2)),
            node(Step::WatchRing(0), 1, Some(3)),
        ]],
        "wide" => [1, 2, 3, 5, 7, 10, 20, 50].into_iter().cycle().take(100).map(pipeline).collect(),
        _ => vec![
            [Step::Saw(0.0), Step::Sections(vec![Section::default(); 16]), Step::WatchFilter(0)]
                .map(|step| node(step, 1, None))
                .into(),
        ],
    }
}

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    let mut bench = SimInit::with_num_threads(1);
    for (index, mut chain) in chains(&arguments[1]).into_iter().enumerate() {
        let mailboxes: Vec<_> = chain.iter().map(|_| Mailbox::new()).collect();
        for (node, reader) in chain.iter_mut().zip(mailboxes.iter().cycle().skip(1)) {
            node.output.connect(Node::receive, reader);
        }
        for (stage, (node, mailbox)) in chain.into_iter().zip(mailboxes).enumerate() {
            bench = bench.add_model(node, mailbox, &format!("node{index}_{stage}"));
        }
    }
    let horizon = Duration::from_millis(arguments[2].parse().unwrap());
    bench
        .init(MonotonicTime::EPOCH)
        .unwrap()
        .step_until(horizon - Duration::from_nanos(1))
        .unwrap();
}
