/* open_file.h: an open file that several processes may share, position and all, after a fork. */
#pragma once

#include <stdatomic.h>

#include "kernel/threads/sync.h"
#include "kernel/trace/calls.h"

struct open_file {
    struct file *file;
    struct lock lock; /* Hold it around any call that uses the file's position. */
    atomic_uint references;
    bool has_warned; /* The classic readdir has said that it skips long names.  Guard: lock. */
};

/* Opens PATH from the caller's working directory, as file_open() does. */
MUST_CHECK int open_file_create(const char *path, unsigned flags, struct open_file **);

/* Adds a reference to SHARED, and returns it. */
struct open_file *open_file_share(struct open_file *shared);

/* Drops a reference.  The last one closes the file.  Null does nothing. */
void open_file_release(struct open_file *);
