#include "kernel/memory/address_space.h"

#include <string.h>

#include "kernel/cpu/interrupt.h"
#include "kernel/memory/pages.h"

enum { USER_TABLES = KERNEL_BASE / PAGE_TABLE_SPAN };

static unsigned directory_index(uintptr_t address)
{
    return address / PAGE_TABLE_SPAN;
}

static unsigned table_index(uintptr_t address)
{
    return address % PAGE_TABLE_SPAN / PAGE_SIZE;
}

struct address_space *address_space_create(void)
{
    struct address_space *space = pages_alloc(1);
    if (space)
        memcpy(space->directory, kernel_directory, sizeof space->directory);
    return space;
}

/* Copies the pages of TABLE, whose first entry is for address BASE, into SPACE. */
static bool copy_pages(struct address_space *space, const uint32_t *table, uintptr_t base)
{
    for (unsigned i = 0; i < PAGE_TABLE_ENTRIES; i++) {
        if (!table[i])
            continue;
        if (pages_available() <= PAGES_KEPT_FOR_KERNEL)
            return false;
        void *page = address_space_map(space, base + i * PAGE_SIZE, table[i] & PAGE_WRITABLE);
        if (!page)
            return false;
        memcpy(page, paging_page_of(table[i]), PAGE_SIZE);
    }
    return true;
}

struct address_space *address_space_copy(const struct address_space *original)
{
    struct address_space *space = address_space_create();
    if (!space)
        return NULL;
    for (unsigned i = 0; i < USER_TABLES; i++) {
        uint32_t entry = original->directory[i];
        if (entry && !copy_pages(space, paging_page_of(entry), i * PAGE_TABLE_SPAN)) {
            address_space_destroy(space);
            return NULL;
        }
    }
    return space;
}

static void free_table(uint32_t *table)
{
    for (unsigned i = 0; i < PAGE_TABLE_ENTRIES; i++)
        if (table[i])
            pages_free(paging_page_of(table[i]), 1);
    pages_free(table, 1);
}

void address_space_destroy(struct address_space *space)
{
    if (!space)
        return;

    /* A kernel thread runs on whichever directory was loaded last, which may be this one. */
    bool were_on = interrupts_disable();
    if (paging_is_loaded(space->directory))
        paging_load(kernel_directory);
    interrupts_restore(were_on);

    for (unsigned i = 0; i < USER_TABLES; i++)
        if (space->directory[i])
            free_table(paging_page_of(space->directory[i]));
    pages_free(space, 1);
}

/* Returns the page that *ENTRY maps, after giving it a zeroed one if it had none.  Returns null if
   memory is short. */
static void *ensure_page(uint32_t *entry, bool writable)
{
    if (!*entry) {
        void *page = pages_alloc(1);
        if (!page)
            return NULL;
        memset(page, 0, PAGE_SIZE);
        *entry = paging_entry(page, PAGE_USER);
    }
    if (writable)
        *entry |= PAGE_WRITABLE;
    return paging_page_of(*entry);
}

void *address_space_map(struct address_space *space, uintptr_t address, bool writable)
{
    uint32_t *table = ensure_page(&space->directory[directory_index(address)], true);
    if (!table)
        return NULL;
    char *page = ensure_page(&table[table_index(address)], writable);
    return page ? page + address % PAGE_SIZE : NULL;
}

void *address_space_lookup(const struct address_space *space, uintptr_t address, bool writing)
{
    if (address >= KERNEL_BASE || !space->directory[directory_index(address)])
        return NULL;
    const uint32_t *table = paging_page_of(space->directory[directory_index(address)]);
    uint32_t entry = table[table_index(address)];
    if (!entry || (writing && !(entry & PAGE_WRITABLE)))
        return NULL;
    return (char *)paging_page_of(entry) + address % PAGE_SIZE;
}
