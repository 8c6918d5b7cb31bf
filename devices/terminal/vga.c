#include "devices/terminal/vga.h"

#include <string.h>

#include "kernel/cpu/paging.h"
#include "kernel/cpu/ports.h"

enum {
    SCREEN_ADDRESS = 0xb8000,
    COLUMNS = 80,
    CELLS = 25 * COLUMNS,
    TAB_WIDTH = 8,
    GREY_ON_BLACK = 0x0700,
    BLANK = GREY_ON_BLACK | ' ',

    CRT_INDEX = 0x3d4, /* A 16-bit write sets an index, and that register's value. */
    CURSOR_HIGH = 0x0e,
    CURSOR_LOW = 0x0f,
};

static volatile uint16_t *screen; /* Null if there is none. */
static unsigned cursor;

/* How much of an escape sequence, ESC [ PARAMETERS LETTER, has been written. */
static enum { IN_TEXT, AFTER_ESCAPE, IN_PARAMETERS } state;

static void clear_from(unsigned cell)
{
    while (cell < CELLS)
        screen[cell++] = BLANK;
}

void vga_init(void)
{
    screen = paging_virtual(SCREEN_ADDRESS);
    screen[0] = BLANK; /* With no screen, nothing there keeps what is written. */
    if (screen[0] == BLANK)
        clear_from(0);
    else
        screen = NULL;
}

static void put_text(char character)
{
    if (character == '\n') {
        cursor += COLUMNS - cursor % COLUMNS;
    } else if (character == '\r') {
        cursor -= cursor % COLUMNS;
    } else if (character == '\b') {
        if (cursor > 0)
            cursor--;
    } else if (character == '\t') {
        cursor += TAB_WIDTH - cursor % TAB_WIDTH;
    } else {
        screen[cursor++] = GREY_ON_BLACK | (uint8_t)character;
    }
}

static void finish_escape_sequence(char letter)
{
    if (letter == 'H')
        cursor = 0;
    else if (letter == 'J')
        clear_from(cursor);
    state = IN_TEXT;
}

static void scroll(void)
{
    cursor -= COLUMNS;
    memmove((void *)screen, (void *)(screen + COLUMNS), (CELLS - COLUMNS) * sizeof *screen);
    clear_from(CELLS - COLUMNS);
}

void vga_put(char character)
{
    if (!screen)
        return;
    if (character == '\033')
        state = AFTER_ESCAPE;
    else if (state == IN_TEXT)
        put_text(character);
    else if (state == AFTER_ESCAPE)
        state = character == '[' ? IN_PARAMETERS : IN_TEXT;
    else if (character < '0' || character > '?')
        finish_escape_sequence(character);

    if (cursor >= CELLS)
        scroll();
    port_write16(CRT_INDEX, CURSOR_HIGH | (cursor & 0xff00));
    port_write16(CRT_INDEX, CURSOR_LOW | cursor << 8);
}
