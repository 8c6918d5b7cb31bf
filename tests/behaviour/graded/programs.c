/* The file system as programs see it, through the classic system calls. */
#include "tests/behaviour/graded/programs.h"

PROGRAM_TEST(arguments_arrive, "classic words  a   bc", CLASSIC, .prints = "\nclassic: exit(0)\n")
PROGRAM_TEST(files, "classic files", CLASSIC)
PROGRAM_TEST(descriptors, "classic descriptors", CLASSIC)
PROGRAM_TEST(directories, "classic directories", CLASSIC, .prints = "bytes\n/classic: exit(0)")
PROGRAM_TEST(children, "classic children", CLASSIC)
PROGRAM_TEST(running_program_is_not_written, "classic running_program", CLASSIC)
PROGRAM_TEST(stack_grows, "classic deep_stack", CLASSIC)
PROGRAM_TEST(vine_fills_the_disk, "classic vine", CLASSIC)
