/* Files that grow: by a little, by a lot, past a gap, and on a disk that is in pieces. */
#include "tests/behaviour/helpers.h"

TEST(growth, grows_in_odd_pieces)
{
    struct file *file = new_file("a");
    uint32_t size = 0;
    for (uint32_t piece = 1; size < 100 * KIB; size += piece, piece = piece * 5 % 1543) {
        write_pattern(file, 1, size, piece);
        CHECK_EQ(stat_file(file).size, size + piece);
    }
    file_close(file);
    test_remount();
    check_file("a", 1, size);
}

TEST(growth, each_open_has_its_own_position)
{
    struct file *writer = new_file("a"), *reader = open_file("a");
    char text[16] = "";
    CHECK_EQ(file_write(writer, "adzuki", 6), 6);
    CHECK_EQ(file_read(reader, text, 2), 2);
    CHECK_EQ(file_tell(writer), 6);
    CHECK_EQ(file_read(reader, text + 2, 10), 4);
    CHECK_TEXT(text, "adzuki");
    CHECK_EQ(file_read(reader, text, 10), 0);

    file_seek(writer, 5000);
    CHECK_EQ(file_read(writer, text, 1), 0);
    CHECK_EQ(file_write(writer, text, 0), 0);
    CHECK_EQ(stat_file(reader).size, 6);
    CHECK_EQ(file_write(writer, "!", 1), 1);
    CHECK_EQ(stat_file(reader).size, 5001);
    CHECK_EQ(file_tell(reader), 6);
    check_pattern(reader, ZEROS, 6, 4994);
    file_close(writer);
    file_close(reader);
}

void compare_with_an_array(bool also_truncate)
{
    enum { LIMIT = 96 * KIB, PIECE_MAX = 5000 };
    uint8_t *array = platform_alloc(LIMIT + PIECE_MAX), *found = platform_alloc(PIECE_MAX);
    CHECK(array && found);
    struct file *file = new_file("a");
    uint32_t state = test_seed, size = 0;
    for (unsigned step = 0; step < 600; step++) {
        uint32_t offset = test_random(&state, LIMIT), count = 1 + test_random(&state, PIECE_MAX);
        if (also_truncate && step % 12 == 0) {
            CHECK_OK(file_truncate(file, offset));
            memset(array + offset, 0, LIMIT + PIECE_MAX - offset);
            size = offset;
        } else if (step % 2) {
            write_pattern(file, step, offset, count);
            pattern_fill(array + offset, step, offset, count);
            size = offset + count > size ? offset + count : size;
        } else {
            uint32_t left = offset < size ? size - offset : 0;
            int got = file_read_at(file, found, count, offset);
            CHECK_EQ(got, count < left ? count : left);
            EXPECT(memcmp(found, array + offset, (size_t)got) == 0,
                   "in step %u, the %d bytes at offset %u should be what was last written there, "
                   "or zeros",
                   step, got, offset);
        }
        CHECK_EQ(stat_file(file).size, size);
    }
    file_close(file);
    platform_free(array);
    platform_free(found);
}

TEST(growth, random_writes_agree_with_an_array)
{
    compare_with_an_array(false);
}

TEST(growth, gaps_read_as_zeros)
{
    enum { FAR = 700 * KIB + 300 };
    room_left(); /* Now no free sector holds zeros. */
    struct file *file = new_file("a");
    write_pattern(file, 1, 0, 1);
    write_pattern(file, 1, 5000, 1);
    write_pattern(file, 1, FAR, 1);
    CHECK_EQ(stat_file(file).size, FAR + 1);
    file_close(file);
    CHECK_OK(fs_create(ROOT, "b", 100 * KIB));

    file = open_cold("a");
    check_pattern(file, 1, 0, 1);
    check_pattern(file, ZEROS, 1, 4999);
    check_pattern(file, ZEROS, 5001, FAR - 5001);
    check_pattern(file, 1, FAR, 1);
    file_close(file);
    check_file("b", ZEROS, 100 * KIB);
}

/* Gives each of COUNT files, named "0" and up, one more block in turn, until the disk is full or
   they have BLOCKS each.  Returns how many they all have. */
static uint32_t grow_in_turn(unsigned count, uint32_t blocks)
{
    struct file *files[8];
    for (unsigned i = 0; i < count; i++)
        files[i] = new_file(TEXT("%u", i));
    uint32_t done = 0;
    int written = SECTOR_SIZE;
    while (done < blocks && written == SECTOR_SIZE) {
        for (unsigned i = 0; i < count && written == SECTOR_SIZE; i++)
            written = try_write(files[i], i, sectors(done), SECTOR_SIZE);
        done += written == SECTOR_SIZE;
    }
    EXPECT(written > 0 || written == -ENOSPC, "%u files grew in turn, and block %u of one gave: %s",
           count, done, strerror(-written));
    for (unsigned i = 0; i < count; i++)
        file_close(files[i]);
    return done;
}

