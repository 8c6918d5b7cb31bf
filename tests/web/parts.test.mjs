// The parts of the page that need no browser.
import assert from "node:assert/strict";
import {readFileSync} from "node:fs";
import {test} from "node:test";

import {History} from "../../utils/run/experiments/pages/history.js";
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
