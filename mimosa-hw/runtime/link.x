/* Code runs from RAM, so that no flash cache miss can add to a response time. Only some that runs
   before time zero stays in flash, in `.flash.start`. */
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

    /* It takes all that is left, and lies below code and data, so that it cannot grow into them. */
    .stack (NOLOAD) : {
        __stack_bottom = .;
        . += (LENGTH(RAM) - MIN(LENGTH(RAM), SIZEOF(.capture) + SIZEOF(.image) + SIZEOF(.bss))) & ~255;
        __stack_top = .;
    } > RAM

    .image : ALIGN(256) {
        __image_start = .;
        KEEP(*(.vectors))
        *(.text .text.*) *(.rodata .rodata.*) *(.data .data.*)
        . = ALIGN(8);
        __image_end = .;
    } > RAM AT > FLASH
    __image_source = LOADADDR(.image);

    .bss (NOLOAD) : ALIGN(8) { *(.bss .bss.*) . = ALIGN(8); __bss_end = .; } > RAM

    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab.*) }
}
