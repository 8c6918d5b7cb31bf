/* monkey play SEED: makes random system calls until one kills it.  Most have arguments of the right
   kind, so that it gets somewhere first.  It neither halts nor uses the console. */
#include "tests/user/programs/cases.h"

enum { CALLS = 400 };

static uint32_t state;
static char memory[20000];

/* Each argument is a Path, a File, a Buffer, a Size or some Options. */
static const struct {
    unsigned number;
    const char *arguments;
} calls[] = {
    {SYS_EXEC, "P"},      {SYS_WAIT, "S"},        {SYS_CREATE, "PS"},    {SYS_REMOVE, "P"},
    {SYS_OPEN, "P"},      {SYS_FILESIZE, "F"},    {SYS_READ, "FBS"},     {SYS_WRITE, "FBS"},
    {SYS_SEEK, "FS"},     {SYS_TELL, "F"},        {SYS_CLOSE, "F"},      {SYS_MMAP, "FB"},
    {SYS_MUNMAP, "S"},    {SYS_CHDIR, "P"},       {SYS_MKDIR, "P"},      {SYS_READDIR, "FB"},
    {SYS_ISDIR, "F"},     {SYS_INUMBER, "F"},     {SYSX_OPEN, "PO"},     {SYSX_CLOSE, "F"},
    {SYSX_READ, "FBS"},   {SYSX_WRITE, "FBS"},    {SYSX_TRUNCATE, "FS"}, {SYSX_FSYNC, "F"},
    {SYSX_FSTAT, "FB"},   {SYSX_LIST, "FB"},      {SYSX_STAT, "PB"},     {SYSX_LSTAT, "PB"},
    {SYSX_MKDIR, "P"},    {SYSX_REMOVE, "P"},     {SYSX_RENAME, "PP"},   {SYSX_LINK, "PP"},
    {SYSX_SYMLINK, "PP"}, {SYSX_READLINK, "PBS"}, {SYSX_CHDIR, "P"},     {SYSX_GETCWD, "BS"},
    {SYSX_SYNC, ""},      {SYSX_SPACE, "B"},      {SYSX_COUNTERS, "B"},  {SYSX_EXEC, "P"},
    {SYSX_CLOCK, "B"},
};

static uint32_t below(uint32_t limit)
{
    state = state * 1664525 + 1013904223;
    return (state ^ state >> 16) % limit;
}

static uintptr_t argument(char kind)
{
    static const char *const paths[] = {"a",  "b", "c", "a/b", "a/a", "/b/c", "b/../a",
                                        "..", ".", "/", "",    "c/",  memory};
    if (below(kind == 'S' ? 40 : 300) == 0)
        return below(2) ? below(UINT32_MAX) | 2 : KERNEL_START + 2 - 4 * below(2);
    switch (kind) {
    case 'P':
        return (uintptr_t)paths[below(sizeof paths / sizeof paths[0])];
    case 'F':
        return 2 + below(5);
    case 'B':
        return (uintptr_t)memory + below(sizeof memory / 2);
    default:
        return below(kind == 'O' ? 70 : sizeof memory / 2);
    }
}

CASE(play)
{
    state = number_of(arguments[0]) * 0x9e3779b1;
    memset(memory, 'm', below(400));
    for (unsigned made = 0; made < CALLS; made++) {
        unsigned call = below(sizeof calls / sizeof calls[0]);
        uintptr_t words[3] = {0};
        for (unsigned i = 0; calls[call].arguments[i]; i++)
            words[i] = argument(calls[call].arguments[i]);
        system_call(below(1000) ? calls[call].number : below(UINT32_MAX) | 32, words[0], words[1],
                    words[2]);
    }
}
