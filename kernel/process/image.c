#include "kernel/process/image.h"

#include "kernel/memory/pages.h"
#include "kernel/process/elf.h"

#include <assert.h>
#include <string.h>

static_assert(ELF_PAGE_SIZE == PAGE_SIZE, "the loader maps one page at a time");

#define STACK_LIMIT (KERNEL_BASE - USER_STACK_MAX)
#define HEAP_LIMIT (STACK_LIMIT - PAGE_SIZE) /* So a full stack meets an unmapped page. */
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
    return file_read_at(image->executable->file, buffer, size, offset);
}

static void *map_page(void *context, uint32_t address, bool writable)
{
    struct image *image = context;
    if (image->heap_end <= address) /* The heap starts above every page of every segment. */
        image->heap_end = page_round_down(address) + PAGE_SIZE;
    return address_space_map(image->space, address, writable);
}

static int load_segments(struct image *image)
{
    struct fs_stat stat;
    int err = inode_stat(file_inode(image->executable->file), &stat);
    if (err)
        return err;
    if (stat.type == TYPE_DIRECTORY)
        return -EISDIR;

    struct elf_job job = {
        .context = image,
        .file_size = stat.size,
        .address_limit = HEAP_LIMIT,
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
    size_t array = (text - array_size) / CALL_ALIGNMENT * CALL_ALIGNMENT;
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
    int err = open_file_create(argv[0], OPEN_READ, &image->executable);
    if (err)
        return err;
    file_deny_write(image->executable->file);

    image->space = address_space_create();
    if (!image->space)
        return -ENOMEM;
    err = build_stack(image, argc, argv);
    return err ? err : load_segments(image);
}

int image_copy(struct image *image, const struct image *original)
{
    *image = *original;
    image->executable = open_file_share(original->executable);
    image->space = address_space_copy(original->space);
    return image->space ? 0 : -ENOMEM;
}

int image_grow_heap(struct image *image, size_t size)
{
    if (size > HEAP_LIMIT - image->heap_end)
        return -ENOMEM;
    uintptr_t new_end = image->heap_end + size;
    uintptr_t first_new_page = page_round_down(image->heap_end + PAGE_SIZE - 1);

    /* No page is ever unmapped, so a request that is too large must fail before it takes any. */
    if (new_end > first_new_page &&
        (new_end - first_new_page) / PAGE_SIZE + PAGES_KEPT_FOR_KERNEL >= pages_available())
        return -ENOMEM;
    for (uintptr_t page = first_new_page; page < new_end; page += PAGE_SIZE)
        if (!address_space_map(image->space, page, true))
            return -ENOMEM;
    image->heap_end = new_end;
    return 0;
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
    open_file_release(image->executable);
    *image = (struct image){0};
}
