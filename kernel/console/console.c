#include "kernel/console/console.h"

#include <string.h>

#include "devices/terminal/serial.h"
#include "devices/terminal/vga.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/threads/sync.h"
#include "lib/format.h"

enum { INPUT_SIZE = 256 };

/* ---- Output ---- */

static struct lock output_lock = LOCK_INITIALIZER(output_lock, "console");
static unsigned output_depth; /* Guard: output_lock. */
static bool line_is_open;     /* Likewise. */
static bool is_seized;

void console_init(void)
{
    serial_init();
    vga_init();
}

void console_seize(void)
{
    is_seized = true;
}

void console_acquire(void)
{
    if (is_seized || interrupt_in_irq)
        return;
    if (!lock_is_mine(&output_lock))
        lock_acquire(&output_lock);
    output_depth++;
}

void console_release(void)
{
    if (!is_seized && !interrupt_in_irq && --output_depth == 0)
        lock_release(&output_lock);
}

void console_write(const char *text, size_t length)
{
    console_acquire();
    for (size_t i = 0; i < length; i++) {
        serial_put(text[i]);
        vga_put(text[i]);
        line_is_open = text[i] != '\n';
    }
    console_release();
}

void console_fresh_line(void)
{
    console_acquire();
    if (line_is_open)
        putchar('\n');
    console_release();
}

static void write_piece(void *unused, const char *text, size_t length)
{
    (void)unused;
    console_write(text, length);
}

int vprintf(const char *format, va_list arguments)
{
    console_acquire();
    int length = format_to(write_piece, NULL, format, arguments);
    console_release();
    return length;
}

int printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vprintf(format, arguments);
    va_end(arguments);
    return length;
}

int puts(const char *line)
{
    console_acquire();
    console_write(line, strlen(line));
    console_write("\n", 1);
    console_release();
    return 0;
}

int putchar(int character)
{
    console_write(&(char){(char)character}, 1);
    return character;
}

/* ---- Input.  Guard: interrupts off. ---- */

static unsigned char input[INPUT_SIZE];
static unsigned input_put_count, input_get_count;
static struct wait_queue readers = WAIT_QUEUE_INITIALIZER(readers, "console input", WAIT_EVENT);

bool console_input_has_room(void)
{
    return input_put_count - input_get_count < INPUT_SIZE;
}

void console_input_put(unsigned char byte)
{
    if (console_input_has_room())
        input[input_put_count++ % INPUT_SIZE] = byte;
    scheduler_wake_all(&readers);
}

unsigned char console_getc(void)
{
    bool were_on = interrupts_disable();
    while (input_get_count == input_put_count)
        scheduler_block(&readers, NO_DEADLINE);
    unsigned char byte = input[input_get_count++ % INPUT_SIZE];
    serial_resume_input();
    interrupts_restore(were_on);
    return byte;
}
