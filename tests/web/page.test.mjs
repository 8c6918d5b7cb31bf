// `make check-web`: uses the page in a browser as a visitor would.
import assert from "node:assert/strict";
import {readFileSync, truncateSync, writeFileSync} from "node:fs";
import {join} from "node:path";
import {after, before, test} from "node:test";

import {adzukifs, BUILD, Site, seeded} from "./browser.mjs";

const site = new Site();
before(() => site.start());
after(() => site.stop());

const NUMBERS_SIZE = 78894;
const inFolder = name => join(site.folder, name);
const assertClean = image => assert.match(adzukifs("fsck", image), /: clean; /);

function visit(name, use, viewport) {
    test(name, context =>
        site.visit(use, viewport).catch(error => {
            context.diagnostic(`replay: make check-web TEST='${name}'`);
            throw error;
        }),
    );
}

async function bootCutAndReload(open) {
    const tab = await open();
    await tab.page.keyboard.type("echo kept > a; sync; hello\n");
    await tab.shows(/Hello from user mode/);
    assert.match(
        await tab.cutAndBoot(),
        /replayed .*inode of \/\).*changed nothing.*\/a .*Lost: nothing/,
    );
    await tab.shell("echo more >> a; sync");
    await tab.press("Pull the plug");
    await tab.says("status", /The power is cut/);
    await tab.reload();
    assert.equal(await tab.shell("cat a; fsck"), "kept\nmore\nThe volume is clean.\n");
    return tab;
}

visit("a synced file outlasts the plug and a reload, and the image is sound", async open => {
    const image = await (await bootCutAndReload(open)).download(inFolder("kept.img"));
    assertClean(image);
    assert.equal(adzukifs("cat", image, "/a"), "kept\nmore\n");
});

test("Firefox does the same", async context => {
    const other = new Site();
    context.after(() => other.stop());
    await other.start("firefox-esr");
    await other.visit(bootCutAndReload);
});

visit("after a cut the page says what survived, and names stay text", async open => {
    const tab = await open(),
        name = "<img src=x>é&amp;";
    await tab.restartWith({"write-behind": "off"});
    await tab.shell(
        `echo safe > a; echo x > b; sync; cp notes/numbers '${name}'; rm README; echo y >> b`,
    );
    await tab.says("slots", /<img src=x>é&amp;index/);
    await tab.page.keyboard.type("crash\n");
    await tab.says("status", /The power is cut.*dirty sectors/);
    await tab.page.keyboard.press("Enter");
    await tab.awaitPrompt();
    const report = await tab.text("recovered");
    assert.match(report, /Survived: \/a \(5 bytes\), .*and \d+ untouched names/);
    assert.deepEqual(/Lost.*: (.*)\.$/.exec(report)[1].split(", ").sort(), [
        `/${name} (${NUMBERS_SIZE} bytes)`,
        "the changes to /b (4 bytes)",
        "the removal of /README",
    ]);
    assert.equal(await tab.shell("cat b; ls"), "x\nREADME\na\nb\nbin/\nnotes/\n");
    assert.equal(await tab.page.locator("img").count(), 0);
});

visit("what is said to be lost is what the shell finds lost, after random work", async open => {
    const tab = await open(),
        names = ["a", "b", "c"];
    const look = async name =>
        (await tab.shell(`stat ${name}; cat ${name}`)).replace(
            /^ +(links|changed|sectors).*/gm,
            "",
        );
    await tab.shell("echo old > b; hexdump 0 > part; cat part part part part > long; sync");
    await tab.restartWith({"cache-size": "16", "write-behind": "30000"});
    for (let seed = 0; seed <= 5; seed++) {
        const random = seeded(seed * 7919),
            name = () => names[random(3)];
        const commands = [
            () => `echo ${100 + random(900)} > ${name()}`,
            () => `echo more >> ${name()}`,
            () => `truncate -s ${random(9)} ${name()}`,
            () => `sleep 1; touch ${name()}`,
            () => `${["ln -f", "mv", "cp"][random(3)]} ${name()} ${name()}`,
            () => `rm -f ${name()}`,
            () => "sync",
        ];
        const work = seed
            ? Array.from({length: 6}, () => commands[random(commands.length)]()).join("; ")
            : "echo one > a; sync; echo two > b";
        await tab.shell(`${work}; cat long`);
        const before = [],
            lost = [];
        for (const name of names) before.push(await look(name));
        const report = (await tab.cutAndBoot()).split("Lost:")[1];
        for (const [at, name] of names.entries())
            if ((await look(name)) !== before[at]) lost.push(name);
        assert.deepEqual(
            names.filter(name => new RegExp(`/${name}\\b`).test(report)),
            lost,
            `${work}:${report}`,
        );
        if (!seed) assert.deepEqual(lost, ["b"]);
    }
});

