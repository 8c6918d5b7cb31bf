// experiments.js: the experiments. Each boots with options of its own, makes its files in a folder
// of its own, empties the cache, and types a few commands.

/**
 * @typedef {object} Experiment
 * @property {string} title
 * @property {string} text What to watch.
 * @property {Record<string, string>} options
 * @property {string} folder Under /experiments.
 * @property {string} setup Commands that run before the screen is cleared.
 * @property {string[]} typed
 * @property {number} [speed] The picture then replays the events, at this many a second.
 * @property {string} [afterCut] The power is cut at the first commit, and the next boot types this.
 */

const COLD_FILES = [..."abcdefghijkl"];
const QUIET = {
    "cache-policy": "second-chance",
    "cache-size": "64",
    "read-ahead": "off",
    "write-behind": "off",
};

/** @type {Experiment[]} */
export const EXPERIMENTS = [
    {
        title: "Second chance",
        text: `The cache has only 16 slots, and the file “hot” is read again after each of twelve
            others. Once the slots are full, the hand ▶ goes round. It turns each ↻1 into ↻0, and
            evicts a slot that it finds at ↻0. Each read of “hot” gives it its chance back, so it is
            never evicted.`,
        options: {...QUIET, "cache-policy": "second-chance", "cache-size": "16"},
        folder: "chance",
        setup: ["hot", ...COLD_FILES].map(name => `echo -n '${name} ' > ${name}`).join(";"),
        typed: [`cat ${COLD_FILES.map(name => `${name} hot`).join(" ")}`],
        speed: 10,
    },
    {
        title: "Read-ahead",
        text: `A file of 75 sectors is read from start to end. Slots marked A are filled before
            anyone asks for them, many by one command, and lose the A when the reader catches up.
            Compare the misses and the disk's reads with the 75 sectors.`,
        options: {...QUIET, "read-ahead": "on"},
        folder: "ahead",
        setup:
            "rm -f part four long; hexdump 0 > part; cat part part part part > four; " +
            "cat four four four four > long",
        typed: ["cat long"],
        speed: 10,
    },
    {
        title: "Write-behind",
        text: `A file is written, and nobody calls sync. Its new sectors wait in the cache as dirty
            (D), and the older ones that describe it as pinned (P). Within five seconds the daemon
            writes the data, commits the rest to the journal (▼), and all turn clean. Until then a
            power cut loses the file.`,
        options: {...QUIET, "write-behind": "5000"},
        folder: "behind",
        setup: "rm -f note",
        typed: ["echo Nobody will sync this. > note"],
    },
    {
        title: "Growing a file",
        text: `An inode points straight to four blocks, and this file fills them exactly. So one
            more line takes two sectors: an index, and the data that it points to. Watch both appear
            in the slots, and compare the two trees that “blocks” prints.`,
        options: QUIET,
        folder: "growth",
        setup: "rm -f file; hexdump 0 > file; truncate -s 2048 file",
        typed: ["blocks file", "echo One more line. >> file", "sync", "blocks file"],
        speed: 4,
    },
    {
        title: "Power cut in a rename",
        text: `A rename changes two directories, and both wait in the cache, pinned (P). The plug is
            pulled just after their record reaches the journal (▼), when neither has been written
            home. Step through the events, and then press “Boot again”. Recovery finishes the
            rename: the letter has exactly one name.`,
        options: QUIET,
        folder: "rename",
        setup: "mkdir -p inbox outbox; rm -f outbox/letter; echo Dear reader > inbox/letter",
        typed: ["mv inbox/letter outbox/letter", "tree", "sync"],
        afterCut: "tree /experiments/rename",
    },
];
