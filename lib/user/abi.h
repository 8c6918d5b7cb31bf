/* abi.h: the numbers and records that programs and the kernel agree on.  None may ever change.

   A call is `int $0x30`, with its number at esp, its arguments in the words above, and its result
   in eax.  docs/system-calls.md describes each one. */
#pragma once

#include <stdint.h>

enum system_call {
    /* The classic range, as in Pintos. */
    SYS_HALT,
    SYS_EXIT,
    SYS_EXEC,
    SYS_WAIT,
    SYS_CREATE,
    SYS_REMOVE,
    SYS_OPEN,
    SYS_FILESIZE,
    SYS_READ,
    SYS_WRITE,
    SYS_SEEK,
    SYS_TELL,
    SYS_CLOSE,
    SYS_MMAP,
    SYS_MUNMAP,
    SYS_CHDIR,
    SYS_MKDIR,
    SYS_READDIR,
    SYS_ISDIR,
    SYS_INUMBER,
    SYS_CLASSIC_END,

    /* The extended range, which returns named errors.  The gap is for a course's own calls. */
    SYSX_FIRST = 256,
    SYSX_OPEN = SYSX_FIRST,
    SYSX_CLOSE,
    SYSX_READ,
    SYSX_WRITE,
    SYSX_TRUNCATE,
    SYSX_FSYNC,
    SYSX_FSTAT,
    SYSX_LIST,
    SYSX_STAT,
    SYSX_LSTAT,
    SYSX_MKDIR,
    SYSX_REMOVE,
    SYSX_RENAME,
    SYSX_LINK,
    SYSX_SYMLINK,
    SYSX_READLINK,
    SYSX_CHDIR,
    SYSX_GETCWD,
    SYSX_SYNC,
    SYSX_SPACE,
    SYSX_COUNTERS,
    SYSX_EXEC,
    SYSX_CLOCK,
    SYSX_FORK,
    SYSX_SBRK,
    SYSX_END,
};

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
