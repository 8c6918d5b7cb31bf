#include "kernel/shell/parse.h"

#include <string.h>

#define NO_BREAK_SPACE "\xc2\xa0" /* Text that is copied from a web page or a PDF has these. */

/* Returns the first place from AT on that is not blank. */
static const char *skip_blanks(const char *at)
{
    for (;;) {
        if (*at == ' ' || *at == '\t' || *at == '\r')
            at++;
        else if (strncmp(at, NO_BREAK_SPACE, 2) == 0)
            at += 2;
        else
            return at;
    }
}

static bool ends_command(char c)
{
    return c == '\0' || c == ';' || c == '\n';
}

static bool ends_word(const char *at)
{
    return ends_command(*at) || *at == '>' || skip_blanks(at) != at;
}

bool parse_is_escape(const char *at, char quote)
{
    if (at[0] != '\\' || at[1] == '\0' || quote == '\'')
        return false;
    return !quote || at[1] == '"' || at[1] == '\\';
}

/* Copies the word at *TEXT to WORD, without its quoting.  Returns null, or what is wrong. */
static const char *take_word(const char **text, char *word)
{
    const char *at = *text;
    char quote = '\0';
    for (; quote || !ends_word(at); at++) {
        if (*at == '\0')
            return "a quote is not closed";
        if (!quote && strchr("|<&", *at))
            return "there are no pipes, input files or jobs: quote | < and & to use them as text";

        if (parse_is_escape(at, quote))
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
    *text = skip_blanks(*text);
    return ends_word(*text) ? "> and >> need a file name" : take_word(text, name);
}

const char *parse_command(const char **line, char *room, struct parsed_command *command)
{
    char **argv = command->argv;
    *command = (struct parsed_command){.argv = argv};
    for (*line = skip_blanks(*line); !ends_command(**line); *line = skip_blanks(*line)) {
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
