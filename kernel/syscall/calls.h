/* calls.h: what the handlers of system calls have in common.  lib/user/abi.h numbers the calls.

   docs/system-calls.md shows how to add one. */
#pragma once

#include "kernel/syscall/access.h"
#include "lib/user/abi.h"

/* ARGS points at the argument words on the user's stack, which have been checked.  What they point
   at has not: see access.h. */
typedef int call_handler(const uint32_t *args);

struct call {
    call_handler *handler;
    unsigned argument_count;
};

/* The caller's file FD, or null. */
static inline struct open_file *open_file_of(unsigned fd)
{
    return descriptors_get(&process_current()->descriptors, fd);
}

/* The same, for a call that does not use the file's position and so needs no lock. */
static inline struct file *file_of(unsigned fd)
{
    struct open_file *open = open_file_of(fd);
    return open ? open->file : NULL;
}

static inline struct inode *working_directory(void)
{
    return thread_current()->directory;
}
