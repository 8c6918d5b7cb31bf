#include "kernel/process/descriptors.h"

#include "kernel/memory/heap.h"

#include <string.h>

enum { FIRST_CAPACITY = 16 };

static int grow(struct descriptors *table)
{
    unsigned capacity = table->capacity ? 2 * table->capacity : FIRST_CAPACITY;
    if (capacity > DESCRIPTOR_LIMIT)
        return -EMFILE;
    struct descriptor *slots = calloc(capacity, sizeof *slots);
    if (!slots)
        return -ENOMEM;
    if (table->slots)
        memcpy(slots, table->slots, table->capacity * sizeof *slots);
    free(table->slots);
    *table = (struct descriptors){slots, capacity};
    return 0;
}

int descriptors_find_free(struct descriptors *table)
{
    unsigned fd = DESCRIPTOR_FIRST;
    while (descriptors_file(table, fd))
        fd++;
    int err = fd < table->capacity ? 0 : grow(table);
    return err ? err : (int)fd;
}

int descriptors_close(struct descriptors *table, unsigned fd)
{
    struct file *file = descriptors_file(table, fd);
    if (!file)
        return -EBADF;
    table->slots[fd] = (struct descriptor){0};
    file_close(file);
    return 0;
}

void descriptors_destroy(struct descriptors *table)
{
    for (unsigned fd = DESCRIPTOR_FIRST; fd < table->capacity; fd++)
        descriptors_close(table, fd);
    free(table->slots);
    *table = (struct descriptors){0};
}
