#include "filesys/format/seal.h"

#include <stdatomic.h>
#include <string.h>

/* A CRC is the remainder of a long division by a polynomial.  This takes in one byte, by the
   definition: a bit at a time, with exclusive or as the subtraction. */
static uint32_t divide_byte(uint32_t remainder, uint8_t byte)
{
    remainder ^= byte;
    for (int bit = 0; bit < 8; bit++)
        remainder = remainder & 1 ? (remainder >> 1) ^ CRC_POLYNOMIAL : remainder >> 1;
    return remainder;
}

/* remainders[N][B] is the remainder of the byte B followed by N zero bytes.  With these, four
   lookups take in a whole word. */
static uint32_t remainders[4][256];

/* The first caller fills the tables.  Another thread that comes meanwhile goes without them. */
static bool tables_are_ready(void)
{
    static atomic_bool is_begun, is_ready;
    if (!is_ready && !atomic_exchange(&is_begun, true)) {
        for (unsigned byte = 0; byte < 256; byte++) {
            remainders[0][byte] = divide_byte(0, (uint8_t)byte);
            for (unsigned zeros = 1; zeros < 4; zeros++)
                remainders[zeros][byte] = divide_byte(remainders[zeros - 1][byte], 0);
        }
        is_ready = true;
    }
    return is_ready;
}

uint32_t seal_crc(uint32_t crc, const void *bytes, size_t size)
{
    const uint8_t *next = bytes;
    crc = ~crc;
    if (tables_are_ready()) {
        for (; size >= sizeof crc; size -= sizeof crc, next += sizeof crc) {
            uint32_t word;
            memcpy(&word, next, sizeof word);
            crc ^= word;
            crc = remainders[3][crc & 0xff] ^ remainders[2][(crc >> 8) & 0xff] ^
                  remainders[1][(crc >> 16) & 0xff] ^ remainders[0][crc >> 24];
        }
    }
    for (; size > 0; size--)
        crc = divide_byte(crc, *next++);
    return ~crc;
}

static uint32_t checksum_of(const void *data, sector_t sector, uint32_t volume_id)
{
    size_t skipped = offsetof(struct disk_seal, magic);
    return seal_crc(volume_id ^ sector, (const uint8_t *)data + skipped, SECTOR_SIZE - skipped);
}

void seal_stamp(void *data, sector_t sector, uint32_t volume_id)
{
    struct disk_seal *seal = data;
    seal->checksum = checksum_of(data, sector, volume_id);
}

bool seal_is_intact(const void *data, uint32_t magic, sector_t sector, uint32_t volume_id)
{
    const struct disk_seal *seal = data;
    return seal->magic == magic && seal->checksum == checksum_of(data, sector, volume_id);
}

/* Spreads VALUE over the spare bits of eight POINTERS. */
static void hide_in_pointers(sector_t *pointers, uint32_t value)
{
    for (unsigned i = 0; i < 8; i++, value >>= 4)
        pointers[i] = pointers[i] % (1U << POINTER_BITS) | value << POINTER_BITS;
}

/* The checksum of an index or a bitmap is of the sector's number and then of all its bytes, with
   zeros in the checksum's own place. */
void seal_sector(const struct geometry *geometry, enum sector_kind kind, sector_t sector,
                 union sector_bytes *data)
{
    if (kind == KIND_DATA)
        return;
    uint32_t start = seal_crc(geometry->volume_id, &sector, sizeof sector);
    if (sector_kind_magic(kind)) {
        seal_stamp(data, sector, geometry->volume_id);
    } else if (geometry->version > 1 && kind == KIND_INDEX) {
        sector_t *pointers = data->index.pointers;
        hide_in_pointers(pointers + INDEX_MAGIC_AT, INDEX_MAGIC);
        hide_in_pointers(pointers + INDEX_CHECKSUM_AT, 0);
        hide_in_pointers(pointers + INDEX_CHECKSUM_AT, seal_crc(start, data, SECTOR_SIZE));
    } else if (geometry->version > 1 && kind == KIND_BITMAP) {
        data->bitmap.words[WORDS_PER_GROUP - 1] = 0;
        data->bitmap.words[WORDS_PER_GROUP - 1] = seal_crc(start, data, SECTOR_SIZE);
    }
}

void unseal_sector(const struct geometry *geometry, enum sector_kind kind, union sector_bytes *data)
{
    if (geometry->version > 1 && kind == KIND_INDEX) {
        hide_in_pointers(data->index.pointers + INDEX_MAGIC_AT, 0);
        hide_in_pointers(data->index.pointers + INDEX_CHECKSUM_AT, 0);
    } else if (geometry->version > 1 && kind == KIND_BITMAP) {
        data->bitmap.words[WORDS_PER_GROUP - 1] = UINT32_MAX;
    }
}
