/* elf.h: loads a static ELF32 executable for i386, and trusts nothing in it.
   It sees the file and the memory through two functions, so it builds on the host too. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { ELF_PAGE_SIZE = 4096, ELF_HEADERS_MAX = 32 };

struct elf_job {
    void *context;
    uint32_t file_size;
    uint32_t address_limit; /* Segments must lie between page 0 and this. */

    /* Returns the count of bytes read, or a negative error. */
    int (*read)(void *context, void *buffer, size_t size, uint32_t offset);

    /* Returns where to store the byte at ADDRESS, good to the end of its page, or null if memory is
       short.  A new page is zeroed.  Two segments may ask for the same page. */
    void *(*map)(void *context, uint32_t address, bool writable);
};

/* Returns 0, -ENOEXEC, -ENOMEM or the reader's error.  Maps nothing until every header is checked.
 */
int elf_load(const struct elf_job *, uint32_t *entry);
