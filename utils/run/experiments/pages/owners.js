// owners.js: says what each sector of a disk is, and whose.

/** @typedef {{inode: number, sector: number, count: number, kind: string}} Extent */
/** @typedef {{directory: number, name: string}} Name */
/** @typedef {{sectors: number, journal: number, root: number}} Layout Where the regions begin. */

const PATH_PARTS_MAX = 12;

/** That of a student's format, of which nothing is known. @param {number} sectors */
export const unknownLayout = sectors => ({sectors, journal: -1, root: 0});

/**
 * Returns how many of ITEMS pass, given that those all come first.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => boolean} passes
 */
export function countWhile(items, passes) {
    let low = 0;
    for (let high = items.length; low < high; ) {
        const middle = (low + high) >> 1;
        if (passes(items[middle])) low = middle + 1;
        else high = middle;
    }
    return low;
}

export class Owners {
    /**
     * @param {Layout} layout
     * @param {Map<number, Name>} names Of each inode.
     * @param {Extent[]} extents Empty if there is no telling who owns what.
     */
    constructor(layout, names, extents) {
        this.layout = layout;
        this.names = names;
        this.extents = extents.sort((a, b) => a.sector - b.sector);
    }

    /** @param {number} inode */
    pathOf(inode) {
        const parts = [];
        let entry;
        while ((entry = this.names.get(inode)) && parts.length < PATH_PARTS_MAX) {
            parts.unshift(entry.name);
            inode = entry.directory;
        }
        if (inode === this.layout.root) return `/${parts.join("/")}`;
        return parts.length ? `…/${parts.join("/")}` : `inode ${inode}`;
    }

    /**
     * Returns the kind of SECTOR, and the path of its file. Either is empty if there is none.
     * @param {number} sector
     */
    identify(sector) {
        if (sector === 0 && this.layout.root) return {kind: "superblock", path: ""};
        if (sector < this.layout.journal) return {kind: "free map", path: ""};
        if (sector < this.layout.root) return {kind: "journal", path: ""};
        const extent = this.extents[countWhile(this.extents, each => each.sector <= sector) - 1];
        if (!extent || sector >= extent.sector + extent.count) return {kind: "", path: ""};
        return {kind: extent.kind, path: this.pathOf(extent.inode)};
    }

    /**
     * As in "the inode of /notes".
     * @param {number} sector
     */
    describe(sector) {
        const {kind, path} = this.identify(sector);
        if (path) return `${kind === "directory" ? "names" : kind} of ${path}`;
        return kind || (this.extents.length ? "in no file" : "owner unknown");
    }
}
