// The parts of the page that need no browser.
import assert from "node:assert/strict";
import {existsSync, readdirSync, readFileSync} from "node:fs";
import {test} from "node:test";
import {pathToFileURL} from "node:url";

import {History} from "../../utils/run/experiments/pages/history.js";
import {EXPERIMENTS} from "../../utils/run/web/page/experiments.js";
import {readLink} from "../../utils/run/web/page/link.js";
import {layoutOf, readerOf, survey} from "../../utils/run/web/page/volume.js";
import {BUILD, seeded} from "./browser.mjs";

test("a history that forgets shows the same as one that does not", () => {
    const random = seeded(1),
        whole = new History(16, 2),
        short = new History(16, 2, 3000);
    const events = ["miss", "hit", "dirty", "pin", "write-back", "evict", "write", "flush"];
    for (let us = 0; us < 20000; us++) {
        const step = {
            event: events[random(8)],
            us,
            sector: random(9),
            slot: random(16),
            hand: random(16),
            merit: random(3),
            count: 1 + random(3),
            ok: true,
        };
        whole.add({...step});
        short.add({...step});
    }
    assert.ok(short.steps.length < 6000 && short.commands.length < 3000);
    for (let at = short.start; at <= short.end; at += 97)
        assert.deepEqual(short.stateAt(at), whole.stateAt(at), `at ${at}`);
    assert.deepEqual(short.latest, whole.stateAt(20000));
});

test("a survey of a damaged volume ends, and gives no sector two owners", () => {
    const start = readFileSync(`${BUILD}/web/starter.bin`),
        layout = layoutOf(start);
    const used = start.length - layout.root * 512;
    for (let seed = 1; seed <= 50; seed++) {
        const random = seeded(seed),
            image = Buffer.alloc(layout.sectors * 512);
        start.copy(image);
        for (let count = 0; count < 2000; count++)
            image.writeUInt16LE(random(400), layout.root * 512 + random(used));
        const {extents} = survey(layout, readerOf(image)).owners;
        for (const [at, next] of extents.slice(1).entries())
            assert.ok(extents[at].sector + extents[at].count <= next.sector, `seed ${seed}`);
    }
});

const read = url => readFileSync(url, "utf8");
const SITE = pathToFileURL(`${BUILD}/web/`),
    PAGE = new URL("index.html", SITE);
const MENUS = new Map(
    [...read(PAGE).matchAll(/<select name="(.*?)">(.*?)<\/select>/gs)].map(([, name, options]) => [
        name,
        [...options.matchAll(/<option(?: value="| selected>|>)([\w-]+)/g)].map(found => found[1]),
    ]),
);

function pagesIn(folder) {
    return readdirSync(folder, {withFileTypes: true}).flatMap(entry => {
        if (entry.isDirectory()) return pagesIn(new URL(`${entry.name}/`, folder));
        return entry.name.endsWith(".html") ? [new URL(entry.name, folder)] : [];
    });
}

test("a link can only choose among what the page offers", () => {
    const follow = query => readLink(query, EXPERIMENTS, MENUS);
    assert.deepEqual(follow("?from=mail&experiment=ahead&options=cache-size%3D32,read-ahead=off"), {
        experiment: EXPERIMENTS[1],
        options: {"cache-size": "32", "read-ahead": "off"},
    });
    assert.deepEqual(follow("?try&run=ls"), {experiment: undefined, options: {}});
    assert.throws(() => follow("?experiment=chance;ls"), /no experiment “chance;ls”/);
    assert.throws(() => follow("?options=f"), /no option “f”/);
    assert.throws(() => follow("?options=cache-size=16=1"), /cache-size must be one of 16, 32/);
});

test("every link of the site leads somewhere, and nothing comes from elsewhere", () => {
    const faults = [];
    let tries = 0;
    for (const page of pagesIn(SITE)) {
        const links = read(page).matchAll(/<(\w+)\s[^>]*?\b(?:href|src)="([^"]*)"/g);
        for (const [, tag, address] of links) {
            const url = new URL(address.replaceAll("&amp;", "&"), page);
            if (url.protocol === "data:" || (tag === "a" && url.protocol !== "file:")) continue;
            const isThere = url.href.startsWith(SITE.href) && existsSync(url);
            if (!isThere || (url.hash && !read(url).includes(`id="${url.hash.slice(1)}"`)))
                faults.push(`${page.pathname}: ${address}`);
            if (!url.search) continue;
            assert.equal(url.pathname, PAGE.pathname);
            readLink(url.search, EXPERIMENTS, MENUS);
            tries++;
        }
    }
    assert.deepEqual(faults, []);
    assert.ok(tries >= 8, `${tries} links to the page`);
    assert.match(read(new URL("docs/source/labs/KEY.html", SITE)), /only in the source tree/);
});
