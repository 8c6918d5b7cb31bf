/* files.h: names, sizes and contents that come from the seed. */
#pragma once

#include "utils/dev/bench/programs/harness.h"

enum { CHUNK = 4 * KIB, PATH_SIZE = 64 };
enum { AFRESH = O_WRITE | O_CREATE | O_TRUNCATE };

static unsigned words[CHUNK / 4];

/* ---- Chance ---- */

/* The same KEY always gives the same number, for one seed. */
static inline unsigned mix(unsigned key)
{
    unsigned value = key + seed * 0x9e3779b9;
    value = (value ^ value >> 16) * 0x85ebca6b;
    value = (value ^ value >> 13) * 0xc2b2ae35;
    return value ^ value >> 16;
}

static inline unsigned random_below(unsigned limit)
{
    static unsigned draws = 1 << 20;
    return mix(draws++) % limit;
}

/* From 64 bytes up to 64 << DOUBLINGS, with as many files in each doubling. */
static inline unsigned random_size(unsigned doublings)
{
    unsigned least = 64U << random_below(doublings);
    return least + random_below(least);
}

/* Writes the word numbered INDEX, of two to four syllables, and returns its end.  The first two
   syllables differ for every INDEX below 6400. */
static inline char *put_word(char *text, unsigned index)
{
    enum { SYLLABLES = 80, PAIRS = SYLLABLES * SYLLABLES };
    unsigned digits = (index * 2473 + mix(0) % PAIRS) % PAIRS + mix(index + 1) % PAIRS * PAIRS;
    for (unsigned left = 2 + mix(index + PAIRS) % 3; left > 0; left--, digits /= SYLLABLES) {
        *text++ = "bcdfghklmnprstvz"[digits % SYLLABLES / 5];
        *text++ = "aeiou"[digits % 5];
    }
    *text = '\0';
    return text;
}

static inline const char *join(char path[PATH_SIZE], const char *folder, const char *name)
{
    size_t length = strlen(folder);
    memcpy(path, folder, length);
    path[length] = '/';
    memcpy(path + length + 1, name, strlen(name) + 1);
    return path;
}

/* The result lasts until the next call. */
static inline const char *word_in(const char *folder, unsigned index, const char *ending)
{
    static char name[PATH_SIZE], path[PATH_SIZE];
    memcpy(put_word(name, index), ending, strlen(ending) + 1);
    return join(path, folder, name);
}

/* ---- Files.  The first word of each sector holds its offset. ---- */

static inline int fill(int fd, unsigned size)
{
    NEED(fd > 1);
    for (unsigned offset = 0; offset < size; offset += CHUNK) {
        int count = size - offset < CHUNK ? (int)(size - offset) : CHUNK;
        for (int i = 0; i < CHUNK / 4; i += SECTOR_WORDS)
            words[i] = offset + 4 * i + 1;
        NEED(write(fd, words, count) == count);
    }
    return fd;
}

static inline void write_file(const char *path, unsigned size)
{
    close(fill(sys_open(path, AFRESH), size));
}

/* Reads a file to its end, and copies it to the descriptor OUT unless that is -1. */
static inline unsigned drain(const char *path, int out)
{
    int fd = sys_open(path, O_READ), count;
    unsigned offset = 0;
    for (; (count = read(fd, words, CHUNK)) > 0; offset += count) {
        for (int i = 0; i < count / 4; i += SECTOR_WORDS)
            NEED(words[i] == offset + 4 * i + 1);
        NEED(out == -1 || write(out, words, count) == count);
    }
    NEED(count == 0);
    close(fd);
    return offset;
}
