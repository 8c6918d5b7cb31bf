/* descriptors.h: the small numbers by which a process names its open files.
   Only the process itself uses its table, so there is no lock.  A zeroed table is empty. */
#pragma once

#include "filesys/fs.h"

/* 0 and 1 mean the console, and are never in the table. */
enum { DESCRIPTOR_FIRST = 2, DESCRIPTOR_LIMIT = 1024 };

struct descriptor {
    struct file *file; /* Null if this one is free. */
    bool warned;       /* The classic readdir has said that it passed over a long name. */
};

struct descriptors {
    struct descriptor *slots;
    unsigned capacity;
};

/* Returns the lowest free descriptor, -EMFILE or -ENOMEM.  Call this before opening the file, so
   that an open which fails has created and truncated nothing.  Then store it in that slot. */
MUST_CHECK int descriptors_find_free(struct descriptors *);

/* Returns null if FD is not open. */
static inline struct file *descriptors_file(const struct descriptors *table, unsigned fd)
{
    return fd < table->capacity ? table->slots[fd].file : NULL;
}

/* Returns 0 or -EBADF. */
int descriptors_close(struct descriptors *, unsigned fd);

/* Closes every file, and frees the slots. */
void descriptors_destroy(struct descriptors *);
