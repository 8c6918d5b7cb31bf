/* helpers.h: steps that the file-system tests share.  Each fails the test if it cannot be done.
   Paths start from the root. */
#pragma once

#include "tests/framework/probe.h"
#include "tests/framework/test.h"

enum { KIB = 1024, MIB = 1024 * 1024, SLOTS = 64 };

/* For tests that count disk commands: only their own thread may cause any. */
#define NO_DAEMONS .options = "-read-ahead=off -write-behind=off", .exact = true

/* The same, with the read-ahead daemon. */
#define NO_WRITE_BEHIND .options = "-write-behind=off", .exact = true

static inline uint32_t sectors(uint32_t count)
{
    return count * SECTOR_SIZE;
}

/* A short formatted string, which lasts until the end of the enclosing block. */
#define TEXT(...) format_text((char[TEXT_SIZE]){0}, __VA_ARGS__)
enum { TEXT_SIZE = 48 };
const char *format_text(char buffer[TEXT_SIZE], const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* ---- Contents.  Each ID stands for a different endless pattern, which has no zero byte. ---- */

enum { ZEROS = 0xffff }; /* The exception. */

void pattern_fill(uint8_t *bytes, unsigned id, uint32_t offset, uint32_t size);
void pattern_check(const uint8_t *bytes, unsigned id, uint32_t offset, uint32_t size);

/* These move the part of the pattern that belongs at OFFSET. */
void write_pattern(struct file *, unsigned id, uint32_t offset, uint32_t size);
void check_pattern(struct file *, unsigned id, uint32_t offset, uint32_t size);
int try_write(struct file *, unsigned id, uint32_t offset, uint32_t size); /* In one call. */

void make_file(const char *path, unsigned id, uint32_t size);
void check_file(const char *path, unsigned id, uint32_t size);

/* ---- Files and directories ---- */

struct file *new_file(const char *path); /* For reading and writing, as is the next. */
struct file *open_file(const char *path);
struct file *open_directory(const char *path);
struct inode *lookup(const char *path);
int try_open(const char *path, unsigned flags); /* Closes the file again. */

bool exists(const char *path);
struct fs_stat stat_path(const char *path); /* Of a symbolic link itself. */
struct fs_stat stat_file(struct file *);
unsigned count_entries(const char *path);

/* ---- The disk ---- */

/* After a sync, so that all that was freed counts. */
uint32_t free_sectors(void);

/* Makes the files /filler and /plug so large that exactly SPARE sectors are free. */
void fill_disk(uint32_t spare);

/* Where BLOCK of FILE lies, which is before SINGLE_END.  It reads through the cache. */
sector_t sector_of(struct file *, uint32_t block);

/* Reads a sector through the cache, and returns whether that took a read of the disk. */
bool peek_misses(sector_t);

/* Empties the cache, and resets the probe. */
void start_cold(void);

/* Ends with an empty volume of SECTOR_COUNT sectors mounted. */
void reformat(sector_t sector_count);
