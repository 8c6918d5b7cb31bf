/* arithmetic.h: small sums that every layer needs. */
#pragma once

#include "filesys/block.h"

/* COUNT adjacent sectors. */
struct extent {
    sector_t first;
    uint32_t count;
};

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

static inline uint32_t divide_up(uint32_t value, uint32_t unit)
{
    return (value + unit - 1) / unit;
}
