#include "filesys/format/seal.h"

#include <string.h>

/* A CRC is linear: a byte's remainder is the exclusive or of its bits' remainders.  So the compiler
   can build each table from eight constants.  Table N is for a byte that N more bytes follow. */
#define BITS1(sum, a) (sum), (sum) ^ (a)
#define BITS2(sum, a, ...) BITS1(sum, __VA_ARGS__), BITS1((sum) ^ (a), __VA_ARGS__)
#define BITS3(sum, a, ...) BITS2(sum, __VA_ARGS__), BITS2((sum) ^ (a), __VA_ARGS__)
#define BITS4(sum, a, ...) BITS3(sum, __VA_ARGS__), BITS3((sum) ^ (a), __VA_ARGS__)
#define BITS5(sum, a, ...) BITS4(sum, __VA_ARGS__), BITS4((sum) ^ (a), __VA_ARGS__)
#define BITS6(sum, a, ...) BITS5(sum, __VA_ARGS__), BITS5((sum) ^ (a), __VA_ARGS__)
#define BITS7(sum, a, ...) BITS6(sum, __VA_ARGS__), BITS6((sum) ^ (a), __VA_ARGS__)
#define TABLE(a, ...) BITS7(0, __VA_ARGS__), BITS7(a, __VA_ARGS__)

static const uint32_t remainders[4][256] = {
    {TABLE(0xedb88320, 0x76dc4190, 0x3b6e20c8, 0x1db71064, 0x0edb8832, 0x076dc419, 0xee0e612c,
           0x77073096)},
    {TABLE(0x3b83984b, 0xf0794f05, 0x958424a2, 0x4ac21251, 0xc8d98a08, 0x646cc504, 0x32366282,
           0x191b3141)},
    {TABLE(0xe1351b80, 0x709a8dc0, 0x384d46e0, 0x1c26a370, 0x0e1351b8, 0x0709a8dc, 0x0384d46e,
           0x01c26a37)},
    {TABLE(0xed59b63b, 0x9b14583d, 0xa032af3e, 0x5019579f, 0xc5b428ef, 0x8f629757, 0xaa09c88b,
           0xb8bc6765)},
};

uint32_t seal_crc(uint32_t crc, const void *bytes, size_t size)
{
    const uint8_t *next = bytes;
    crc = ~crc;
    for (; size >= sizeof crc; size -= sizeof crc, next += sizeof crc) {
        uint32_t word;
        memcpy(&word, next, sizeof word);
        crc ^= word;
        crc = remainders[3][crc & 0xff] ^ remainders[2][(crc >> 8) & 0xff] ^
              remainders[1][(crc >> 16) & 0xff] ^ remainders[0][crc >> 24];
    }
    for (; size > 0; size--)
        crc = remainders[0][(crc ^ *next++) & 0xff] ^ (crc >> 8);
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
