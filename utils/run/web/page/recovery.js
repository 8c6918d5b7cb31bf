// recovery.js: puts into words what a boot's recovery did, and what a power cut cost.
import {plural} from "../../experiments/pages/picture.js";
import {SECTOR_SIZE} from "./volume.js";

/** @import {Step} from "../../experiments/pages/history.js" */
/** @import {Owners} from "../../experiments/pages/owners.js" */
/** @import {Files} from "./volume.js" */
/** @typedef {{atBoot: Files, atCut: Files}} Cut The files when a run began, and when it was cut. */
/** @typedef {(string | string[])[]} Sentence Pieces of text, and lists that may be long. */

/**
 * Reads a mount's events. The writes before the cache is first used are recovery's.
 * Returns no sentences if there was nothing to recover.
 * @param {Step[]} steps
 * @param {Uint8Array} before The disk as the mount found it,
 * @param {Uint8Array} after and as it left it.
 * @param {Owners} owners
 */
export function describeRecovery(steps, before, after, owners) {
    const recoveryEnd = steps.findIndex(step => !step.thread);
    const writes = steps
        .slice(0, recoveryEnd)
        .filter(step => step.event === "write")
        .map(step => step.sector);
    const homes = writes.filter(sector => sector !== owners.layout.journal);
    const stale = homes.filter(sector =>
        before
            .subarray(sector * SECTOR_SIZE, (sector + 1) * SECTOR_SIZE)
            .some((byte, at) => byte !== after[sector * SECTOR_SIZE + at]),
    );
    /** @type {Sentence[]} */ const sentences = [];
    if (homes.length > 0) {
        const names = homes.map(sector => `${sector} (${owners.describe(sector)})`);
        const effect =
            stale.length > 0
                ? `${stale.length} had not reached home, so the replay finished that commit.`
                : "All had reached home, so the replay changed nothing.";
        sentences.push([
            "Recovery found the last commit in the journal, and replayed its ",
            `${plural(homes.length, "sector")}: `,
            names,
            `. ${effect}`,
        ]);
    } else if (writes.length > 0) {
        sentences.push(["Recovery found half a record in the journal, and threw it away."]);
    }
    if (steps.some(step => step.event === "dirty"))
        sentences.push([
            "The mount then finished deleting or shortening the files on the orphan list.",
        ]);
    return sentences;
}

/**
 * @param {string} path
 * @param {number | undefined} oldSize There is none if the name is new.
 * @param {number} size
 */
function describeChange(path, oldSize, size) {
    if (path.endsWith("/")) return oldSize === undefined ? path : `the changes to ${path}`;
    if (oldSize === undefined)
        return size ? `${path} (${plural(size, "byte")})` : `the empty file ${path}`;
    if (oldSize === size) return `the changes to ${path}`;
    if (size === 0) return `the emptying of ${path}`;
    return `the changes to ${path} (from ${oldSize} to ${plural(size, "byte")})`;
}

/**
 * Puts into words how each path of AFTER differs from that of BEFORE.
 * @param {Files} before
 * @param {Files} after
 */
function changesBetween(before, after) {
    /** @type {Map<string, string>} */ const changes = new Map();
    for (const [path, {size, contents}] of after) {
        const old = before.get(path);
        if (old?.contents !== contents) changes.set(path, describeChange(path, old?.size, size));
    }
    for (const path of before.keys())
        if (!after.has(path)) changes.set(path, `the removal of ${path}`);

    // A directory's times change with the names in it, and then need no mention.
    const parents = new Set([...changes.keys()].map(path => path.replace(/[^/]+\/?$/, "")));
    for (const [path, {attributes}] of after)
        if (!changes.has(path) && !parents.has(path) && before.get(path)?.attributes !== attributes)
            changes.set(path, `the new times or mode of ${path}`);
    return changes;
}

/**
 * What is lost is the difference between NOW and the moment of the cut. What the run did and has
 * not lost is the difference between its beginning and NOW.
 * @param {Cut} cut
 * @param {Files} now
 * @returns {Sentence[]}
 */
export function describeSurvival({atBoot, atCut}, now) {
    const lost = changesBetween(now, atCut),
        done = changesBetween(atBoot, now);
    const kept = [...done].map(
        ([path, words]) => words + (lost.has(path) ? " as it was earlier" : ""),
    );
    const names = [...now.keys()].filter(path => path !== "/");
    const untouched = names.filter(path => !lost.has(path) && !done.has(path));
    return [
        [
            "Survived: ",
            kept,
            kept.length ? ", and " : "",
            `${plural(untouched.length, "untouched name")}.`,
        ],
        ["Lost: ", lost.size > 0 ? [...lost.values()] : "nothing", "."],
    ];
}
