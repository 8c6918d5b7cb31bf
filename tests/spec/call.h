/* call.h: one call of fs.h as plain data, what came of it, and how to make it on a real volume.
   The test kernel builds this too.

   Paths are written in a short form.  A capital letter stands for a name of call_long_name bytes
   that ends in it, so "Ax" is one byte longer than that.  "Y" has 255 bytes, and "Z" has 300. */
#pragma once

#include "filesys/fs.h"

enum call_kind {
    /* These take a PATH.  It starts from the open directory AT, or from the root if AT is 0. */
    CALL_CREATE, /* A file of SIZE zeros. */
    CALL_MKDIR,
    CALL_SYMLINK, /* To OTHER, padded at the front to about SIZE bytes. */
    CALL_LINK,    /* One more name for the open FILE. */
    CALL_RENAME,  /* To OTHER, which starts from OTHER_AT.  FLAGS says whether to replace. */
    CALL_REMOVE,
    CALL_UNLINK,
    CALL_RMDIR,
    CALL_OPEN,  /* As FILE, with FLAGS. */
    CALL_STAT,  /* It follows no link in the last place, and reads that link's target. */
    CALL_CHMOD, /* To the mode SIZE. */

    /* These use the open FILE. */
    CALL_CLOSE,
    CALL_READ_AT, /* SIZE bytes at OFFSET, as is the next. */
    CALL_WRITE_AT,
    CALL_READ, /* SIZE bytes at the position, as is the next. */
    CALL_WRITE,
    CALL_SEEK, /* To OFFSET. */
    CALL_DENY_WRITE,
    CALL_TRUNCATE, /* To OFFSET bytes. */
    CALL_NEXT_DATA,
    CALL_NEXT_HOLE,
    CALL_FSTAT,
    CALL_LIST, /* The next SIZE names of a listing, or all the rest if SIZE is 0. */
    CALL_FSYNC,

    CALL_SYNC,

    /* These are no calls of fs.h, but things that happen between them. */
    CALL_REMOUNT,     /* Every file is closed first. */
    CALL_SWEEP_CACHE, /* Other blocks fill the cache.  If FLAGS is set, they are dirty. */
    CALL_FILL_DISK,   /* Another file takes all of the free blocks but SIZE. */
    CALL_TICK,        /* A period of write-behind ends. */
    CALL_WAIT,        /* Several periods pass. */
    CALL_POWER_CUT,   /* The power has failed at some moment, which SIZE picks, and is back. */
    CALL_KINDS,
};

enum {
    CALL_PATH_SIZE = 40,
    CALL_NAME_SIZE = 8,
    FULL_PATH_SIZE = PATH_LENGTH_MAX + 1,
    CALL_BYTES_MAX = 96 * 1024, /* The most that one call reads or writes. */
    CALL_FILES = 9,             /* Open files are numbered from 1 to one less than this. */
    CALL_THREADS = 3,
};

/* Names that begin so are the checker's own.  Listings and trees leave them out. */
#define BALLAST "ballast"

/* Its layout is the same on the host and in the kernel. */
struct call {
    uint32_t kind;
    uint8_t file, at, other_at, flags;
    uint64_t offset;
    uint32_t size;
    uint32_t stamp; /* Sets the bytes that it writes apart from those of every other call. */
    char path[CALL_PATH_SIZE], other[CALL_PATH_SIZE];

    uint8_t thread;             /* Neighbouring calls of threads 1 to 3 run at once.  0 is alone. */
    uint8_t failing_allocation; /* Which of its allocations fails, from 1; or 0. */
    uint16_t preempt_at;        /* At which of its switch points it is preempted, from 1; or 0. */
    uint32_t is_setup;          /* No power cut is tried during it. */
};

static inline bool is_write(const struct call *call)
{
    return call->kind == CALL_WRITE || call->kind == CALL_WRITE_AT;
}

/* What a listing gave.  A name that no short form stands for is given as "?". */
struct listed {
    char name[CALL_NAME_SIZE];
    uint32_t number, type;
};

struct outcome {
    int result;
    bool is_skipped;      /* It was not made, as when its file is not open. */
    bool met_fault;       /* An allocation or the disk failed while it ran. */
    bool ends_listing;    /* file_readdir() gave 0.  RESULT counts the names before that. */
    unsigned begin, end;  /* Moments, on a clock that ticks at each beginning and end. */
    uint64_t position;    /* Of its file, afterwards. */
    struct fs_stat stat;  /* For CALL_OPEN, CALL_STAT and CALL_FSTAT. */
    const uint8_t *bytes; /* What it read, a link's target, or an array of struct listed. */
};

/* The volume that calls are made on, and its open files. */
struct player {
    struct volume *volume;
    struct file *files[CALL_FILES];
    bool is_directory[CALL_FILES];
};

/* Room for one call's arguments and results.  Each thread needs its own. */
struct call_room {
    char path[FULL_PATH_SIZE], other[FULL_PATH_SIZE];
    _Alignas(struct listed) uint8_t bytes[CALL_BYTES_MAX + 1];
};

/* Whether CALL can be made now: the files that it uses are open, and of the right kind. */
bool call_is_possible(const struct player *, const struct call *);

/* Makes a call that is possible, up to CALL_SYNC.  OUTCOME's bytes lie in ROOM. */
void call_make(struct player *, const struct call *, struct call_room *, struct outcome *);
void call_close_all(struct player *);

/* The bytes that CALL writes, from the INDEXth on.  None is zero.  The first of these must be
   called before any call is made. */
void call_prepare(void);
uint8_t call_byte(const struct call *, uint32_t index);
void call_fill(const struct call *, uint32_t index, uint8_t *bytes, uint32_t size);

/* What fills a reader's buffer before the call. */
enum { UNTOUCHED_BYTE = 0xee };

extern unsigned call_long_name;
size_t call_name_length(const char *short_name);
void call_expand_path(const char *path, char full[FULL_PATH_SIZE]);
void call_shorten_name(const char *full, char name[CALL_NAME_SIZE]);
void call_link_target(const struct call *, char target[FULL_PATH_SIZE]);
