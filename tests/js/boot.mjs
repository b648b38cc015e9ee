// Boots a UF2 file on rp2040js as the boot ROM would, and writes what it sends over USB to standard output.
// Usage: node boot.mjs FIRMWARE.uf2 MILLISECONDS

import { readFileSync } from "node:fs";
import { Chip, NANOSECONDS_PER_CYCLE, listenOverUsb } from "./chip.mjs";

const chip = new Chip(readFileSync(process.argv[2]));
const packets = listenOverUsb(chip);
const cycles = (1e6 * Number(process.argv[3])) / NANOSECONDS_PER_CYCLE;
while (chip.cycle < cycles) chip.step();
process.stdout.write(Buffer.concat(packets));
