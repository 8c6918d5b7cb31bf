#include "devices/disk/ide_dma.h"

#include <assert.h>

#include "devices/disk/pci.h"
#include "kernel/cpu/ports.h"
#include "kernel/memory/heap.h"
#include "kernel/cpu/paging.h"

enum {
    CLASS_STORAGE = 1,
    SUBCLASS_IDE = 1,
    INTERFACE_BUS_MASTER = 0x80 << 8,

    PORTS_PER_CHANNEL = 8,
    REGISTER_COMMAND = 0,
    REGISTER_STATUS = 2,
    REGISTER_TABLE = 4,

    COMMAND_START = 0x01,
    COMMAND_TO_MEMORY = 0x08,
    STATUS_ACTIVE = 0x01,
    STATUS_ERROR = 0x02,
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
    if (!pci_find(CLASS_STORAGE, SUBCLASS_IDE, &controller) ||
        !(pci_read(controller, PCI_CLASS) & INTERFACE_BUS_MASTER))
        return;
    uint32_t bar = pci_read(controller, PCI_BAR4);
    if (!(bar & PCI_BAR_IS_IO) || !(bar & ~3) || !(dma->table = pages_alloc(1)))
        return;
    /* The upper half is the status, whose bits a write of 1 would clear. */
    uint32_t command = pci_read(controller, PCI_COMMAND) & 0xffff;
    pci_write(controller, PCI_COMMAND, command | PCI_COMMAND_IO | PCI_COMMAND_BUS_MASTER);
    dma->port = (bar & ~3) + channel * PORTS_PER_CHANNEL;
}

/* Adds a sector's buffer to the table, which has COUNT regions.  Returns how many it then has. */
static unsigned add_sector(struct dma_region *table, unsigned count, const char *buffer)
{
    for (unsigned left = SECTOR_SIZE, size; left > 0; left -= size, buffer += size) {
        uint32_t address = paging_physical(buffer), room = PAGE_SIZE - address % PAGE_SIZE;
        size = left < room ? left : room;
        if (count > 0 && room < PAGE_SIZE &&
            table[count - 1].address + table[count - 1].size == address)
            table[count - 1].size += size;
        else
            table[count++] = (struct dma_region){address, size, 0};
    }
    return count;
}

void ide_dma_prepare(struct ide_dma *dma, const struct disk_command *command)
{
    unsigned count = 0;
    LIST_FOR_EACH (link, &command->requests) {
        const struct disk_request *request = LIST_ITEM(link, struct disk_request, link);
        for (unsigned i = 0; i < request->count; i++)
            count = add_sector(dma->table, count, request->buffers[i]);
    }
    dma->table[count - 1].flags = REGION_LAST;
    dma->direction = command->operation == DISK_READ ? COMMAND_TO_MEMORY : 0;
    port_write32(dma->port + REGISTER_TABLE, paging_physical(dma->table));
    port_write8(dma->port + REGISTER_COMMAND, dma->direction);
}

void ide_dma_start(struct ide_dma *dma)
{
    port_write8(dma->port + REGISTER_COMMAND, dma->direction | COMMAND_START);
}

bool ide_dma_stop(struct ide_dma *dma)
{
    uint8_t status = port_read8(dma->port + REGISTER_STATUS);
    port_write8(dma->port + REGISTER_COMMAND, dma->direction);
    port_write8(dma->port + REGISTER_STATUS, status); /* Clears its error and interrupt bits. */
    return !(status & (STATUS_ACTIVE | STATUS_ERROR));
}
