/* records.h: typed sequential files.  Write values one after another; read them back in order.
   docs/storage-lab.md gives the format, and examples/ledger.c shows the calls in use.

   Functions return 0 or a negative error.  A file that is cut short or damaged gives -EBADMSG at
   the first value that is affected, and never a wrong value.  Reading a file that is being
   written, or the reverse, gives -EBADF. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The values are the tags in the file. */
enum record_type {
    RECORD_NATURAL = 'N',
    RECORD_INTEGER = 'I',
    RECORD_REAL = 'R',
    RECORD_STRING = 'S',
};

struct record {
    enum record_type type;
    union {
        uint64_t natural;
        int64_t integer;
        double real;
        uint32_t length; /* Of a string, in bytes. */
    };
};

enum records_mode { RECORDS_READ, RECORDS_WRITE };

/* A place in the file, and the checksum of the values before it. */
struct records_place {
    uint32_t offset, checksum;
};

/* The fields are the module's own. */
struct records {
    int fd;
    enum records_mode mode;
    int write_error; /* Once a write has failed, the file never gets its end mark. */
    struct records_place place;
    uint32_t start, filled; /* The buffer holds FILLED bytes of the file, from START on. */
    uint8_t buffer[512];
};

/* RECORDS_WRITE creates the file, or empties it.  After a failure there is nothing to close. */
int records_open(struct records *, const char *path, enum records_mode);

/* Ends and syncs a file that is being written.  Until then, readers find it cut short. */
int records_close(struct records *);

/* Goes back to the start: to read what was written, or to empty the file and write it anew. */
int records_rewind(struct records *, enum records_mode);

int records_write_natural(struct records *, uint64_t value);
int records_write_integer(struct records *, int64_t value);
int records_write_real(struct records *, double value);
/* -EILSEQ, and writes nothing, unless the LENGTH bytes are UTF-8. */
int records_write_string(struct records *, const char *text, size_t length);

/* Takes the next value, or gives -ENODATA at the end.  A string goes to TEXT, with a terminator.
   If SIZE is too small for that, it gives -ERANGE and takes nothing, but still fills in *RECORD. */
int records_read(struct records *, struct record *, char *text, size_t size);

/* The same, but leaves the value to be read again. */
int records_peek(struct records *, struct record *, char *text, size_t size);

/* Returns 1 if a sound value comes next, 0 at the end, or an error. */
int records_more(struct records *);
