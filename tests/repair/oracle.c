/* oracle.c: judges a repaired volume by which sectors were harmed.  It shares no code with repair.
 */
#include "tests/repair/harms.h"

/* The worst fate among the sectors of one inode.  It leaves out data unless it is to COUNT_DATA. */
static enum fate fate_of(const struct scene *scene, sector_t inode, bool counts_data)
{
    enum fate worst = SOUND;
    for (sector_t sector = 0; sector < scene->sound.count; sector++)
        if (scene->fates[sector] > worst && scene->owners[sector] == inode &&
            (counts_data || scene->kinds[sector] != KIND_DATA))
            worst = scene->fates[sector];
    return worst;
}

static enum fate fate_of_path(const struct scene *scene, const struct entry *entry)
{
    enum fate worst = fate_of(scene, scene->geometry.data_start, true);
    while (entry->directory >= 0) {
        entry = &scene->truth.entries[entry->directory];
        worst = larger(worst, fate_of(scene, entry->stat.number, true));
    }
    return worst;
}

static bool is_promised(const struct scene *scene, const struct entry *entry)
{
    return entry && entry->stat.type != TYPE_DIRECTORY &&
           fate_of(scene, entry->stat.number, true) == SOUND;
}

static const struct entry *find_owner(const struct tree *tree, uint32_t owner)
{
    for (const struct entry *each = tree->entries; each < tree->entries + tree->count; each++)
        if (each->stat.uid == owner)
            return each;
    return NULL;
}

static const struct entry *find_path(const struct tree *tree, const char *path)
{
    for (const struct entry *each = tree->entries; each < tree->entries + tree->count; each++)
        if (strcmp(each->path, path) == 0)
            return each;
    return NULL;
}

static bool is_same(const struct entry *a, const struct entry *b)
{
    return a && b && a->stat.uid == b->stat.uid && a->stat.type == b->stat.type &&
           a->stat.size == b->stat.size && memcmp(a->words, b->words, a->stat.size) == 0;
}

/* Does the REPORT speak of PATH, or of a directory above it? */
static bool is_told(const char *report, const char *path)
{
    char sought[PATH_ROOM + 4];
    for (size_t length = 1; length <= strlen(path); length++) {
        if (length > 1 && path[length] != '/' && path[length] != '\0')
            continue;
        snprintf(sought, sizeof sought, ": %.*s: ", (int)length, path);
        if (strstr(report, sought))
            return true;
    }
    return false;
}

/* A file with several names is reported by one of them. */
static bool is_told_by_any_name(const char *report, const struct tree *found, uint32_t owner)
{
    for (const struct entry *each = found->entries; each < found->entries + found->count; each++)
        if (each->stat.uid == owner && is_told(report, each->path))
            return true;
    return false;
}

/* An old directory may have another name for a file, and nothing shows which of the two it lost. */
static bool has_old_name(const struct scene *scene, const struct tree *found,
                         const struct entry *file)
{
    sector_t directory = file->directory < 0 ? scene->geometry.data_start
                                             : found->entries[file->directory].stat.number;
    return fate_of(scene, directory, true) == DECEPTIVE;
}

static void judge_original(const struct scene *scene, const struct entry *original,
                           const struct tree *found, const char *report)
{
    const struct entry *anywhere = find_owner(found, original->stat.uid);
    const struct entry *at_path = find_path(found, original->path);
    if (is_promised(scene, original) && !is_same(original, anywhere))
        fail("%s was unharmed, and is %s", original->path, anywhere ? "changed" : "gone");
    if (is_promised(scene, original) && fate_of_path(scene, original) == SOUND &&
        !is_same(original, at_path) &&
        !(is_told(report, original->path) && has_old_name(scene, found, anywhere)))
        fail("%s and its directories were unharmed, and it is not at its path", original->path);

    /* Nobody can tell of a harm that passes its seal. */
    if (!is_same(original, at_path) && fate_of(scene, original->stat.number, true) != DECEPTIVE &&
        fate_of_path(scene, original) != DECEPTIVE && !is_told(report, original->path) &&
        !is_told_by_any_name(report, found, original->stat.uid))
        fail("%s is not as it was, and the report does not say so", original->path);
}

/* An old inode may point at sectors that it has since given up, and a deleted one that comes back
   does too.  If no sound file claims those, nothing on the disk shows that they are not its own. */
