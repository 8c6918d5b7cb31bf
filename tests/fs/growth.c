/* Files that grow, shrink and have holes, at every edge of the block map. */
#include "tests/fs/helpers.h"

/* The first block after each kind of edge, with the index sectors that it and the block before it
   need between them.  They are spelled out, so that they also check format.h. */
static const struct edge {
    uint32_t block;
    uint32_t indexes;
} edges[] = {
    {1, 0},
    {4, 1},                                 /* Direct to indirect. */
    {4 + 128, 2},                           /* One indirect to the next. */
    {4 + 9 * 128, 3},                       /* Indirect to doubly indirect. */
    {4 + 10 * 128, 3},                      /* Within the doubly indirect. */
    {4 + 9 * 128 + 128 * 128, 5},           /* Doubly to triply indirect. */
    {4 + 10 * 128 + 128 * 128, 4},          /* Within the triply indirect, at the bottom, */
    {4 + 9 * 128 + 2 * 128 * 128, 5},       /* and in the middle. */
    {4 + 9 * 128 + 129 * 128 * 128 - 1, 3}, /* The last two blocks. */
};
enum { EDGES = sizeof edges / sizeof edges[0] };

TEST(growth, dense_file_reaches_the_doubly_indirect)
{
    enum { BLOCKS = SINGLE_END + 300, INDEXES = 9 + 1 + 3 };
    uint32_t before = free_sectors();
    make_file("a", 1, sectors(BLOCKS));
    CHECK_EQ(stat_path("a").sectors, BLOCKS + INDEXES);
    CHECK_EQ(free_sectors(), before - 1 - BLOCKS - INDEXES);
    test_remount();
    check_file("a", 1, sectors(BLOCKS));
    CHECK_OK(fs_unlink(ROOT, "a"));
    CHECK_EQ(free_sectors(), before);
}

TEST(growth, write_straddles_each_edge)
{
    for (unsigned i = 0; i < EDGES; i++) {
        uint32_t edge = sectors(edges[i].block);
        struct file *file = new_file(TEXT("%u", i));
        write_pattern(file, i, edge - 100, 200);
        CHECK_EQ(stat_file(file).size, edge + 100);
        CHECK_EQ(stat_file(file).sectors, 2 + edges[i].indexes);
        start_cold();
        check_pattern(file, ZEROS, edge - SECTOR_SIZE, SECTOR_SIZE - 100);
        check_pattern(file, i, edge - 100, 200);
        file_close(file);
    }
}

static struct file *write_around_every_edge(void)
{
    struct file *file = new_file("a");
    for (unsigned i = EDGES; i-- > 0;)
        write_pattern(file, 1, sectors(edges[i].block - 1), sectors(2));
    return file;
}

TEST(growth, truncate_at_each_edge)
{
    uint32_t empty = free_sectors() - 1;
    struct file *file = write_around_every_edge();
    for (unsigned i = EDGES; i-- > 0;) {
        uint32_t edge = sectors(edges[i].block), owned = stat_file(file).sectors;
        CHECK_OK(file_truncate(file, edge + 1));
        check_pattern(file, 1, edge - SECTOR_SIZE, SECTOR_SIZE + 1);
        CHECK_OK(file_truncate(file, edge));
        check_pattern(file, 1, edge - SECTOR_SIZE, SECTOR_SIZE);
        CHECK_EQ(stat_file(file).size, edge);
        EXPECT(stat_file(file).sectors < owned,
               "truncating a file should free the sectors past its new end");
        CHECK_EQ(free_sectors(), empty - stat_file(file).sectors);
    }
    CHECK_EQ(stat_file(file).sectors, 1);
    CHECK_OK(file_truncate(file, 0));
    CHECK_EQ(free_sectors(), empty);
    file_close(file);
}

TEST(growth, deleting_frees_every_level)
{
    uint32_t before = free_sectors();
    file_close(write_around_every_edge());
    CHECK_OK(fs_unlink(ROOT, "a"));
    CHECK_EQ(free_sectors(), before);
}

TEST(growth, scattered_blocks_stay_apart, .disk_sectors = 8192)
{
    struct file *file = new_file("a");
    uint32_t count = 0;
    for (uint32_t block = 0; block < TRIPLE_END; block += 1 + block / 29, count++)
        write_pattern(file, 1, sectors(block), 16);
    start_cold();
    for (uint32_t block = 0; block < TRIPLE_END; block += 1 + block / 29)
        check_pattern(file, 1, sectors(block), 16);
    CHECK_RANGE(stat_file(file).sectors, count, 3 * count);
    file_close(file);
}