visit("a past event has the owner that its sector had then", async open => {
    const tab = await open();
    await tab.shell("echo 1 > a; sync; mv a b; cat b; rm b; sync; sync; echo 2 > c; sync");
    await tab.says("event", /^Live/);
    await tab.says("slots", /cdata/);
    const labels = (await tab.eventsBy("step")).flatMap(
        text => /\d+ \(data of \/.\)/.exec(text) ?? [],
    );
    const sector = parseInt(labels[0], 10);
    assert.deepEqual(
        [...new Set(labels)],
        ["a", "b", "c"].map(name => `${sector} (data of /${name})`),
    );
});

visit("the picture agrees with the kernel, whatever the options", async open => {
    const tab = await open();
    await tab.restartWith({
        "cache-size": "32",
        "cache-policy": "second-chance",
        "write-behind": "off",
    });
    await tab.shell("cp notes/numbers a; sync; cp a b; cat notes/hello");
    const output = await tab.shell("cache; iostat");
    const expected = [...output.matchAll(/(>?) +(\d+): +(\d+) (\d+) (.)(.).(.)/g)].map(
        ([, hand, slot, sector, merit, dirty, pinned, ahead]) => {
            const letter = [pinned, dirty, ahead].find(flag => flag !== ".") ?? "";
            return `${hand ? "▶" : "#"}${slot} ${sector} ${letter} ↻${merit}`;
        },
    );
    assert.equal(expected.length, 32);
    const counted = words =>
        words
            .split(", ")
            .map(word => new RegExp(`\\d+ ${word}`).exec(output)[0])
            .join(", ");
    const ofCache = counted("hits, misses, evictions, issued, write-backs").replace(
        "issued",
        "read ahead",
    );
    await tab.says("counts", new RegExp(`^Since the boot: ${ofCache}\\.`));
    assert.equal(
        (await tab.text("disk-counts")).replace(/commit$/, "commits"),
        `Since the boot: ${counted("reads, writes, flushes, commits")}`,
    );
    assert.deepEqual(
        (await tab.slots()).map(slot => `${slot[0]} ${slot[1]} ${slot[4]}`),
        expected,
    );
});

visit("each experiment shows what its words promise", async open => {
    const tab = await open();
    async function perform(title) {
        await tab.perform(title);
        await tab.page.click("#live");
    }
    await tab.press("Second chance");
    await tab.paste("cd /\r".repeat(20)); // Nothing may come between the experiment's lines.
    await tab.idle();
    const evictions = await tab.eventsBy("next-eviction");
    assert.ok(evictions.length >= 10, evictions.join("\n"));
    assert.deepEqual(
        evictions.filter(text => text.includes("/hot")),
        [],
    );

    await perform("Read-ahead");
    const [, misses, ahead] = /^Since the experiment.* (\d+) miss.* (\d+) read ahead/.exec(
        await tab.text("counts"),
    );
    assert.ok(misses < 10 && ahead > 40, `${misses} misses, and ${ahead} read ahead`);
    assert.match(await tab.shell("ls -l long"), new RegExp(` ${75 * 512} `));

    await perform("Growing a file");
    const parts = (await tab.slots()).filter(slot => slot[2] === "file").map(slot => slot[3]);
    assert.deepEqual(parts.filter(part => part !== "data").sort(), ["index", "inode"]);

    await perform("Write-behind");
    await tab.says("disk-counts", / 1 commit$/);
    await tab.says("counts", / 0 dirty$/);

    await perform("Power cut in a rename");
    assert.match((await tab.eventsBy("next-commit")).join(), /COMMIT of \d sectors$/);
    await tab.press("Boot again");
    await tab.shows(/tree \/experiments\/rename.*letter/s);
    assert.match(
        await tab.text("recovered"),
        /replay finished that commit.*outbox\/letter.*Lost: nothing/,
    );
    assert.equal(
        await tab.shell("cd /experiments/rename; ls inbox; cat outbox/letter"),
        "Dear reader\n",
    );
    assertClean(await tab.download(inFolder("experiments.img")));

    await tab.shell("cd ../growth; rm file; mkdir -p file/mine");
    await perform("Growing a file");
    assert.match(await tab.text("notice"), /failed: rm: file/);
    assert.doesNotMatch(await tab.shell("history"), /One more line/);
    await tab.shell("cd /; rm -r experiments; echo mine > experiments; echo mine > a");
    assert.equal(await tab.text("notice"), "");
    await perform("Second chance");
    assert.match(await tab.text("notice"), /failed: mkdir/);
    assert.equal(await tab.shell("cat a; ls"), "mine\nREADME\na\nbin/\nexperiments\nnotes/\n");
});

