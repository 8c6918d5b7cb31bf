#include "kernel/cpu/paging.h"

#include <string.h>

#include "kernel/cpu/interrupt.h"
#include "kernel/memory/heap.h"
#include "kernel/threads/thread.h"

enum {
    ENTRIES = 1024, /* In a directory or a table. */
    TABLE_SPAN = ENTRIES * PAGE_SIZE,
    USER_TABLES = KERNEL_BASE / TABLE_SPAN,
    STACK_PAGES = THREAD_MAX * (THREAD_STACK_SIZE / PAGE_SIZE + 1),

    PRESENT = 1,
    WRITABLE = 2,
    USER = 4,
};

struct address_space {
    uint32_t directory[ENTRIES];
};

_Alignas(PAGE_SIZE) uint32_t kernel_directory[ENTRIES];

/* These tables exist from the start, so that every address space can share them. */
static _Alignas(PAGE_SIZE) uint32_t stack_entries[STACK_PAGES];

static struct address_space *const kernel_space = (struct address_space *)kernel_directory;
static struct address_space *loaded_space; /* Guard: interrupts off. */

static uint32_t entry_for(const void *page, uint32_t flags)
{
    return paging_physical(page) | PRESENT | flags;
}

static void *page_of(uint32_t entry)
{
    return paging_virtual(entry & -PAGE_SIZE);
}

static void forget_translation(uintptr_t address)
{
    __asm__ volatile("invlpg (%0)" : : "r"(address) : "memory");
}

void paging_init(void)
{
    for (unsigned i = 0; i < STACK_PAGES / ENTRIES; i++)
        kernel_directory[STACKS_BASE / TABLE_SPAN + i] =
            entry_for(&stack_entries[i * ENTRIES], WRITABLE);
    kernel_directory[0] = 0; /* From now on a null pointer faults. */
    paging_load(kernel_space);
}

void paging_load(struct address_space *space)
{
    if (space != loaded_space)
        __asm__ volatile("mov %0, %%cr3" : : "r"(paging_physical(space)) : "memory");
    loaded_space = space;
}

/* ---- The kernel's half ---- */

static uint32_t *stack_entry(uintptr_t address)
{
    return &stack_entries[(address - STACKS_BASE) / PAGE_SIZE];
}

void paging_map_stack(uintptr_t address, void *page)
{
    *stack_entry(address) = entry_for(page, WRITABLE);
}

void *paging_unmap_stack(uintptr_t address)
{
    uint32_t entry = *stack_entry(address);
    *stack_entry(address) = 0;
    forget_translation(address);
    return entry ? page_of(entry) : NULL;
}

bool paging_is_mapped(uintptr_t address)
{
    if (address < STACKS_BASE)
        return true;
    return (address - STACKS_BASE) / PAGE_SIZE < STACK_PAGES && *stack_entry(address);
}

uintptr_t paging_physical(const void *pointer)
{
    uintptr_t address = (uintptr_t)pointer;
    if (address < STACKS_BASE)
        return address - KERNEL_BASE;
    return (*stack_entry(address) & -PAGE_SIZE) + address % PAGE_SIZE;
}

/* ---- The user's half ---- */

struct address_space *address_space_create(void)
{
    struct address_space *space = pages_alloc(1);
    return space ? memcpy(space, kernel_space, sizeof *space) : NULL;
}

void address_space_destroy(struct address_space *space)
{
    if (!space)
        return;
    bool were_on = interrupts_disable();
    if (space == loaded_space)
        paging_load(kernel_space);
    interrupts_restore(were_on);

    for (unsigned i = 0; i < USER_TABLES; i++) {
        if (!space->directory[i])
            continue;
        uint32_t *table = page_of(space->directory[i]);
        for (unsigned j = 0; j < ENTRIES; j++)
            if (table[j])
                pages_free(page_of(table[j]), 1);
        pages_free(table, 1);
    }
    pages_free(space, 1);
}

/* Returns the page that *ENTRY points to, after making it a zeroed one if need be; or null. */
static void *ensure_page(uint32_t *entry, uint32_t flags)
{
    if (!*entry) {
        void *page = pages_alloc(1);
        if (!page)
            return NULL;
        *entry = entry_for(memset(page, 0, PAGE_SIZE), USER);
    }
    *entry |= flags;
    return page_of(*entry);
}

void *address_space_map(struct address_space *space, uintptr_t address, bool writable)
{
    uint32_t *table = ensure_page(&space->directory[address / TABLE_SPAN], WRITABLE);
    char *page =
        table ? ensure_page(&table[address / PAGE_SIZE % ENTRIES], writable ? WRITABLE : 0) : NULL;
    return page ? page + address % PAGE_SIZE : NULL;
}

void *address_space_lookup(const struct address_space *space, uintptr_t address, bool writing)
{
    if (address >= KERNEL_BASE || !space->directory[address / TABLE_SPAN])
        return NULL;
    const uint32_t *table = page_of(space->directory[address / TABLE_SPAN]);
    uint32_t entry = table[address / PAGE_SIZE % ENTRIES];
    return entry & (writing ? WRITABLE : PRESENT) ? (char *)page_of(entry) + address % PAGE_SIZE
                                                  : NULL;
}

void address_space_enter(struct address_space *space)
{
    bool were_on = interrupts_disable();
    thread_current()->space = space;
    paging_load(space ? space : kernel_space);
    interrupts_restore(were_on);
}
