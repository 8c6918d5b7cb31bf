/* calls.h: the two tables of system calls.  lib/user/abi.h numbers them.

   To add a call, give it a number there, a handler and a row in a table here in kernel/user, and a
   stub in lib/user/syscall.c. */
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

extern const struct call classic_calls[SYS_CLASSIC_END];
extern const struct call extended_calls[SYSX_END - SYSX_FIRST];

/* Most classic calls are one of these extended calls, with a vaguer result. */
call_handler call_close, call_read, call_write, call_mkdir, call_remove, call_chdir, call_exec;

/* Returns the new descriptor, or a negative error. */
int open_descriptor(const char *path, unsigned flags);

/* The caller's file FD, or null. */
static inline struct file *file_of(unsigned fd)
{
    return descriptors_file(&process_current()->descriptors, fd);
}

static inline struct inode *working_directory(void)
{
    return thread_current()->directory;
}
