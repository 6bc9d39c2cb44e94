import { basename, extname } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { parse as parseText } from 'csv-parse/sync';
import { OperatorError } from '../../config/problems.js';
import type { ReadOptions } from '../options.js';
import { Fields, Header } from './fields.js';
import {
  GRANT_KINDS,
  kindsNamed,
  missingColumns,
  SELF_EVIDENT_KINDS,
  type Table,
  type TableKind,
} from './tables.js';
import { readStart, readText } from './text.js';

const DELIMITERS = ['\t', ';', ',', '|'];
const LINE_BREAKS = ['\r\n', '\n', '\r'];
const MOST_LINES_ABOVE_HEADER = 20;
/** sqlcmd pads each column to its full width. */
const MOST_HEADER_LENGTH = 500_000;
const MOST_ROW_BYTES = 4 * 1024 * 1024;
/** SQL Server's `(3 rows affected)` in any language, and psql's `(3 rows)`. */
const ROW_COUNT = /^\((\d+) \p{L}[\p{L}() ]*\)$/u;
const COMPLETION_TIME = /^Completion time: /;
const UNDERLINE = /^-+$/;

interface Layout {
  kind: TableKind;
  delimiter: string;
  /** The header's line, from 1. */
  line: number;
  names: string[];
  /** The tool that wrote the file pads its cells with spaces. */
  padded: boolean;
}

const stemOf = (path: string): string => basename(path, extname(path));

/** None if the line does not parse: a title above the header may be any text. */
function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parseText(line, { delimiter, relax_quotes: true })[0] ?? [];
  } catch {
    return [];
  }
}

function findLayout(path: string, lines: string[], kinds: TableKind[]): Layout | undefined {
  let best: Layout | undefined;
  for (const [index, line] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      const cells = cellsOf(line, delimiter);
      const names = cells.map((cell) =>
        cell
          .trim()
          .replace(/^"(.*)"$/, '$1')
          .trim(),
      );
      const kind = kinds.find((each) => missingColumns(each, stemOf(path), names).length === 0);
      if (!kind || names.length <= (best?.names.length ?? 0)) continue;
      best = {
        kind,
        delimiter,
        line: index + 1,
        names,
        padded:
          cells.slice(1).some((cell) => cell.startsWith(' ')) ||
          cells.slice(0, -1).some((cell) => cell.endsWith(' ')),
      };
    }
    if (best) return best;
  }
  return undefined;
}

function noHeader(path: string, lines: string[], kinds: TableKind[]): OperatorError {
  const names = lines.flatMap((line) => line.replaceAll('"', '').split(/[\t;,|]/));
  const [fewest = []] = kinds
    .map((kind) => missingColumns(kind, stemOf(path), names))
    .sort((a, b) => a.length - b.length);
  return new OperatorError(
    `${path}, row 1: no header row names the column ${fewest.join(', ')}; export with column headers, ` +
      'separated by commas, semicolons or tabs, in a file that is named after its table',
  );
}

/**
 * Undefined for a file that merely lies in a given folder and is named after no known table, and for an empty
 * one, which is what PowerShell and sqlite3 write for a table without rows. An empty file of grants is a table
 * all the same: it says that all were revoked, where an absent one says nothing.
 */
export async function openCsv(
  path: string,
  inFolder: boolean,
  options: ReadOptions,
): Promise<Table | undefined> {
  const named = kindsNamed(stemOf(path));
  if (inFolder && named.length === 0) return undefined;
  const kinds = named.length === 0 ? SELF_EVIDENT_KINDS : named;

  const lines = (await readStart(path, options, MOST_HEADER_LENGTH)).split(
    /\r\n|\n|\r/,
    MOST_LINES_ABOVE_HEADER,
  );
  if (lines.every((line) => line.trim() === '')) {
    const kind = named.find((each) => GRANT_KINDS.includes(each));
    return kind && { kind, label: path, header: new Header([], path), rows: () => Readable.from([]) };
  }
  const layout = findLayout(path, lines, kinds);
  if (!layout) throw noHeader(path, lines, kinds);
  const header = new Header(layout.names, `${path}, row ${layout.line}`);
  return { kind: layout.kind, label: path, header, rows: () => readRows(path, layout, header, options) };
}

function explain(error: CsvError): string {
  return error.code === 'CSV_QUOTE_NOT_CLOSED' || error.code === 'CSV_MAX_RECORD_SIZE'
    ? 'a quote opens a value and is not closed, or the row is longer than 4 MB; the file may have been cut off'
    : 'a quote stands in the wrong place; inside a quoted value, write it twice';
}

async function* readRows(
  path: string,
  layout: Layout,
  header: Header,
  options: ReadOptions,
): AsyncGenerator<Fields> {
  const { names, delimiter, padded, line } = layout;
  const parser = parse({
    delimiter,
    record_delimiter: LINE_BREAKS,
    from_line: line + 1,
    trim: padded,
    // sqlcmd and bcp quote nothing, so JSON arrives with bare quotes.
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MOST_ROW_BYTES,
  });
  const records: AsyncIterable<string[]> = pipeline(
    Readable.from(readText(path, options), { highWaterMark: 1 }),
    parser,
    () => {},
  );
  const lastNamed = names.findLastIndex((name) => name !== '');
  let row = line;
  let count = 0;

  try {
    for await (const cells of records) {
      row += 1;
      const where = `${path}, row ${row}`;
      const [first = '', ...others] = cells.map((cell) => cell.trim());
      if (others.every((cell) => cell === '')) {
        const stated = ROW_COUNT.exec(first)?.[1];
        if (stated !== undefined && Number(stated) !== count) {
          throw new OperatorError(`${where}: the file says ${first}, but holds ${count}; export it again`);
        }
        if (stated !== undefined || first === '' || first === '\x1a' || COMPLETION_TIME.test(first)) continue;
      }
      if (count === 0 && [first, ...others].every((cell) => UNDERLINE.test(cell))) continue;
      if (first === names[0] && others.every((cell, index) => cell === names[index + 1])) continue;

      if (cells.length !== names.length || others.slice(lastNamed).some((cell) => cell !== '')) {
        throw new OperatorError(
          `${where}: has ${cells.length} values under ${lastNamed + 1} column names; ` +
            'a value that holds the separator or a line break must be in quotes',
        );
      }
      count += 1;
      yield new Fields(
        header,
        cells.map((cell) => (cell.trim() === 'NULL' ? undefined : cell)),
        where,
        options,
      );
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new OperatorError(`${path}, row ${line + parser.info.records + 1}: ${explain(error)}`);
  }
}
