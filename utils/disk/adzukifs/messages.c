/* messages.c: what adzukifs says to its user. */
#include <stdarg.h>
#include <time.h>

#include "utils/disk/adzukifs/tool.h"

enum { PROGRESS_PERIOD_MS = 250, MESSAGE_MAX = 1024 };

static bool progress_is_shown;

void progress_add(unsigned files, size_t bytes)
{
    static uint64_t all_files, all_bytes, shown_at;
    all_files += files;
    all_bytes += bytes;
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    uint64_t now = time.tv_sec * 1000ULL + time.tv_nsec / 1000000;
    if (shown_at && now < shown_at + PROGRESS_PERIOD_MS)
        return;
    if (shown_at && isatty(STDERR_FILENO)) {
        fprintf(stderr, "\r%llu files, %llu MiB", (unsigned long long)all_files,
                (unsigned long long)all_bytes >> 20);
        progress_is_shown = true;
    }
    shown_at = now;
}

void progress_end(void)
{
    if (progress_is_shown)
        fputs("\r\033[K", stderr);
    progress_is_shown = false;
}

void print_name(FILE *out, const char *name)
{
    if (!isatty(fileno(out))) {
        fputs(name, out);
        return;
    }
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        fputc(*at < ' ' || *at == 0x7f ? '?' : *at, out);
}

int complain(const char *format, ...)
{
    char message[MESSAGE_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    progress_end();
    fputs("adzukifs: ", stderr);
    print_name(stderr, message);
    fputc('\n', stderr);
    return EXIT_FAILURE;
}

int complain_of(const char *subject, int err)
{
    const char *reason = err == -EMEDIUMTYPE       ? "not an Adzuki volume"
                         : err == -EPROTONOSUPPORT ? "its format is newer than this program"
                         : err == -ECORRUPT        ? "the volume is damaged; see `adzukifs fsck`"
                         : err == -ENOTBLK         ? "not a regular file or a block device"
                                                   : strerror(-err);
    size_t length = strlen(subject), shown = length < MESSAGE_MAX / 2 ? length : MESSAGE_MAX / 2;
    return complain("%s%s: %s", shown < length ? "..." : "", subject + length - shown, reason);
}

const char *type_name(unsigned type)
{
    static const char *const names[TYPE_END] = {"unknown", "file",   "directory",   "symlink",
                                                "fifo",    "socket", "char device", "block device"};
    return names[type < TYPE_END ? type : 0];
}

void *need_memory(void *allocated)
{
    if (!allocated)
        exit(complain("out of memory"));
    return allocated;
}

void *grow_array(void *array, size_t count, size_t item_size)
{
    bool is_full = (count & (count - 1)) == 0; /* Its room is always a power of two. */
    return is_full ? need_memory(realloc(array, (count ? 2 * count : 1) * item_size)) : array;
}
