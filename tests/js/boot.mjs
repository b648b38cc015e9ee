// Boots a UF2 file on rp2040js as the boot ROM would, and writes what it sends over USB to standard output.
// Usage: node boot.mjs FIRMWARE.uf2 MILLISECONDS

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Simulator, USBCDC } from "rp2040js";

const FLASH = 0x10000000;
const BOOT2_IN_RAM = 0x20041f00;

const { rp2040: chip, clock } = new Simulator();
chip.logger = { debug() {}, info() {}, warn() {}, error: (_, message) => assert.fail(message) };

const uf2 = readFileSync(process.argv[2]);
for (let at = 0; at < uf2.length; at += 512) {
  const word = (index) => uf2.readUInt32LE(at + 4 * index);
  const fixed = [0x0a324655, 0x9e5d5157, 0x2000, 256, at / 512, uf2.length / 512, 0xe48bff56, 0x0ab16f30];
  assert.deepEqual([0, 1, 2, 4, 5, 6, 7, 127].map(word), fixed);
  chip.flash.set(uf2.subarray(at + 32, at + 288), word(3) - FLASH);
}

// The ROM runs boot2 from RAM, and only if its CRC-32/MPEG-2 is right.
let crc = -1;
for (const byte of chip.flash.subarray(0, 252)) {
  crc ^= byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
}
assert.equal(crc >>> 0, chip.readUint32(FLASH + 252));
chip.flash.subarray(0, 256).forEach((byte, index) => chip.writeUint8(BOOT2_IN_RAM + index, byte));
Object.assign(chip.core, { PC: BOOT2_IN_RAM, SP: BOOT2_IN_RAM, LR: 0 });

const received = [];
const host = new USBCDC(chip.usbCtrl);
host.onSerialData = (bytes) => received.push(Buffer.from(bytes));
// rp2040js addresses this request to the device. Real hosts, and the CDC standard, use the interface.
host.cdcSetControlLineState = () => {
  chip.usbCtrl.sendSetupPacket(Uint8Array.of(0x21, 0x22, 3, 0, 0, 0, 0, 0));
  host.initialized = true;
};
while (clock.nanos < 1e6 * Number(process.argv[3])) {
  clock.tick(chip.core.waiting ? clock.nanosToNextAlarm || 1000 : (chip.core.executeInstruction() * 1000) / 128);
}
process.stdout.write(Buffer.concat(received));