visit("the terminal is as a shell's user expects", async open => {
    const tab = await open(),
        {keyboard} = tab.page;
    await keyboard.type(`clear\necho ${"0123456789".repeat(10)}`);
    await tab.shows(/^adzuki> echo \d{67,}\n\d+9$/m);
    await keyboard.press("Home");
    await keyboard.type("echo first; ");
    assert.equal(
        (await tab.shows(/first; echo 0/)).replaceAll("\n", ""),
        `adzuki> echo first; echo ${"0123456789".repeat(10)}`,
    );
    await keyboard.press("Control+c");
    await keyboard.type("ec");
    await keyboard.press("Tab");
    await keyboard.type("started; sleep 1000; echo never\n");
    await tab.shows(/9\^C\n.*\nstarted$/);
    await keyboard.press("Control+c");
    await tab.shows(/\nstarted\nadzuki> \^C\nadzuki>$/);
    assert.match(await tab.shell("echo\t'ca\tt' > a; cat a"), /^ca {6}t\n$/);

    const [licences] = await Promise.all([tab.page.waitForEvent("popup"), tab.page.click("a")]);
    assert.match(
        await licences.textContent("body"),
        /Sebastian Macke.*Release 3e.*Zstandard.*Jocelyn Mayer/s,
    );
    const [question] = await Promise.all([
        tab.page.waitForEvent("dialog"),
        tab.page.close({runBeforeUnload: true}),
    ]);
    await question.dismiss();
    assert.equal(await tab.shell("ls a"), "a\n");
});

visit("an upload must be sound and be confirmed, and so must a reset", async open => {
    const tab = await open(),
        image = inFolder("mine.img");
    await tab.shell("echo old > mine");
    writeFileSync(inFolder("note"), "from the host\n");
    adzukifs("mkfs", image, "--size", "1M");
    adzukifs("put", image, inFolder("note"), "/note");
    adzukifs("put", image, join(BUILD, "user/tests/user/programs/forking"), "/forking");
    const good = readFileSync(image);
    const flipped = offset => good.map((byte, at) => (at === offset ? byte ^ 2 : byte));
    const wrong = [
        ["", /not an Adzuki disk/],
        ["%PDF-1.7".repeat(512), /not an Adzuki disk/],
        [good.subarray(0, 4096), /cut short/],
        [Buffer.concat([good, Buffer.from("\n")]), /whole number of sectors/],
        [flipped(9), /newer/],
        [flipped(100), /superblock/],
        [flipped(512 + 100), /free map|bitmap/],
        [flipped(good.readUInt32LE(24) * 512 + 100), /journal/],
        [flipped(good.readUInt32LE(28) * 512 + 100), /inode/],
        [good, /over the limit of 64 MiB/, (64 << 20) + 512],
    ];
    for (const [number, [bytes, cause, size]] of wrong.entries()) {
        writeFileSync(inFolder(`<b>${number}`), bytes);
        if (size) truncateSync(inFolder(`<b>${number}`), size);
        await tab.upload(inFolder(`<b>${number}`));
        assert.match(await tab.says("notice", new RegExp(`<b>${number}`)), cause);
    }
    const [question] = await Promise.all([tab.page.waitForEvent("dialog"), tab.upload(image)]);
    await question.dismiss();
    assert.equal(await tab.shell("cat mine"), "old\n");

    tab.page.on("dialog", dialog => dialog.accept());
    await tab.upload("tests/fixtures/version1.img");
    await tab.says("notice", /now a copy of “version1/);
    await tab.upload(image);
    await tab.says("notice", /now a copy of “mine/);
    await tab.reload();
    assert.equal(await tab.shell("ls; cat note"), "forking\nnote\nfrom the host\n");
    await tab.paste("forking spin\r");
    await tab.shows(/spinning\nspinning/);
    await tab.page.keyboard.press("Control+c");
    await tab.shows(/exit\(-1\).*exit\(-1\)/s);

    await tab.press("Reset");
    await tab.says("notice", /The disk is new/);
    await tab.awaitPrompt();
    assert.equal(await tab.shell("ls"), "README\nbin/\nnotes/\n");
});

visit("a second tab waits for the first", async open => {
    const first = await open(),
        second = await open({boots: false});
    await second.says("status", /Another tab/);
    await first.shell("echo first > a; sync");
    await first.page.close();
    await second.awaitPrompt();
    assert.equal(await second.shell("cat a"), "first\n");
});

