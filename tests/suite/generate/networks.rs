//! Random channels and nodes.

use super::types::Type;
use super::{Generator, Network, join};

#[derive(Clone)]
struct Port {
    /// The channel's number, which its copies share.
    channel: usize,
    /// `?`, `[N]` or nothing.
    mark: String,
    /// As the step sees it.
    ty: Type,
    /// Copy k of the node has copy k + `shift` of the channel, which joins the copies together.
    shift: usize,
}

#[derive(Clone, Default)]
struct Ports {
    inputs: Vec<Port>,
    outputs: Vec<Port>,
}

struct Channel {
    number: usize,
    ty: Type,
    is_register: bool,
}

fn channel_name(number: usize, copy: usize) -> String {
    format!("c{number}_{copy}")
}

impl Generator {
    /// A network whose expressions are nested `depth` deep.
    pub fn draw(mut self, depth: u32) -> Network {
        self.draw_next(depth)
    }

    pub(super) fn draw_next(&mut self, depth: u32) -> Network {
        let count = self.rng.usize(self.features.distinct_nodes.clone());
        let copies = self.rng.usize(self.features.copies.clone());
        let mut nodes = vec![Ports::default(); count];
        let mut inputs = Vec::new();
        for number in 0..self.rng.usize(..2 * count) {
            let ty = self.ty(depth.min(2));
            let channel = Channel { number, ty, is_register: self.one_in(5) };
            (0..copies).for_each(|copy| self.declare_channel(&channel, copy));

            let readers = match channel.is_register {
                true => self.rng.usize(..3),
                false => usize::from(!self.leaves_end_open()),
            };
            for _ in 0..readers {
                let port = Port { shift: self.rng.usize(..copies), ..self.port(&channel, false) };
                nodes[self.rng.usize(..count)].inputs.push(port);
            }
            if readers > 0 && self.leaves_end_open() {
                inputs.extend((0..copies).filter_map(|copy| self.input(&channel, copy)));
            } else {
                let port = self.port(&channel, true);
                nodes[self.rng.usize(..count)].outputs.push(port);
            }
        }
        for (number, ports) in nodes.iter().enumerate() {
            self.declare_nodes(number, ports, copies, depth);
        }
        let definitions = std::mem::take(&mut self.definitions);
        Network { definitions, inputs, uses_library: self.features.uses_library }
    }

    fn leaves_end_open(&mut self) -> bool {
        self.features.has_open_ends && self.one_in(3)
    }

    fn declare_channel(&mut self, Channel { number, ty, is_register }: &Channel, copy: usize) {
        let name = channel_name(*number, copy);
        let declaration = if *is_register {
            format!("register {name} : {ty} = {}", self.constant(ty))
        } else {
            let count = self.pick(&[0, 0, 1, 1, 2]);
            let initial = join((0..count).map(|_| self.constant(ty)), "; ");
            let has_capacity = !self.features.avoids_faults && self.one_in(12);
            let capacity = if has_capacity { " capacity 4" } else { "" };
            format!("channel {name} : {ty} = {{ {initial} }}{capacity}")
        };
        self.definitions.push(declaration);
    }

    fn port(&mut self, channel: &Channel, is_output: bool) -> Port {
        let plain =
            Port { channel: channel.number, mark: String::new(), ty: channel.ty.clone(), shift: 0 };
        let content = Box::new(channel.ty.clone());
        match self.rng.u32(..5) {
            _ if is_output && self.features.has_plain_outputs => plain,
            0 if is_output || !channel.is_register => {
                Port { mark: "?".into(), ty: Type::Option(content), ..plain }
            }
            1 if !channel.is_register => {
                let most = self.rng.usize(1..4);
                Port { mark: format!("[{most}]"), ty: Type::List(content, most), ..plain }
            }
            _ => plain,
        }
    }

    /// What feeds a channel with no writer, if anything does.
    fn input(&mut self, channel: &Channel, copy: usize) -> Option<String> {
        let values = match self.rng.u32(..6) {
            0 => return None,
            1..3 => "random".into(),
            _ => join((0..self.rng.usize(1..9)).map(|_| self.constant(&channel.ty)), ","),
        };
        Some(format!("{}={values}", channel_name(channel.number, copy)))
    }

    /// The copies of one node, which share their step.
    fn declare_nodes(&mut self, number: usize, ports: &Ports, copies: usize, depth: u32) {
        let types = |ports: &[Port]| Vec::from_iter(ports.iter().map(|port| port.ty.clone()));
        let step = self.step_of_a_node(&types(&ports.inputs), &types(&ports.outputs), depth);
        for copy in 0..copies {
            let written =
                |port: &Port| channel_name(port.channel, (copy + port.shift) % copies) + &port.mark;
            let inputs = join(ports.inputs.iter().map(written), ", ");
            let outputs = join(ports.outputs.iter().map(written), ", ");
            let period = match self.features.has_plain_outputs {
                // Otherwise most networks would have a channel that grows for ever.
                true => self.pick(&[2, 4, 4, 4, 4, 4, 6]),
                false => self.pick(&[2, 3, 4, 4, 4, 6, 7, 12]),
            };
            let offset = self.pick(&[0, 0, 0, 1, 5]);
            self.definitions.push(format!(
                "node n{number}_{copy} implements {step} ({inputs}) --> ({outputs}) \
                 every {period}ms offset {offset}ms"
            ));
        }
    }
}
