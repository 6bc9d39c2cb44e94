import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';
import { OperatorError } from '../../config/problems.js';
import type { ReadOptions } from '../options.js';

/** What the first bytes give away: a byte-order mark, or the NULs of UTF-16. */
function evidentEncoding(path: string, [first, second, third, fourth]: Buffer): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) {
    throw new OperatorError(`${path}: is UTF-32 or not text at all; save it as UTF-8`);
  }
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new OperatorError(`--encoding: "${encoding}" is unknown; give one such as windows-1252`);
  }
}

const lineBreaksIn = (text: string): number => text.split('\n').length - 1;

/** A file's text, piece by piece. A byte that does not fit the encoding is an error, never a substitute. */
export async function* readText(path: string, options: ReadOptions): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let line = 1;

  function decode(using: TextDecoder, bytes?: Buffer): string {
    try {
      return using.decode(bytes, { stream: bytes !== undefined });
    } catch {
      const lenient = new TextDecoder(using.encoding).decode(bytes);
      // A piece may begin in the middle of a character.
      const before = lenient.replace(/^\ufffd{1,3}/, '').split('\ufffd', 1)[0] ?? '';
      throw new OperatorError(
        `${path}, line ${line + lineBreaksIn(before)}: is not ${using.encoding.toUpperCase()}; ` +
          'save the file as UTF-8, or name its code page, as in --encoding windows-1252',
      );
    }
  }

  const pieces: AsyncIterable<Buffer> = createReadStream(path);
  for await (const bytes of pieces) {
    decoder ??= decoderFor(evidentEncoding(path, bytes) ?? options.encoding ?? 'utf-8');
    const text = decode(decoder, bytes);
    line += lineBreaksIn(text);
    yield text;
  }
  if (decoder) yield decode(decoder);
}

/** The text up to about `length` characters. */
export async function readStart(path: string, options: ReadOptions, length = Infinity): Promise<string> {
  let start = '';
  for await (const text of readText(path, options)) {
    start += text;
    if (start.length >= length) break;
  }
  return start;
}
