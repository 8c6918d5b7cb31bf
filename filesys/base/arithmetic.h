/* arithmetic.h: small sums that every layer needs. */
#pragma once

#include <stdbool.h>

#include "filesys/block.h"

/* An extent, or run, is COUNT adjacent sectors. */
struct extent {
    sector_t first;
    uint32_t count;
};

/* The first sector past RUN. */
static inline sector_t extent_end(struct extent run)
{
    return run.first + run.count;
}

static inline bool extent_contains(struct extent run, sector_t sector)
{
    return sector >= run.first && sector < extent_end(run);
}

static inline uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static inline uint32_t clamp(uint32_t value, uint32_t least, uint32_t most)
{
    return smaller(larger(value, least), most);
}

/* Adds up the bits of WORD in pairs, then in fours, then in bytes, and then adds the bytes. */
static inline uint32_t count_ones(uint32_t word)
{
    word = (word & 0x55555555) + (word >> 1 & 0x55555555);
    word = (word & 0x33333333) + (word >> 2 & 0x33333333);
    word = (word & 0x0f0f0f0f) + (word >> 4 & 0x0f0f0f0f);
    return word % 255;
}

static inline uint32_t divide_up(uint32_t value, uint32_t unit)
{
    return (value + unit - 1) / unit;
}
