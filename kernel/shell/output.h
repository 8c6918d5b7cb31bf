/* output.h: where the running command's output and complaints go.

   The file after > is emptied only when the command first writes, or ends well.  So a command that
   fails at once, such as `cat f > f`, loses nothing. */
#pragma once

#include "kernel/trace/calls.h"

#include <stdbool.h>
#include <stdio.h>

enum { SHELL_FAILED = 1 }; /* A command has failed, and has said why. */

/* These write to the console, or to the file named after > or >>. */
void shell_write(const void *data, size_t size);
void shell_printf(const char *format, ...) PRINTF_LIKE(1, 2);

/* Prints "COMMAND: " and the message on the console.  Returns SHELL_FAILED. */
int shell_complain(const char *format, ...) PRINTF_LIKE(1, 2);

/* If RESULT is a negative error, complains "SUBJECT: what it means".  Otherwise returns RESULT. */
int shell_report(const char *subject, int result);

/* NAME is the command's, for complaints.  A null PATH means the console.
   Both return 0, or SHELL_FAILED after a complaint.  Call output_end() whatever the first gives. */
MUST_CHECK int output_begin(const char *name, const char *path, bool append);
int output_end(bool command_succeeded);

/* The file that output goes to, or null. */
struct inode *output_inode(void);

/* Whether a write has failed, so that going on would be wasted. */
bool output_failed(void);

/* Writes a file's name, with control characters as \xNN. */
void output_name(const char *name);

/* file_write() to the last byte.  Returns 0 or a negative error. */
MUST_CHECK int write_whole(struct file *, const void *data, size_t size);
