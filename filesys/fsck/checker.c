#include "filesys/fsck/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "filesys/base/retry.h"

enum { PATH_HEAD_ROOM = sizeof "inode 4294967295" };

struct checker *checker_create(struct block_device *block, const struct geometry *geometry,
                               fsck_reporter *report, void *context)
{
    struct checker *checker = platform_alloc(sizeof *checker);
    if (!checker)
        return NULL;
    checker->block = block;
    checker->report = report;
    checker->context = context;
    checker->geometry = *geometry;
    checker->summary.total_sectors = geometry->sector_count;
    if (sector_set_init(&checker->sealed, geometry->sector_count) ||
        sector_set_init(&checker->blocks, geometry->sector_count) ||
        sector_set_init(&checker->retired, geometry->sector_count) ||
        sector_set_init(&checker->orphans, geometry->sector_count)) {
        checker_destroy(checker);
        return NULL;
    }
    return checker;
}

void checker_destroy(struct checker *checker)
{
    sector_set_destroy(&checker->sealed);
    sector_set_destroy(&checker->blocks);
    sector_set_destroy(&checker->retired);
    sector_set_destroy(&checker->orphans);
    platform_free(checker->directories.places);
    platform_free(checker->misplaced.places);
    platform_free(checker->links.entries);
    platform_free(checker);
}

bool checker_read(struct checker *checker, const struct place *place, sector_t sector,
                  union sector_bytes *buffer)
{
    bool is_read = read_with_retries(checker->block, sector, buffer) == 0;
    checker->is_incomplete |= !is_read;
    if (!is_read)
        checker_fault(checker, "unreadable sector", place, "sector %u cannot be read", sector);
    return is_read && !checker->error;
}

void checker_add(struct checker *checker, struct sector_set *set, sector_t sector)
{
    if (!checker->error)
        checker->error = sector_set_add(set, sector);
}

void *checker_alloc(struct checker *checker, uint32_t count, size_t size)
{
    void *memory = count <= (size_t)-1 / size ? platform_alloc(count * size) : NULL;
    if (!memory && !checker->error)
        checker->error = -ENOMEM;
    return memory;
}

void checker_queue(struct checker *checker, struct place_list *list, const struct place *place)
{
    if (list->count == list->capacity) {
        uint32_t capacity = list->capacity ? list->capacity * 2 : 16;
        struct place *places = checker_alloc(checker, capacity, sizeof *places);
        if (!places)
            return;
        if (list->places)
            memcpy(places, list->places, list->count * sizeof *places);
        platform_free(list->places);
        list->places = places;
        list->capacity = capacity;
    }
    list->places[list->count++] = *place;
}

/* ---- Claims ---- */

void checker_claim(struct checker *checker, const struct place *place, enum sector_kind kind,
                   sector_t sector)
{
    bool is_sealed = kind == KIND_INODE || kind == KIND_NODE;
    /* The seal proves whose sector this is, so the walk goes on. */
    if (is_sealed && sector_set_has(&checker->blocks, sector))
        checker_fault(checker, "sector used twice", place, "a file also points to its sector %u",
                      sector);
    if (sector_set_has(&checker->retired, sector))
        checker_fault(checker, "bad sector", place, "uses sector %u", sector);
    checker_add(checker, is_sealed ? &checker->sealed : &checker->blocks, sector);
    if (checker->surveyor)
        checker->surveyor->sector(checker->surveyor->context, place->inode, sector, kind);
}

uint32_t checker_used_word(const struct checker *checker, sector_t sector)
{
    return unusable_word(&checker->geometry, sector) | sector_set_word(&checker->retired, sector) |
           sector_set_word(&checker->sealed, sector) | sector_set_word(&checker->blocks, sector);
}

/* ---- Putting a fault into words ---- */

/* Paths are written backwards from their last name, so each step returns the new start. */
static char *prepend(char *start, const char *text, size_t length)
{
    while (length-- > 0) {
        unsigned char byte = text[length];
        *--start = (char)(byte < ' ' || byte == 0x7f ? '?' : byte);
    }
    return start;
}

static const char *path_of(struct checker *checker, const struct place *place)
{
    char *start = checker->path + FAULT_PATH_MAX - 1;
    while (place->holder != NO_SECTOR) {
        if (block_read(checker->block, place->holder, &checker->scratch))
            return prepend(start, "...", 3);
        const struct disk_record *record = (const void *)(checker->scratch.bytes + place->offset);
        if (start - checker->path <= PATH_HEAD_ROOM + record->name_length)
            return prepend(start, "...", 3);
        start = prepend(prepend(start, record->name, record->name_length), "/", 1);
        place = &checker->directories.places[place->directory];
    }
    if (place->inode == checker->geometry.data_start)
        return *start ? start : "/";
    char number[PATH_HEAD_ROOM];
    snprintf(number, sizeof number, "inode %u", place->inode);
    return prepend(start, number, strlen(number));
}

void checker_fault(struct checker *checker, const char *kind, const struct place *place,
                   const char *detail, ...)
{
    const char *path = place ? path_of(checker, place) : "";
    if (checker->error)
        return;
    size_t length =
        snprintf(checker->line, FAULT_LINE_MAX, "%s: %s%s", kind, path, place ? ": " : "");
    va_list arguments;
    va_start(arguments, detail);
    vsnprintf(checker->line + length, FAULT_LINE_MAX - length, detail, arguments);
    va_end(arguments);
    if (checker->faults < __INT_MAX__ - 1)
        checker->faults++;
    if (checker->report)
        checker->report(checker->context, checker->line);
    else if (!checker->surveyor)
        platform_log(checker->line);
}

void checker_expect(struct checker *checker, const struct place *place, const char *kind,
                    uint32_t stored, uint32_t actual)
{
    if (stored != actual)
        checker_fault(checker, kind, place, "is %u, should be %u", stored, actual);
}
