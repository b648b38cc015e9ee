//! The memory protection unit, which the crate lacks, as far as it forbids writes.

use std::ops::RangeInclusive;

const CONTROL: u32 = 0xe000_ed94;
const BASE_ADDRESS: u32 = 0xe000_ed9c;
const ATTRIBUTES: u32 = 0xe000_eda0;

#[derive(Default)]
pub struct Mpu {
    is_enabled: bool,
    selected: usize,
    base: u32,
    /// By region.
    read_only: [Option<RangeInclusive<u32>>; 8],
    /// The last address of any of them.
    highest: u32,
}

impl Mpu {
    pub fn holds(address: u32) -> bool {
        (CONTROL..=ATTRIBUTES).contains(&address)
    }

    pub fn write(&mut self, address: u32, value: u32) {
        match address {
            CONTROL => self.is_enabled = value & 1 == 1,
            BASE_ADDRESS => {
                self.base = value & !0xff;
                if value & 0x10 != 0 {
                    self.selected = value as usize % 8;
                }
            }
            ATTRIBUTES => {
                let offsets = u32::MAX >> (31 - (value >> 1 & 31));
                let is_writable = matches!(value >> 24 & 7, 1..=3);
                self.read_only[self.selected] = (value & 1 == 1 && !is_writable)
                    .then_some(self.base & !offsets..=self.base | offsets);
                let ends = self.read_only.iter().flatten().map(|region| *region.end());
                self.highest = ends.max().unwrap_or(0);
            }
            _ => self.selected = value as usize % 8,
        }
    }

    #[inline]
    pub fn forbids_write(&self, address: u32) -> bool {
        address <= self.highest
            && self.is_enabled
            && self.read_only.iter().flatten().any(|region| region.contains(&address))
    }
}
