/* command.h: how any part of the kernel adds a command to the shell.

       static int greet(int argc, char **argv) { shell_printf("hello, %s\n", argv[1]); return 0; }
       SHELL_COMMAND("greet", "NAME", "say hello", greet);

   The shell counts the arguments against the usage before it calls the handler: each word is one
   argument, a word in [brackets] is optional, and "..." allows any number more.  argv[0] is the
   command's name and argv[argc] is null.

   The usage of a file command may begin with its options: [-abc] for three letters, and [-s SIZE]
   for one that takes a value.  As with GNU's commands, they may be typed anywhere before a `--`.
   The shell takes them out of argv, and the handler asks shell_option().

   A handler returns 0, a negative error for the shell to print, SHELL_USAGE to have it print the
   usage, or SHELL_FAILED if it has said what went wrong itself.  output.h says how it prints. */
#pragma once

#include "kernel/shell/output.h"
#include "kernel/system/registry.h"
#include "kernel/threads/thread.h"

#include <stdbool.h>

enum { SHELL_USAGE = SHELL_FAILED + 1 };

struct shell_command {
    const char *name;
    const char *usage;
    const char *help;
    int (*handler)(int argc, char **argv);
    bool needs_volume;
    bool takes_options; /* If not, a word that begins with a dash is an argument like any other. */
};

#define SHELL_COMMAND(name, usage, help, handler) \
    REGISTRY_ENTRY(commands, struct shell_command) = {name, usage, help, handler, false, false}

/* For a handler that may run only while there is a root_volume and a shell_directory(). */
#define SHELL_FILE_COMMAND(name, usage, help, handler) \
    REGISTRY_ENTRY(commands, struct shell_command) = {name, usage, help, handler, true, true}

static inline struct inode *shell_directory(void)
{
    return thread_current()->directory;
}

/* Whether the running command was given the option -LETTER. */
bool shell_option(char letter);

/* The value of the running command's option that takes one, or null if that was not given. */
const char *shell_option_value(void);

/* If the first argument is WORD, removes it from the arguments. */
bool shell_take_option(int *argc, char **argv, const char *word);

/* Calls ACTION on each argument and reports its errors.  ACTION returns 0, a negative error or
   SHELL_FAILED.  Returns what a handler should. */
int shell_for_each(int argc, char **argv, int (*action)(const char *argument));

/* Whether the user has pressed Ctrl-C since the line began.  A long command looks now and then. */
bool shell_is_interrupted(void);

/* ---- For the shell itself ---- */

/* Says that a new line begins to run, so that an earlier Ctrl-C does not interrupt it. */
void command_begin_line(void);

/* Returns null if there is no such command. */
const struct shell_command *command_find(const char *name);

/* Returns the command whose name comes next after NAME in the alphabet, or null. */
const struct shell_command *command_after(const char *name);

/* Takes the options out of ARGV, and checks the rest against the usage.  Returns false if they do
   not fit, after saying so if it was an option that did not. */
bool command_take_arguments(const struct shell_command *, int *argc, char **argv);
