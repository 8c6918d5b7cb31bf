/* wild: breaks the rules, in the way that its number says.  It holds a file while it does. */
#include "tests/user/programs/cases.h"

extern char _end[];
static char data[100];

static char *end_of_data(void)
{
    return (char *)(((uintptr_t)_end + 4095) & -4096);
}

static void call_with_stack(uintptr_t esp)
{
    __asm__ volatile("mov %0, %%esp; int $0x30" : : "r"(esp) : "memory");
}

static int recurse(volatile int *above)
{
    volatile int frame[200] = {*above};
    return *above ? recurse(frame) + frame[1] : 0;
}

static unsigned begin(char **arguments)
{
    assert(open("wild") == 2);
    return number_of(arguments[0]);
}

CASE(memory)
{
    unsigned way = begin(arguments);
    static const uintptr_t addresses[] = {0, 0x20000000, KERNEL_START, KERNEL_START + 0x101000,
                                          0xffffffff};
    volatile uintptr_t address = addresses[way % 5];
    if (way < 5)
        data[0] = *(volatile char *)address;
    else if (way < 10)
        *(volatile char *)address = 0;
    else if (way < 15)
        ((void (*)(void))address)();
    else if (way < 20)
        open((const char *)address);
    else if (way < 25)
        read(2, (void *)address, 1);
    else if (way < 30)
        write(1, (void *)address, 1);
    else
        call_with_stack(address);
}

CASE(calls)
{
    unsigned way = begin(arguments);
    switch (way) {
    case 0: /* The number is the last word of the stack, so its argument is in the kernel. */
        *(uint32_t *)(KERNEL_START - 4) = SYS_EXIT;
        return call_with_stack(KERNEL_START - 4);
    case 1:
        return call_with_stack((uintptr_t)end_of_data() - 1);
    case 2:
        end_of_data()[-1] = 'a';
        return (void)exec(end_of_data() - 1);
    case 3:
        return (void)read(2, end_of_data() - 1, 2);
    case 4:
        return (void)read(2, (void *)(uintptr_t)calls, 1);
    case 5:
        return (void)write(2, data, UINT32_MAX);
    case 6:
        return (void)readdir(open("/"), end_of_data() - READDIR_MAX_LEN);
    case 7:
        return (void)system_call(SYS_CLASSIC_END, 0, 0, 0);
    case 8:
        return (void)system_call(UINT32_MAX, 0, 0, 0);
    default:
        *(volatile char *)(uintptr_t)calls = 0;
    }
}

CASE(processor)
{
    unsigned way = begin(arguments);
    if (way == 0)
        /* Takes the root of -1, with that exception unmasked. */
        __asm__ volatile("fldcw %0; fld1; fchs; fsqrt; fwait" : : "m"((uint16_t){0x037e}));
    else if (way == 1)
        __asm__ volatile("xorps %xmm0, %xmm0");
    else if (way == 2)
        __asm__ volatile("cli");
    else if (way == 3)
        __asm__ volatile("outb %al, $0xf4");
    else if (way == 4)
        __asm__ volatile("int $0x2e");
    else if (way == 5)
        __asm__ volatile("int $8");
    else if (way == 6)
        __asm__ volatile("xor %%ecx, %%ecx; div %%ecx" : : : "eax", "ecx", "edx");
    else if (way == 7)
        __asm__ volatile("pushfl; orl $0x100, (%esp); popfl; nop"); /* Single steps. */
    else if (way == 8)
        __asm__ volatile("sysenter");
    else
        data[0] = (char)recurse(&(int){1});
}

/* Not against the rules: the kernel must work whatever the flags and segments are. */
CASE(state)
{
    enum { DIRECTION = 0x400, NESTED_TASK = 0x4000, ALIGNMENT_CHECK = 0x40000 };
    begin(arguments);
    int count;
    __asm__ volatile("pushfl; orl %4, (%%esp); popfl; push %%ds; push %%es;"
                     "push $0; pop %%ds; push $0; pop %%es;"
                     "push %1; push %2; push $2; push %3; int $0x30; add $16, %%esp;"
                     "pop %%es; pop %%ds; pushfl; xorl %4, (%%esp); popfl"
                     : "=a"(count)
                     : "i"(sizeof data), "i"(data), "i"(SYS_READ),
                       "i"(DIRECTION | NESTED_TASK | ALIGNMENT_CHECK)
                     : "memory", "cc");
    assert(count == sizeof data && memcmp(data, "\177ELF", 4) == 0);
}
