/* replay.c: runs a fuzzing target without libFuzzer, on files or on seeded noise.

       fuzz-NAME FILE...
       fuzz-NAME --seeds FIRST COUNT */
#include <string.h>

#include "tests/fuzz/fuzz.h"

enum { INPUT_MAX = 1 << 16, NOISE_MAX = 64 };

static uint8_t input[INPUT_MAX];

static void run_seed(uint32_t seed)
{
    printf("seed %u\n", seed);
    uint64_t state = seed;
    for (size_t i = 0; i <= NOISE_MAX; i++) {
        state = (state + seed) * 6364136223846793005U + 1442695040888963407U;
        input[i] = state >> 56;
    }
    LLVMFuzzerTestOneInput(input, 1 + input[NOISE_MAX] % NOISE_MAX);
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc == 4 && strcmp(argv[1], "--seeds") == 0) {
        for (unsigned long done = 0; done < strtoul(argv[3], NULL, 10); done++)
            run_seed(strtoul(argv[2], NULL, 10) + done);
        return 0;
    }
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        REQUIRE(file);
        puts(argv[i]);
        LLVMFuzzerTestOneInput(input, fread(input, 1, sizeof input, file));
        fclose(file);
    }
    return 0;
}
