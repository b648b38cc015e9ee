//! Turns what the outside says of a link input into the values that a host would send.

use mimosa_syntax::Program;
use mimosa_syntax::program::InstanceId;
use mimosa_syntax::time::{MILLISECOND, Time};

use super::{Answer, Outside, Plant, RegularQuestion};
use crate::link::courier::byte_time;
use crate::link::inputs::ResultFilter;
use crate::logic::inbox::longest_frame_bytes;
use crate::plan::board::Board;

pub struct LinkValue {
    /// Among the board's link inputs.
    pub input: usize,
    /// The first that is to see it.
    pub release: Time,
    pub words: Vec<u64>,
}

pub struct PlayedInput {
    index: usize,
    prototype: InstanceId,
    filter: ResultFilter,
}

impl Plant {
    pub(super) fn connect_link(&mut self, program: &Program, board: &Board, outside: &dyn Outside) {
        let inputs = board.link_inputs.iter().enumerate();
        for (index, input) in inputs.filter(|(_, input)| outside.knows(input.prototype)) {
            let prototype = input.prototype;
            let result = &program.instances[prototype].output;
            let filter = ResultFilter::new(result, input.initial.is_some());
            self.played_inputs.push(PlayedInput { index, prototype, filter });
            for &node in &input.callers {
                let lead = |_| lead(program, board);
                self.questions.push(RegularQuestion::new(program, prototype, &[node], lead));
            }
        }
    }

    /// Gives the answer back if it is not for a link input.
    pub(super) fn send_over_link(&mut self, answer: Answer) -> Option<Answer> {
        let mut inputs = self.played_inputs.iter_mut();
        let Some(input) = inputs.find(|input| input.prototype == answer.prototype) else {
            return Some(answer);
        };
        let words = input.filter.words(&answer.value)?;
        self.link_values.push(LinkValue { input: input.index, release: answer.release, words });
        None
    }

    /// The caller is to deliver them.
    pub fn take_link_values(&mut self) -> impl Iterator<Item = LinkValue> {
        self.link_values.drain(..)
    }
}

/// How long before its release a value must set out.
fn lead(program: &Program, board: &Board) -> Time {
    const EMULATED_HOST: Time = 2 * MILLISECOND;
    const UART_POLLING: Time = 5 * MILLISECOND;
    /// With the time to decode it.
    const USB_BYTE: Time = 4_000;
    // The chip reads the link only while no node runs, which happens in each longest period.
    let longest_period = program.nodes.iter().map(|node| node.period).max().unwrap_or(0);
    let busy = longest_period.min(20 * MILLISECOND);
    let frames = board.link_inputs.iter().map(|input| longest_frame_bytes(input.ty.width()));
    let bytes = frames.sum::<usize>() as Time;
    let on_the_way = match board.link.baud() {
        Some(baud) => UART_POLLING + 2 * bytes * byte_time(baud),
        None => bytes * USB_BYTE,
    };
    (EMULATED_HOST + busy + on_the_way).next_multiple_of(MILLISECOND)
}
