/* print.c: vprintf() for programs.  Nothing is kept between calls, so there is nothing to flush. */
#include "lib/format.h"
#include "lib/user/syscall.h"

#include <stdio.h>

/* Gathers one call's text into one write(), which no other program's text can split. */
struct batch {
    char text[256];
    size_t length;
};

static void send(struct batch *batch)
{
    write(STDOUT_FILENO, batch->text, batch->length);
    batch->length = 0;
}

static void gather(void *context, const char *text, size_t length)
{
    struct batch *batch = context;
    for (size_t i = 0; i < length; i++) {
        if (batch->length == sizeof batch->text)
            send(batch);
        batch->text[batch->length++] = text[i];
    }
}

int vprintf(const char *format, va_list arguments)
{
    struct batch batch = {.length = 0};
    int length = format_to(gather, &batch, format, arguments);
    send(&batch);
    return length;
}
