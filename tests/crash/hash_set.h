/* hash_set.h: a set of 64-bit hashes, shared with every process that is forked later. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct hash_set;

/* It has room for 2^BITS less an eighth, and fails past that. */
struct hash_set *hash_set_create(unsigned bits);
/* Returns false if HASH was there already. */
bool hash_set_add(struct hash_set *, uint64_t hash);
uint64_t hash_set_size(const struct hash_set *);