visit("where there are no locks, only the newest tab can save", async (open, context) => {
    await context.addInitScript(() => delete Navigator.prototype.locks);
    const first = await open(),
        second = await open();
    await second.shell("echo second > a; sync");
    await first.page.keyboard.type("cp notes/numbers b; sync\n");
    await first.says("status", /Another tab has taken the disk/);
    await first.press("Boot again");
    await first.awaitPrompt();
    assert.equal(await first.shell("cat a; ls"), "second\nREADME\na\nbin/\nnotes/\n");
    assertClean(await first.download(inFolder("shared.img")));
});

visit("with no storage it says so, and runs all the same", async (open, context) => {
    await context.addInitScript(() => delete window.indexedDB);
    const tab = await open();
    const words = "pasted ".repeat(300); // This is more than the kernel's buffer for input holds.
    assert.match(await tab.shell(`echo ${words} > a; sync; ls -l a`), / 2100 a\n/);
    await tab.download(inFolder("unstored.img"));
    assert.match(await tab.text("storage"), /cannot store the disk/);
});

visit(
    "each folder of a site has a disk, which begins as the first release's",
    async (open, context) => {
        await context.route(/lab\d/, route => {
            const path =
                route
                    .request()
                    .url()
                    .split(/lab.\//)[1] || "index.html";
            return route.fulfill({path: join(BUILD, "web", path)});
        });
        const first = await open();
        await first.shell("echo first > a; sync");
        const second = await open({folder: "lab2/"});
        assert.equal(await second.shell("ls"), "README\nbin/\nnotes/\n");

        // This stores a disk in the way that the first release did.
        const image = readFileSync("tests/fixtures/version1.img");
        await second.page.evaluate(async base64 => {
            const bytes = Uint8Array.from(atob(base64), each => each.charCodeAt(0));
            const opening = indexedDB.open("adzuki-disk");
            await new Promise(opened => (opening.onsuccess = opened));
            const store = opening.result
                .transaction("adzuki-disk", "readwrite")
                .objectStore("adzuki-disk");
            store.put(bytes.length, "size");
            for (let offset = 0; offset < bytes.length; offset += 16384)
                store.put({offset, bytes: bytes.slice(offset, offset + 16384)}, offset);
        }, image.toString("base64"));
        const third = await open({folder: "lab3/"});
        assert.equal(
            adzukifs("ls", await third.download(inFolder("former.img"))),
            adzukifs("ls", "tests/fixtures/version1.img"),
        );
        await first.reload();
        assert.equal(await first.shell("cat a"), "first\n");
    },
);

visit("under a strict policy the page names the one that it needs", async (open, context) => {
    let policy = "script-src 'self'";
    await context.route(site.url, route =>
        route.fulfill({
            path: join(BUILD, "web", "index.html"),
            headers: {"Content-Security-Policy": policy},
        }),
    );
    const tab = await open({boots: false});
    policy = (await tab.says("hosting", /Content-Security-Policy/)).split("needs: ")[1];
    await tab.reload();
    assert.equal(await tab.shell("echo runs"), "runs\n");
    assert.equal(await tab.text("hosting"), "");
});

visit("each way of stopping is said, and the machine boots again", async (open, context) => {
    await context.route("**/kernel.elf", route =>
        route.fulfill({path: join(BUILD, "test-kernel.elf")}),
    );
    const tab = await open();
    for (const [line, words] of [
        ["plant panic", /panicked/],
        ["plant deadlock", /blocked for good/],
        ["plant reset", /stopped on a fault/],
        ["halt", /everything written back/],
    ]) {
        await tab.page.keyboard.type(`${line}\n`);
        await tab.says("status", words);
        await tab.press("Boot again");
        await tab.awaitPrompt();
    }
    assert.equal(await tab.page.isVisible("#recovery"), false);
});

visit(
    "it fits a narrow window, and the keyboard reaches every control",
    async open => {
        const tab = await open(),
            {page} = tab;
        assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
        const controls = await page.$$eval(
            "button, select, a, input:not([hidden])",
            all => all.length,
        );
        const reached = new Set();
        const focus = () =>
            page.evaluate(() => {
                const all = [
                    ...document.querySelectorAll("button, select, a, input:not([hidden])"),
                ];
                return all.indexOf(document.activeElement);
            });
        await page.keyboard.press("Escape");
        for (const [key, presses] of [
            ["Tab", controls],
            ["Shift+Tab", 2 * controls],
        ]) {
            for (let count = 0; count < presses; count++) {
                await page.keyboard.press(key);
                reached.add(await focus());
            }
        }
        reached.delete(-1);
        assert.equal(reached.size, controls);
        await tab.perform("Second chance");
        const {y, height} = await page.locator("#slots").boundingBox();
        assert.ok(y >= 0 && y + height <= 700, `the slots are at ${y}`);
    },
    {width: 360, height: 700},
);
