// recovery.js: puts into words what a boot's recovery did, and what a power cut cost.
import {isCommand} from "../../experiments/pages/history.js";
import {plural} from "../../experiments/pages/picture.js";
import {SECTOR_SIZE} from "./volume.js";

/** @import {Step} from "../../experiments/pages/history.js" */
/** @import {Entry, Survey} from "./volume.js" */
/**
 * @typedef {object} Cut
 * @property {Survey} atBoot The files when the run that was cut began,
 * @property {Survey} atCut and when it ended.
 * @property {number[]} unwritten The sectors of files' data that were dirty then.
 */

const ITEMS_LISTED = 6;

/** @param {string[]} items */
function listed(items) {
    const rest = items.length - ITEMS_LISTED;
    return items.slice(0, ITEMS_LISTED).join(", ") + (rest > 0 ? `, and ${rest} more` : "");
}

/** @param {Entry} entry @param {Survey} survey */
const pathOf = (entry, survey) =>
    survey.owners.pathOf(entry.directory).replace(/\/?$/, "/") + entry.name;

/** @param {Entry} entry @param {Entry | undefined} other */
const isSameAs = (entry, other) =>
    entry.inode === other?.inode && (entry.isDirectory || entry.size === other.size);

/**
 * Reads a mount's events. The writes before the cache is first used are recovery's.
 * Returns no sentences if there was nothing to recover.
 * @param {Step[]} steps
 * @param {Uint8Array} before The disk as the mount found it,
 * @param {Uint8Array} after and as it left it.
 * @param {Survey} now
 */
export function describeRecovery(steps, before, after, {owners}) {
    const writes = steps
        .slice(
            0,
            steps.findIndex(step => !isCommand(step)),
        )
        .filter(step => step.event === "write")
        .map(step => step.sector);
    const homes = writes.filter(sector => sector !== owners.layout.journal);
    const stale = homes.filter(sector =>
        before
            .subarray(sector * SECTOR_SIZE, (sector + 1) * SECTOR_SIZE)
            .some((byte, at) => byte !== after[sector * SECTOR_SIZE + at]),
    );
    const sentences = [];
    if (homes.length > 0) {
        const names = listed(homes.map(sector => `${sector} (${owners.describe(sector)})`));
        const effect =
            stale.length > 0
                ? `${stale.length} had not reached home, so the replay finished that commit.`
                : "All had reached home, so the replay changed nothing.";
        sentences.push(
            `Recovery found the last commit in the journal, and replayed its ` +
                `${plural(homes.length, "sector")}: ${names}. ${effect}`,
        );
    } else if (writes.length > 0) {
        sentences.push("Recovery found half a record in the journal, and threw it away.");
    }
    if (steps.some(step => step.event === "dirty"))
        sentences.push(
            "The mount then finished deleting or shortening the files on the orphan list.",
        );
    return sentences;
}

/**
 * Compares the files at the cut with those of NOW.
 * @param {Cut} cut
 * @param {Survey} now
 */
export function describeSurvival({atBoot, atCut, unwritten}, now) {
    const torn = new Set(unwritten.map(sector => atCut.owners.identify(sector).path));
    const kept = [],
        lost = [];
    let untouched = 0;
    for (const [key, entry] of atCut.entries) {
        const path = pathOf(entry, atCut),
            found = now.entries.get(key);
        if (!found) lost.push(path);
        else if (!isSameAs(entry, found) || torn.has(path))
            lost.push(`the last changes to ${path}`);
        else if (isSameAs(entry, atBoot.entries.get(key))) untouched++;
        else kept.push(entry.isDirectory ? path : `${path} (${plural(entry.size, "byte")})`);
    }
    for (const [key, entry] of now.entries)
        if (!atCut.entries.has(key)) lost.push(`the removal of ${pathOf(entry, now)}`);
    const older = plural(untouched, "older name");
    return [
        `Survived: ${kept.length > 0 ? `${listed(kept)}, and ${older}` : older}.`,
        lost.length > 0
            ? `Lost, since no commit had covered them: ${listed(lost)}.`
            : "Lost: nothing.",
    ];
}
