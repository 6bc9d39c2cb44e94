import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '../config/file-text.js';
import { OperatorError } from '../config/problems.js';

/** Never an argument, which other users of the machine and the shell's history would see. */
export async function readPassword(): Promise<string> {
  const password = process.stdin.isTTY ? await ask() : await readPiped();
  if (password === '')
    throw new OperatorError('no password was given; type one, or pipe it to standard input');
  return password;
}

async function readPiped(): Promise<string> {
  const password = decodeText(await buffer(process.stdin), 'standard input').replace(/\n$/, '');
  if (password.includes('\n')) throw new OperatorError('standard input must hold one line, the password');
  return password;
}

async function ask(): Promise<string> {
  const noEcho = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: noEcho, terminal: true, historySize: 0 });
  const lines: AsyncIterator<string, undefined> = terminal[Symbol.asyncIterator]();
  async function answerTo(question: string): Promise<string> {
    process.stderr.write(question);
    const { value } = await lines.next();
    process.stderr.write('\n');
    if (value === undefined) throw new OperatorError('cancelled');
    return value;
  }

  try {
    const password = await answerTo('Password: ');
    if (password !== (await answerTo('Again: '))) throw new OperatorError('the two passwords differ');
    return password;
  } finally {
    terminal.close();
  }
}
