// `make check-web`: uses the page in a browser as a visitor would.
import assert from "node:assert/strict";
import {readFileSync, truncateSync, writeFileSync} from "node:fs";
import {join} from "node:path";
import {test} from "node:test";

import {adzukifs, BUILD, Site, seeded, siteForTests, until} from "./browser.mjs";

const {site, visit, inFolder} = siteForTests("check-web");
const NUMBERS_SIZE = 78894;
const FORMER = "tests/fixtures/version1.img";
const assertClean = image => assert.match(adzukifs("fsck", image), /: clean; /);

async function bootCutAndReload(open) {
    const tab = await open();
    await tab.restartWith({"write-behind": "off"}); // Its timer could split the commit in two.
    await tab.page.keyboard.type("echo kept > a; sync; hello\n");
    await tab.shows(/Hello from user mode/);
    assert.match(await tab.cutAndBoot(), /inode of \/\).*changed nothing.*\/a .*Lost: nothing/);
    await tab.shell("echo more >> a; sync");
    await tab.press("Pull the plug");
    await tab.says("status", /The power is cut/);
    assert.equal(await tab.text("recovered"), ""); // That was about the first cut.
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
    await tab.page.keyboard.type("ls -l\n"); // Someone who types on must not lose the picture.
    assert.match(await tab.text("status"), /The power is cut/);
    await tab.press("Boot again");
    await tab.awaitPrompt();
    const report = await tab.text("recovered");
    assert.match(report, /Survived: \/a \(5 bytes\), .*and \d+ untouched names/);
    assert.deepEqual(/Lost.*: (.*)\.$/.exec(report)[1].split(", ").sort(), [
        `/${name} (${NUMBERS_SIZE} bytes)`,
        "the changes to /b (from 2 to 4 bytes)",
        "the removal of /README",
    ]);
    assert.equal(await tab.shell("cat b; ls"), "x\nREADME\na\nb\nbin/\nnotes/\n");
    assert.equal(await tab.page.locator("img").count(), 0);
});

visit("a long list of losses can be read to its end, and an emptied file is a loss", async open => {
    const tab = await open({path: "?options=write-behind=off,cache-size=256"}),
        names = [..."abcdefghijklmn"];
    await tab.shell(`touch ${names.join(" ")}; truncate -s 0 README`);
    assert.match(await tab.cutAndBoot(), /Lost: .*, and 3 more\.$/);
    await tab.press("and 3 more");
    assert.deepEqual(
        /Lost: (.*)\.$/
            .exec(await tab.text("recovered"))[1]
            .split(", ")
            .sort(),
        [...names.map(name => `the empty file /${name}`), "the emptying of /README"].sort(),
    );
});

visit("what is said to be lost is what the shell finds lost, after random work", async open => {
    const tab = await open(),
        names = ["a", "b", "c"];
    const unreported = /^ +(links|changed|sectors).*/gm; // These follow from other changes.
    const look = async name =>
        (await tab.shell(`stat ${name}; cat ${name}`)).replace(unreported, "");
    await tab.shell("echo old > b; hexdump 0 > part; cat part part part part > long; sync");
    await tab.restartWith({"cache-size": "16", "write-behind": "off"});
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
        const reported = names.filter(name => new RegExp(`/${name}\\b`).test(report));
        assert.deepEqual(reported, lost, `${work}:${report}`);
        if (!seed) assert.deepEqual(lost, ["b"]);
    }
});

visit("a past event has the owner that its sector had then", async open => {
    const tab = await open();
    await tab.shell("echo 1 > a; sync; mv a b; cat b; rm b; sync; sync; echo 2 > c; sync");
    await tab.says("slots", /cdata/);
    const owners = (await tab.eventsBy("step")).join().match(/(?<=data of \/)\w\b/g);
    assert.deepEqual([...new Set(owners)], ["a", "b", "c"]);
});

