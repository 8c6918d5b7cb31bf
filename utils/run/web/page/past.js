// past.js: remembers every change to the volume's metadata, so that it can say who owned a sector
// at any earlier event. Time is counted in events since the boot.
import {countWhile} from "../../experiments/pages/owners.js";
import {layoutOf, readerOf, SECTOR_SIZE, survey} from "./volume.js";

/** @import {Owners} from "../../experiments/pages/owners.js" */

const SURVEYS_KEPT = 32;

export class Past {
    /** By sector, oldest first. @type {Map<number, {time: number, view: DataView}[]>} */
    #versions = new Map();
    /** Of all the changes. @type {number[]} */
    #times = [];
    /** By the number of changes that they reflect. @type {Map<number, Owners>} */
    #surveys = new Map();

    /** @param {Uint8Array} image The disk at the boot. It must not change. */
    constructor(image) {
        this.image = image;
    }

    /** @param {number} sector @param {number} time */
    #read(sector, time) {
        const versions = this.#versions.get(sector) ?? [];
        const version = versions[countWhile(versions, each => each.time <= time) - 1];
        return version?.view ?? readerOf(this.image)(sector);
    }

    /**
     * Notes that SECTOR holds what VIEW does from TIME on, unless it did so already.
     * @param {number} sector
     * @param {DataView} view
     * @param {number} time
     * @param {number} oldest Nobody will ask about an earlier time than this.
     */
    note(sector, view, time, oldest) {
        const last = this.#read(sector, time);
        let same = 0;
        while (same < SECTOR_SIZE && last.getInt32(same) === view.getInt32(same)) same += 4;
        if (same === SECTOR_SIZE) return;
        const versions = this.#versions.get(sector) ?? [];
        while (versions[1]?.time <= oldest) versions.shift();
        const copy = view.buffer.slice(view.byteOffset, view.byteOffset + SECTOR_SIZE);
        versions.push({time, view: new DataView(copy)});
        this.#versions.set(sector, versions);
        this.#times.push(time);
    }

    /** @param {number} time */
    ownersAt(time) {
        const changes = countWhile(this.#times, each => each <= time);
        const owners =
            this.#surveys.get(changes) ??
            survey(layoutOf(this.image), sector => this.#read(sector, time)).owners;
        if (this.#surveys.size > SURVEYS_KEPT) this.#surveys.clear();
        this.#surveys.set(changes, owners);
        return owners;
    }
}
