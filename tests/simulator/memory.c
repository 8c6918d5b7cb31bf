#include <stdlib.h>

#include "tests/framework/venue.h"
#include "tests/simulator/simulator.h"

enum { BUCKETS = 1 << 12, QUARANTINE = 1024, GUARD_BYTES = 16 };

/* A copy of the process pays for each page that it writes to, so these lie close together. */
void *sim_allocate(size_t size)
{
    enum { BATCH = 1 << 20 };
    static char *next, *end;
    if (size > (size_t)(end - next)) {
        next = calloc(1, BATCH);
        if (!next)
            test_stop("%s: the simulator has run out of memory", TEST_NOT_RUN);
        end = next + BATCH;
    }
    next += size;
    return next - size;
}

static struct link **bucket_of(const struct link *parent, uintptr_t key)
{
    static struct link *buckets[BUCKETS];
    uint64_t hash = ((uintptr_t)parent + key * 31) * 0x9e3779b97f4a7c15ULL;
    return &buckets[hash >> 40 & (BUCKETS - 1)];
}

struct link *sim_find_link(const struct link *parent, uintptr_t key)
{
    struct link *link = *bucket_of(parent, key);
    while (link && (link->parent != parent || link->key != key))
        link = link->next_in_bucket;
    return link;
}

struct link *sim_link(struct link *parent, uintptr_t key)
{
    struct link *link = sim_find_link(parent, key), **bucket = bucket_of(parent, key);
    if (link)
        return link;
    link = sim_allocate(sizeof *link);
    *link = (struct link){.parent = parent, .key = key, .next_in_bucket = *bucket};
    return *bucket = link;
}

static struct link blocks; /* Its children give the size of each block that is in use, plus one. */
static size_t bytes_in_use;
unsigned sim_allocations_until_failure;

void *platform_alloc(size_t size)
{
    if (sim_allocations_until_failure && --sim_allocations_until_failure == 0)
        return NULL;
    uint8_t *block = calloc(1, size + GUARD_BYTES);
    if (!block)
        return NULL;
    memset(block + size, SIM_POISON, GUARD_BYTES);
    bytes_in_use += sim_link(&blocks, (uintptr_t)block)->number = size + 1;
    sim_forget(block, size);
    return block;
}

/* The file system's blocks are not used again for a while, so that a stale pointer still leads to
   memory that is marked as freed. */
static struct freed {
    void *block;
    size_t size;
    struct sim_access by;
} quarantine[QUARANTINE];

void sim_check_not_freed(uintptr_t place, const volatile void *address, enum access_kind kind)
{
    for (const struct freed *at = quarantine; at < quarantine + QUARANTINE && at->block; at++)
        if ((uintptr_t)address - (uintptr_t)at->block < at->size)
            sim_report_accesses(
                "use after free", "", at->by,
                (struct sim_access){place, sim_current->calls, sim_current->locks, kind});
}

void platform_free(void *block)
{
    static unsigned oldest;
    if (!block)
        return;
    size_t *size = &sim_link(&blocks, (uintptr_t)block)->number;
    if (*size == 0) {
        sim_print_place(CALLER, sim_current->calls, sim_current->locks);
        test_stop("memory is freed twice, or was never allocated, at {%#zx}", (size_t)CALLER);
    }
    for (size_t i = 0; i < GUARD_BYTES; i++)
        if (((uint8_t *)block)[*size - 1 + i] != SIM_POISON)
            test_stop("a write ran past the end of the memory freed at {%#zx}", (size_t)CALLER);
    if (sim_is_in_filesys()) {
        sim_access(CALLER, block, *size - 1, ACCESS_FREE);
        struct freed newest = {memset(block, SIM_POISON, *size),
                               *size,
                               {CALLER, sim_current->calls, sim_current->locks, ACCESS_FREE}};
        block = quarantine[oldest].block;
        quarantine[oldest] = newest;
        oldest = (oldest + 1) % QUARANTINE;
    }
    bytes_in_use -= *size;
    *size = 0;
    free(block);
}

bool test_fail_allocation(unsigned n)
{
    bool has_failed = sim_allocations_until_failure == 0;
    sim_allocations_until_failure = n;
    return has_failed;
}

size_t venue_memory_in_use(void)
{
    return bytes_in_use;
}
