/* The screen is kept up to date with nothing but text and backspaces, which every terminal knows.
   In a line that has wrapped, the terminal must let a backspace go up to the row before. */
#include "kernel/shell/editor.h"

#include "devices/input/input.h"
#include "kernel/memory/heap.h"
#include "kernel/shell/command.h"
#include "kernel/shell/complete.h"
#include "lib/utf8.h"

#include <string.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* A key is a byte, or one of the last three values here.  A cursor key counts as the control key
   that does the same. */
enum {
    CTRL_A = 0x01,
    CTRL_B = 0x02,
    CTRL_E = 0x05,
    CTRL_F = 0x06,
    CTRL_K = 0x0b,
    CTRL_L = 0x0c,
    CTRL_N = 0x0e,
    CTRL_P = 0x10,
    CTRL_U = 0x15,
    CTRL_W = 0x17,
    ESCAPE = 0x1b,
    RUB_OUT = 0x7f, /* Most terminals send this for Backspace. */
    KEY_DELETE = 0x100,
    KEY_TAB_AS_TEXT, /* Ctrl-V, and then Tab. */
    KEY_UNKNOWN,
};

bool editor_reads_script;

struct edit {
    const char *prompt;
    char *line;
    size_t length, cursor; /* Both are in bytes. */
    unsigned age;          /* Which line of the history is shown, or 0 for the new line. */
    char *draft;           /* The new line, while an old one is shown. */
    const char *refusal;   /* Why the line will not run, or null. */
};

/* ---- The history ---- */

enum { HISTORY_MAX = 64, HISTORY_LENGTH_MAX = 1023 };

static char *history[HISTORY_MAX]; /* The latest line comes first. */
static unsigned history_count;

/* Keeps a copy of LINE, unless it is empty, very long or the same as the last. */
static void history_add(const char *line)
{
    size_t length = strlen(line);
    if (length == 0 || length > HISTORY_LENGTH_MAX || (history[0] && strcmp(line, history[0]) == 0))
        return;
    char *copy = malloc(length + 1);
    if (!copy)
        return;
    if (history_count == HISTORY_MAX)
        free(history[--history_count]);
    memmove(&history[1], &history[0], history_count * sizeof history[0]);
    history[0] = strcpy(copy, line);
    history_count++;
}

static int command_history(int argc, char **argv)
{
    for (unsigned age = history_count; age > 0; age--)
        shell_printf("%s\n", history[age - 1]);
    return 0;
}
SHELL_COMMAND("history", "", "list the latest lines typed", command_history);

/* ---- Keys ---- */

/* Gives one line feed for each LF, CR or CR LF. */
static unsigned char next_byte(void)
{
    static bool after_return;
    unsigned char byte = input_getc();
    if (byte == '\n' && after_return)
        byte = input_getc();
    after_return = byte == '\r';
    return after_return ? '\n' : byte;
}

/* Terminals send ESC [ or ESC O, perhaps some digits, and a last byte. */
static int key_of_sequence(const char *digits, unsigned char last)
{
    static const struct {
        const char *digits; /* Null for any. */
        unsigned char last;
        int key;
    } keys[] = {
        {NULL, 'A', CTRL_P},                                            /* Up */
        {NULL, 'B', CTRL_N},                                            /* Down */
        {NULL, 'C', CTRL_F},                                            /* Right */
        {NULL, 'D', CTRL_B},                                            /* Left */
        {NULL, 'H', CTRL_A},    {"1", '~', CTRL_A}, {"7", '~', CTRL_A}, /* Home */
        {NULL, 'F', CTRL_E},    {"4", '~', CTRL_E}, {"8", '~', CTRL_E}, /* End */
        {"3", '~', KEY_DELETE},
    };
    for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++)
        if (keys[i].last == last && (!keys[i].digits || strcmp(keys[i].digits, digits) == 0))
            return keys[i].key;
    return KEY_UNKNOWN;
}

