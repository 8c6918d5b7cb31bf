// view.js: the viewer's page. It plays the trace that viewer.py has put in it.
import {History} from "./history.js";
import {Owners, unknownLayout} from "./owners.js";
import {byId, Picture} from "./picture.js";

/** @import {Extent, Layout, Name} from "./owners.js" */

const SECTORS_PER_GROUP = 4096,
    JOURNAL_MIN = 17,
    JOURNAL_MAX = [65536, 65], // In formats 2 and 1.
    DIRECT_POINTERS = 4;

/** @returns {any[]} The events, as they stood in the trace. */
function unpack() {
    /** @type {{columns: Record<string, string[]>, rows: any[][]}} */
    const {columns, rows} = JSON.parse(byId("trace").textContent);
    return rows.map(row => Object.fromEntries(columns[row[0]].map((name, at) => [name, row[at]])));
}

/**
 * Works out the regions as geometry_plan() does. If the map puts the root elsewhere, the volume is
 * smaller than its disk, and its free map has one sector for each 64 of its journal.
 * @param {number} sectors
 * @param {Extent[]} extents The root's inode is the first.
 * @returns {Layout}
 */
function layoutOf(sectors, extents) {
    const journal = 1 + Math.ceil(sectors / SECTORS_PER_GROUP);
    const planned = JOURNAL_MAX.map(
        most => journal + Math.min(Math.max(sectors >> 6, JOURNAL_MIN), most),
    );
    const root = extents[0]?.inode ?? planned[0];
    if (planned.includes(root)) return {sectors, root, journal};
    return {sectors, root, journal: 1 + Math.ceil((root - 1) / 65)};
}

/**
 * Traces of the first release give no kinds. An inode is still known by its number, and a file has
 * no index if its direct pointers suffice. The rest of a larger file are called blocks.
 * @param {Extent[]} extents
 * @param {Map<number, Name>} names
 */
function withKinds(extents, names) {
    const directories = new Set([...names.values()].map(name => name.directory));
    const sizes = new Map();
    for (const {inode, count} of extents) sizes.set(inode, (sizes.get(inode) ?? 0) + count);
    return extents.flatMap(extent => {
        const {inode, sector, count} = extent;
        if (extent.kind) return [extent];
        let kind = sizes.get(inode) <= 1 + DIRECT_POINTERS ? "data" : "block";
        if (directories.has(inode)) kind = "directory";
        if (sector !== inode) return [{inode, sector, count, kind}];
        return [
            {inode, sector, count: 1, kind: "inode"},
            {inode, sector: sector + 1, count: count - 1, kind},
        ].filter(part => part.count > 0);
    });
}

function loadPicture() {
    const [start, ...events] = unpack();
    const names = new Map(
        events.filter(each => each.event === "name").map(each => [each.inode, each]),
    );
    const extents = withKinds(
        events.filter(each => each.event === "owns"),
        names,
    );
    const layout = start.policy ? layoutOf(start.sectors, extents) : unknownLayout(start.sectors);
    const history = new History(start.slots, layout.journal);
    for (const step of events) if (!["name", "owns", "end"].includes(step.event)) history.add(step);
    const owners = new Owners(layout, names, extents);
    return new Picture(history, start.policy, () => owners, false);
}

const picture = loadPicture();
window.onhashchange = () => picture.goTo(parseInt(location.hash.slice(1), 10) || 0);
picture.goTo(parseInt(location.hash.slice(1), 10) || 0);

document.onkeydown = key => {
    const button = {ArrowLeft: "back", ArrowRight: "step", " ": "play"}[key.key];
    const isTaken =
        key.target instanceof HTMLSelectElement ||
        (key.target instanceof Element && key.target.matches("button, summary") && key.key === " ");
    if (!button || isTaken || key.altKey || key.metaKey) return;
    key.preventDefault();
    byId(button).click();
};
