/* hello: the smallest program.  Copy it to start one of your own. */
#include <stdio.h>

int main(int argc, char **argv)
{
    printf("Hello from user mode.\n");
    for (int i = 0; i < argc; i++)
        printf("argv[%d] is \"%s\"\n", i, argv[i]);
    return 0;
}
