#include "kernel/shell/complete.h"

#include "kernel/shell/command.h"
#include "kernel/shell/parse.h"
#include "lib/utf8.h"

#include <string.h>

enum { LISTED_MAX = 100, LISTING_WIDTH = 78 };

/* One search.  It is too large for the stack, and only the shell's thread uses it. */
static struct {
    char word[PATH_LENGTH_MAX + 1]; /* The word before the cursor, without its quoting. */
    char quote;                     /* The quote that is open at the cursor, or 0. */
    bool is_command;                /* It is the first word of its command. */
    const char *prefix;             /* The part of it after its last slash. */

    bool prints;
    size_t column;
    unsigned count;
    char common[NAME_LENGTH_MAX + 1]; /* What all matches so far begin with. */
    bool is_directory;                /* Whether the latest match is one. */
} search;

/* Reads LINE as the parser would, and keeps only its last word.  Fails if that is too long. */
static bool find_word(const char *line, size_t length)
{
    size_t size = 0;
    search.quote = '\0';
    search.is_command = true;
    for (const char *at = line; at < line + length; at++) {
        if (size == PATH_LENGTH_MAX)
            return false;
        if (at + 1 < line + length && parse_is_escape(at, search.quote)) {
            search.word[size++] = *++at;
        } else if (*at == search.quote) {
            search.quote = '\0';
        } else if (search.quote || !strchr("'\" ;>", *at)) {
            search.word[size++] = *at;
        } else if (*at == '\'' || *at == '"') {
            search.quote = *at;
        } else {
            if (*at != ' ' || size > 0)
                search.is_command = *at == ';';
            size = 0;
        }
    }
    search.word[size] = '\0';
    return true;
}

/* ---- Finding the matches ---- */

static void print_match(const char *name, bool is_directory)
{
    size_t width = strlen(name) + 3;
    if (search.column > 0 && search.column + width > LISTING_WIDTH) {
        putchar('\n');
        search.column = 0;
    }
    printf("%s%s  ", name, is_directory ? "/" : "");
    search.column += width;
}

static bool has_control_character(const char *name)
{
    for (const unsigned char *byte = (const unsigned char *)name; *byte; byte++)
        if (*byte < ' ' || *byte == 0x7f)
            return true;
    return false;
}

static void offer(const char *name, bool is_directory)
{
    if (strncmp(name, search.prefix, strlen(search.prefix)) != 0 || has_control_character(name))
        return;
    if (search.prints && search.count < LISTED_MAX)
        print_match(name, is_directory);
    if (search.count++ == 0)
        snprintf(search.common, sizeof search.common, "%s", name);
    search.is_directory = is_directory;

    size_t shared = 0;
    while (search.common[shared] && search.common[shared] == name[shared])
        shared++;
    while (shared > 0 && utf8_is_continuation(search.common[shared]))
        shared--; /* The two differ in the middle of a character. */
    search.common[shared] = '\0';
}

static bool leads_to_directory(struct file *directory, const struct fs_entry *entry)
{
    struct fs_stat stat;
    if (entry->type != TYPE_SYMLINK)
        return entry->type == TYPE_DIRECTORY;
    return fs_stat(file_inode(directory), entry->name, true, &stat) == 0 &&
           stat.type == TYPE_DIRECTORY;
}

static void offer_names_in(const char *path)
{
    struct file *directory;
    if (!shell_directory() || file_open(shell_directory(), path, OPEN_READ, &directory) < 0)
        return;
    struct fs_entry entry;
    while (file_readdir(directory, &entry) > 0)
        offer(entry.name, leads_to_directory(directory, &entry));
    file_close(directory);
}

static void find_matches(const char *line, size_t length, bool prints)
{
    search.prints = prints;
    search.column = search.count = 0;
    if (!find_word(line, length))
        return;

    char *slash = strrchr(search.word, '/');
    search.prefix = slash ? slash + 1 : search.word;
    if (slash) {
        *slash = '\0';
        offer_names_in(slash == search.word ? "/" : search.word);
    } else if (search.is_command) {
        for (const struct shell_command *each = command_after(""); each;
             each = command_after(each->name))
            offer(each->name, false);
        offer_names_in("/bin");
    } else {
        offer_names_in(".");
    }
}

/* ---- The results ---- */

/* Writes BYTE at END so that the parser will take it as it is.  Returns the new end. */
static char *append_quoted(char *end, char byte)
{
    if (search.quote == '\'' && byte == '\'') {
        /* Nothing can be escaped inside single quotes, so close them around it. */
        for (const char *part = "'\\''"; *part; part++)
            *end++ = *part;
        return end;
    }
    /* A backslash before the first byte of a no-break space keeps it from being a blank. */
    if (search.quote != '\'' && strchr(search.quote ? "\"\\" : " '\"\\;>|<&#\xc2", byte))
        *end++ = '\\';
    *end++ = byte;
    return end;
}

unsigned complete(const char *line, size_t length, char addition[COMPLETION_SIZE])
{
    find_matches(line, length, false);
    char *end = addition;
    if (search.count > 0)
        for (size_t i = strlen(search.prefix); i < strlen(search.common); i++)
            end = append_quoted(end, search.common[i]);

    if (search.count == 1 && search.is_directory) {
        *end++ = '/';
    } else if (search.count == 1) {
        if (search.quote)
            *end++ = search.quote;
        *end++ = ' ';
    }
    *end = '\0';
    return search.count;
}

void complete_list(const char *line, size_t length)
{
    find_matches(line, length, true);
    if (search.count > LISTED_MAX)
        printf("\nand %u more", search.count - LISTED_MAX);
    putchar('\n');
}
