#include "tests/crash/image.h"

#include <errno.h>
#include <sys/stat.h>

#include "tests/crash/harness.h"

const struct contents *contents_of(const void *bytes)
{
    struct contents *contents = arena_alloc(sizeof *contents);
    memcpy(contents->bytes, bytes, SECTOR_SIZE);
    contents->hash = hash_bytes(bytes, SECTOR_SIZE);
    return contents;
}

static size_t image_size(sector_t sector_count)
{
    return sizeof(struct image) + sector_count * sizeof(void *);
}

struct image *image_create(sector_t sector_count)
{
    uint8_t rubbish[SECTOR_SIZE];
    const struct contents *filling = contents_of(memset(rubbish, 0xAA, sizeof rubbish));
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

void image_record(const struct image *image, struct recorder *recorder)
{
    recorder_init(recorder, image_copy(image), image->sector_count);
}

const void *image_get(const struct image *image, sector_t sector)
{
    return image->sectors[sector]->bytes;
}

void image_set(struct image *image, sector_t sector, const struct contents *contents)
{
    image->hash -= hash_mix(image->sectors[sector]->hash, sector);
    image->hash += hash_mix(contents->hash, sector);
    image->sectors[sector] = contents;
}

struct image *image_load(const char *path)
{
    struct stat status;
    FILE *file = fopen(path, "rb");
    if (!file || fstat(fileno(file), &status) != 0)
        fail("%s: %s", path, strerror(errno));
    struct image *image = image_create((sector_t)(status.st_size / SECTOR_SIZE));
    for (sector_t sector = 0; sector < image->sector_count; sector++) {
        uint8_t bytes[SECTOR_SIZE];
        if (fread(bytes, SECTOR_SIZE, 1, file) != 1)
            fail("%s: cannot read sector %u", path, sector);
        image_set(image, sector, contents_of(bytes));
    }
    (void)fclose(file);
    return image;
}

void image_save(const struct image *image, const char *path)
{
    explain_failure = NULL; /* It may be what called us. */
    FILE *file = fopen(path, "wb");
    bool saved = file != NULL;
    for (sector_t sector = 0; saved && sector < image->sector_count; sector++)
        saved = fwrite(image->sectors[sector]->bytes, SECTOR_SIZE, 1, file) == 1;
    if (!saved || fclose(file) != 0)
        fail("%s: %s", path, strerror(errno));
}
