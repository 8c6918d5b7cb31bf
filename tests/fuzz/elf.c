/* elf.c: gives the loader an input as an executable.  One that lacks the magic number is instead a
   list of (offset, byte) changes to a good one, so that even noise gets deep. */
#include <elf.h>
#include <errno.h>
#include <string.h>

#include "kernel/process/elf.h"
#include "tests/fuzz/fuzz.h"

enum { PAGES_MAX = 64, BASE = 0x08048000 };
static const uint32_t address_limit = 0xbf000000;

struct run {
    const uint8_t *file;
    size_t size;
    uint32_t addresses[PAGES_MAX];
    uint8_t *pages[PAGES_MAX];
    unsigned page_count;
};

static const struct executable {
    Elf32_Ehdr header;
    Elf32_Phdr segments[3];
    uint8_t code[9000];
} good = {
    {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS32, ELFDATA2LSB, EV_CURRENT},
     .e_type = ET_EXEC,
     .e_machine = EM_386,
     .e_version = EV_CURRENT,
     .e_entry = BASE + 200,
     .e_phoff = sizeof(Elf32_Ehdr),
     .e_ehsize = sizeof(Elf32_Ehdr),
     .e_phentsize = sizeof(Elf32_Phdr),
     .e_phnum = 3},
    {{PT_LOAD, 0, BASE, BASE, 200, 200, PF_R, ELF_PAGE_SIZE},
     {PT_LOAD, 200, BASE + 200, BASE + 200, 5000, 5000, PF_R | PF_X, ELF_PAGE_SIZE},
     {PT_LOAD, 5200, BASE + 9296, BASE + 9296, 3000, 9000, PF_R | PF_W, ELF_PAGE_SIZE}},
    {0},
};

static int read_file(void *context, void *buffer, size_t size, uint32_t offset)
{
    const struct run *run = context;
    if (offset >= run->size)
        return 0;
    size = size < run->size - offset ? size : run->size - offset;
    memcpy(buffer, run->file + offset, size);
    return (int)size;
}

static void *map_page(void *context, uint32_t address, bool writable)
{
    struct run *run = context;
    REQUIRE(address >= ELF_PAGE_SIZE && address < address_limit);
    unsigned i = 0;
    while (i < run->page_count && run->addresses[i] != address / ELF_PAGE_SIZE)
        i++;
    if (i == PAGES_MAX)
        return NULL;
    if (i == run->page_count) {
        run->addresses[i] = address / ELF_PAGE_SIZE;
        run->pages[run->page_count++] = calloc(1, ELF_PAGE_SIZE);
    }
    return run->pages[i] + address % ELF_PAGE_SIZE;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    static struct executable changed;
    struct run run = {.file = input, .size = size};
    if (size < SELFMAG || memcmp(input, ELFMAG, SELFMAG) != 0) {
        changed = good;
        for (size_t i = 0; i + 1 < size; i += 2)
            ((uint8_t *)&changed)[input[i]] = input[i + 1];
        run = (struct run){.file = (const uint8_t *)&changed, .size = sizeof changed};
    }
    struct elf_job job = {&run, run.size, address_limit, read_file, map_page};
    uint32_t entry;
    int err = elf_load(&job, &entry);
    REQUIRE(err == 0 || (size > 1 && (err == -ENOEXEC || err == -ENOMEM)));
    REQUIRE(err != -ENOEXEC || run.page_count == 0);
    while (run.page_count > 0)
        free(run.pages[--run.page_count]);
    return 0;
}
