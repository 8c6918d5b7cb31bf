/* command.h: how any part of the kernel adds a command to the shell.

       static int greet(int argc, char **argv) { shell_printf("hello, %s\n", argv[1]); return 0; }
       SHELL_COMMAND("greet", "NAME", "say hello", greet);

   The shell counts the arguments against the usage before it calls the handler: each word is one
   argument, a word in [brackets] is optional, and "..." allows any number more.  argv[0] is the
   command's name and argv[argc] is null.

   A handler returns 0, or a negative error for the shell to print, or SHELL_FAILED if it has said
   what went wrong itself. */
#pragma once

#include <stddef.h>

enum { SHELL_FAILED = 1 };

struct shell_command {
    const char *name;
    const char *usage;
    const char *help;
    int (*handler)(int argc, char **argv);
};

#define SHELL_COMMAND(name, usage, help, handler)                                        \
    static const struct shell_command shell_command_##handler                            \
        __attribute__((used, section("registry_commands"), aligned(sizeof(void *)))) = { \
            name, usage, help, handler}

/* The running command's output: the console, or the file named after > or >>. */
void shell_write(const void *data, size_t size);
void shell_printf(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Prints "COMMAND: SUBJECT: what ERR means" on the console if ERR is negative.
   Returns SHELL_FAILED if it is, else 0. */
int shell_report(const char *subject, int err);
