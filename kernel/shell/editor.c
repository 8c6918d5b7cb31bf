#include "kernel/shell/editor.h"

#include "devices/input/input.h"
#include "kernel/console/console.h"

#include <string.h>

enum { CTRL_D = 0x04, CTRL_U = 0x15, CTRL_W = 0x17, ESCAPE = 0x1b, DELETE = 0x7f };

struct edit {
    char *line;
    size_t length;
    const char *refusal; /* Why the line will not run, or null. */
};

static unsigned char next_key(void)
{
    static bool after_return;
    unsigned char key = input_getc();
    if (key == '\n' && after_return)
        key = input_getc();
    after_return = key == '\r';
    return after_return ? '\n' : key;
}

/* Passes over ESC [ PARAMETERS LETTER, and ESC O LETTER. */
static unsigned char next_plain_key(void)
{
    unsigned char key = next_key();
    while (key == ESCAPE) {
        key = next_key();
        if (key != '[' && key != 'O')
            continue;
        do
            key = next_key();
        while (key >= '0' && key <= '?');
        if (key >= '@')
            key = next_key();
    }
    return key;
}

static void erase_character(struct edit *edit)
{
    if (edit->length == 0)
        return;
    do
        edit->length--;
    while (edit->length > 0 && (edit->line[edit->length] & 0xc0) == 0x80); /* Inside UTF-8. */
    printf("\b \b");
}

static void erase_word(struct edit *edit)
{
    while (edit->length > 0 && edit->line[edit->length - 1] == ' ')
        erase_character(edit);
    while (edit->length > 0 && edit->line[edit->length - 1] != ' ')
        erase_character(edit);
}

static void insert(struct edit *edit, unsigned char key)
{
    if (key == '\0')
        edit->refusal = "holds a null byte (save scripts as UTF-8, not UTF-16)";
    else if (edit->length == EDITOR_LINE_MAX)
        edit->refusal = "is longer than 16,383 bytes";
    if (edit->refusal)
        return;
    edit->line[edit->length++] = (char)key;
    putchar(key);
    if (edit->length == 3 && memcmp(edit->line, "\xef\xbb\xbf", 3) == 0)
        edit->length = 0;
}

static void apply_key(struct edit *edit, unsigned char key)
{
    if (key == '\b' || key == DELETE) {
        erase_character(edit);
    } else if (key == CTRL_W) {
        erase_word(edit);
    } else if (key == CTRL_U) {
        while (edit->length > 0)
            erase_character(edit);
    } else {
        insert(edit, key);
    }
}

bool editor_read_line(char *line)
{
    struct edit edit = {.line = line};
    unsigned char key;
    while ((key = next_plain_key()) != '\n' && key != CTRL_D)
        apply_key(&edit, key);
    putchar('\n');

    line[edit.refusal ? 0 : edit.length] = '\0';
    if (edit.refusal)
        printf("shell: the line %s, and was not run\n", edit.refusal);
    return key != CTRL_D || edit.length > 0;
}
