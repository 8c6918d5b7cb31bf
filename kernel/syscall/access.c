#include "kernel/syscall/access.h"

#include "kernel/process/fault.h"

#include <string.h>

static size_t rest_of_page(uintptr_t address)
{
    return PAGE_SIZE - address % PAGE_SIZE;
}

static void check_page(uintptr_t address, bool writing)
{
    if (!address_space_lookup(process_current()->image.space, address, writing))
        fault_kill("a system call cannot %s address %#010x", writing ? "write" : "read", address);
}

/* Both loops stop at KERNEL_BASE at the latest, so ADDRESS cannot wrap around. */

void user_check_pages(uintptr_t address, size_t size, bool writing)
{
    for (size_t done = 0; done < size; done += rest_of_page(address + done))
        check_page(address + done, writing);
}

const char *user_string(uintptr_t address)
{
    for (uintptr_t at = address;; at += rest_of_page(at)) {
        check_page(at, false);
        if (memchr((const char *)at, '\0', rest_of_page(at)))
            return (const char *)address;
    }
}
