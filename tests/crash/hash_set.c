#include "tests/crash/hash_set.h"

#include <stdatomic.h>
#include <sys/mman.h>

#include "tests/crash/harness.h"

struct hash_set {
    uint64_t capacity;
    _Atomic uint64_t size;
    _Atomic uint64_t slots[]; /* 0 is an empty one. */
};

struct hash_set *hash_set_create(unsigned bits)
{
    uint64_t capacity = (uint64_t)1 << bits;
    struct hash_set *set = mmap(NULL, sizeof *set + capacity * sizeof set->slots[0],
                                PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (set == MAP_FAILED)
        fail("no memory for a set of 2^%u hashes", bits);
    set->capacity = capacity;
    return set;
}

bool hash_set_add(struct hash_set *set, uint64_t hash)
{
    if (set->size > set->capacity - set->capacity / 8)
        fail("too many states to remember: run fewer trials at a time");
    hash += hash == 0;
    for (uint64_t at = hash;; at++) {
        uint64_t found = 0;
        if (atomic_compare_exchange_strong(&set->slots[at & (set->capacity - 1)], &found, hash)) {
            set->size++;
            return true;
        }
        if (found == hash)
            return false;
    }
}

uint64_t hash_set_size(const struct hash_set *set)
{
    return set->size;
}
