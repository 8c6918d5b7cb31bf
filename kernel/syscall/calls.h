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

/* Runs the call whose number and arguments are on the user's stack, and leaves its result in the
   frame's eax.  It may sleep, or end the process. */
void handle_system_call(struct interrupt_frame *);

/* Each of these looks in its own file's table, and returns null if NUMBER is not there. */
const struct call *classic_call(uint32_t number);
const struct call *extended_call(uint32_t number);

/* Courses number the classic calls from 13 on in different ways.  The option -calls chooses one. */
enum numbering { NUMBERING_PINTOS, NUMBERING_BERKELEY, NUMBERING_BERKELEY_OLD };
extern enum numbering call_numbering;

/* Most classic calls are one of these extended ones, with a vaguer result. */
call_handler call_close, call_read, call_write, call_mkdir, call_remove, call_chdir, call_exec,
    call_fork;
