// A second reader and writer of the saved format, written from docs/format.md. The fuzzer forges files with it.
const PRIMES = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];
const [P1, P2, P3, P4, P5] = PRIMES;
const CHUNK = 128 << 10;
export const TYPES = [Uint8Array, Uint16Array, Uint32Array, Int32Array, Float32Array, Float64Array];

const wrap = (x) => BigInt.asUintN(64, x);
const rotate = (x, by) => wrap(wrap(x) << by) | (wrap(x) >> (64n - by));
const absorb = (state, word) => wrap(rotate(state + word * P2, 31n) * P1);
const aligned = (size) => Math.ceil(size / 64) * 64;

export function xxh64(bytes, seed = 0n) {
  let [at, hash] = [0, seed + P5];
  if (bytes.length >= 32) {
    let lanes = [seed + P1 + P2, seed + P2, seed, seed - P1];
    for (; at + 32 <= bytes.length; at += 32)
      lanes = lanes.map((lane, i) => absorb(lane, bytes.readBigUInt64LE(at + 8 * i)));
    hash = rotate(lanes[0], 1n) + rotate(lanes[1], 7n) + rotate(lanes[2], 12n) + rotate(lanes[3], 18n);
    for (const lane of lanes) hash = wrap((hash ^ absorb(0n, lane)) * P1 + P4);
  }
  hash += BigInt(bytes.length);
  for (; at + 8 <= bytes.length; at += 8) hash = rotate(hash ^ absorb(0n, bytes.readBigUInt64LE(at)), 27n) * P1 + P4;
  for (; at + 4 <= bytes.length; at += 4) hash = rotate(hash ^ (BigInt(bytes.readUInt32LE(at)) * P1), 23n) * P2 + P3;
  for (; at < bytes.length; at++) hash = rotate(hash ^ (BigInt(bytes[at]) * P5), 11n) * P1;
  hash = wrap((wrap(hash) ^ (wrap(hash) >> 33n)) * P2);
  hash = wrap((hash ^ (hash >> 29n)) * P3);
  return hash ^ (hash >> 32n);
}

const nameAt = (file, at, size) => file.toString('utf8', at, at + size).replace(/\0.*/s, '');

export function readArchive(file) {
  const payload = file.subarray(file.length - Number(file.readBigUInt64LE(48)));
  const sections = {};
  for (let at = 64; at <= 64 * file.readUInt32LE(12); at += 64) {
    const Type = TYPES[file.readUInt32LE(at + 40)];
    const [offset, length] = [48, 56].map((field) => Number(file.readBigUInt64LE(at + field)));
    sections[nameAt(file, at, 40)] = new Type(
      new Uint8Array(payload.subarray(offset, offset + length * Type.BYTES_PER_ELEMENT)).buffer,
    );
  }
  return { version: file.readUInt32LE(8), kind: nameAt(file, 16, 32), sections };
}

/** `tamper` may change the bytes before the payload, just before their checksum is taken. */
export function writeArchive({ version, kind, sections }, tamper = () => {}) {
  const entries = Object.entries(sections);
  const payload = Buffer.alloc(entries.reduce((size, [, array]) => size + aligned(array.byteLength), 0));
  const checksums = 64 + 64 * entries.length;
  const front = Buffer.alloc(aligned(checksums + 8 * Math.ceil(payload.length / CHUNK)));
  front.write('\x89COPP\r\n\x1a', 'latin1');
  front.writeUInt32LE(version, 8);
  front.writeUInt32LE(entries.length, 12);
  front.write(kind, 16);
  front.writeBigUInt64LE(BigInt(payload.length), 48);
  let offset = 0;
  for (const [i, [name, array]] of entries.entries()) {
    const entry = front.subarray(64 + 64 * i);
    entry.write(name);
    entry.writeUInt32LE(
      TYPES.findIndex((Type) => array instanceof Type),
      40,
    );
    entry.writeBigUInt64LE(BigInt(offset), 48);
    entry.writeBigUInt64LE(BigInt(array.length), 56);
    payload.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), offset);
    offset += aligned(array.byteLength);
  }
  for (let chunk = 0; chunk * CHUNK < payload.length; chunk++) {
    front.writeBigUInt64LE(
      xxh64(payload.subarray(chunk * CHUNK, (chunk + 1) * CHUNK), BigInt(chunk)),
      checksums + 8 * chunk,
    );
  }
  tamper(front);
  front.writeBigUInt64LE(xxh64(front.subarray(64), xxh64(front.subarray(0, 56))), 56);
  return Buffer.concat([front, payload]);
}