TEST(growth, stops_at_the_largest_size)
{
    CHECK(FILE_SIZE_MAX > 1024 * MIB);
    struct file *file = new_file("a");
    CHECK_EQ(try_write(file, 1, FILE_SIZE_MAX - 10, 100), 10);
    CHECK_EQ(try_write(file, 1, FILE_SIZE_MAX, 1), -EFBIG);
    CHECK_EQ(file_truncate(file, FILE_SIZE_MAX + 1), -EFBIG);
    CHECK_EQ(fs_create(ROOT, "b", FILE_SIZE_MAX + 1), -EFBIG);

    char byte = 'x'; /* Offsets that would be small if they were cut to 32 bits, or wrapped. */
    CHECK_EQ(file_write_at(file, &byte, 1, 1ULL << 32), -EFBIG);
    CHECK_EQ(file_write_at(file, &byte, 1, UINT64_MAX), -EFBIG);
    CHECK_EQ(file_truncate(file, 1ULL << 32), -EFBIG);
    CHECK_EQ(file_read_at(file, &byte, 1, 1ULL << 32), 0);
    CHECK_EQ(stat_file(file).size, FILE_SIZE_MAX);
    check_pattern(file, 1, FILE_SIZE_MAX - 10, 10);
    check_pattern(file, ZEROS, 0, 1);
    file_close(file);
}

TEST(growth, holes_take_no_space)
{
    uint32_t before = free_sectors();
    CHECK_OK(fs_create(ROOT, "a", 100 * MIB));
    struct file *file = open_file("a");
    CHECK_EQ(stat_file(file).size, 100 * MIB);
    for (unsigned i = 0; sectors(edges[i].block) < 100 * MIB; i++)
        check_pattern(file, ZEROS, sectors(edges[i].block - 1), sectors(2));
    CHECK_EQ(free_sectors(), before - 1);

    write_pattern(file, 1, sectors(50) + 7, 9);
    CHECK_EQ(free_sectors(), before - 3);
    CHECK_EQ(stat_file(file).size, 100 * MIB);
    CHECK_EQ(file_next_data(file, 0), sectors(50));
    CHECK_EQ(file_next_hole(file, 3), 3);
    CHECK_EQ(file_next_hole(file, sectors(50) + 1), sectors(51));
    CHECK_EQ(file_next_data(file, sectors(51)), 100 * MIB);
    file_close(file);
}

TEST(growth, old_bytes_never_show, .disk_sectors = 1024)
{
    fill_disk(0);
    CHECK_OK(fs_unlink(ROOT, "filler"));
    struct file *file = new_file("a");
    write_pattern(file, 1, 0, 1);
    write_pattern(file, 1, MIB + 300, 1);
    check_pattern(file, ZEROS, 1, MIB + 299);
    CHECK_OK(file_truncate(file, 1));
    CHECK_OK(file_truncate(file, 2 * MIB));
    start_cold();
    check_pattern(file, 1, 0, 1);
    check_pattern(file, ZEROS, 1, 2 * MIB - 1);
    file_close(file);
}

TEST(growth, cut_tail_does_not_come_back)
{
    struct file *file = new_file("a");
    for (unsigned way = 0; way < 3; way++) {
        write_pattern(file, 1, 0, 2000);
        CHECK_OK(file_truncate(file, 600));
        start_cold();
        uint32_t gap = way == 0 ? 50 : 1000; /* Within the last sector, and past it. */
        if (way == 2)
            CHECK_OK(file_truncate(file, 600 + gap));
        else
            write_pattern(file, 2, 600 + gap, 1);
        check_pattern(file, 1, 0, 600);
        check_pattern(file, ZEROS, 600, gap);
    }
    file_close(file);
}

TEST(growth, two_files_grow_in_turn, .exact = true)
{
    enum { BLOCKS = 400, PIECE = 700 };
    struct file *files[] = {new_file("a"), new_file("b")};
    for (uint32_t offset = 0; offset < sectors(BLOCKS); offset += PIECE)
        for (unsigned i = 0; i < 2; i++)
            write_pattern(files[i], i, offset, PIECE);
    for (unsigned i = 0; i < 2; i++) {
        check_pattern(files[i], i, 0, sectors(BLOCKS));
        unsigned jumps = 0;
        for (uint32_t block = 1; block < BLOCKS; block++)
            jumps += sector_of(files[i], block) != sector_of(files[i], block - 1) + 1;
        CHECK_RANGE(jumps, 0, BLOCKS / 16);
        file_close(files[i]);
    }
}

TEST(growth, agrees_with_an_array)
{
    compare_with_an_array(true);
}