static int next_key(void)
{
    unsigned char byte = next_byte();
    if (byte == CTRL_V && (byte = next_byte()) == '\t')
        return KEY_TAB_AS_TEXT;
    if (byte != ESCAPE)
        return byte;
    while (byte == ESCAPE)
        byte = next_byte();
    if (byte != '[' && byte != 'O')
        return byte;

    char digits[4] = "";
    size_t count = 0;
    for (byte = next_byte(); byte >= '0' && byte <= '?'; byte = next_byte())
        if (count < sizeof digits - 1)
            digits[count++] = (char)byte;
    return byte < '@' ? byte : key_of_sequence(digits, byte); /* A line feed still ends the line. */
}

/* ---- The line and the screen ---- */

static size_t previous_code_point(const struct edit *edit, size_t place)
{
    if (place > 0)
        place--;
    while (place > 0 && utf8_is_continuation(edit->line[place]))
        place--;
    return place;
}

/* The columns that are counted for the byte at PLACE.  A character's first byte has them all. */
static unsigned columns_at(const struct edit *edit, size_t place)
{
    if (utf8_is_continuation(edit->line[place]))
        return 0;
    return utf8_columns(edit->line + place, edit->length - place);
}

/* The cursor stops only where a column begins, so an accent stays with its letter. */
static size_t previous_character(const struct edit *edit, size_t place)
{
    if (place > 0)
        place--;
    while (place > 0 && columns_at(edit, place) == 0)
        place--;
    return place;
}

static size_t next_character(const struct edit *edit, size_t place)
{
    if (place < edit->length)
        place++;
    while (place < edit->length && columns_at(edit, place) == 0)
        place++;
    return place;
}

static size_t previous_word(const struct edit *edit, size_t place)
{
    while (place > 0 && edit->line[place - 1] == ' ')
        place--;
    while (place > 0 && edit->line[place - 1] != ' ')
        place--;
    return place;
}

/* How many columns the bytes from START to END take. */
static size_t width_of(const struct edit *edit, size_t start, size_t end)
{
    size_t width = 0;
    for (size_t i = start; i < end; i++)
        width += columns_at(edit, i);
    return width;
}

static void print_repeated(char character, size_t count)
{
    while (count-- > 0)
        putchar(character);
}

/* A Tab is shown as a blank, so that it takes one column. */
static void print_part(const struct edit *edit, size_t start, size_t end)
{
    for (size_t i = start; i < end; i++)
        putchar(edit->line[i] == '\t' && !editor_reads_script ? ' ' : edit->line[i]);
}

static void move_to(struct edit *edit, size_t place)
{
    if (place < edit->cursor)
        print_repeated('\b', width_of(edit, place, edit->cursor));
    else
        print_part(edit, edit->cursor, place);
    edit->cursor = place;
}

/* Prints what lies after the cursor, blanks STALE columns beyond it, and comes back. */
static void redraw_tail(const struct edit *edit, size_t stale)
{
    print_part(edit, edit->cursor, edit->length);
    print_repeated(' ', stale);
    print_repeated('\b', width_of(edit, edit->cursor, edit->length) + stale);
}

static void redraw_all(const struct edit *edit)
{
    printf("%s", edit->prompt);
    print_part(edit, 0, edit->cursor);
    redraw_tail(edit, 0);
}

static void erase(struct edit *edit, size_t start, size_t end)
{
    size_t width = width_of(edit, start, end);
    move_to(edit, start);
    memmove(edit->line + start, edit->line + end, edit->length - end);
    edit->length -= end - start;
    redraw_tail(edit, width);
}

static void insert(struct edit *edit, const char *text, size_t size)
{
    if (memchr(text, '\0', size))
        edit->refusal = "holds a null byte (save scripts as UTF-8, not UTF-16)";
    else if (edit->length + size > EDITOR_LINE_MAX)
        edit->refusal = "is longer than 16,383 bytes";
    if (edit->refusal)
        return;
    char *place = edit->line + edit->cursor;
    memmove(place + size, place, edit->length - edit->cursor);
    memcpy(place, text, size);
    edit->length += size;
    move_to(edit, edit->cursor + size);

    /* A character of several bytes arrives a byte at a time, and must be printed in one piece. */
    size_t last = previous_code_point(edit, edit->cursor);
    if (edit->cursor < edit->length && utf8_length(edit->line + last, edit->cursor - last) > 0)
        redraw_tail(edit, 0);
}

