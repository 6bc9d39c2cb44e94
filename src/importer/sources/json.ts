import { printParseErrorCode, visit } from 'jsonc-parser';
import { OperatorError } from '../../config/problems.js';
import { quote } from '../report.js';

/** .NET's own limit. */
const MOST_DEPTH = 64;

/** JSON as .NET reads its settings: with comments and trailing commas, and without a key twice. */
export function parseJson(text: string, path: string): unknown {
  const root: unknown[] = [];
  const open: (unknown[] | Record<string, unknown>)[] = [];
  let key = '';

  function refuse(line: number, cause: string): never {
    throw new OperatorError(`${path}, line ${line + 1}: ${cause}`);
  }
  function add(value: unknown): void {
    const parent = open.at(-1) ?? root;
    if (Array.isArray(parent)) parent.push(value);
    else Object.defineProperty(parent, key, { value, enumerable: true });
  }
  function begin(container: (typeof open)[number], line: number): void {
    add(container);
    if (open.push(container) > MOST_DEPTH) refuse(line, `is nested more than ${MOST_DEPTH} deep`);
  }

  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin({}, line),
      onArrayBegin: (_offset, _length, line) => begin([], line),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty(name, _offset, _length, line) {
        if (Object.hasOwn(open.at(-1) ?? {}, name)) refuse(line, `the key ${quote(name)} appears twice`);
        key = name;
      },
      // An id written as a number may have more digits than a double keeps.
      onLiteralValue: (value: unknown, offset, length) =>
        add(
          typeof value === 'number' && !Number.isSafeInteger(value)
            ? text.slice(offset, offset + length)
            : value,
        ),
      onError(code, _offset, _length, line, column) {
        const cause = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        refuse(line, `is not valid JSON at column ${column + 1}: ${cause}`);
      },
    },
    { allowTrailingComma: true },
  );
  return root[0];
}
