#include "devices/terminal/terminal.h"

#include "devices/terminal/serial.h"
#include "devices/terminal/vga.h"
#include "lib/format.h"

static bool line_has_text;

void terminal_init(void)
{
    serial_init(COM1);
    vga_init();
}

void terminal_write(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        serial_put(COM1, text[i]);
        vga_put(text[i]);
        line_has_text = text[i] != '\n';
    }
}

static void write_piece(void *unused, const char *text, size_t length)
{
    terminal_write(text, length);
}

int terminal_vprintf(const char *format, va_list arguments)
{
    return format_to(write_piece, NULL, format, arguments);
}

int terminal_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = terminal_vprintf(format, arguments);
    va_end(arguments);
    return length;
}

void terminal_fresh_line(void)
{
    if (line_has_text)
        terminal_write("\n", 1);
}
