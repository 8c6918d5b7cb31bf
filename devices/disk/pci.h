/* pci.h: PCI configuration space, on bus 0, where a PC's IDE controller is.  For start-up only. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    PCI_COMMAND = 0x04,
    PCI_CLASS = 0x08, /* From the top byte down: class, subclass, interface, revision. */
    PCI_BAR4 = 0x20,

    PCI_COMMAND_IO = 1 << 0,
    PCI_COMMAND_BUS_MASTER = 1 << 2,
    PCI_BAR_IS_IO = 1,
};

/* A device's number times 8, plus its function's. */
typedef unsigned pci_function;

bool pci_find(uint8_t class, uint8_t subclass, pci_function *found);
uint32_t pci_read(pci_function, unsigned offset);
void pci_write(pci_function, unsigned offset, uint32_t value);
