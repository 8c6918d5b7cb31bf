/* ide_identify.h: makes sense of the 256 words with which an ATA disk describes itself. */
#pragma once

#include "filesys/block.h"

#include <stdbool.h>

enum { IDENTIFY_WORDS = 256 };

struct ide_features {
    sector_t sector_count; /* 0 if the disk is too old to number its sectors (LBA). */
    bool has_dma;          /* It can use DMA, and the firmware has chosen a mode for that. */
    bool has_flush;
    bool may_cache_writes; /* Its write cache is on, or it does not say. */
};

struct ide_features ide_features_of(const uint16_t words[IDENTIFY_WORDS]);
