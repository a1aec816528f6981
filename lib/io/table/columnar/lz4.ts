// Decodes an LZ4 frame, which is how pandas and pyarrow compress Feather files by default. apache-arrow ships no
// codec, and the one in hyparquet-compressors cannot follow a match into the block before, as these frames do.

const MAGIC = 0x184d2204;
const [HAS_DICTIONARY, HAS_SIZE, HAS_BLOCK_CHECKSUMS] = [0x01, 0x08, 0x10];
const LEAST_MATCH = 4;

export function decodeLz4Frame(frame: Uint8Array): Uint8Array {
  const view = new DataView(frame.buffer, frame.byteOffset, frame.length);
  const damaged = () => new Error('its LZ4 data is damaged');
  const flags = frame[4];
  if (view.getUint32(0, true) !== MAGIC || flags & HAS_DICTIONARY) throw damaged();
  let at = flags & HAS_SIZE ? 15 : 7;
  let out = new Uint8Array(2 * frame.length);
  let size = 0;

  const reserve = (count: number) => {
    if (size + count <= out.length) return;
    const grown = new Uint8Array(2 * (size + count));
    grown.set(out);
    out = grown;
  };
  const copyLiterals = (count: number, end: number) => {
    if (at + count > Math.min(end, frame.length)) throw damaged();
    reserve(count);
    for (const stop = at + count; at < stop; ) out[size++] = frame[at++];
  };
  const readLength = (nibble: number) => {
    let length = nibble;
    for (let more = nibble === 15; more; more = frame[at++] === 255) length += view.getUint8(at);
    return length;
  };

  for (let word = view.getUint32(at, true); word !== 0; word = view.getUint32(at, true)) {
    at += 4;
    const end = at + (word & 0x7fffffff);
    if (word >>> 31) copyLiterals(end - at, end);
    while (at < end) {
      const token = view.getUint8(at++);
      copyLiterals(readLength(token >> 4), end);
      if (at === end) break;
      const distance = view.getUint16(at, true);
      at += 2;
      const length = readLength(token & 15) + LEAST_MATCH;
      if (distance === 0 || distance > size) throw damaged();
      reserve(length);
      for (const stop = size + length; size < stop; size++) out[size] = out[size - distance];
    }
    at = flags & HAS_BLOCK_CHECKSUMS ? end + 4 : end;
  }
  return out.subarray(0, size);
}
