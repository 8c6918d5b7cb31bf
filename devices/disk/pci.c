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

uint8_t pci_interface(pci_function function)
{
    return pci_read(function, PCI_CLASS) >> 8 & 0xff;
}

bool pci_find(uint16_t class, pci_function *found)
{
    for (pci_function first = 0; first < DEVICES * FUNCTIONS; first += FUNCTIONS) {
        if ((pci_read(first, PCI_VENDOR) & 0xffff) == NO_VENDOR)
            continue;
        unsigned count = pci_read(first, PCI_HEADER) & HEADER_MULTIFUNCTION ? FUNCTIONS : 1;
        for (pci_function function = first; function < first + count; function++) {
            if (pci_read(function, PCI_CLASS) >> 16 == class) {
                *found = function;
                return true;
            }
        }
    }
    return false;
}
