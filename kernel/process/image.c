#include "kernel/process/image.h"

#include "kernel/process/elf.h"
#include "kernel/threads/thread.h"

#include <assert.h>
#include <string.h>

static_assert(ELF_PAGE_SIZE == PAGE_SIZE, "the loader maps one page at a time");

#define STACK_LIMIT (KERNEL_BASE - USER_STACK_MAX)
#define FIRST_STACK_PAGE (KERNEL_BASE - PAGE_SIZE)

enum {
    PUSH_REACH = 32,     /* PUSHA faults this far below esp, before it moves esp. */
    CALL_ALIGNMENT = 16, /* Of a C function's first argument. */
};

/* What the entry point finds at esp, as if it had been called. */
struct entry_frame {
    uint32_t return_address;
    uint32_t argc;
    uint32_t argv;
};

static int read_executable(void *context, void *buffer, size_t size, uint32_t offset)
{
    const struct image *image = context;
    return file_read_at(image->executable, buffer, size, offset);
}

static void *map_page(void *context, uint32_t address, bool writable)
{
    const struct image *image = context;
    return address_space_map(image->space, address, writable);
}

static int load_segments(struct image *image)
{
    struct fs_stat stat;
    int err = inode_stat(file_inode(image->executable), &stat);
    if (err)
        return err;
    if (stat.type == TYPE_DIRECTORY)
        return -EISDIR;

    struct elf_job job = {
        .context = image,
        .file_size = stat.size,
        .address_limit = STACK_LIMIT - PAGE_SIZE, /* A full stack meets an unmapped page. */
        .read = read_executable,
        .map = map_page,
    };
    return elf_load(&job, &image->first_eip);
}

/* From the top down, the page holds the words, the array argv and the entry frame.  The variables
   here are offsets in it.  It starts as zeros, so argv[argc] and the return address are null. */
static int build_stack(struct image *image, int argc, char *const argv[])
{
    size_t text_size = 0;
    for (int i = 0; i < argc; i++)
        text_size += strlen(argv[i]) + 1;
    size_t array_size = (argc + 1) * sizeof(uint32_t);
    if (text_size + array_size > ARGUMENTS_MAX)
        return -E2BIG;
    size_t text = PAGE_SIZE - text_size;
    size_t array = (text - array_size) & -CALL_ALIGNMENT;
    size_t frame = array - CALL_ALIGNMENT - offsetof(struct entry_frame, argc);

    char *page = address_space_map(image->space, FIRST_STACK_PAGE, true);
    if (!page)
        return -ENOMEM;
    for (int i = 0; i < argc; i++) {
        ((uint32_t *)(page + array))[i] = FIRST_STACK_PAGE + text;
        size_t size = strlen(argv[i]) + 1;
        memcpy(page + text, argv[i], size);
        text += size;
    }
    *(struct entry_frame *)(page + frame) =
        (struct entry_frame){.argc = argc, .argv = FIRST_STACK_PAGE + array};

    image->stack_bottom = FIRST_STACK_PAGE;
    image->first_esp = FIRST_STACK_PAGE + frame;
    return 0;
}

int image_load(struct image *image, int argc, char *const argv[])
{
    int err = file_open(thread_current()->directory, argv[0], OPEN_READ, &image->executable);
    if (err)
        return err;
    file_deny_write(image->executable);

    image->space = address_space_create();
    if (!image->space)
        return -ENOMEM;
    err = build_stack(image, argc, argv);
    return err ? err : load_segments(image);
}

bool image_grow_stack(struct image *image, uintptr_t address, uintptr_t esp)
{
    if (address < STACK_LIMIT || address >= image->stack_bottom || address + PUSH_REACH < esp)
        return false;
    /* With no gaps, any buffer above a good esp is mapped, and a system call need grow nothing. */
    while (image->stack_bottom > address) {
        if (!address_space_map(image->space, image->stack_bottom - PAGE_SIZE, true))
            return false;
        image->stack_bottom -= PAGE_SIZE;
    }
    return true;
}

void image_destroy(struct image *image)
{
    address_space_destroy(image->space);
    file_close(image->executable);
    *image = (struct image){0};
}
