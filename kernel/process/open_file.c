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
    lock_acquire(&shared->lock);
    shared->references++;
    lock_release(&shared->lock);
    return shared;
}

void open_file_release(struct open_file *open)
{
    if (!open)
        return;
    lock_acquire(&open->lock);
    bool was_last = --open->references == 0;
    lock_release(&open->lock);
    if (was_last) {
        file_close(open->file);
        free(open);
    }
}
