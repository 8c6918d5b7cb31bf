#include "kernel/console/console.h"

#include "devices/terminal/terminal.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/threads/sync.h"

bool classic_console;

static struct lock lock = LOCK_INITIALIZER(lock, "console");
static unsigned depth; /* How many times the holder has acquired the console.  Guard: lock. */

/* An interrupt handler cannot wait, so it prints without the lock. */
void console_acquire(void)
{
    if (interrupt_in_irq)
        return;
    if (!lock_is_mine(&lock))
        lock_acquire(&lock);
    depth++;
}

void console_release(void)
{
    if (interrupt_in_irq)
        return;
    if (--depth == 0)
        lock_release(&lock);
}

void console_write(const char *text, size_t length)
{
    console_acquire();
    terminal_write(text, length);
    console_release();
}

void console_fresh_line(void)
{
    console_acquire();
    terminal_fresh_line();
    console_release();
}

int vprintf(const char *format, va_list arguments)
{
    console_acquire();
    int length = terminal_vprintf(format, arguments);
    console_release();
    return length;
}
