//! The USB controller as a serial device uses it, and a host that opens the port and reads.
//! It lets the emulator run the very image that is deployed.

pub const INTERRUPT: u32 = 5;
const MEMORY: u32 = 0x5010_0000;
const REGISTERS: usize = 0x1_0000;
const SIE_CTRL: usize = REGISTERS + 0x4c;
const SIE_STATUS: usize = REGISTERS + 0x50;
const BUFF_STATUS: usize = REGISTERS + 0x58;
const INTE: usize = REGISTERS + 0x90;
const INTS: usize = REGISTERS + 0x98;

const PULLUP_EN: u32 = 1 << 16;
const SETUP_REC: u32 = 1 << 17;
const BUS_RESET: u32 = 1 << 19;
const AVAILABLE: u32 = 1 << 10;
const FULL: u32 = 1 << 15;

/// One 64-byte packet in this time is a megabyte a second, a little under what full speed allows.
const PACKET_CYCLES: u64 = 64 * 128;
/// Set the address, choose the configuration, and raise DTR.
const REQUESTS: [[u8; 8]; 3] =
    [[0, 5, 1, 0, 0, 0, 0, 0], [0, 9, 1, 0, 0, 0, 0, 0], [0x21, 0x22, 3, 0, 0, 0, 0, 0]];

pub fn holds(address: u32) -> bool {
    (address.wrapping_sub(MEMORY) as usize) < REGISTERS + 0x100
}

pub struct Usb {
    /// The dual-port memory, and then the registers.
    bytes: Vec<u8>,
    /// 0 before the bus reset; then one more for each request sent.
    stage: usize,
    awaits_status: bool,
    last_service: u64,
    pub received: Vec<u8>,
}

impl Default for Usb {
    fn default() -> Self {
        Self {
            bytes: vec![0; REGISTERS + 0x104],
            stage: 0,
            awaits_status: false,
            last_service: 0,
            received: Vec::new(),
        }
    }
}

impl Usb {
    fn word(&self, at: usize) -> u32 {
        self.bytes[at..].first_chunk().copied().map_or(0, u32::from_le_bytes)
    }

    fn set(&mut self, at: usize, word: u32) {
        self.bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
    }

    pub fn interrupts(&self) -> u32 {
        let status = |flag| u32::from(self.word(SIE_STATUS) & flag != 0);
        (u32::from(self.word(BUFF_STATUS) != 0) << 4
            | status(BUS_RESET) << 12
            | status(SETUP_REC) << 16)
            & self.word(INTE)
    }

    pub fn read(&self, address: u32) -> u32 {
        match (address - MEMORY) as usize {
            INTS => self.interrupts(),
            at => self.word(at),
        }
    }

    pub fn write(&mut self, address: u32, bytes: &[u8]) {
        let at = (address - MEMORY) as usize;
        let before = self.word(at);
        self.bytes[at..at + bytes.len()].copy_from_slice(bytes);
        if at == SIE_STATUS || at == BUFF_STATUS {
            self.set(at, before & !self.word(at));
        }
    }

    /// The first endpoint that has a packet for the host.
    fn ready_endpoint(&self) -> Option<usize> {
        (0..4).find(|endpoint| {
            self.word(0x80 + 8 * endpoint) & (AVAILABLE | FULL) == AVAILABLE | FULL
        })
    }

    pub fn is_idle(&self) -> bool {
        self.word(SIE_CTRL) & PULLUP_EN == 0
            || (self.stage > REQUESTS.len() && self.ready_endpoint().is_none())
    }

    pub fn next_service(&self) -> u64 {
        if self.is_idle() { u64::MAX } else { self.last_service + PACKET_CYCLES }
    }

    /// Does one transaction, if it is time for one.
    pub fn serve(&mut self, cycle: u64) {
        if cycle < self.next_service() {
            return;
        }
        self.last_service = cycle;
        if let Some(endpoint) = self.ready_endpoint() {
            let control = self.word(0x80 + 8 * endpoint);
            if endpoint == 0 {
                self.awaits_status = false;
            } else {
                let start = (self.word(8 * endpoint) & 0xfff) as usize;
                self.received.extend(&self.bytes[start..][..(control & 0x3ff) as usize]);
            }
            self.set(0x80 + 8 * endpoint, control & !(AVAILABLE | FULL));
            self.set(BUFF_STATUS, self.word(BUFF_STATUS) | 1 << (2 * endpoint));
        } else if self.stage == 0 {
            self.set(SIE_STATUS, BUS_RESET);
            self.stage = 1;
        } else if !self.awaits_status && self.word(SIE_STATUS) | self.word(BUFF_STATUS) == 0 {
            self.bytes[..8].copy_from_slice(&REQUESTS[self.stage - 1]);
            self.set(SIE_STATUS, SETUP_REC);
            (self.stage, self.awaits_status) = (self.stage + 1, true);
        }
    }
}
