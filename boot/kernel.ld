/* The loader puts the kernel at 1 MiB.  Only .start runs there; the rest runs KERNEL_BASE higher.
   Code and data never share a page, since an emulator is slow to write beside code. */
ENTRY(start)
KERNEL_BASE = 0xC0000000;

PHDRS {
    start PT_LOAD FLAGS(5);
    text PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = 1M;
    .start : { *(.start) } :start

    . = ALIGN(4K) + KERNEL_BASE;
    .text : AT(ADDR(.text) - KERNEL_BASE) { *(.text .text.*) } :text
    .rodata : { *(.rodata .rodata.*) }

    /* The tables of kernel/system/registry.h. */
    .registry : ALIGN(4) {
        commands_start = .; KEEP(*(registry_commands)) commands_end = .;
        boot_options_start = .; KEEP(*(registry_boot_options)) boot_options_end = .;
        boot_hooks_start = .; KEEP(*(registry_boot_hooks)) boot_hooks_end = .;
        power_off_hooks_start = .; KEEP(*(registry_power_off_hooks)) power_off_hooks_end = .;
    }

    . = ALIGN(4K);
    /* The file system's variables lie together, so that a test can measure them. */
    .data : AT(ADDR(.data) - KERNEL_BASE) {
        filesys_data_start = .; */filesys/*(.data .data.*) filesys_data_end = .;
        *(.data .data.*)
    } :data
    .bss : {
        filesys_bss_start = .; */filesys/*(.bss .bss.* COMMON) filesys_bss_end = .;
        *(.bss .bss.* COMMON)
    }
    kernel_end = ALIGN(4K);

    /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
