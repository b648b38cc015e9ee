//! Random networks of prototypes, so that the test decides what every node writes.

use fastrand::Rng;

use crate::observe::MS;

/// The period and offset of a node, as they are written.
pub type Timing = fn(&mut Rng) -> String;

/// A run shows many hyperperiods of these.
pub fn whole_milliseconds(rng: &mut Rng) -> String {
    let period = [2, 3, 4, 4, 6, 6, 7, 12][rng.usize(..8)];
    let offset = [0, 0, 0, 1, 17][rng.usize(..5)];
    format!("every {period}ms offset {offset}ms")
}

/// Periods such as `1s / 30`, whose hyperperiods take days. Their phases drift by nanoseconds, so
/// it takes random offsets to meet the bad ones.
pub fn fractions_of_a_second(rng: &mut Rng) -> String {
    let hertz = [30, 30, 60, 60, 70, 110, 130, 300][rng.usize(..8)];
    let offset = if rng.bool() { rng.u64(..40 * MS) } else { 0 };
    format!("every {}ns offset {offset}ns", 1000 * MS / hertz)
}

/// One source feeds a network of forks, joins and feedback that mostly keeps up with it, which
/// [`network`] seldom draws.
pub fn paced_network(rng: &mut Rng, timing: Timing) -> String {
    let count = rng.usize(3..7);
    let mut text = String::new();
    let mut nodes = vec![Ports::default(); count];
    let mut connect = |writer: usize, written: &str, reader: usize, read: &str, initial: usize| {
        let name = format!("c{}", text.lines().count());
        text += &format!("channel {name} : int = {{ {} }}\n", "0; ".repeat(initial));
        nodes[writer].outputs.push(Port { channel: name.clone(), mark: written.into() });
        nodes[reader].inputs.push(Port { channel: name, mark: read.into() });
    };
    connect(0, ["", "", "?", "[2]"][rng.usize(..4)], 1, "", 0);
    for reader in 2..count {
        connect(rng.usize(1..reader), "", reader, "", usize::from(rng.u32(..6) == 0));
        for _ in 0..rng.usize(..3) {
            let read = ["", "", "", "?", "[3]"][rng.usize(..5)];
            connect(rng.usize(1..reader), "", reader, read, [0, 0, 0, 2][rng.usize(..4)]);
        }
        if rng.u32(..4) == 0 {
            connect(reader, "", rng.usize(1..=reader), "", rng.usize(1..5));
        }
    }
    let slowest = ["every 33333333ns", "every 41666666ns offset 7ms"][rng.usize(..2)];
    for (index, ports) in nodes.iter().enumerate() {
        text += &ports.node(index, &if index == 0 { slowest.into() } else { timing(rng) });
    }
    text
}

#[derive(Clone)]
struct Port {
    channel: String,
    /// `?`, `[N]` or nothing.
    mark: String,
}

#[derive(Clone, Default)]
struct Ports {
    inputs: Vec<Port>,
    outputs: Vec<Port>,
}

impl Ports {
    /// It implements a prototype, so that the test decides what it writes.
    fn node(&self, index: usize, timing: &str) -> String {
        let sides = |show: fn(&Port) -> String| {
            let side = |ports: &[Port]| Vec::from_iter(ports.iter().map(show)).join(", ");
            format!("({}) --> ({})", side(&self.inputs), side(&self.outputs))
        };
        let types = sides(|port| format!("_ : int{}", port.mark));
        let ports = sides(|port| format!("{}{}", port.channel, port.mark));
        format!("step p{index} {types}\nnode n{index} implements p{index} {ports} {timing}\n")
    }
}

pub fn network(rng: &mut Rng, timing: Timing) -> String {
    let count = rng.usize(2..7);
    // Out of eight, how many outputs are optional or up-to ports.
    let variable_outputs = rng.u32(..3);
    let mut text = String::new();
    let mut nodes = vec![Ports::default(); count];
    for index in 0..rng.usize(count - 1..2 * count) {
        let channel = format!("c{index}");
        let is_register = rng.u32(..6) == 0;
        let initial = ["", "", "0", "0", "0; 0; 0"][rng.usize(..5)];
        text += &if is_register {
            format!("register {channel} : int = 0\n")
        } else {
            format!("channel {channel} : int = {{ {initial} }}\n")
        };
        let writer = rng.usize(..count);
        let reader = if rng.bool() { (writer + 1) % count } else { rng.usize(..count) };
        let variable_mark = |rng: &mut Rng| ["?", "?", "[2]", "[3]"][rng.usize(..4)];
        let read = if rng.u32(..8) < 3 && !is_register { variable_mark(rng) } else { "" };
        let written = match rng.u32(..8) < variable_outputs {
            true if is_register => "?",
            true => variable_mark(rng),
            false => "",
        };
        nodes[reader].inputs.push(Port { channel: channel.clone(), mark: read.into() });
        nodes[writer].outputs.push(Port { channel, mark: written.into() });
    }
    for (index, ports) in nodes.iter().enumerate() {
        text += &ports.node(index, &timing(rng));
    }
    text
}