TEST(growth, scraps_of_free_space_are_used)
{
    enum { FILES = 8 };
    uint32_t blocks = grow_in_turn(FILES, UINT32_MAX), freed = blocks * FILES / 2;
    EXPECT(sectors(blocks * FILES) >= 3 * MIB / 2,
           "eight files that grow in turn should get "
           "three quarters of a 2 MiB disk, but got %u blocks each",
           blocks);
    for (unsigned i = 0; i < FILES; i += 2)
        CHECK_OK(fs_remove(ROOT, TEXT("%u", i)));
    uint32_t room = room_left();
    EXPECT(room >= freed * 9 / 10,
           "%u blocks were freed all over the disk, but a new file could "
           "take only %u",
           freed, room);

    make_file("new", FILES, sectors(freed * 8 / 10));
    test_remount();
    check_file("new", FILES, sectors(freed * 8 / 10));
    for (unsigned i = 1; i < FILES; i += 2) {
        struct file *file = open_file(TEXT("%u", i));
        check_pattern(file, i, 0, sectors(blocks));
        file_close(file);
    }
}

enum { NEIGHBOUR_BLOCKS = 1024 };

static void find_eight_mib(void)
{
    make_file("later", 3, 100 * KIB); /* It lands on the others, if the free map was not saved. */
    check_file("large", 2, COURSE_LARGEST_FILE);
    check_file("1", 1, sectors(NEIGHBOUR_BLOCKS));
}

TEST(growth, reaches_eight_mib_among_fragments,
     .disk_sectors = COURSE_LARGEST_FILE / SECTOR_SIZE * 5 / 4 + 4096,
     .second_boot = find_eight_mib)
{
    CHECK_EQ(grow_in_turn(2, NEIGHBOUR_BLOCKS), NEIGHBOUR_BLOCKS);
    remove_and_sync("0");
    make_file("large", 2, COURSE_LARGEST_FILE);
}

/* The disk ends within a byte of a map of bits, and just past one sector of it. */
TEST(growth, odd_disk_is_used_to_its_end, .disk_sectors = 4096 + 131)
{
    uint32_t room = room_left();
    EXPECT(room >= 3 * 1024, "a file got only %u blocks of a disk of over 2 MiB", room);
    make_file("a", 1, sectors(room - 40));
    test_remount();
    struct file *rest = new_file("rest");
    grow_until_full(rest);
    file_close(rest);
    test_remount();
    check_file("a", 1, sectors(room - 40));
    CHECK_OK(fs_remove(ROOT, "a"));
    CHECK_OK(fs_remove(ROOT, "rest"));
    test_remount();
    expect_no_leak(room, "the disk was filled and emptied");
}

/* Each file is large enough to need every kind of index that a 1 MiB disk calls for. */
TEST(growth, removed_files_give_all_space_back, .disk_sectors = 2048)
{
    room_left();
    uint32_t before = room_left();
    for (unsigned round = 0; round < 6; round++)
        room_left();
    for (uint32_t size = 1; size < 64 * KIB; size += 1 + size / 2) {
        make_file("a", 1, size);
        CHECK_OK(fs_remove(ROOT, "a"));
    }
    expect_no_leak(before, "files of many sizes were made and removed");
    make_file("a", 1, 100 * KIB);
    test_remount();
    CHECK_OK(fs_remove(ROOT, "a"));
    test_remount();
    expect_no_leak(before, "a file was removed, and the volume mounted again");
}

TEST(growth, removed_file_lives_until_closed, .disk_sectors = 2048)
{
    uint32_t before = room_left();
    struct file *file = new_file("a"), *again = open_file("a");
    write_pattern(file, 1, 0, 10 * KIB);
    CHECK_OK(fs_remove(ROOT, "a"));
    make_file("a", 2, 40 * KIB);
    write_pattern(file, 1, 10 * KIB, 30 * KIB);
    file_close(file);
    room_left(); /* It would overwrite the old file, had that been freed. */
    check_pattern(again, 1, 0, 40 * KIB);
    check_file("a", 2, 40 * KIB);
    file_close(again);
    CHECK_OK(fs_remove(ROOT, "a"));
    expect_no_leak(before, "a file was removed while open, and then closed");
}
