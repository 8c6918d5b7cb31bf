/* run.c: the shell's command that runs a program and waits for it. */
#include "kernel/console/console.h"
#include "kernel/process/process.h"
#include "kernel/shell/command.h"

#include <stdio.h>

/* A lone argument is a whole command line, as in Pintos: run 'hello a b'. */
static int run_line(const char *line)
{
    if (classic_console)
        printf("Executing '%s':\n", line);
    int status;
    int err = process_run(line, &status);
    if (classic_console)
        printf("Execution of '%s' complete.\n", line);
    return err;
}

static int run_words(int argc, char **argv)
{
    struct process *process;
    int err = process_start(argc, argv, &process);
    if (!err)
        process_wait(process);
    return err;
}

static int command_run(int argc, char **argv)
{
    return shell_report(argv[1], argc == 2 ? run_line(argv[1]) : run_words(argc - 1, argv + 1));
}

/* The options are the program's, so the shell must leave them where they are. */
REGISTRY_ENTRY(commands, struct shell_command) = {.name = "run",
                                                  .usage = "PROGRAM [ARGUMENT...]",
                                                  .help = "run a program, and wait for it",
                                                  .handler = command_run,
                                                  .needs_volume = true};
