/* descriptors.h: the small numbers by which a process names its open files.
   Only the process itself uses its table, so there is no lock.  A zeroed table is empty. */
#pragma once

#include "kernel/process/open_file.h"

/* 0 and 1 mean the console, and are never in the table. */
enum { DESCRIPTOR_FIRST = 2, DESCRIPTOR_LIMIT = 1024 };

struct descriptors {
    struct open_file **slots; /* Null where a descriptor is free. */
    unsigned capacity;
};

/* Opens PATH.  Returns the lowest free descriptor, which now names it, or a negative error. */
MUST_CHECK int descriptors_open(struct descriptors *, const char *path, unsigned flags);

/* Returns null if FD is not open. */
static inline struct open_file *descriptors_get(const struct descriptors *table, unsigned fd)
{
    return fd < table->capacity ? table->slots[fd] : NULL;
}

/* Makes the empty table COPY share each file of ORIGINAL.  Returns 0 or -ENOMEM. */
MUST_CHECK int descriptors_copy(struct descriptors *copy, const struct descriptors *original);

/* Returns 0 or -EBADF. */
int descriptors_close(struct descriptors *, unsigned fd);

/* Closes every file, and frees the slots. */
void descriptors_destroy(struct descriptors *);
