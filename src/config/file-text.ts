import { readFileSync, statSync } from 'node:fs';
import { OperatorError } from './problems.js';

const MOST_BYTES = 16 * 1024 * 1024;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'this user may not read it',
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

export function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size > MOST_BYTES) throw new Error('it is larger than 16 MB');
    return readFileSync(path);
  } catch (error) {
    const reason = REASONS[errorCode(error) ?? ''] ?? (error instanceof Error ? error.message : error);
    throw new OperatorError(`cannot read ${path}: ${String(reason)}`);
  }
}

export function readText(path: string): string {
  return decodeText(readBytes(path), path);
}

/** Reads UTF-8 and UTF-16, with or without a byte-order mark, and makes every line end in LF. */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // Nothing says which code page it is, and a wrong guess would change a name or a password.
    throw notUnicode(name, new TextDecoder(encoding).decode(bytes), '\uFFFD');
  }
  if (text.includes('\0')) throw notUnicode(name, text, '\0');
  return text.replace(/\r\n?/g, '\n');
}

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

function notUnicode(name: string, text: string, mark: string): OperatorError {
  const line = text.slice(0, text.indexOf(mark)).split('\n').length;
  return new OperatorError(
    `${name}:${line}: this is not UTF-8 or UTF-16 text (a code page such as Windows-1252?); save it as UTF-8`,
  );
}
