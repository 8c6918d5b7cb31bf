/* report.c: puts a fault into words. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "filesys/fsck/checker.h"

enum { PATH_HEAD_ROOM = sizeof "inode 4294967295" };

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
        if (!checker_read(checker, place->holder, &checker->scratch))
            return "";
        const struct disk_record *record = (const void *)(checker->scratch.bytes + place->offset);
        if (start - checker->path <= PATH_HEAD_ROOM + record->name_length)
            return prepend(start, "...", 3);
        start = prepend(prepend(start, record->name, record->name_length), "/", 1);
        place = &checker->directories.places[place->directory];
    }
    if (place->inode == checker->layout.data_start)
        return *start ? start : "/";
    char number[PATH_HEAD_ROOM];
    snprintf(number, sizeof number, "inode %u", place->inode);
    return prepend(start, number, strlen(number));
}

void checker_fault(struct checker *checker, struct remedy remedy, const char *kind,
                   const struct place *place, const char *detail, ...)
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
    checker->report(checker->context, checker->line, &remedy);
}

void checker_expect(struct checker *checker, const struct place *place, const char *kind,
                    size_t offset, uint32_t stored, uint32_t actual)
{
    struct remedy remedy = {REMEDY_SET_FIELD, place->inode, place->inode, offset, actual};
    if (stored != actual)
        checker_fault(checker, remedy, kind, place, "is %u, should be %u", stored, actual);
}
