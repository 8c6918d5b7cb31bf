#include "kernel/trace/disk_model.h"

#include <errno.h>
#include <stddef.h>
#include <string.h>

enum { US = 1000, MS = 1000 * US, SECOND = 1000 * MS };

/* A sector of this disk transfers in the time that it takes to pass the head. */
static const struct disk_constants hdd = {
    .read = 2 * MS, .write = 1 * MS, .rotation = 4170 * US, .byte = 8, .cylinder = 1024};

/* A head for each track, so no seek, and 16.7 microseconds for each sector passed. */
static const struct disk_constants drum = {.rotation = 1024 * 16700, .byte = 830, .cylinder = 1024};

struct disk_cost disk_model_serve(struct disk_model *model, bool write, sector_t first,
                                  unsigned count)
{
    const struct disk_constants *disk = &model->constants;
    uint32_t ring = disk->cylinder;
    uint32_t from = model->next / ring, to = first / ring;
    uint64_t cylinders_crossed = from < to ? to - from : from - to;
    uint64_t sectors_passed = (first % ring + ring - model->next % ring) % ring;
    struct disk_cost cost = {
        .seek = (write ? disk->write : disk->read) + cylinders_crossed * disk->seek,
        .rotation = sectors_passed * disk->rotation / ring,
        .transfer = (uint64_t)count * SECTOR_SIZE * disk->byte,
    };
    model->next = first + count;
    model->total.seek += cost.seek;
    model->total.rotation += cost.rotation;
    model->total.transfer += cost.transfer;
    return cost;
}

/* Each take function moves *TEXT past what it recognizes. */

static bool take_word(const char **text, const char *word)
{
    if (strncmp(*text, word, strlen(word)) != 0)
        return false;
    *text += strlen(word);
    return true;
}

/* Takes one to nine digits.  *SCALE becomes ten to the power of their count. */
static bool take_digits(const char **text, uint32_t *value, uint32_t *scale)
{
    *value = 0;
    for (*scale = 1; **text >= '0' && **text <= '9' && *scale < SECOND; *scale *= 10)
        *value = *value * 10 + (uint32_t)(*(*text)++ - '0');
    return *scale > 1;
}

static bool take_time(const char **text, uint32_t *nanoseconds)
{
    uint32_t whole, fraction = 0, scale;
    if (!take_digits(text, &whole, &scale) ||
        (take_word(text, ".") && !take_digits(text, &fraction, &scale)))
        return false;
    uint64_t unit = take_word(text, "ns")   ? 1
                    : take_word(text, "us") ? US
                    : take_word(text, "ms") ? MS
                    : take_word(text, "s")  ? SECOND
                                            : 0;
    uint64_t time = whole * unit + fraction * unit / scale;
    *nanoseconds = (uint32_t)time;
    bool exact = fraction * unit % scale == 0;
    return exact && time <= SECOND && (unit != 0 || (whole == 0 && fraction == 0));
}

static bool take_setting(const char **text, struct disk_constants *disk)
{
    uint32_t scale;
    if (take_word(text, ",cylinder="))
        return take_digits(text, &disk->cylinder, &scale) && disk->cylinder > 0;
    uint32_t *time = take_word(text, ",read=")       ? &disk->read
                     : take_word(text, ",write=")    ? &disk->write
                     : take_word(text, ",seek=")     ? &disk->seek
                     : take_word(text, ",rotation=") ? &disk->rotation
                     : take_word(text, ",byte=")     ? &disk->byte
                                                     : NULL;
    return time && take_time(text, time);
}

int disk_model_init(struct disk_model *model, const char *text)
{
    struct disk_constants disk;
    if (take_word(&text, "hdd"))
        disk = hdd;
    else if (take_word(&text, "drum"))
        disk = drum;
    else
        return -EINVAL;
    while (*text)
        if (!take_setting(&text, &disk))
            return -EINVAL;
    *model = (struct disk_model){.constants = disk};
    return 0;
}
