/* failing.c: a library for LD_PRELOAD, under which some sectors of every file fail.
   FAIL_READS and FAIL_WRITES are each "FIRST LAST ERRNO". */
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/uio.h>

static ssize_t transfer(const char *call, const char *variable, int descriptor,
                        const struct iovec *sectors, int count, off64_t offset)
{
    char *text = getenv(variable);
    if (text) {
        long first = strtol(text, &text, 10), last = strtol(text, &text, 10);
        if (offset / 512 <= last && offset / 512 + count > first) {
            errno = (int)strtol(text, NULL, 10);
            return -1;
        }
    }
    ssize_t (*next)(int, const struct iovec *, int, off64_t) = dlsym(RTLD_NEXT, call);
    return next(descriptor, sectors, count, offset);
}

ssize_t preadv64(int descriptor, const struct iovec *sectors, int count, off64_t offset)
{
    return transfer("preadv64", "FAIL_READS", descriptor, sectors, count, offset);
}

ssize_t pwritev64(int descriptor, const struct iovec *sectors, int count, off64_t offset)
{
    return transfer("pwritev64", "FAIL_WRITES", descriptor, sectors, count, offset);
}