visit("the picture agrees with the kernel, whatever the options", async open => {
    const tab = await open();
    await tab.restartWith({"cache-size": "32", "cache-policy": "clock", "write-behind": "off"});
    await tab.shell("cp notes/numbers a; sync; cp a b; cat notes/hello");
    const output = await tab.shell("cache; iostat");
    const count = word => RegExp(`(\\d+) ${word}`).exec(output)[1];
    const counters = (...words) => RegExp(`^Since the boot: ${words.map(count).join("\\D+")} `);
    await tab.says("counts", counters("hits", "misses", "evictions", "issued", "write-backs"));
    await tab.says("disk-counts", counters("reads", "writes", "flushes", "commits"));
    await tab.assertSlotsAre(output, 32);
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
    assert.doesNotMatch(evictions.join("\n"), /\/hot/);

    await perform("Read-ahead");
    const counts = await tab.says("counts", /^Since the experiment began/);
    const [, misses, ahead] = /(\d+) miss.* (\d+) read ahead/.exec(counts);
    assert.ok(misses < 10 && ahead > 40, `${misses} misses, and ${ahead} read ahead`);
    assert.match(await tab.shell("ls -l experiments/ahead/long"), new RegExp(` ${75 * 512} `));
    assert.equal(await tab.shell("pwd"), "/\n");

    await perform("Growing a file");
    assert.match(await tab.partsOf("file"), /^(data )+index inode$/);

    await perform("Write-behind");
    await tab.says("disk-counts", / 1 commit$/);
    await tab.says("counts", / 0 dirty$/);

    await perform("Power cut in a rename");
    assert.match((await tab.eventsBy("next-commit")).join(), /COMMIT of \d sectors$/);
    await tab.press("Boot again");
    await tab.shows(/tree \/experiments\/rename.*letter/s);
    await tab.says("recovered", /replay finished that commit.*outbox\/letter.*Lost: nothing/);
    await tab.shell("cd /experiments/rename");
    assert.equal(await tab.shell("ls inbox; cat outbox/letter"), "Dear reader\n");
    assertClean(await tab.download(inFolder("experiments.img")));

    await tab.shell("cd ../growth; rm file; mkdir -p file/mine");
    await perform("Growing a file");
    assert.match(await tab.text("notice"), /failed: rm: file/); // The next line clears it.
    assert.equal(await tab.shell("pwd"), "/\n");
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
    const unwrapped = async () => (await tab.screen()).replaceAll("\n", "");
    await until(unwrapped, /^adzuki> echo first; echo (0123456789){10}$/); // It comes in pieces.
    await keyboard.press("Control+c");
    await keyboard.type("ec");
    await keyboard.press("Tab");
    await keyboard.type("started; sleep 1000; echo never\n");
    await tab.shows(/9\^C\n.*\nstarted$/);
    await keyboard.press("Control+c");
    await tab.shows(/\nstarted\nadzuki> \^C\nadzuki>$/);
    assert.match(await tab.shell("echo\t'ca\tt' > a; cat a"), /^ca {6}t\n$/);

    for (const [typed, erased, left] of [
        ["日本語", 2, "日"],
        ["x😀e\u0301한", 3, "x"],
    ]) {
        await tab.paste(`clear\recho ${typed}${"\x7f".repeat(erased)}ab\r`);
        await tab.shows(new RegExp(`^\\s*adzuki> echo ${left}ab\n${left}ab\nadzuki>$`));
    }

    await tab.paste(`clear; echo pasted; sleep 1000\r${"echo filler\r".repeat(200)}rm -r notes\r`);
    await tab.shows(/^\s*pasted$/);
    await keyboard.press("Control+c");
    await tab.shows(/^\s*pasted\nadzuki> \^C\nadzuki>$/);
    assert.equal(await tab.shell("ls"), "README\na\nbin/\nnotes/\n");

    const [licences] = await Promise.all([
        tab.page.waitForEvent("popup"),
        tab.page.click("text=Licences"),
    ]);
    const notices = await licences.textContent("body");
    assert.match(notices, /Macke.*3e.*name Facebook.*SUCH DAMAGE.*Poussineau\s+Permission/s);
    const question = tab.page.waitForEvent("dialog");
    await tab.page.close({runBeforeUnload: true});
    await (await question).dismiss();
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
    await tab.upload(FORMER);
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
    await first.page.keyboard.type("echo b > b; sync; echo syn''ced\n");
    await first.says("status", /Another tab has taken the disk/);
    await first.press("Boot again");
    await first.awaitPrompt();
    assert.doesNotMatch(await first.screen(), /synced/);
    assert.equal(await first.shell("cat a; ls"), "second\nREADME\na\nbin/\nnotes/\n");
    assertClean(await first.download(inFolder("shared.img")));
});

visit(
    "if the site's data are cleared, the open page stores its disk again",
    async (open, context) => {
        const tab = await open(),
            browser = await context.newCDPSession(tab.page);
        const clear = () =>
            browser.send("Storage.clearDataForOrigin", {
                origin: new URL(site.url).origin,
                storageTypes: "all",
            });
        await tab.shell("echo one > a; sync");
        await clear();
        await tab.cutAndBoot();
        await clear();
        await tab.shell("echo two >> a; sync");
        assert.equal(await tab.text("storage"), "");
        await tab.reload();
        assert.equal(await tab.shell("cat a; fsck"), "one\ntwo\nThe volume is clean.\n");
    },
);

