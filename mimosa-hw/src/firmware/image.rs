//! What goes into the Pico's flash, from the ELF file, and as a UF2 file.

use std::ops::Range;

use object::read::elf::{ElfFile32, ProgramHeader};
use object::{LittleEndian, Object, ObjectSymbol};

use crate::Problem;
use crate::plan::RAM_BYTES;

pub const FLASH_BYTES: u64 = 2 << 20;
const FLASH_START: u32 = 0x1000_0000;
const PAGE_BYTES: usize = 256;

pub struct Image {
    pub elf: Vec<u8>,
    pub flash: Vec<u8>,
    /// All the RAM that code and data leave.
    pub stack: Range<u32>,
    /// The address of the runtime's table of running nodes.
    pub(crate) running: u32,
}

impl Image {
    pub fn new(elf: Vec<u8>) -> Result<Self, Problem> {
        read(elf).ok_or(Problem::new(
            "the compiler's output is no Pico firmware",
            "delete mimosa's cache folder, and build again",
        ))
    }

    /// Without the stack.
    pub fn ram_bytes(&self) -> u64 {
        RAM_BYTES.saturating_sub(self.stack.len() as u64)
    }

    /// One 512-byte block for each page of flash.
    pub fn uf2(&self) -> Vec<u8> {
        const MAGIC: [u32; 3] = [0x0a32_4655, 0x9e5d_5157, 0x0ab1_6f30];
        const HAS_FAMILY: u32 = 0x2000;
        const RP2040: u32 = 0xe48b_ff56;
        let pages = self.flash.chunks(PAGE_BYTES);
        let count = pages.len() as u32;
        let blocks = pages.zip(0..).flat_map(|(page, index)| {
            let address = FLASH_START + index * PAGE_BYTES as u32;
            let header =
                [MAGIC[0], MAGIC[1], HAS_FAMILY, address, PAGE_BYTES as u32, index, count, RP2040];
            let mut block = [header.map(u32::to_le_bytes).as_flattened(), page].concat();
            block.resize(508, 0);
            block.into_iter().chain(MAGIC[2].to_le_bytes())
        });
        blocks.collect()
    }
}

fn read(elf: Vec<u8>) -> Option<Image> {
    let file = ElfFile32::<LittleEndian>::parse(elf.as_slice()).ok()?;
    let mut flash = Vec::new();
    for segment in file
        .elf_program_headers()
        .iter()
        .filter(|segment| segment.p_type(LittleEndian) == object::elf::PT_LOAD)
    {
        let bytes = segment.data(LittleEndian, elf.as_slice()).ok()?;
        if !bytes.is_empty() {
            let start = segment
                .p_paddr(LittleEndian)
                .checked_sub(FLASH_START)
                .filter(|&start| u64::from(start) < FLASH_BYTES)? as usize;
            flash.resize(flash.len().max(start + bytes.len()), 0xff);
            flash[start..start + bytes.len()].copy_from_slice(bytes);
        }
    }
    let address = |name| file.symbol_by_name(name).map(|symbol| symbol.address() as u32);
    let stack = address("__stack_bottom")?..address("__stack_top")?;
    let running = address("MIMOSA_RUNNING")?;
    Some(Image { elf, flash, stack, running })
}
