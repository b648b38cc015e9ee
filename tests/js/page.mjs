// Uses three pages of `mimosa plot` in headless Chromium: that of traces/pitch.json, one whose every
// name is hostile, and one with shared and collapsed lanes.
// Usage: node page.mjs CHROMIUM PITCH.html HOSTILE.html LAG.html

import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const [executablePath, pitch, hostile, lag] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage({ viewport: { width: 1200, height: 1400 }, offline: true });
const problems = [];
page.on("pageerror", (error) => problems.push(error.message));
page.on("request", (request) => request.url().startsWith("file:") || problems.push(request.url()));

await page.goto(pathToFileURL(pitch).href);
assert.match(await page.locator("svg").textContent(), /control.*deflections : float/s);
const box = await page.locator("#lanes").boundingBox();
const [, ...lanes] = JSON.parse(await page.locator("#data").textContent());
const middleOf = (title, detail) => {
  const index = lanes.findIndex((lane) => lane.title === title && lane.detail === detail);
  return lanes.slice(0, index).reduce((top, lane) => top + lane.height, box.y) + lanes[index].height / 2;
};
const NODE = middleOf("gps", "every 100ms");
const COMMANDS = middleOf("commands", "channel");
const tipAt = async (x, y) => {
  await page.mouse.move(x, y);
  return page.locator("#tip").innerText();
};
const tagAt = async (x) => Number((await tipAt(x, COMMANDS)).match(/tagged (\d+) ms/)[1]);
const pixels = () => page.locator("#lanes").evaluate((canvas) => canvas.toDataURL());

assert.match(await tipAt(690, COMMANDS), /^commands \(channel\)\n1\.5, tagged 260 ms/);
assert.equal(await tipAt(690, NODE), "gps (every 100ms)");
const [whole, span] = [await pixels(), (await tagAt(1100)) - (await tagAt(300))];

await page.mouse.move(690, COMMANDS);
await page.mouse.wheel(0, -600);
await page.waitForFunction((before) => document.getElementById("lanes").toDataURL() !== before, whole);
assert.equal(await tagAt(691), 260);
assert.ok((await tagAt(1100)) - (await tagAt(300)) < span / 3);

await page.mouse.move(1000, COMMANDS);
await page.mouse.down();
await page.mouse.move(400, COMMANDS, { steps: 4 });
await page.mouse.up();
assert.equal(await tagAt(690), 340);

await page.getByText("Show all").click();
assert.equal(await pixels(), whole);

await page.goto(pathToFileURL(hostile).href);
assert.equal(await page.locator("img, script").count(), 2);
assert.match(await tipAt(600, (await page.locator("#lanes").boundingBox()).y + 20), /<\/script><img/);

await page.goto(pathToFileURL(lag).href);
const collapsed = await page.locator("#lanes").boundingBox();
assert.match(await tipAt(900, collapsed.y + 20), /^log\.goal: 1\.0, tagged .*\nlog\.1\.level: 0\.9/);
assert.match(await page.locator("#collapsed").innerText(), /fires every 1ms: source/);
await page.locator("#expand").check();
assert.equal(await tipAt(900, (await page.locator("#lanes").boundingBox()).y + collapsed.height + 20).then((tip) => tip.split("\n")[0]), "source (every 1ms)");
assert.deepEqual(problems, []);
await browser.close();
