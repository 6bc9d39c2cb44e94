import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { Document, YAMLError } from 'yaml';
import type * as z from 'zod';
import { isKeyed } from './check.js';
import type { Variables } from './environment.js';
import { Reading, readScalar } from './file-scalars.js';
import { readText } from './file-text.js';
import { check, OperatorError, type Path, type Problem } from './problems.js';

/** A YAML or JSON file with its variables filled in. */
export interface FileDocument {
  input: unknown;
  /** Variables that could not be filled in. */
  problems: Problem[];
  /** The line of the key, or of the nearest thing that holds it. */
  lineOf(path: Path): number;
}

const MOST_DEPTH = 40;
const MOST_ALIASES = 10_000;

/** What comes along with pasted text. The parser stumbles over it lines later, or takes it for part of a key. */
const SLIPS = [
  {
    pattern: /^ *(-|(- +)?\w+:)? *\u00a0/,
    message: 'this line has a no-break space, as text from a web page may; type a space in its place',
    always: true,
  },
  { pattern: /^```/, message: 'remove this Markdown fence', always: false },
  { pattern: /^\s*\/[/*]/, message: 'a comment starts with #', always: false },
];

/** `schema` decides where a scalar is text and where it is a number or a switch; it does not validate here. */
export function readDocument(file: string, schema: z.ZodType, variables: Variables): FileDocument {
  const text = readText(file);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    lineCounter,
    merge: true,
    stringKeys: true,
    prettyErrors: false,
    resolveKnownTags: false,
  });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;

  const lines = text.split('\n');
  const faults = new Map<number, string>();
  for (const error of [...document.errors, ...document.warnings]) {
    const line = lineAt(error.pos[0]);
    if (!faults.has(line)) faults.set(line, explainSyntax(error, lines[line - 1] ?? ''));
  }
  visit(document, {
    Alias(_key, alias) {
      if (alias.resolve(document)) return;
      faults.set(lineAt(alias.range?.[0] ?? 0), 'a value that starts with * needs quotes, or an anchor');
    },
    Scalar(key, scalar) {
      if (key !== 'key') scalar.value = readScalar(scalar, variables);
    },
  });
  for (const [index, line] of lines.entries()) {
    const slip = SLIPS.find(({ pattern, always }) => (always || faults.size > 0) && pattern.test(line));
    if (slip) faults.set(index + 1, slip.message);
  }
  if (faults.size > 0) {
    const inOrder = [...faults].sort(([a], [b]) => a - b);
    throw new OperatorError(inOrder.map(([line, fault]) => `${file}:${line}: ${fault}`).join('\n'));
  }

  try {
    const tree: unknown = document.toJS({ maxAliasCount: MOST_ALIASES });
    return { ...settle(tree, schema), lineOf: (path) => lineAt(offsetOf(document, path)) };
  } catch (error) {
    throw new OperatorError(`${file}: ${error instanceof Error ? error.message : String(error)}`);
  }
}

/** Never quotes the line, which may hold a secret. */
function explainSyntax(error: YAMLError, line: string): string {
  if (/[[{,:]\s*\$\{\w+\}\s*[,\]}]/.test(line)) return 'inside [ ] or { }, write "${NAME}" in quotes';
  if (error.code === 'TAG_RESOLVE_FAILED') return 'a value that starts with ! needs quotes';
  if (error.code === 'DUPLICATE_KEY') return 'this key appears twice in one map; keep one';
  if (error.code === 'TAB_AS_INDENT') return 'indent with spaces, not tabs';
  if (error.code === 'MULTIPLE_DOCS') return 'a second document starts here; remove the ---';
  if (error.code === 'BAD_DQ_ESCAPE') return 'in double quotes a \\ is written \\\\; or use single quotes';
  const reason = error.message.replace(/: .*/s, '');
  return `${reason}; check the indentation, and put text with : # [ { or a leading symbol in quotes`;
}

function settle(tree: unknown, schema: z.ZodType): Omit<FileDocument, 'lineOf'> {
  const problems: Problem[] = [];
  const refusedIn = (input: unknown): Set<string> =>
    new Set(check(schema, input).problems?.map(({ path }) => JSON.stringify(path)));

  const input = choose(tree, [], (reading, path) => {
    if (reading.problem) problems.push({ path, message: reading.problem });
    return false;
  });
  const refused = refusedIn(input);
  if (refused.size === 0) return { input, problems };

  const stillRefused = refusedIn(choose(tree, [], (_reading, path) => refused.has(JSON.stringify(path))));
  // Where both readings fail, the one that is not text gets the more exact message.
  const settled = choose(tree, [], ({ first }, path) => {
    const key = JSON.stringify(path);
    return refused.has(key) && (!stillRefused.has(key) || typeof first === 'string');
  });
  return { input: settled, problems };
}

function choose(tree: unknown, path: Path, takeSecond: (reading: Reading, path: Path) => boolean): unknown {
  if (path.length > MOST_DEPTH) throw new Error(`it is nested more than ${MOST_DEPTH} levels deep`);
  if (tree instanceof Reading) return takeSecond(tree, path) ? (tree.second ?? tree.first) : tree.first;
  if (Array.isArray(tree)) return tree.map((item, index) => choose(item, [...path, index], takeSecond));
  if (!isKeyed(tree)) return tree;
  return Object.fromEntries(
    Object.entries(tree).map(([key, value]) => [key, choose(value, [...path, key], takeSecond)]),
  );
}

function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    const item = isSeq(node) ? node.items[Number(step)] : undefined;
    const mark = pair?.key ?? item;
    if (!isNode(mark)) break;
    offset = mark.range?.[0] ?? offset;
    node = pair ? pair.value : item;
  }
  return offset;
}
