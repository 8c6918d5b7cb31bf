#include "kernel/shell/command.h"

#include "devices/input/input.h"

#include <string.h>

extern const struct shell_command commands_start[], commands_end[]; /* See registry.h. */

/* The running command's options.  Only the shell's thread uses them. */
static bool is_given[128];
static const char *option_value;

const struct shell_command *command_find(const char *name)
{
    for (const struct shell_command *command = commands_start; command < commands_end; command++)
        if (strcmp(command->name, name) == 0)
            return command;
    return NULL;
}

const struct shell_command *command_after(const char *name)
{
    const struct shell_command *next = NULL;
    for (const struct shell_command *command = commands_start; command < commands_end; command++)
        if (strcmp(command->name, name) > 0 && (!next || strcmp(command->name, next->name) < 0))
            next = command;
    return next;
}

/* ---- Reading the usage ---- */

enum option_kind { NO_SUCH_OPTION, PLAIN_OPTION, OPTION_WITH_VALUE };

static enum option_kind kind_of_option(const char *usage, char letter)
{
    for (const char *group = strstr(usage, "[-"); group; group = strstr(group + 1, "[-")) {
        const char *letters = group + 2;
        size_t count = strcspn(letters, " ]");
        if (memchr(letters, letter, count))
            return letters[count] == ' ' ? OPTION_WITH_VALUE : PLAIN_OPTION;
    }
    return NO_SUCH_OPTION;
}

/* Returns the part of USAGE that comes after its options. */
static const char *skip_options(const char *usage)
{
    while (strncmp(usage, "[-", 2) == 0) {
        usage += strcspn(usage, "]");
        usage += strspn(usage, "] ");
    }
    return usage;
}

static bool count_fits_usage(int count, const char *usage)
{
    int least = 0, most = 0, open_brackets = 0;
    for (const char *at = usage; *at; at++) {
        if (*at == '[')
            open_brackets++;
        else if (*at == ']')
            open_brackets--;
        bool starts_word = at == usage || at[-1] == ' ';
        if (starts_word)
            most++;
        if (starts_word && open_brackets == 0)
            least++;
    }
    return count >= least && (count <= most || strstr(usage, "..."));
}

/* ---- Taking the options ---- */

/* Returns the letter that GNU's long option WORD stands for in COMMAND, or 0. */
static char letter_of_long_option(const struct shell_command *command, const char *word)
{
    static const struct {
        const char *command, *name;
        char letter;
    } options[] = {
        {"cp", "--archive", 'a'},   {"cp", "--force", 'f'},      {"cp", "--no-clobber", 'n'},
        {"cp", "--preserve", 'p'},  {"cp", "--recursive", 'r'},  {"ln", "--force", 'f'},
        {"ln", "--symbolic", 's'},  {"ls", "--all", 'a'},        {"mkdir", "--parents", 'p'},
        {"mv", "--force", 'f'},     {"mv", "--no-clobber", 'n'}, {"rm", "--force", 'f'},
        {"rm", "--recursive", 'r'}, {"rmdir", "--parents", 'p'}, {"touch", "--no-create", 'c'},
    };
    for (size_t i = 0; i < sizeof options / sizeof options[0]; i++)
        if (strcmp(options[i].command, command->name) == 0 && strcmp(options[i].name, word) == 0)
            return options[i].letter;
    return 0;
}

/* Takes the options in WORDS[0], such as -rf.  Returns how many words that used up, which is 2 if
   the next is an option's value, or 0 after a complaint. */
static int take_option_word(const struct shell_command *command, char **words)
{
    char long_letter[2] = {letter_of_long_option(command, words[0])};
    for (const char *letter = long_letter[0] ? long_letter : words[0] + 1; *letter; letter++) {
        enum option_kind kind = kind_of_option(command->usage, *letter);
        if (kind == NO_SUCH_OPTION) {
            printf("%s: unknown option in %s\n", command->name, words[0]);
            return 0;
        }
        is_given[(unsigned char)*letter] = true;
        if (kind == PLAIN_OPTION)
            continue;

        /* The value is the rest of this word, or else the next word. */
        option_value = letter[1] ? letter + 1 : words[1];
        if (!option_value) {
            printf("%s: -%c needs a value\n", command->name, *letter);
            return 0;
        }
        return letter[1] ? 1 : 2;
    }
    return 1;
}

static bool take_options(const struct shell_command *command, int *argc, char **argv)
{
    int kept = 1, next = 1;
    while (next < *argc && strcmp(argv[next], "--") != 0) {
        if (argv[next][0] != '-' || argv[next][1] == '\0') {
            argv[kept++] = argv[next++];
            continue;
        }
        int used = take_option_word(command, &argv[next]);
        if (used == 0)
            return false;
        next += used;
    }
    for (next++; next < *argc; next++) /* These come after the `--`. */
        argv[kept++] = argv[next];
    argv[kept] = NULL;
    *argc = kept;
    return true;
}

bool command_take_arguments(const struct shell_command *command, int *argc, char **argv)
{
    memset(is_given, 0, sizeof is_given);
    option_value = NULL;
    if (!command->takes_options)
        return count_fits_usage(*argc - 1, command->usage);
    return take_options(command, argc, argv) &&
           count_fits_usage(*argc - 1, skip_options(command->usage));
}

/* ---- For handlers ---- */

bool shell_option(char letter)
{
    return is_given[(unsigned char)letter];
}

const char *shell_option_value(void)
{
    return option_value;
}

bool shell_take_option(int *argc, char **argv, const char *word)
{
    if (*argc < 2 || strcmp(argv[1], word) != 0)
        return false;
    (*argc)--;
    memmove(&argv[1], &argv[2], (size_t)*argc * sizeof argv[0]);
    return true;
}

static unsigned interruptions_before_line;

void command_begin_line(void)
{
    interruptions_before_line = input_interruptions;
}

bool shell_is_interrupted(void)
{
    return input_interruptions != interruptions_before_line;
}

int shell_for_each(int argc, char **argv, int (*action)(const char *argument))
{
    int result = argc < 2 ? SHELL_USAGE : 0;
    for (int i = 1; i < argc && !shell_is_interrupted(); i++)
        if (shell_report(argv[i], action(argv[i])) != 0)
            result = SHELL_FAILED;
    return result;
}
