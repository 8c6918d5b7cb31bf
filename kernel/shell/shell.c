#include "kernel/shell/shell.h"

#include "devices/clock/timer.h"
#include "devices/disk/disk.h"
#include "devices/input/input.h"
#include "kernel/console/console.h"
#include "kernel/memory/heap.h"
#include "kernel/shell/command.h"
#include "kernel/shell/editor.h"
#include "kernel/shell/parse.h"
#include "kernel/system/mount.h"
#include "kernel/system/power.h"

#include <string.h>

static int call_handler(const struct shell_command *command, int argc, char **argv)
{
    int result = command->handler(argc, argv);
    return result < 0 ? shell_complain("%s", strerror(-result)) : result;
}

static bool have_volume(void)
{
    return root_volume && shell_directory();
}

static void describe(const struct shell_command *command)
{
    shell_printf("%-9s %-30s %s\n", command->name, command->usage, command->help);
}

static void run_command(const struct shell_command *command, struct parsed_command *parsed)
{
    if (command->takes_options && parsed->argc > 1 && strcmp(parsed->argv[1], "--help") == 0) {
        describe(command);
        return;
    }
    if ((command->needs_volume || parsed->output) && !have_volume()) {
        printf("%s: no file system is mounted\n", command->name);
        return;
    }
    int result = SHELL_USAGE;
    if (command_take_arguments(command, &parsed->argc, parsed->argv)) {
        result = output_begin(command->name, parsed->output, parsed->append);
        if (result == 0)
            result = call_handler(command, parsed->argc, parsed->argv);
        output_end(result == 0);
    }
    if (result == SHELL_USAGE)
        printf("usage: %s%s%s\n", command->name, *command->usage ? " " : "", command->usage);
}

static bool is_file(const char *path)
{
    struct fs_stat stat;
    return have_volume() && !fs_stat(shell_directory(), path, true, &stat) &&
           stat.type == TYPE_FILE;
}

/* Turns `NAME ...` into `run PATH ...`, if NAME is a file in /bin or from here. */
static bool rewrite_as_run(struct parsed_command *parsed)
{
    static char in_bin[sizeof "/bin/" + NAME_LENGTH_MAX + 1];
    snprintf(in_bin, sizeof in_bin, "/bin/%s", parsed->argv[0]);
    if (!strchr(parsed->argv[0], '/') && is_file(in_bin))
        parsed->argv[0] = in_bin;
    else if (!is_file(parsed->argv[0]))
        return false;
    parsed->argc++;
    memmove(&parsed->argv[1], &parsed->argv[0], (size_t)parsed->argc * sizeof parsed->argv[0]);
    parsed->argv[0] = "run";
    return true;
}

static void dispatch(struct parsed_command *parsed)
{
    const char *name = parsed->argv[0];
    const struct shell_command *command = command_find(name);
    if (!command && rewrite_as_run(parsed))
        command = command_find("run");

    if (!command)
        printf("%s: no such command or program; try `help`\n", name);
    else if (parsed->output && strcmp(command->name, "run") == 0)
        printf("%s: only a built-in command's output can go to a file\n", name);
    else
        run_command(command, parsed);
}

static struct disk_counters disk_work(void)
{
    return disk_get(0) ? disk_counters(disk_get(0)) : (struct disk_counters){0};
}

/* `time` is a prefix, as in bash, so a > belongs to the command after it. */
static void dispatch_with_time(struct parsed_command *parsed)
{
    while (parsed->argc > 1 && strcmp(parsed->argv[0], "time") == 0)
        parsed->argc--, parsed->argv++;
    struct disk_counters before = disk_work();
    uint64_t started = timer_microseconds();
    dispatch(parsed);
    uint64_t us = timer_microseconds() - started;
    struct disk_counters after = disk_work();
    console_fresh_line();
    printf(
        "%llu.%03llu ms; %llu reads of %llu sectors, %llu writes of %llu sectors, %llu flushes\n",
        us / 1000, us % 1000, after.reads - before.reads, after.sectors_read - before.sectors_read,
        after.writes - before.writes, after.sectors_written - before.sectors_written,
        after.flushes - before.flushes);
}
SHELL_COMMAND("time", "COMMAND [ARGUMENT...]", "run it, and show its time and disk commands", NULL);

/* Parses each command of LINE, and runs it if RUN.  Returns null, or what is wrong. */
static const char *interpret(const char *line, char *room, char **argv, bool run)
{
    while (*line && !shell_is_interrupted()) {
        struct parsed_command parsed = {.argv = argv};
        const char *problem = parse_command(&line, room, &parsed);
        if (problem)
            return problem;
        if (run && parsed.argc > 1 && strcmp(argv[0], "time") == 0)
            dispatch_with_time(&parsed);
        else if (run && parsed.argc > 0)
            dispatch(&parsed);
    }
    return NULL;
}

void shell_run_line(const char *line)
{
    command_begin_line();
    size_t length = strlen(line);
    char *room = malloc(length + 1);
    char **argv = calloc(length / 2 + 3, sizeof *argv); /* One place is for rewrite_as_run(). */

    /* A line with a mistake anywhere does nothing, so it is parsed once before any of it runs. */
    const char *problem = room && argv ? interpret(line, room, argv, false) : strerror(ENOMEM);
    if (problem)
        printf("shell: %s\n", problem);
    else
        interpret(line, room, argv, true);
    free(argv);
    free(room);
}

_Noreturn void shell_interact(void)
{
    static char line[EDITOR_LINE_MAX + 1];
    printf("Type `help` for the commands.  `halt` or Ctrl-D powers off.\n");
    for (;;) {
        console_fresh_line();
        if (!editor_read_line("adzuki> ", line))
            power_off();
        shell_run_line(line);
    }
}

static int command_help(int argc, char **argv)
{
    if (argc == 2) {
        const struct shell_command *command = command_find(argv[1]);
        if (!command)
            return shell_complain("there is no command %s", argv[1]);
        describe(command);
        return 0;
    }
    for (const struct shell_command *each = command_after(""); each;
         each = command_after(each->name))
        describe(each);
    shell_printf("Any other name runs a program, from /bin or from this directory.\n"
                 "`> FILE` and `>> FILE` save a command's output, and `;` separates commands.\n");
    return 0;
}
SHELL_COMMAND("help", "[COMMAND]", "describe the commands", command_help);

static int command_clear(int argc, char **argv)
{
    shell_printf(CLEAR_SCREEN);
    return 0;
}
SHELL_COMMAND("clear", "", "clear the screen", command_clear);