static void judge_bytes(const struct scene *scene, const struct entry *file)
{
    const struct entry *original = find_owner(&scene->truth, file->stat.uid);
    if (original && fate_of(scene, original->stat.number, true) == DECEPTIVE &&
        fate_of(scene, original->stat.number, false) != DECEPTIVE)
        return; /* The harm itself put other bytes into its data. */
    bool may_be_old = !original || fate_of(scene, original->stat.number, false) == DECEPTIVE;
    for (uint32_t i = 0; i < file->stat.size / 4; i += SECTOR_SIZE / 4) {
        uint32_t owner = owner_of_word(file->words[i]);
        if (file->words[i] == 0 || owner == file->stat.uid)
            continue;
        const struct entry *victim = find_owner(&scene->truth, owner);
        uint32_t block = file->words[i] & 0xffff;
        bool is_still_its = victim && block < victim->stat.size / SECTOR_SIZE;
        if (!may_be_old)
            fail("%s has gained bytes of file %u", file->path, owner);
        for (sector_t sector = 0; is_still_its && sector < scene->sound.count; sector++)
            if (scene->owners[sector] != victim->stat.number &&
                scene->harmed.sectors[sector].seal.checksum == file->words[i])
                is_still_its = false; /* Another sector has those bytes too. */
        if (is_still_its && is_promised(scene, victim))
            fail("%s has gained bytes of %s", file->path, victim->path);
    }
}

/* A name begins with its file's number, unless the repair made it. */
static void judge_name(const struct scene *scene, const struct entry *file, const char *report)
{
    uint32_t owner = strtoul(strrchr(file->path, '/') + 1, NULL, 10);
    const struct entry *original = find_owner(&scene->truth, file->stat.uid);
    char warning[PATH_ROOM + 20];
    snprintf(warning, sizeof warning, "suspect name: %s: ", file->path);
    if (owner != 0 && owner != file->stat.uid && is_promised(scene, original) &&
        original->stat.links == 1 && fate_of_path(scene, original) == SOUND &&
        !strstr(report, warning))
        fail("%s now leads to %s, with no warning", file->path, original->path);
}

unsigned judge(const struct scene *scene, const struct tree *found, const char *report)
{
    unsigned promised = 0;
    const struct tree *truth = &scene->truth;
    for (const struct entry *each = truth->entries; each < truth->entries + truth->count; each++) {
        if (each->stat.type != TYPE_DIRECTORY)
            judge_original(scene, each, found, report);
        promised += is_promised(scene, each);
    }
    for (const struct entry *each = found->entries; each < found->entries + found->count; each++) {
        if (each->stat.type == TYPE_FILE)
            judge_bytes(scene, each);
        judge_name(scene, each, report);
    }
    return promised;
}

/* The harm itself may put a copy of one inode in another's sector, and so make a twin. */
static bool is_planted(const struct scene *scene, const struct entry *file)
{
    sector_t sector = file->stat.number;
    return scene->kinds[sector] == KIND_INODE && scene->fates[sector] != SOUND &&
           scene->harmed.sectors[sector].seal.magic == INODE_MAGIC &&
           scene->harmed.sectors[sector].inode.uid != scene->sound.sectors[sector].inode.uid;
}

void compare_results(const struct scene *scene, const struct tree *whole,
                     const struct tree *resumed)
{
    for (const struct entry *each = whole->entries; each < whole->entries + whole->count; each++) {
        if (each->stat.type == TYPE_DIRECTORY || !find_owner(&scene->truth, each->stat.uid))
            continue;
        bool is_right = is_same(each, find_path(&scene->truth, each->path));
        if (is_right ? !is_same(each, find_path(resumed, each->path))
                     : !find_owner(resumed, each->stat.uid))
            fail("%s is lost to a repair that was cut short", each->path);
    }
    for (const struct entry *each = resumed->entries; each < resumed->entries + resumed->count;
         each++)
        if (is_promised(scene, find_owner(&scene->truth, each->stat.uid)) &&
            !is_planted(scene, find_owner(resumed, each->stat.uid)) && !is_planted(scene, each) &&
            find_owner(resumed, each->stat.uid)->stat.number != each->stat.number)
            fail("%s is there twice after a repair that was cut short", each->path);
}
