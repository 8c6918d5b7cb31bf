/* extended_calls.h: the system calls that return named errors. */
#pragma once

#include "kernel/syscall/calls.h"

/* Returns null if NUMBER is not one of them. */
const struct call *extended_call(uint32_t number);

/* Most classic calls are one of these, with a vaguer result. */
call_handler call_close, call_read, call_write, call_mkdir, call_remove, call_chdir, call_exec,
    call_fork;
