/* elf_format.h: the two records of an ELF32 file that a loader needs.  Both are little-endian. */
#pragma once

#include <stdint.h>

/* The magic number, then: 32 bits, little-endian, version 1. */
#define ELF_IDENTITY "\177ELF\1\1\1"

enum { ELF_EXECUTABLE = 2, ELF_MACHINE_386 = 3, ELF_VERSION = 1 };

struct elf_header {
    uint8_t identity[16];
    uint16_t type;
    uint16_t machine;
    uint32_t version;
    uint32_t entry;
    uint32_t segments_offset;
    uint32_t sections_offset;
    uint32_t flags;
    uint16_t header_size;
    uint16_t segment_size; /* Of one struct elf_segment. */
    uint16_t segment_count;
    uint16_t section_size;
    uint16_t section_count;
    uint16_t section_names;
};
_Static_assert(sizeof(struct elf_header) == 52, "fixed by the ELF specification");

enum { SEGMENT_LOAD = 1, SEGMENT_DYNAMIC, SEGMENT_INTERPRETER, SEGMENT_NOTE, SEGMENT_SHARED };
enum { SEGMENT_EXECUTABLE = 1, SEGMENT_WRITABLE = 2, SEGMENT_READABLE = 4 };

/* The specification calls this a program header. */
struct elf_segment {
    uint32_t type;
    uint32_t offset;
    uint32_t address;
    uint32_t physical_address;
    uint32_t file_size;
    uint32_t memory_size; /* What lies past file_size is zeros. */
    uint32_t flags;
    uint32_t alignment;
};
_Static_assert(sizeof(struct elf_segment) == 32, "fixed by the ELF specification");
