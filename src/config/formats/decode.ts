import { isUtf8 } from 'node:buffer';

export interface Decoded {
  readonly text: string;
  /** Set when the bytes were in some legacy code page, so that what is not ASCII became U+FFFD. */
  readonly lossy: boolean;
}

/** Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and makes every line end in `\n`. */
export function decode(bytes: Buffer): Decoded {
  const encoding = detect(bytes);
  const text = encoding.startsWith('utf-32') ? utf32(bytes, encoding) : new TextDecoder(encoding).decode(bytes);
  return {
    // A byte-order mark also stands mid-file where files were joined, and DOS tools end a file with Ctrl-Z.
    text: text
      .replace(/^\uFEFF+/gm, '')
      .replace(/\r*\n|\r/g, '\n')
      .replace(/\p{Cc}+$/u, '\n'),
    lossy: encoding === 'utf-8' && !isUtf8(bytes),
  };
}

/**
 * Turns the lines that are not UTF-8 from Latin-1 into UTF-8. It goes by line, because Java's tools and other editors
 * take turns at one file.
 */
export function fromLatin1(bytes: Buffer): Buffer {
  const isMarked = bytes.subarray(0, 3).toString() === '\uFEFF';
  if (isMarked || detect(bytes) !== 'utf-8' || isUtf8(bytes)) return bytes;
  const lines = bytes.toString('latin1').split(/(?<=[\r\n])/);
  // Latin-1 has no letters from 0x80 to 0x9F, and a line that holds any letter in UTF-8 is in that, if damaged.
  // Its languages hardly ever put three such letters in a row, whereas those of other code pages do in every word.
  const isLatin1 = (line: string): boolean =>
    !/[\x80-\x9f]|[\xa0-\xff]{3}/.test(line) && !/[^\p{ASCII}\uFFFD]/u.test(Buffer.from(line, 'latin1').toString());
  return Buffer.concat(lines.map((line) => Buffer.from(line, isLatin1(line) ? 'utf8' : 'latin1')));
}

/** A settings file starts with ASCII, so without a mark the place of the zero bytes tells the encoding. */
function detect(bytes: Buffer): string {
  const head = bytes.subarray(0, 4).toString('hex');
  if (/^(fffe|..00)0000/.test(head)) return 'utf-32le';
  if (/^0000(feff|00..)/.test(head)) return 'utf-32be';
  if (/^(fffe|..00)/.test(head)) return 'utf-16le';
  return /^(feff|00)/.test(head) ? 'utf-16be' : 'utf-8';
}

function utf32(bytes: Buffer, encoding: string): string {
  let text = '';
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = encoding === 'utf-32le' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += point <= 0x10ffff ? String.fromCodePoint(point) : '\uFFFD';
  }
  return text;
}
