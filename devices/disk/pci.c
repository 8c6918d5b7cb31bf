#include "devices/disk/pci.h"

#include "kernel/cpu/ports.h"

enum {
    PORT_ADDRESS = 0xcf8,
    PORT_DATA = 0xcfc,
    DEVICES = 32,
    FUNCTIONS = 8,
    PCI_VENDOR = 0x00,
    PCI_HEADER = 0x0c,
    NO_VENDOR = 0xffff,
    HEADER_MULTIFUNCTION = 1 << 23,
};

static void select_register(pci_function function, unsigned offset)
{
    port_write32(PORT_ADDRESS, 1U << 31 | function << 8 | offset);
}

uint32_t pci_read(pci_function function, unsigned offset)
{
    select_register(function, offset);
    return port_read32(PORT_DATA);
}

void pci_write(pci_function function, unsigned offset, uint32_t value)
{
    select_register(function, offset);
    port_write32(PORT_DATA, value);
}

bool pci_find(uint8_t class, uint8_t subclass, pci_function *found)
{
    for (pci_function first = 0; first < DEVICES * FUNCTIONS; first += FUNCTIONS) {
        if ((pci_read(first, PCI_VENDOR) & 0xffff) == NO_VENDOR)
            continue;
        unsigned count = pci_read(first, PCI_HEADER) & HEADER_MULTIFUNCTION ? FUNCTIONS : 1;
        for (*found = first; *found < first + count; ++*found)
            if (pci_read(*found, PCI_CLASS) >> 16 == ((unsigned)class << 8 | subclass))
                return true;
    }
    return false;
}
