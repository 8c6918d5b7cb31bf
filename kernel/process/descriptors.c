#include "kernel/process/descriptors.h"

#include "kernel/memory/heap.h"

#include <string.h>

enum { FIRST_CAPACITY = 16 };

static int grow(struct descriptors *table)
{
    unsigned capacity = table->capacity ? 2 * table->capacity : FIRST_CAPACITY;
    if (capacity > DESCRIPTOR_LIMIT)
        return -EMFILE;
    struct open_file **slots = calloc(capacity, sizeof(struct open_file *));
    if (!slots)
        return -ENOMEM;
    if (table->slots)
        memcpy(slots, table->slots, table->capacity * sizeof(struct open_file *));
    free(table->slots);
    *table = (struct descriptors){slots, capacity};
    return 0;
}

int descriptors_open(struct descriptors *table, const char *path, unsigned flags)
{
    unsigned fd = DESCRIPTOR_FIRST;
    while (descriptors_get(table, fd))
        fd++;
    int err = fd < table->capacity ? 0 : grow(table);
    if (!err)
        err = open_file_create(path, flags, &table->slots[fd]);
    return err ? err : (int)fd;
}

int descriptors_copy(struct descriptors *copy, const struct descriptors *original)
{
    while (copy->capacity < original->capacity) {
        int err = grow(copy);
        if (err)
            return err;
    }
    for (unsigned fd = DESCRIPTOR_FIRST; fd < original->capacity; fd++)
        if (original->slots[fd])
            copy->slots[fd] = open_file_share(original->slots[fd]);
    return 0;
}

int descriptors_close(struct descriptors *table, unsigned fd)
{
    struct open_file *open = descriptors_get(table, fd);
    if (!open)
        return -EBADF;
    table->slots[fd] = NULL;
    open_file_release(open);
    return 0;
}

void descriptors_destroy(struct descriptors *table)
{
    for (unsigned fd = DESCRIPTOR_FIRST; fd < table->capacity; fd++)
        descriptors_close(table, fd);
    free(table->slots);
    *table = (struct descriptors){0};
}
