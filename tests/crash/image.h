/* image.h: a disk's contents, as a table of pointers to sectors that never change.
   So a copy is cheap, and so is telling two images apart.  All of it lives in the arena. */
#pragma once

#include "tests/framework/recorder.h"

struct image {
    sector_t sector_count;
    uint64_t hash; /* Depends on the bytes alone, not on the order in which they were set. */
    const struct contents *sectors[];
};

/* Every byte is 0xAA, so that a sector which is used before it is written shows. */
struct image *image_create(sector_t sector_count);
struct image *image_copy(const struct image *);

/* Starts RECORDER on a copy of IMAGE. */
void image_record(const struct image *, struct recorder *);

struct image *image_load(const char *path);
void image_save(const struct image *, const char *path);