/* ---- What the keys do ---- */

static void type(struct edit *edit, char byte)
{
    insert(edit, &byte, 1);
    if (edit->length == 3 && memcmp(edit->line, BYTE_ORDER_MARK, 3) == 0)
        edit->length = edit->cursor = 0;
}

static void show_history(struct edit *edit, unsigned age)
{
    if (edit->age == 0) {
        free(edit->draft);
        edit->draft = calloc(1, edit->length + 1);
        if (!edit->draft)
            return;
        memcpy(edit->draft, edit->line, edit->length);
    }
    const char *text = age == 0 ? edit->draft : history[age - 1];
    edit->age = age;
    erase(edit, 0, edit->length);
    insert(edit, text, strlen(text));
}

/* Adds what all the matches agree on.  If that is nothing, lists them. */
static void complete_word(struct edit *edit)
{
    static char addition[COMPLETION_SIZE];
    unsigned count = complete(edit->line, edit->cursor, addition);
    if (*addition) {
        insert(edit, addition, strlen(addition));
    } else if (count > 1) {
        putchar('\n');
        complete_list(edit->line, edit->cursor);
        redraw_all(edit);
    }
}

static void apply_key(struct edit *edit, int key)
{
    switch (key) {
    case CTRL_A:
        move_to(edit, 0);
        break;
    case CTRL_E:
        move_to(edit, edit->length);
        break;
    case CTRL_B:
        move_to(edit, previous_character(edit, edit->cursor));
        break;
    case CTRL_F:
        move_to(edit, next_character(edit, edit->cursor));
        break;
    case '\b':
    case RUB_OUT:
        erase(edit, previous_character(edit, edit->cursor), edit->cursor);
        break;
    case CTRL_D:
    case KEY_DELETE:
        erase(edit, edit->cursor, next_character(edit, edit->cursor));
        break;
    case CTRL_W:
        erase(edit, previous_word(edit, edit->cursor), edit->cursor);
        break;
    case CTRL_U:
        erase(edit, 0, edit->cursor);
        break;
    case CTRL_K:
        erase(edit, edit->cursor, edit->length);
        break;
    case KEY_TAB_AS_TEXT:
        type(edit, '\t');
        break;
    case CTRL_P:
        if (edit->age < history_count)
            show_history(edit, edit->age + 1);
        break;
    case CTRL_N:
        if (edit->age > 0)
            show_history(edit, edit->age - 1);
        break;
    case CTRL_L:
        printf(CLEAR_SCREEN);
        redraw_all(edit);
        break;
    case KEY_UNKNOWN:
        break;
    default:
        if (key == '\t' && !editor_reads_script)
            complete_word(edit);
        else
            type(edit, (char)key);
    }
}

/* Ctrl-D is also how the launcher says that the input has ended, so at the end of a line it runs
   that line.  A script's last line then needs no line feed. */
static bool ends_line(const struct edit *edit, int key)
{
    return key == '\n' || key == CTRL_C ||
           (key == CTRL_D && (edit->cursor == edit->length || editor_reads_script));
}

bool editor_read_line(const char *prompt, char *line)
{
    struct edit edit = {.prompt = prompt, .line = line};
    redraw_all(&edit);
    int key = next_key();
    for (; !ends_line(&edit, key); key = next_key())
        apply_key(&edit, key);
    move_to(&edit, edit.length);
    puts(key == CTRL_C ? "^C" : "");
    free(edit.draft);

    line[edit.refusal || key == CTRL_C ? 0 : edit.length] = '\0';
    if (edit.refusal)
        printf("shell: the line %s, and was not run\n", edit.refusal);
    history_add(line);
    return key != CTRL_D || edit.length > 0;
}
