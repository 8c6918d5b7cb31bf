#include "tests/checker/image.h"

#include <sys/mman.h>

#include "tests/framework/test.h"

enum { ARENA_SIZE = 192 << 20, ARENA_ALIGNMENT = 16, RUBBISH = 0xaa };

static size_t arena_used;

static void *map(size_t size, int flags)
{
    void *memory =
        mmap(NULL, size, PROT_READ | PROT_WRITE, flags | MAP_ANON | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
        test_stop("%s: the checker cannot get memory: %s", TEST_NOT_RUN, strerror(errno));
    return memory;
}

void *arena_share(size_t size)
{
    return map(size, MAP_SHARED);
}

void *arena_alloc(size_t size)
{
    static char *arena;
    if (!arena)
        arena = map(ARENA_SIZE, MAP_PRIVATE);
    size_t start = arena_used;
    arena_used += (size + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT * ARENA_ALIGNMENT;
    if (arena_used > ARENA_SIZE)
        test_stop("a few calls have written over %d MiB to the disk", ARENA_SIZE >> 20);
    return arena + start;
}

void *arena_copy(const void *bytes, size_t size)
{
    return memcpy(arena_alloc(size), bytes, size);
}

size_t arena_mark(void)
{
    return arena_used;
}

void arena_release(size_t mark)
{
    arena_used = mark;
}

uint64_t image_hash_bytes(const void *bytes, size_t size)
{
    uint64_t hash = size, word = 0;
    const char *at = bytes;
    for (; size >= sizeof word; at += sizeof word, size -= sizeof word) {
        memcpy(&word, at, sizeof word);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    memcpy(&word, at, size);
    return hash_mix(hash, word);
}

const struct contents *image_contents(const void *bytes)
{
    struct contents *contents = arena_alloc(sizeof *contents);
    memcpy(contents->bytes, bytes, SECTOR_SIZE);
    contents->hash = image_hash_bytes(bytes, SECTOR_SIZE);
    return contents;
}

struct image *image_of_rubbish(sector_t sector_count)
{
    uint8_t rubbish[SECTOR_SIZE];
    const struct contents *filling = image_contents(memset(rubbish, RUBBISH, sizeof rubbish));
    struct image *image = arena_alloc(image_size(sector_count));
    image->sector_count = sector_count;
    image->hash = sector_count;
    for (sector_t sector = 0; sector < sector_count; sector++)
        image->sectors[sector] = filling;
    return image;
}

struct image *image_copy(const struct image *image)
{
    return arena_copy(image, image_size(image->sector_count));
}

void image_set(struct image *image, sector_t sector, const struct contents *contents)
{
    image->hash -= hash_mix(image->sectors[sector]->hash, sector);
    image->hash += hash_mix(contents->hash, sector);
    image->sectors[sector] = contents;
}
