#include "kernel/process/open_file.h"

#include "kernel/memory/heap.h"

int open_file_create(const char *path, unsigned flags, struct open_file **created)
{
    /* The memory comes first, so that an open which fails has created and truncated nothing. */
    struct open_file *open = calloc(1, sizeof *open);
    if (!open)
        return -ENOMEM;
    int err = file_open(thread_current()->directory, path, flags, &open->file);
    if (err) {
        free(open);
        return err;
    }
    lock_init(&open->lock, "file position");
    open->references = 1;
    *created = open;
    return 0;
}

struct open_file *open_file_share(struct open_file *shared)
{
    shared->references++;
    return shared;
}

void open_file_release(struct open_file *open)
{
    if (open && --open->references == 0) {
        file_close(open->file);
        free(open);
    }
}
