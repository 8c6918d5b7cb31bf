#include "kernel/shell/shell.h"

#include "filesys/fs.h"
#include "kernel/console/console.h"
#include "kernel/memory/heap.h"
#include "kernel/shell/command.h"
#include "kernel/shell/editor.h"
#include "kernel/shell/output.h"
#include "kernel/shell/parse.h"
#include "kernel/system/mount.h"
#include "kernel/system/power.h"

#include <string.h>

extern const struct shell_command commands_start[], commands_end[]; /* See registry.h. */

bool shell_take_option(int *argc, char **argv, const char *option)
{
    if (*argc < 2 || strcmp(argv[1], option) != 0)
        return false;
    (*argc)--;
    memmove(&argv[1], &argv[2], (size_t)*argc * sizeof argv[0]);
    return true;
}

int shell_for_each(int argc, char **argv, int (*action)(const char *argument))
{
    int result = argc < 2 ? SHELL_USAGE : 0;
    for (int i = 1; i < argc; i++)
        result |= shell_report(argv[i], action(argv[i]));
    return result;
}

static const struct shell_command *find_command(const char *name)
{
    for (const struct shell_command *command = commands_start; command < commands_end; command++)
        if (strcmp(command->name, name) == 0)
            return command;
    return NULL;
}

static bool count_fits_usage(int count, const char *usage)
{
    int least = 0, most = 0, brackets = 0;
    for (const char *at = usage; *at; at++) {
        brackets += (*at == '[') - (*at == ']');
        if (at == usage || at[-1] == ' ') {
            most++;
            least += brackets == 0;
        }
    }
    return count >= least && (count <= most || strstr(usage, "..."));
}

/* Else `rm -rf a` would take -rf for a file. */
static bool option_fits_usage(const struct shell_command *command, const char *word)
{
    if (!command->needs_volume || !word || word[0] != '-' || !word[1])
        return true;
    const char option[] = {'[', '-', word[1], ']', '\0'};
    return !word[2] && strstr(command->usage, option);
}

static int call_handler(const struct shell_command *command, int argc, char **argv)
{
    int result = command->handler(argc, argv);
    return result < 0 ? shell_complain("%s", strerror(-result)) : result;
}

static bool have_volume(void)
{
    return root_volume && shell_directory();
}

static void run_command(const struct shell_command *command, const struct parsed_command *parsed)
{
    int result = SHELL_USAGE;
    if ((command->needs_volume || parsed->output) && !have_volume()) {
        printf("%s: no file system is mounted\n", command->name);
        return;
    }
    if (count_fits_usage(parsed->argc - 1, command->usage) &&
        option_fits_usage(command, parsed->argv[1])) {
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
    const struct shell_command *command = find_command(name);
    if (!command && rewrite_as_run(parsed))
        command = find_command("run");

    if (!command)
        printf("%s: no such command or program; try `help`\n", name);
    else if (parsed->output && strcmp(command->name, "run") == 0)
        printf("%s: only a built-in command's output can go to a file\n", name);
    else
        run_command(command, parsed);
}

/* Parses each command of LINE, and runs it if RUN.  Returns null, or what is wrong. */
static const char *interpret(const char *line, char *room, char **argv, bool run)
{
    while (*line) {
        struct parsed_command parsed = {.argv = argv};
        const char *problem = parse_command(&line, room, &parsed);
        if (problem)
            return problem;
        if (run && parsed.argc > 0)
            dispatch(&parsed);
    }
    return NULL;
}

void shell_run_line(const char *line)
{
    size_t length = strlen(line);
    char *room = malloc(length + 1);
    char **argv = calloc(length / 2 + 3, sizeof *argv); /* One is for rewrite_as_run(). */
    /* A line with a mistake anywhere does nothing. */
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
        printf("adzuki> ");
        if (!editor_read_line(line))
            power_off();
        shell_run_line(line);
    }
}

/* The command whose name comes next after NAME in the alphabet, or null. */
static const struct shell_command *command_after(const char *name)
{
    const struct shell_command *next = NULL;
    for (const struct shell_command *command = commands_start; command < commands_end; command++)
        if (strcmp(command->name, name) > 0 && (!next || strcmp(command->name, next->name) < 0))
            next = command;
    return next;
}

static void describe(const struct shell_command *command)
{
    shell_printf("%-9s %-24s %s\n", command->name, command->usage, command->help);
}

static int command_help(int argc, char **argv)
{
    if (argc == 2) {
        const struct shell_command *command = find_command(argv[1]);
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