visit("with no storage it says so, and runs all the same", async (open, context) => {
    await context.addInitScript(() => delete window.indexedDB);
    const tab = await open();
    const words = "pasted ".repeat(300); // This is more than the kernel's buffer for input holds.
    assert.match(await tab.shell(`echo ${words} > a; sync; ls -l a`), / 2100 a\n/);
    await tab.download(inFolder("unstored.img"));
    assert.match(await tab.text("storage"), /cannot store the disk/);
});

visit("each folder has a disk, which begins as the first release's", async (open, context) => {
    await context.route(/week\d/, (route, request) => {
        const path = request.url().split(/week.\//)[1] || "index.html";
        return route.fulfill({path: join(BUILD, "web", path)});
    });
    const first = await open();
    await first.shell("echo first > a; sync");
    const second = await open({path: "week2/"});
    assert.equal(await second.shell("ls"), "README\nbin/\nnotes/\n");

    // This stores a disk in the way that the first release did.
    const image = readFileSync(FORMER);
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
    const third = await open({path: "week3/"});
    const copy = await third.download(inFolder("former.img"));
    assert.equal(adzukifs("ls", copy), adzukifs("ls", FORMER));
    await first.reload();
    assert.equal(await first.shell("cat a"), "first\n");
});

visit("under a strict policy the page names the one that it needs", async (open, context) => {
    let policy = "script-src 'self'";
    const path = join(BUILD, "web", "index.html");
    await context.route(site.url, route =>
        route.fulfill({path, headers: {"Content-Security-Policy": policy}}),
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

visit("the terminal, the slots and the commands show at once, and keep still", async open => {
    const tab = await open();
    assert.deepEqual(await tab.sees("#terminal, #slots, #commands"), [true, true, true]);
    await tab.shell(`cp notes/numbers ${"long".repeat(60)}; sync`);
    await tab.says("slots", /longlong/);
    const places = await tab.page.$eval("#position", slider =>
        Array.from({length: 40}, (_, part) => {
            slider.value = Math.round((slider.max * part) / 39);
            slider.dispatchEvent(new Event("input"));
            return document.getElementById("slots").offsetTop;
        }),
    );
    assert.equal(new Set(places).size, 1);
});

visit("it fits a narrow screen, and the keyboard reaches every control", async open => {
    const tab = await open(),
        {page} = tab;
    await page.setViewportSize({width: 360, height: 700});
    await tab.perform("Second chance");
    assert.deepEqual(await tab.sees("#watch:focus, #slots"), [true, true]);
    await tab.perform("Power cut in a rename");
    await page.keyboard.press("Space");
    assert.match(await tab.text("status"), /The power is cut/);

    for (const summary of await page.locator("summary").all()) await summary.press("Enter");
    await page.waitForFunction(() => document.documentElement.scrollWidth <= innerWidth);
    const controls = page.locator("button, select, a, summary, input:visible"),
        count = await controls.count();
    const reached = new Set();
    await page.focus("#after-terminal");
    for (let presses = 0; presses < 3 * count; presses++) {
        await page.keyboard.press(presses < count ? "Tab" : "Shift+Tab");
        reached.add(await controls.evaluateAll(all => all.indexOf(document.activeElement)));
    }
    reached.delete(-1);
    assert.equal(reached.size, count);
});

visit("the search finds a chapter, whose link runs its experiment once", async (open, context) => {
    const tab = await open();
    await tab.page.fill("[name=q]", "second chance");
    const [book] = await Promise.all([
        context.waitForEvent("page"),
        tab.page.press("[name=q]", "Enter"),
    ]);
    await book.locator(".md-search-result__link[href*='3-cache']").first().click();
    tab.page.on("dialog", dialog => dialog.accept());
    await Promise.all([tab.page.waitForEvent("load"), book.click(".try-it[href$=chance]")]);
    await tab.says("watch", /only 16 slots/);
    await tab.idle();
    assert.match(await tab.shell("ls experiments/chance"), /hot/);
    await tab.reload();
    assert.equal(await tab.text("watch"), "");
});

visit("a link sets the menus, and none of its own text reaches the machine", async open => {
    const tab = await open({path: "?options=cache-size=16,cache-policy=fifo"});
    assert.match(await tab.text("policy"), /^16 slots, fifo/);
    await tab.page.goto(`${site.url}?options=read-ahead=off -- rm README`);
    await tab.says("notice", /not followed: read-ahead must be one of on, off/);
    assert.match(await tab.text("status"), /read-ahead=on/);
    assert.equal(await tab.shell("ls"), "README\nbin/\nnotes/\n");
});
