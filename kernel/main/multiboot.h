/* multiboot.h: what a Multiboot loader, such as GRUB or QEMU's own, tells the kernel. */
#pragma once

#include <stdint.h>

enum {
    MULTIBOOT_LOADER_MAGIC = 0x2badb002,
    MULTIBOOT_HAS_MEMORY = 1 << 0,
    MULTIBOOT_HAS_COMMAND_LINE = 1 << 2,
    MULTIBOOT_HAS_MEMORY_MAP = 1 << 6,
    MULTIBOOT_REGION_IS_RAM = 1,
};

/* FLAGS says which of the other fields are valid.  Addresses are physical. */
struct multiboot_info {
    uint32_t flags;
    uint32_t lower_kib;
    uint32_t upper_kib;
    uint32_t boot_device;
    uint32_t command_line;
    uint32_t modules_and_symbols[6];
    uint32_t map_size; /* In bytes. */
    uint32_t map;
};

/* An entry of the memory map.  The entries are in no particular order. */
struct __attribute__((packed)) multiboot_region {
    uint32_t size; /* The bytes from the end of this field to the next entry. */
    uint64_t start;
    uint64_t length;
    uint32_t type;
};

struct memory_sizes {
    uint32_t lower_kib; /* The RAM from address 0 on, which is at most 640 KiB. */
    uint32_t upper_kib; /* The RAM from 1 MiB to the first gap. */
};

/* A loader may give these two sizes, or a map from which they follow.  If it gave neither, both
   are 0. */
struct memory_sizes multiboot_memory_sizes(const struct multiboot_info *);
