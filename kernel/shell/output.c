#include "kernel/shell/output.h"

#include "kernel/console/console.h"
#include "kernel/threads/thread.h"
#include "lib/format.h"

#include <string.h>

/* Only the shell's thread uses this. */
static struct {
    const char *command;
    const char *path;
    struct file *file; /* Null for the console. */
    bool must_empty;   /* The file was named after >, and still has its old contents. */
    int error;         /* The first error in writing to the file. */
    size_t buffered;
    char buffer[8 * SECTOR_SIZE];
} output;

int write_whole(struct file *file, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        int written = file_write(file, (const char *)data + done, size - done);
        if (written <= 0)
            return written ? written : -ENOSPC;
        done += (size_t)written;
    }
    return 0;
}

static void flush_buffer(void)
{
    if (output.must_empty)
        output.error = file_truncate(output.file, 0);
    output.must_empty = false;
    if (!output.error)
        output.error = write_whole(output.file, output.buffer, output.buffered);
    output.buffered = 0;
}

int output_begin(const char *name, const char *path, bool append)
{
    output.command = name;
    output.path = path;
    output.must_empty = !append;
    if (!path)
        return 0;
    unsigned flags = OPEN_WRITE | OPEN_CREATE | (append ? OPEN_APPEND : 0);
    return shell_report(path, file_open(thread_current()->directory, path, flags, &output.file));
}

int output_end(bool command_succeeded)
{
    if (output.file && (command_succeeded || output.buffered > 0))
        flush_buffer();
    if (output.file) /* With no volume mounted, the file system may not even have its locks yet. */
        file_close(output.file);
    int result = shell_report(output.path, output.error);
    output.file = NULL;
    output.error = 0;
    return result;
}

struct inode *output_inode(void)
{
    return output.file ? file_inode(output.file) : NULL;
}

bool output_failed(void)
{
    return output.error != 0;
}

void shell_write(const void *data, size_t size)
{
    if (!output.file) {
        console_write(data, size);
        return;
    }
    for (const char *byte = data; size > 0; size--) {
        output.buffer[output.buffered++] = *byte++;
        if (output.buffered == sizeof output.buffer)
            flush_buffer();
    }
}

static void write_piece(void *context, const char *text, size_t length)
{
    shell_write(text, length);
}

void shell_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (output.file)
        format_to(write_piece, NULL, format, arguments);
    else
        vprintf(format, arguments);
    va_end(arguments);
}

void output_name(const char *name)
{
    for (const unsigned char *byte = (const unsigned char *)name; *byte; byte++)
        shell_printf(*byte < ' ' || *byte == 0x7f ? "\\x%02x" : "%c", *byte);
}

int shell_complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    console_acquire();
    console_fresh_line();
    printf("%s: ", output.command);
    vprintf(format, arguments);
    putchar('\n');
    console_release();
    va_end(arguments);
    return SHELL_FAILED;
}

int shell_report(const char *subject, int result)
{
    return result < 0 ? shell_complain("%s: %s", subject, strerror(-result)) : result;
}
