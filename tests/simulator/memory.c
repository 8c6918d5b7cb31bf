#include <stdlib.h>

#include "tests/framework/venue.h"
#include "tests/simulator/simulator.h"

enum { BUCKETS = 1 << 14, QUARANTINE = 1024, GUARD_BYTES = 16, POISON = 0xdd };

struct link *sim_link(struct link *parent, uintptr_t key)
{
    static struct link *buckets[BUCKETS];
    uint64_t hash = ((uintptr_t)parent + key * 31) * 0x9e3779b97f4a7c15ULL;
    struct link **bucket = &buckets[hash >> 40 & (BUCKETS - 1)], *link = *bucket;
    while (link && (link->parent != parent || link->key != key))
        link = link->next_in_bucket;
    if (link)
        return link;
    link = malloc(sizeof *link);
    CHECK(link != NULL);
    *link = (struct link){.parent = parent, .key = key, .next_in_bucket = *bucket};
    return *bucket = link;
}

static struct link blocks; /* Its children give the size of each block that is in use, plus one. */
static size_t bytes_in_use;
static unsigned allocations_until_failure;

void *platform_alloc(size_t size)
{
    if (allocations_until_failure && --allocations_until_failure == 0)
        return NULL;
    uint8_t *block = calloc(1, size + GUARD_BYTES);
    if (!block)
        return NULL;
    memset(block + size, POISON, GUARD_BYTES);
    bytes_in_use += sim_link(&blocks, (uintptr_t)block)->number = size + 1;
    sim_forget(block, size);
    return block;
}

/* The file system's blocks are not used again for a while, so that a stale pointer still leads to
   memory that is marked as freed. */
void platform_free(void *block)
{
    static void *quarantine[QUARANTINE];
    static unsigned oldest;
    if (!block)
        return;
    size_t *size = &sim_link(&blocks, (uintptr_t)block)->number;
    if (*size == 0) {
        sim_print_place(CALLER, sim_current->calls, sim_current->locks);
        test_stop("memory is freed twice, or was never allocated, at {%#zx}", (size_t)CALLER);
    }
    for (size_t i = 0; i < GUARD_BYTES; i++)
        if (((uint8_t *)block)[*size - 1 + i] != POISON)
            test_stop("a write ran past the end of the memory freed at {%#zx}", (size_t)CALLER);
    if (sim_is_in_filesys()) {
        sim_access(CALLER, block, *size - 1, ACCESS_FREE);
        void *newest = memset(block, POISON, *size);
        block = quarantine[oldest];
        quarantine[oldest] = newest;
        oldest = (oldest + 1) % QUARANTINE;
    }
    bytes_in_use -= *size;
    *size = 0;
    free(block);
}

bool test_fail_allocation(unsigned n)
{
    bool has_failed = allocations_until_failure == 0;
    allocations_until_failure = n;
    return has_failed;
}

size_t venue_memory_in_use(void)
{
    return bytes_in_use;
}
