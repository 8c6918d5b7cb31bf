#include "kernel/shell/parse.h"

#include <string.h>

#define BLANKS " \t\r"

static bool ends_command(char c)
{
    return c == '\0' || c == ';' || c == '\n';
}

static bool ends_word(char c)
{
    return ends_command(c) || strchr(BLANKS ">", c);
}

/* Copies the word at *TEXT to WORD, without its quoting. */
static const char *take_word(const char **text, char *word)
{
    const char *at = *text;
    char quote = '\0';
    for (; quote || !ends_word(*at); at++) {
        if (*at == '\0')
            return "a quote is not closed";
        if (!quote && strchr("|<&", *at))
            return "there are no pipes, input files or jobs: quote | < and & to use them as text";

        bool escapes = *at == '\\' && at[1] && (!quote || (quote == '"' && strchr("\"\\", at[1])));
        if (escapes)
            *word++ = *++at;
        else if (*at == quote)
            quote = '\0';
        else if (!quote && (*at == '\'' || *at == '"'))
            quote = *at;
        else
            *word++ = *at;
    }
    *word = '\0';
    *text = at;
    return NULL;
}

/* Takes `> FILE` or `>> FILE`, and copies FILE to NAME. */
static const char *take_output(const char **text, char *name, struct parsed_command *command)
{
    if (command->output)
        return "a command can have only one > or >>";
    command->output = name;
    command->append = (*text)[1] == '>';
    *text += command->append ? 2 : 1;
    *text += strspn(*text, BLANKS);
    return ends_word(**text) ? "> and >> need a file name" : take_word(text, name);
}

const char *parse_command(const char **line, char *room, struct parsed_command *command)
{
    char **argv = command->argv;
    *command = (struct parsed_command){.argv = argv};
    for (*line += strspn(*line, BLANKS); !ends_command(**line); *line += strspn(*line, BLANKS)) {
        if (**line == '#') {
            *line += strcspn(*line, "\n");
            break;
        }
        bool is_output = **line == '>';
        const char *problem = is_output ? take_output(line, room, command) : take_word(line, room);
        if (problem)
            return problem;
        if (!is_output)
            argv[command->argc++] = room;
        room += strlen(room) + 1;
    }
    argv[command->argc] = NULL;
    if (**line)
        (*line)++;
    return command->output && command->argc == 0 ? "> and >> need a command" : NULL;
}
