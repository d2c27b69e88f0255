// Several files as one ZIP, uncompressed, which is how the gateway takes them.

const CRC = Uint32Array.from({ length: 256 }, (_, n) => {
  for (let bit = 0; bit < 8; bit++) n = n & 1 ? 0xedb88320 ^ (n >>> 1) : n >>> 1;
  return n;
});
const [VERSION, UTF8_NAMES, FIRST_DAY] = [20, 0x800, 0x21];

function crcOf(bytes) {
  let crc = -1;
  for (let n = 0; n < bytes.length; n++) crc = CRC[(crc ^ bytes[n]) & 0xff] ^ (crc >>> 8);
  return ~crc;
}

const short = (...values) => values.flatMap((value) => [value & 0xff, (value >>> 8) & 0xff]);
const long = (...values) => values.flatMap((value) => short(value, value >>> 16));

export async function zipOf(files) {
  const [parts, directory] = [[], []];
  let offset = 0;
  for (const file of files) {
    const [name, bytes] = [new TextEncoder().encode(file.name), new Uint8Array(await file.arrayBuffer())];
    const facts = [...short(VERSION, UTF8_NAMES, 0, 0, FIRST_DAY), ...long(crcOf(bytes), bytes.length, bytes.length), ...short(name.length, 0)];
    const header = Uint8Array.from([...long(0x04034b50), ...facts, ...name]);
    directory.push(...long(0x02014b50), ...short(VERSION), ...facts, ...short(0, 0, 0), ...long(0, offset), ...name);
    parts.push(header, bytes);
    offset += header.length + bytes.length;
  }
  const end = [...long(0x06054b50), ...short(0, 0, files.length, files.length), ...long(directory.length, offset), ...short(0)];
  return new Blob([...parts, Uint8Array.from(directory), Uint8Array.from(end)], { type: "application/zip" });
}
