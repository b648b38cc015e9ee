//! Aligned copies and clears, four words at a time. The compiler's own routines, which these
//! replace, take several times as long.

core::arch::global_asm!(
    r#"
    .section .text.aligned_copy, "ax"
    .global __aeabi_memcpy4, __aeabi_memcpy8
    .thumb_func
__aeabi_memcpy4:
    .thumb_func
__aeabi_memcpy8:
    push {{r4-r6, lr}}
    b 2f
1:  ldm r1!, {{r3-r6}}
    stm r0!, {{r3-r6}}
2:  subs r2, #16
    bhs 1b
    adds r2, #12
    bcc 4f
3:  ldm r1!, {{r3}}
    stm r0!, {{r3}}
    subs r2, #4
    bhs 3b
4:  adds r2, #3
    bcc 6f
5:  ldrb r3, [r1, r2]
    strb r3, [r0, r2]
    subs r2, #1
    bhs 5b
6:  pop {{r4-r6, pc}}

    .section .text.aligned_clear, "ax"
    .global __aeabi_memclr4, __aeabi_memclr8
    .thumb_func
__aeabi_memclr4:
    .thumb_func
__aeabi_memclr8:
    push {{r4, r5, lr}}
    movs r2, #0
    movs r3, #0
    movs r4, #0
    movs r5, #0
    b 2f
1:  stm r0!, {{r2-r5}}
2:  subs r1, #16
    bhs 1b
    adds r1, #15
    bcc 4f
3:  strb r2, [r0, r1]
    subs r1, #1
    bhs 3b
4:  pop {{r4, r5, pc}}
    "#
);
