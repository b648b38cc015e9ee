/* All code runs from RAM, so that no flash cache miss can add to a response time. */
MEMORY {
    FLASH : ORIGIN = 0x10000000, LENGTH = 2048K
    RAM   : ORIGIN = 0x20000000, LENGTH = 264K
}

ENTRY(reset)
EXTERN(BOOT2 VECTORS)

SECTIONS {
    .boot2 : { KEEP(*(.boot2)) } > FLASH

    /* boot2 takes the stack pointer and the entry point from the first two words. */
    .flash : { KEEP(*(.entry)) *(.flash .flash.*) . = ALIGN(256); } > FLASH

    /* First, because the DMA engine wraps on an address that is a multiple of the size. */
    .capture (NOLOAD) : { *(.capture) } > RAM

    .image : ALIGN(256) {
        __image_start = .;
        KEEP(*(.vectors))
        *(.text .text.*) *(.rodata .rodata.*) *(.data .data.*)
        . = ALIGN(8);
        __image_end = .;
    } > RAM AT > FLASH
    __image_source = LOADADDR(.image);

    .bss (NOLOAD) : ALIGN(8) { *(.bss .bss.*) . = ALIGN(8); __bss_end = .; } > RAM

    __stack_top = ORIGIN(RAM) + LENGTH(RAM);

    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab.*) }
}
