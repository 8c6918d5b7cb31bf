/* multiboot.h: what a Multiboot loader, such as GRUB or QEMU's own, tells the kernel. */
#pragma once

#include <stdint.h>

enum {
    MULTIBOOT_LOADER_MAGIC = 0x2badb002,
    MULTIBOOT_HAS_MEMORY = 1 << 0,
    MULTIBOOT_HAS_COMMAND_LINE = 1 << 2,
};

struct multiboot_info {
    uint32_t flags;
    uint32_t lower_kib; /* From address 0. */
    uint32_t upper_kib; /* From 1 MiB to the first gap. */
    uint32_t boot_device;
    uint32_t command_line; /* A physical address. */
};

/* start.S calls this, with paging on.  INFO is a physical address. */
_Noreturn void kernel_main(uint32_t magic, uintptr_t info);
