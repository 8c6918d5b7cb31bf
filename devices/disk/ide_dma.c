#include "devices/disk/ide_dma.h"

#include <assert.h>

#include "devices/disk/pci.h"
#include "kernel/cpu/paging.h"
#include "kernel/cpu/ports.h"
#include "kernel/memory/pages.h"

enum {
    PORTS_PER_CHANNEL = 8,
    REGISTER_COMMAND = 0,
    REGISTER_STATUS = 2,
    REGISTER_TABLE = 4,

    COMMAND_START = 0x01,
    COMMAND_TO_MEMORY = 0x08,
    STATUS_ACTIVE = 0x01,
    STATUS_ERROR = 0x02,
    STATUS_INTERRUPT = 0x04,
    REGION_LAST = 0x8000,
};

/* Some adjacent bytes of physical memory.  None crosses a page, so none crosses the 64 KiB
   boundaries that the hardware forbids. */
struct dma_region {
    uint32_t address;
    uint16_t size;
    uint16_t flags;
};

static_assert(2 * DISK_COMMAND_MAX * sizeof(struct dma_region) <= PAGE_SIZE,
              "the table is one page, and a sector may take two regions");

void ide_dma_init(struct ide_dma *dma, unsigned channel)
{
    pci_function controller;
    if (!pci_find(PCI_CLASS_IDE, &controller) || !(pci_interface(controller) & PCI_IDE_BUS_MASTER))
        return;
    uint32_t bar = pci_read(controller, PCI_BAR4);
    uint16_t port = bar & ~PCI_BAR_IO_FLAGS;
    if (!(bar & PCI_BAR_IS_IO) || port == 0) /* The firmware has given it no ports. */
        return;
    dma->table = pages_alloc(1);
    if (!dma->table)
        return;

    /* The upper half is the status, whose bits a write of 1 would clear. */
    uint32_t command = pci_read(controller, PCI_COMMAND) & 0xffff;
    pci_write(controller, PCI_COMMAND, command | PCI_COMMAND_IO | PCI_COMMAND_BUS_MASTER);
    dma->port = port + channel * PORTS_PER_CHANNEL;
}

static bool continues_in_page(const struct dma_region *region, uint32_t address)
{
    return region->address + region->size == address && address % PAGE_SIZE != 0;
}

/* Writing a 1 to the error bit or the interrupt bit clears it.  The other bits must stay. */
static void clear_status(struct ide_dma *dma, uint8_t status)
{
    port_write8(dma->port + REGISTER_STATUS, status | STATUS_ERROR | STATUS_INTERRUPT);
}

/* Adds a sector's buffer to the table, which has COUNT regions.  Returns how many it then has. */
static unsigned add_sector(struct dma_region *table, unsigned count, const char *buffer)
{
    /* A buffer that crosses a page may lie in two places in physical memory. */
    for (unsigned done = 0; done < SECTOR_SIZE;) {
        uint32_t address = paging_physical(buffer + done);
        unsigned size = SECTOR_SIZE - done, rest_of_page = PAGE_SIZE - address % PAGE_SIZE;
        if (size > rest_of_page)
            size = rest_of_page;
        if (count > 0 && continues_in_page(&table[count - 1], address))
            table[count - 1].size += size;
        else
            table[count++] = (struct dma_region){.address = address, .size = size};
        done += size;
    }
    return count;
}

void ide_dma_prepare(struct ide_dma *dma, const struct disk_command *command)
{
    unsigned count = 0;
    for (struct list *link = command->requests.next; link != &command->requests;
         link = link->next) {
        const struct disk_request *request = LIST_ITEM(link, struct disk_request, link);
        for (unsigned i = 0; i < request->count; i++)
            count = add_sector(dma->table, count, request->buffers[i]);
    }
    dma->table[count - 1].flags = REGION_LAST;
    dma->direction = command->operation == DISK_READ ? COMMAND_TO_MEMORY : 0;
    port_write32(dma->port + REGISTER_TABLE, paging_physical(dma->table));
    port_write8(dma->port + REGISTER_COMMAND, dma->direction);

    /* The firmware, or a command that used no DMA, may have left either bit set. */
    clear_status(dma, port_read8(dma->port + REGISTER_STATUS));
}

void ide_dma_start(struct ide_dma *dma)
{
    port_write8(dma->port + REGISTER_COMMAND, dma->direction | COMMAND_START);
}

bool ide_dma_stop(struct ide_dma *dma)
{
    uint8_t status = port_read8(dma->port + REGISTER_STATUS);
    port_write8(dma->port + REGISTER_COMMAND, dma->direction);
    clear_status(dma, status);
    return !(status & (STATUS_ACTIVE | STATUS_ERROR));
}
