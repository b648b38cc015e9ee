//! Gets values to the chip, each once and in order, or tells why it could not.
//!
//! Values are followed by an enquiry, and the chip's receipt tells how many of each input's it has
//! taken. So a value is sent again only when it is known to be lost. Its times are the host's own.

use std::collections::VecDeque;

use mimosa_syntax::time::{MILLISECOND, Time};

use super::inputs::{InputReceipt, Receipt, enquiry_frame, value_frame};

/// Of a value, and of an enquiry.
pub const MOST_TRIES: u32 = 5;

/// Half of what the chip's UART can hold.
const MOST_BYTES_UNDER_WAY: usize = 1024;

/// A queue that stays full for this long is reported.
const LONGEST_JAM: Time = 2000 * MILLISECOND;

pub struct Courier {
    identity: u32,
    queues: Vec<InputQueue>,
    /// How long an answer may take.
    patience: Time,
    /// Enquiries from the first of these up to the second have had no answer.
    first_unanswered: u32,
    next_enquiry: u32,
    /// When it last asked or got an answer.
    last_contact: Time,
    tries: u32,
    /// Whether the queues know their numbers.
    is_in_step: bool,
    last_receipt: Option<ClockReading>,
    wants_receipt: bool,
    news: Vec<Delivery>,
}

#[derive(Clone, Copy)]
struct ClockReading {
    host: Time,
    /// Nothing before time zero.
    chip: Option<Time>,
}

pub struct OutgoingValue {
    pub words: Vec<u64>,
    /// The first release that is to see it. Otherwise that is the next.
    pub release: Option<Time>,
    /// How the user wrote it, if they want to hear of it by itself.
    pub text: Option<String>,
}

pub enum Delivery {
    Taken {
        input: usize,
        value: OutgoingValue,
    },
    /// So many values were taken after their release.
    Late {
        input: usize,
        count: u32,
    },
    /// It was sent [`MOST_TRIES`] times, and never taken.
    Refused {
        input: usize,
        value: OutgoingValue,
    },
    /// Nobody knows whether it was taken.
    Unconfirmed {
        input: usize,
        value: OutgoingValue,
    },
    /// So many enquiries in a row have had no answer. All values in hand are given up.
    Silence,
    /// The values of this input wait here, because the program leaves its queue full.
    Jam {
        input: usize,
    },
}

#[derive(Default)]
struct InputQueue {
    /// Those that are not known to be taken.
    values: VecDeque<OutgoingValue>,
    /// For the first of them.
    under_way: VecDeque<SentFrame>,
    /// What the last receipt said: the number of the first, and how many fit.
    number: u32,
    room: usize,
    late: u32,
    /// How often the first has been lost.
    losses: u32,
    full_since: Option<Time>,
    has_told_jam: bool,
}

struct SentFrame {
    /// The one that followed it.
    enquiry: u32,
    bytes: usize,
}

/// Whether `number` is not after `other`, for numbers that wrap.
fn is_up_to(number: u32, other: u32) -> bool {
    other.wrapping_sub(number).cast_signed() >= 0
}

impl Courier {
    /// A node may keep the chip from answering for its whole period, and a receipt may wait for a
    /// long frame. `first_enquiry` should differ from that of an earlier host.
    pub fn new(
        identity: u32,
        inputs: usize,
        longest_period: Time,
        baud: Option<u32>,
        first_enquiry: u32,
    ) -> Self {
        let on_the_wire = baud.map_or(0, |baud| byte_time(baud) * 2 * MOST_BYTES_UNDER_WAY as Time);
        Self {
            identity,
            queues: (0..inputs).map(|_| InputQueue::default()).collect(),
            patience: 400 * MILLISECOND + longest_period / Time::from(MOST_TRIES) + on_the_wire,
            first_unanswered: first_enquiry,
            next_enquiry: first_enquiry,
            last_contact: 0,
            tries: 0,
            is_in_step: false,
            last_receipt: None,
            wants_receipt: true,
            news: Vec::new(),
        }
    }

    pub fn offer(&mut self, input: usize, value: OutgoingValue) {
        self.queues[input].values.push_back(value);
    }

    /// How many of the input's values are not known to be taken.
    pub fn waiting(&self, input: usize) -> usize {
        self.queues[input].values.len()
    }

    pub fn has_had_answer(&self) -> bool {
        self.last_receipt.is_some()
    }

    /// The chip's time, by its last receipt. It is zero until the network has started.
    pub fn chip_time(&self, now: Time) -> Option<Time> {
        let reading = self.last_receipt?;
        Some(reading.chip.map_or(0, |time| time + (now - reading.host)))
    }

    /// To be called by a host that relies on [`Self::chip_time`], since clocks drift apart.
    pub fn keep_time(&mut self, now: Time) {
        self.wants_receipt |= !self.is_waiting() && now - self.last_contact > 1000 * MILLISECOND;
    }

    pub fn take_news(&mut self) -> Vec<Delivery> {
        std::mem::take(&mut self.news)
    }

    /// Gives up all values in hand.
    pub fn give_up(&mut self) {
        for (input, queue) in self.queues.iter_mut().enumerate() {
            let values = std::mem::take(queue).values;
            self.news
                .extend(values.into_iter().map(|value| Delivery::Unconfirmed { input, value }));
        }
        // Only an answer to a later enquiry is sure to count them all.
        self.first_unanswered = self.next_enquiry;
        self.is_in_step = false;
        self.tries = 0;
    }

