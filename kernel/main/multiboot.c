#include "kernel/main/multiboot.h"

#include "kernel/cpu/paging.h"

enum { KIB = 1024, LOWER_MEMORY_END = 640 * KIB, UPPER_MEMORY_START = 1024 * KIB };

/* Returns the end of the region of RAM that holds ADDRESS, or ADDRESS itself if there is none. */
static uint64_t end_of_region(const struct multiboot_info *info, uint64_t address)
{
    uint32_t offset = 0;
    while (offset + sizeof(struct multiboot_region) <= info->map_size) {
        const struct multiboot_region *region = paging_virtual(info->map + offset);
        uint64_t end = region->start + region->length;
        if (region->type == MULTIBOOT_REGION_IS_RAM && region->start <= address && address < end)
            return end;
        offset += sizeof region->size + region->size;
    }
    return address;
}

/* Measures the RAM from START to the first gap or to LIMIT.  It may span several regions. */
static uint32_t kib_of_ram(const struct multiboot_info *info, uint32_t start, uint32_t limit)
{
    uint64_t end = start;
    while (end_of_region(info, end) > end)
        end = end_of_region(info, end);
    if (end > limit)
        end = limit;
    return (uint32_t)(end - start) / KIB;
}

struct memory_sizes multiboot_memory_sizes(const struct multiboot_info *info)
{
    struct memory_sizes sizes = {0, 0};
    if (info->flags & MULTIBOOT_HAS_MEMORY) {
        sizes.lower_kib = info->lower_kib;
        sizes.upper_kib = info->upper_kib;
    } else if (info->flags & MULTIBOOT_HAS_MEMORY_MAP) {
        sizes.lower_kib = kib_of_ram(info, 0, LOWER_MEMORY_END);
        sizes.upper_kib = kib_of_ram(info, UPPER_MEMORY_START, PHYSICAL_LIMIT);
    }
    return sizes;
}
