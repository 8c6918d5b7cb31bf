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
    PCI_BAR_IO_FLAGS = 3, /* The bits of such a register that are no part of the port's number. */

    /* An IDE controller's class and subclass, and the bits of its interface. */
    PCI_CLASS_IDE = 0x0101,
    PCI_IDE_PRIMARY_NATIVE = 0x01,
    PCI_IDE_SECONDARY_NATIVE = 0x04,
    PCI_IDE_BUS_MASTER = 0x80,
};

/* A device's number times 8, plus its function's. */
typedef unsigned pci_function;

/* Finds the first function with this class and subclass. */
bool pci_find(uint16_t class, pci_function *found);
uint8_t pci_interface(pci_function);

uint32_t pci_read(pci_function, unsigned offset);
void pci_write(pci_function, unsigned offset, uint32_t value);