    fn is_waiting(&self) -> bool {
        self.first_unanswered != self.next_enquiry
    }

    pub fn accept(&mut self, receipt: &Receipt, now: Time) {
        let unanswered = self.next_enquiry.wrapping_sub(self.first_unanswered);
        let is_ours = receipt.enquiry.wrapping_sub(self.first_unanswered) < unanswered;
        if !is_ours || receipt.inputs.len() != self.queues.len() {
            return;
        }
        self.first_unanswered = receipt.enquiry.wrapping_add(1);
        self.last_contact = now;
        self.tries = 0;
        self.last_receipt = Some(ClockReading { host: now, chip: receipt.time });
        // Only a host that has seen the network start can tell its time.
        self.wants_receipt |= receipt.time.is_none();

        let mut pairs = self.queues.iter().zip(&receipt.inputs);
        let is_foreign = |(queue, told): (&InputQueue, &InputReceipt)| {
            told.next.wrapping_sub(queue.number) as usize > queue.under_way.len()
        };
        if self.is_in_step && pairs.any(is_foreign) {
            return self.give_up();
        }
        for (input, (queue, told)) in self.queues.iter_mut().zip(&receipt.inputs).enumerate() {
            if self.is_in_step {
                queue.settle(input, told, receipt.enquiry, &mut self.news);
            }
            queue.number = told.next;
            queue.room = told.room as usize;
            queue.late = told.late;
        }
        self.is_in_step = true;
    }

    /// Gives the bytes to send now. The chip starts its network once it has all that were offered.
    pub fn transmit(&mut self, now: Time) -> Vec<u8> {
        let is_overdue = self.is_waiting() && now - self.last_contact > self.patience;
        self.tries += u32::from(is_overdue);
        if self.tries == MOST_TRIES {
            self.news.push(Delivery::Silence);
            self.give_up();
            return Vec::new();
        }
        let mut bytes = Vec::new();
        if self.is_in_step {
            (0..self.queues.len()).for_each(|input| self.send_values(input, &mut bytes));
            self.note_jams(now);
        }

        let is_held_back = self.queues.iter().any(|queue| !queue.values.is_empty());
        let has_paused = now - self.last_contact > self.patience / 200;
        let is_curious = !self.is_waiting() && (self.wants_receipt || (is_held_back && has_paused));
        if is_overdue || is_curious || !bytes.is_empty() {
            let may_start =
                self.is_in_step && self.queues.iter().all(|queue| queue.under_way.is_empty());
            bytes.extend(enquiry_frame(self.identity, self.next_enquiry, may_start));
            if is_overdue || !self.is_waiting() {
                self.last_contact = now;
            }
            self.next_enquiry = self.next_enquiry.wrapping_add(1);
            self.wants_receipt = false;
        }
        bytes
    }

    fn send_values(&mut self, input: usize, bytes: &mut Vec<u8>) {
        let most_bytes = MOST_BYTES_UNDER_WAY / self.queues.len();
        let queue = &mut self.queues[input];
        for place in queue.under_way.len()..queue.room.min(queue.values.len()) {
            if queue.under_way.iter().map(|frame| frame.bytes).sum::<usize>() > most_bytes {
                break;
            }
            let OutgoingValue { words, release, .. } = &queue.values[place];
            let number = queue.number.wrapping_add(place as u32);
            let frame = value_frame(self.identity, input, number, *release, words);
            queue.under_way.push_back(SentFrame { enquiry: self.next_enquiry, bytes: frame.len() });
            bytes.extend(frame);
        }
    }

    /// A queue that is full of values that were sent ahead is no jam.
    fn note_jams(&mut self, now: Time) {
        let chip_time = self.chip_time(now);
        for (input, queue) in self.queues.iter_mut().enumerate() {
            let is_due = queue.values.front().is_some_and(|value| value.release <= chip_time);
            queue.full_since = (is_due && queue.room == 0).then(|| queue.full_since.unwrap_or(now));
            let is_jammed = queue.full_since.is_some_and(|since| now - since > LONGEST_JAM);
            if is_jammed && !queue.has_told_jam {
                self.news.push(Delivery::Jam { input });
            }
            queue.has_told_jam = is_jammed || (queue.has_told_jam && is_due);
        }
    }
}

impl InputQueue {
    fn settle(
        &mut self,
        input: usize,
        told: &InputReceipt,
        enquiry: u32,
        news: &mut Vec<Delivery>,
    ) {
        let taken = told.next.wrapping_sub(self.number) as usize;
        self.under_way.drain(..taken);
        news.extend(self.values.drain(..taken).map(|value| Delivery::Taken { input, value }));
        if taken > 0 {
            self.losses = 0;
        }
        if told.late != self.late {
            news.push(Delivery::Late { input, count: told.late.wrapping_sub(self.late) });
        }
        if self.under_way.front().is_some_and(|frame| is_up_to(frame.enquiry, enquiry)) {
            // The chip refuses those behind it too, since they are out of turn.
            self.under_way.clear();
            self.losses += 1;
            if self.losses == MOST_TRIES {
                self.losses = 0;
                news.extend(
                    self.values.pop_front().map(|value| Delivery::Refused { input, value }),
                );
            }
        }
    }
}

/// On a UART, with its start and stop bits.
pub fn byte_time(baud: u32) -> Time {
    10_000_000_000 / Time::from(baud.max(1))
}
