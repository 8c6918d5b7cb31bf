/* command.h: how any part of the kernel adds a command to the shell.

       static int greet(int argc, char **argv) { shell_printf("hello, %s\n", argv[1]); return 0; }
       SHELL_COMMAND("greet", "NAME", "say hello", greet);

   The shell counts the arguments against the usage before it calls the handler: each word is one
   argument, a word in [brackets] is optional, and "..." allows any number more.  argv[0] is the
   command's name and argv[argc] is null.

   A handler returns 0, a negative error for the shell to print, SHELL_USAGE to have it print the
   usage, or SHELL_FAILED if it has said what went wrong itself. */
#pragma once

#include "kernel/system/registry.h"
#include "kernel/threads/thread.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

enum { SHELL_FAILED = 1, SHELL_USAGE };

struct shell_command {
    const char *name;
    const char *usage;
    const char *help;
    int (*handler)(int argc, char **argv);
    bool needs_volume;
};

#define SHELL_COMMAND(name, usage, help, handler) \
    REGISTRY_ENTRY(commands, struct shell_command) = {name, usage, help, handler, false}

/* For a handler that may run only while there is a root_volume and a shell_directory(). */
#define SHELL_FILE_COMMAND(name, usage, help, handler) \
    REGISTRY_ENTRY(commands, struct shell_command) = {name, usage, help, handler, true}

static inline struct inode *shell_directory(void)
{
    return thread_current()->directory;
}

/* If the first argument is OPTION, removes it from the arguments. */
bool shell_take_option(int *argc, char **argv, const char *option);

/* Calls ACTION on each argument and reports its errors.  Returns what a handler should. */
int shell_for_each(int argc, char **argv, int (*action)(const char *argument));

/* The running command's output: the console, or the file named after > or >>. */
void shell_write(const void *data, size_t size);
void shell_printf(const char *format, ...) PRINTF_LIKE(1, 2);

/* Prints "COMMAND: " and the message on the console.  Returns SHELL_FAILED. */
int shell_complain(const char *format, ...) PRINTF_LIKE(1, 2);

/* Complains "SUBJECT: what ERR means" if ERR is negative, and otherwise returns 0. */
int shell_report(const char *subject, int err);
