#include "devices/terminal/vga.h"

#include <string.h>

#include "kernel/cpu/ports.h"
#include "kernel/cpu/paging.h"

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

static void clear_from(unsigned cell)
{
    while (cell < CELLS)
        screen[cell++] = BLANK;
}

void vga_init(void)
{
    screen = paging_virtual(SCREEN_ADDRESS);
    screen[0] = BLANK;
    if (screen[0] == BLANK)
        clear_from(0);
    else
        screen = NULL;
}

void vga_put(char character)
{
    if (!screen)
        return;
    if (character == '\n')
        cursor += COLUMNS - cursor % COLUMNS;
    else if (character == '\r')
        cursor -= cursor % COLUMNS;
    else if (character == '\b')
        cursor -= cursor > 0;
    else if (character == '\t')
        cursor += TAB_WIDTH - cursor % TAB_WIDTH;
    else
        screen[cursor++] = GREY_ON_BLACK | (uint8_t)character;

    if (cursor >= CELLS) {
        cursor -= COLUMNS;
        memmove((void *)screen, (void *)(screen + COLUMNS), (CELLS - COLUMNS) * sizeof *screen);
        clear_from(CELLS - COLUMNS);
    }
    port_write16(CRT_INDEX, CURSOR_HIGH | (cursor & 0xff00));
    port_write16(CRT_INDEX, CURSOR_LOW | cursor << 8);
}
