#include "utils/disk/repair/flipped_bits.h"

#include "filesys/base/arithmetic.h"
#include "filesys/format/seal.h"
#include "filesys/format/validate.h"

enum { SECTOR_BITS = 8 * SECTOR_SIZE };

static void flip(void *data, int bit)
{
    ((uint8_t *)data)[bit / 8] ^= 1U << bit % 8;
}

uint32_t hidden_in_index(const union sector_bytes *index, unsigned at)
{
    uint32_t value = 0;
    for (unsigned i = 0; i < 8; i++)
        value |= index->index.pointers[at + i] >> POINTER_BITS << 4 * i;
    return value;
}

static uint32_t checksum_in(const union sector_bytes *data, enum sector_kind kind)
{
    if (kind == KIND_INDEX)
        return hidden_in_index(data, INDEX_CHECKSUM_AT);
    return kind == KIND_BITMAP ? data->bitmap.words[WORDS_PER_GROUP - 1] : data->seal.checksum;
}

/* Returns the one bit whose flip would explain why the seal is wrong, or NO_BIT. */
static int locate(const struct geometry *geometry, enum sector_kind kind, sector_t sector,
                  const union sector_bytes *data)
{
    union sector_bytes sealed = *data;
    seal_sector(geometry, kind, sector, &sealed);
    uint32_t difference = checksum_in(&sealed, kind) ^ checksum_in(data, kind);
    if (count_ones(difference) <= 1) { /* Any flip is in the seal itself. */
        for (int byte = 0; byte < SECTOR_SIZE; byte++)
            if (sealed.bytes[byte] != data->bytes[byte])
                return 8 * byte + __builtin_ctz(sealed.bytes[byte] ^ data->bytes[byte]);
        return NO_BIT;
    }

    /* A CRC is linear, so the difference depends on the bit alone.  For the last bit it is the
       polynomial, and each bit before that goes through one more step of the division. */
    uint32_t expected = CRC_POLYNOMIAL;
    for (int bit = SECTOR_BITS - 1; bit >= 0; bit--) {
        if (difference == expected)
            return bit;
        expected = expected & 1 ? (expected >> 1) ^ CRC_POLYNOMIAL : expected >> 1;
    }
    return NO_BIT;
}

static bool is_magic(uint32_t word)
{
    return word == SUPER_MAGIC || word == INODE_MAGIC || word == NODE_MAGIC ||
           word == JOURNAL_MAGIC;
}

/* Mends DATA, and returns the bit that it flipped, if that makes it a sealed sector of KIND. */
static int correct_as(const struct geometry *geometry, enum sector_kind kind, sector_t sector,
                      union sector_bytes *data)
{
    int bit = locate(geometry, kind, sector, data);
    if (bit == NO_BIT)
        return NO_BIT;
    flip(data, bit);
    /* A sector that lies in the wrong place can look like one with a flip in its magic number. */
    bool spoils_magic = sector_kind_magic(kind) && bit / 32 == 1 && !is_magic(data->seal.magic);
    if (!spoils_magic && has_right_seal(geometry, kind, sector, data))
        return bit;
    flip(data, bit);
    return NO_BIT;
}

/* The superblock's checksum starts from the identifier in it, so a flip there counts twice, and has
   to be found by trial. */
static int correct_superblock(union sector_bytes *data)
{
    int first = 8 * offsetof(struct disk_super, volume_id);
    for (int bit = first; bit < first + 32; bit++) {
        flip(data, bit);
        if (seal_is_intact(data, SUPER_MAGIC, SUPER_SECTOR, data->super.volume_id))
            return bit;
        flip(data, bit);
    }
    struct geometry geometry = {.volume_id = data->super.volume_id};
    return is_near(data->seal.magic, SUPER_MAGIC)
               ? correct_as(&geometry, KIND_SUPER, SUPER_SECTOR, data)
               : NO_BIT;
}

int correct_flipped_bit(const struct geometry *geometry, sector_t sector, union sector_bytes *data)
{
    uint32_t magic = data->seal.magic;
    if (sector == SUPER_SECTOR)
        return correct_superblock(data);
    if (sector < geometry->journal_start)
        return correct_as(geometry, KIND_BITMAP, sector, data);
    if (is_near(hidden_in_index(data, INDEX_MAGIC_AT), INDEX_MAGIC))
        return correct_as(geometry, KIND_INDEX, sector, data);
    /* These three are all sealed in the same way. */
    if (is_near(magic, INODE_MAGIC) || is_near(magic, NODE_MAGIC) || is_near(magic, JOURNAL_MAGIC))
        return correct_as(geometry, KIND_INODE, sector, data);
    return NO_BIT;
}

bool superblock_has_flipped_bit(struct block_device *disk)
{
    union sector_bytes data;
    return disk->sector_count > 0 && block_read(disk, SUPER_SECTOR, &data) == 0 &&
           correct_superblock(&data) != NO_BIT;
}

/* A CRC can be run backwards, to the value that it started from. */
uint32_t seal_origin(const union sector_bytes *data)
{
    uint32_t crc = ~data->seal.checksum;
    for (size_t i = SECTOR_SIZE; i-- > offsetof(struct disk_seal, magic);) {
        for (unsigned bit = 0; bit < 8; bit++)
            crc = crc >> 31 ? (crc ^ CRC_POLYNOMIAL) << 1 | 1 : crc << 1;
        crc ^= data->bytes[i];
    }
    return ~crc;
}
