#include "devices/disk/ide_identify.h"

/* The words that we read, each with its bits. */
enum {
    CAPABILITIES = 49,
    CAPABLE_OF_DMA = 1 << 8,
    CAPABLE_OF_LBA = 1 << 9,

    VALID_FIELDS = 53,
    ULTRA_DMA_IS_VALID = 1 << 2,

    SECTORS_28 = 60,  /* Two words, the low one first. */
    SECTORS_48 = 100, /* Four words, likewise. */

    MULTIWORD_DMA = 63,
    ULTRA_DMA = 88,
    CHOSEN_MODE = 0x7f00, /* In either of the two. */

    SUPPORTED = 83,
    SUPPORTS_LBA_48 = 1 << 10,
    SUPPORTS_FLUSH = 1 << 12,

    ENABLED = 85,
    WRITE_CACHE_IS_ON = 1 << 5,
    ENABLED_SIGNATURE = 87, /* This word vouches for ENABLED. */
};

/* An old disk fills the words that it does not know with zeros or with ones.  So the later words
   count only if their two top bits are 01. */
static bool is_signed(uint16_t word)
{
    return word >> 14 == 1;
}

static uint32_t double_word(const uint16_t *words)
{
    return words[0] | (uint32_t)words[1] << 16;
}

static sector_t count_sectors(const uint16_t *words, bool has_lba_48)
{
    if (!(words[CAPABILITIES] & CAPABLE_OF_LBA))
        return 0;
    if (!has_lba_48)
        return double_word(&words[SECTORS_28]);
    if (double_word(&words[SECTORS_48 + 2]) != 0)
        return UINT32_MAX; /* We use as much of it as a sector_t can name. */
    return double_word(&words[SECTORS_48]);
}

struct ide_features ide_features_of(const uint16_t words[IDENTIFY_WORDS])
{
    uint16_t supported = is_signed(words[SUPPORTED]) ? words[SUPPORTED] : 0;
    uint16_t dma_modes = words[MULTIWORD_DMA];
    if (words[VALID_FIELDS] & ULTRA_DMA_IS_VALID)
        dma_modes |= words[ULTRA_DMA];
    return (struct ide_features){
        .sector_count = count_sectors(words, supported & SUPPORTS_LBA_48),
        .has_dma = (words[CAPABILITIES] & CAPABLE_OF_DMA) && (dma_modes & CHOSEN_MODE),
        .has_flush = supported & SUPPORTS_FLUSH,
        .may_cache_writes =
            !is_signed(words[ENABLED_SIGNATURE]) || (words[ENABLED] & WRITE_CACHE_IS_ON),
    };
}
