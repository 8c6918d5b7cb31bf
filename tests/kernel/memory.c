/* The allocators, the C library, and how the kernel dies. */
#include "kernel/memory/heap.h"

#include "filesys/base/lock.h"
#include "filesys/format/seal.h"
#include "kernel/cpu/paging.h"
#include "kernel/main/multiboot.h"
#include "kernel/memory/address_space.h"
#include "kernel/memory/pages.h"
#include "kernel/threads/thread.h"
#include "tests/fs/helpers.h"

TEST(kernel, heap_blocks_do_not_overlap, .bare = true)
{
    enum { BLOCKS = 100 };
    uint8_t *blocks[BLOCKS] = {0};
    uint32_t sizes[BLOCKS], state = test_seed;
    for (unsigned step = 0; step < 3000 + BLOCKS; step++) {
        unsigned i = step < 3000 ? test_random(&state, BLOCKS) : step - 3000;
        if (blocks[i])
            pattern_check(blocks[i], i, 0, sizes[i]);
        free(blocks[i]);
        if (step >= 3000)
            continue;
        sizes[i] = test_random(&state, step % 8 ? 300 : 9000);
        blocks[i] = malloc(sizes[i]);
        CHECK(blocks[i] && (uintptr_t)blocks[i] % 16 == 0);
        pattern_fill(blocks[i], i, 0, sizes[i]);
    }
}

/* A compiler may delete an allocation whose block is never used, and take it to have succeeded. */
static void *volatile last_block;

static void do_nothing(void *unused)
{
}

TEST(kernel, running_out_of_memory_is_an_error, .bare = true)
{
    size_t available = memory_usage().free_pages, taken = 0;
    void **last = NULL;
    for (void **page; (page = pages_alloc(1)); last = page, taken++)
        *page = last;
    CHECK_EQ(taken, available);
    CHECK_RANGE(taken, 600, 1024);
    last_block = malloc(5000);
    CHECK(!last_block && !thread_create("none", do_nothing, NULL));
    for (void **earlier; last; last = earlier) {
        earlier = *last;
        pages_free(last, 1);
    }
    volatile size_t huge = 1 << 20;
    last_block = calloc(huge, huge);
    CHECK(!last_block);
}

TEST(kernel, fork_leaves_the_kernel_its_reserve, .bare = true)
{
    /* Two copies of this space would fit, but only in the pages that are kept for the kernel. */
    size_t pages = (pages_available() - PAGES_KEPT_FOR_KERNEL / 2) / 2 - 2;
    struct address_space *space = address_space_create();
    for (size_t page = 0; page < pages; page++)
        CHECK(address_space_map(space, page * PAGE_SIZE, true));
    CHECK(pages_available() > pages + 2 && !address_space_copy(space));
    address_space_destroy(space);
}

TEST(kernel, memory_is_found_from_the_map_alone, .bare = true)
{
    enum { SIZE = sizeof(struct multiboot_region) - 4, RAM = 1, RESERVED = 2 };
    static const struct multiboot_region map[] = {{SIZE, 3 * MIB, MIB, RAM},
                                                  {SIZE, 0, 639 * 1024, RAM},
                                                  {SIZE, 4 * MIB, MIB, RESERVED},
                                                  {SIZE, MIB, 2 * MIB, RAM},
                                                  {SIZE, 5 * MIB, 1ULL << 33, RAM}};
    struct multiboot_info info = {.map = paging_physical(map), .map_size = sizeof map};
    CHECK_EQ(multiboot_memory_sizes(&info).upper_kib, 0);
    info.flags = MULTIBOOT_HAS_MEMORY_MAP;
    CHECK_EQ(multiboot_memory_sizes(&info).lower_kib, 639);
    CHECK_EQ(multiboot_memory_sizes(&info).upper_kib, 3 * 1024);
}

TEST(kernel, text_and_checksums_are_standard, .bare = true)
{
    CHECK_TEXT(TEXT("%5d|%-4s|%#x|%03u|%.2s", -12, "ab", 255, 7, "xyz"), "  -12|ab  |0xff|007|xy");
    CHECK_TEXT(TEXT("%llu %lld", UINT64_MAX, INT64_MIN),
               "18446744073709551615 -9223372036854775808");
    CHECK_EQ(seal_crc(0, "123456789", 9), 0xcbf43926);
}

static unsigned recurse(volatile unsigned *above)
{
    volatile unsigned frame[50] = {*above};
    return *above ? recurse(frame) + frame[1] : 0;
}

TEST(kernel, stack_overflow_is_reported, .bare = true,
     .panics = "  recurse at tests/kernel/memory.c:")
{
    CHECK_EQ(recurse(&(unsigned){1}), 0);
}

TEST(kernel, null_pointer_is_reported, .bare = true, .panics = "page fault on address 0x00000004")
{
    volatile uintptr_t address = 4;
    CHECK_EQ(*(volatile int *)address, 0);
}

TEST(kernel, lock_order_is_checked, .bare = true,
     .panics = "a file lock is wanted under a slot lock")
{
    rank_enter(RANK_SLOT);
    rank_enter(RANK_FILE);
}
