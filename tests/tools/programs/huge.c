/* huge.c: makes something large, and reads it back.  Usage: huge file|names|depth COUNT */
#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <syscall.h>

#include "lib/number.h"

enum { CHUNK_WORDS = 16 * 1024, CHUNKS_PER_MIB = 16 };

static uint32_t chunk[CHUNK_WORDS];

static void make_file(uint32_t mib)
{
    int fd = sys_open("file", O_READ | O_WRITE | O_CREATE);
    for (uint32_t i = 0; i < mib * CHUNKS_PER_MIB; i++) {
        chunk[0] = chunk[CHUNK_WORDS - 1] = i;
        assert(write(fd, chunk, sizeof chunk) == sizeof chunk);
    }
    seek(fd, 0);
    for (uint32_t i = 0; i < mib * CHUNKS_PER_MIB; i++) {
        assert(read(fd, chunk, sizeof chunk) == sizeof chunk);
        assert(chunk[0] == i && chunk[CHUNK_WORDS - 1] == i);
    }
}

static void make_names(uint32_t count)
{
    struct list_entry entry;
    for (uint32_t i = 0; i < count; i++) {
        snprintf(entry.name, sizeof entry.name, "name-%u", i);
        assert(create(entry.name, 0));
    }
    for (int fd = open("."); sys_list(fd, &entry) == 1; count--)
        assert(sys_stat(entry.name, &(struct file_status){0}) == 0);
    assert(count == 0);
}

static void make_depth(uint32_t depth)
{
    int top = inumber(open("."));
    for (uint32_t i = 0; i < depth; i++)
        assert(mkdir("d") && chdir("d"));
    for (uint32_t i = 0; i < depth; i++)
        assert(chdir(".."));
    assert(inumber(open(".")) == top);
}

int main(int argc, char **argv)
{
    uint32_t count;
    assert(argc == 3 && number_parse(argv[2], 1, INT_MAX, &count) == 0);
    assert(mkdir("made") && chdir("made"));
    if (strcmp(argv[1], "file") == 0)
        make_file(count);
    else if (strcmp(argv[1], "names") == 0)
        make_names(count);
    else
        make_depth(count);
    return 0;
}
