/* helpers.h: steps that the file-system tests share.  Each fails the test if it cannot be done.
   Paths start from the root.

   The tests in this folder grade the term project, so they must pass any right design.  They use
   only the project's part of fs.h, and watch the disk.  They know no format, slot or counter, and
   ask nothing that the assignment does not.  For one, they sync before they count on space or
   inodes that they have freed.  Tests that know more go in tests/fs. */
#pragma once

#include "tests/behaviour/course.h"
#include "tests/framework/probe.h"
#include "tests/framework/test.h"

enum { KIB = 1024, MIB = 1024 * 1024, SLOTS = COURSE_CACHE_SECTORS };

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

/* The same, for whole blocks, with one call for each. */
void write_blocks(struct file *, unsigned id, uint32_t first, uint32_t count);
void check_blocks(struct file *, unsigned id, uint32_t first, uint32_t count);

void make_file(const char *path, unsigned id, uint32_t size);       /* It grows from nothing. */
void make_sized_file(const char *path, unsigned id, uint32_t size); /* It never has to grow. */
void check_file(const char *path, unsigned id, uint32_t size);

/* Makes random reads and writes on a new file and on an array, which must agree. */
void compare_with_an_array(bool also_truncate);

/* ---- Files and directories ---- */

struct file *new_file(const char *path); /* For reading and writing, as is the next. */
struct file *open_file(const char *path);
struct file *open_directory(const char *path);
struct inode *lookup(const char *path);
int try_open(const char *path, unsigned flags); /* Closes the file again. */

void remove_and_sync(const char *path); /* After that, any design has freed its space. */
bool exists(const char *path);
struct fs_stat stat_path(const char *path); /* Of a symbolic link itself. */
struct fs_stat stat_file(struct file *);
void make_tree(void); /* The directories a and a/b, and a/b/f with 100 bytes of pattern 1. */
unsigned count_entries(const char *path);
int resolve(struct inode *at, const char *path); /* Returns the inode's number, or the error. */

/* A name of LENGTH bytes that starts with NUMBER's four digits.  The next call overwrites it. */
const char *long_name(unsigned number, unsigned length);
unsigned number_in(const char *name);

/* ---- The disk ---- */

/* Mounts again, so that the cache is empty.  Then opens PATH, and resets the probe. */
struct file *open_cold(const char *path);

/* Appends bytes that are not zero until the disk is full.  Returns the file's size in blocks. */
uint32_t grow_until_full(struct file *);

/* How many blocks a new file can take.  It finds out by filling the disk, and cleans up. */
uint32_t room_left(void);

/* Fails if room_left() is more than a few blocks below BEFORE.  AFTER says what was done since. */
void expect_no_leak(uint32_t before, const char *after);

/* Fails unless there is a cache at all, for tests that would be meaningless without one. */
void require_cache(void);

/* The same as EXPECT(), for a limit whose breach forfeits other points. */
#define EXPECT_WITHIN_LIMIT(condition, ...) \
    ((condition) ? (void)0 : (test_put_at_stake(), FAIL(__VA_ARGS__)))

/* ---- Threads ---- */

/* Of a race: returns 1 if CALL succeeds, and 0 if it gives the error that a LOSER gets. */
#define WON(call, loser) race_result(__FILE__, __LINE__, #call, call, loser)
int race_result(const char *file, int line, const char *call, int result, int loser);

/* Sleeps a little, and adds that to *NAPS.  Returns false once *NAPS is a time that no working
   system needs.  So `while (!done) EXPECT(be_patient(&naps), ...)` waits for another thread. */
bool be_patient(unsigned *naps);

/* Runs RUN(ARGUMENT) in a thread.  Fails with COMPLAINT if that seems to be stuck. */
void expect_to_finish(void (*run)(unsigned), unsigned argument, const char *complaint);
