/* abi.h: the numbers and records that programs and the kernel agree on.  None may ever change.

   A call is `int $0x30`, with its number at esp, its arguments in the words above, and its result
   in eax.  docs/system-calls.md describes each one. */
#pragma once

/* The classic range, as in Pintos. */
#define SYS_HALT 0
#define SYS_EXIT 1
#define SYS_EXEC 2
#define SYS_WAIT 3
#define SYS_CREATE 4
#define SYS_REMOVE 5
#define SYS_OPEN 6
#define SYS_FILESIZE 7
#define SYS_READ 8
#define SYS_WRITE 9
#define SYS_SEEK 10
#define SYS_TELL 11
#define SYS_CLOSE 12
#define SYS_MMAP 13
#define SYS_MUNMAP 14
#define SYS_CHDIR 15
#define SYS_MKDIR 16
#define SYS_READDIR 17
#define SYS_ISDIR 18
#define SYS_INUMBER 19

/* The extended range, which returns named errors.  The gap is for a course's own calls. */
#define SYSX_OPEN 256
#define SYSX_CLOSE 257
#define SYSX_READ 258
#define SYSX_WRITE 259
#define SYSX_TRUNCATE 260
#define SYSX_FSYNC 261
#define SYSX_FSTAT 262
#define SYSX_LIST 263
#define SYSX_STAT 264
#define SYSX_LSTAT 265
#define SYSX_MKDIR 266
#define SYSX_REMOVE 267
#define SYSX_RENAME 268
#define SYSX_LINK 269
#define SYSX_SYMLINK 270
#define SYSX_READLINK 271
#define SYSX_CHDIR 272
#define SYSX_GETCWD 273
#define SYSX_SYNC 274
#define SYSX_SPACE 275
#define SYSX_COUNTERS 276
#define SYSX_EXEC 277
#define SYSX_CLOCK 278
#define SYSX_FORK 279
#define SYSX_SBRK 280

#ifndef __ASSEMBLER__ /* stubs.S needs only the numbers. */
#include <stdint.h>

enum system_call { SYS_CLASSIC_END = 20, SYSX_FIRST = 256, SYSX_END = 281 }; /* The two ranges. */

enum { STDIN_FILENO, STDOUT_FILENO };

enum {
    READDIR_MAX_LEN = 14, /* The longest name that the classic readdir returns. */
    LIST_MAX_LEN = 255,   /* The longest name of all. */
};

enum open_flags {
    O_READ = 1,
    O_WRITE = 2,
    O_CREATE = 4,
    O_EXCLUSIVE = 8,
    O_TRUNCATE = 16,
    O_APPEND = 32,
};

/* Other numbers are devices, pipes and sockets, which only the host's tools make. */
enum file_kind { KIND_FILE = 1, KIND_DIRECTORY = 2, KIND_SYMLINK = 3 };

struct file_status {
    uint32_t inumber;
    uint32_t kind;
    uint32_t mode;
    uint32_t links;
    uint32_t size;    /* Bytes, or a directory's names. */
    uint32_t sectors; /* Owned, besides the inode's own. */
    int64_t modified; /* Seconds since 1970. */
};

struct list_entry {
    uint32_t inumber;
    uint32_t kind;
    char name[LIST_MAX_LEN + 1];
};

/* In sectors of 512 bytes. */
struct disk_space {
    uint32_t total;
    uint32_t free;
};

/* Counted since the volume was mounted.  They wrap around. */
struct io_counters {
    uint32_t hits, misses, evictions, write_backs;
    uint32_t read_ahead_issued, read_ahead_used;
    uint32_t commits;
    uint32_t reads, writes, flushes; /* Requests to the disk. */
    uint32_t sectors_read, sectors_written;
};
#endif
