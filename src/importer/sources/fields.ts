import { OperatorError } from '../../config/problems.js';
import { isStorable } from '../../http/params.js';
import type { ReadOptions } from '../options.js';
import { quote } from '../report.js';
import { readDate } from './dates.js';

/** `ClientId`, `clientId`, `client_id` and `[Client Id]` are one name. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_[\]\u200b\ufeff-]/g, '');
}

const askedNames = new Map<string, string>();

/** `plainName` for the few names that the code asks of every row. */
function asked(name: string): string {
  return askedNames.get(name) ?? askedNames.set(name, plainName(name)).get(name) ?? name;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The names of a table's columns or of an object's keys. */
export class Header {
  readonly #positions = new Map<string, number>();

  constructor(
    readonly names: readonly string[],
    where: string,
  ) {
    for (const [position, name] of names.entries()) {
      const twin = this.#positions.get(plainName(name));
      if (twin !== undefined && name !== '') {
        throw new OperatorError(
          `${where}: ${quote(names[twin] ?? '')} and ${quote(name)} are one name; keep one`,
        );
      }
      this.#positions.set(plainName(name), position);
    }
  }

  positionOf(name: string): number | undefined {
    return this.#positions.get(asked(name));
  }

  has(...anyOf: string[]): boolean {
    return anyOf.some((name) => this.positionOf(name) !== undefined);
  }

  /** The names that are not among `known`. */
  besides(known: readonly string[]): string[] {
    const plain = new Set(known.map(asked));
    return this.names.filter((name) => name !== '' && !plain.has(plainName(name)));
  }
}

/** As SQL Server, Postgres, people, and Excel in some of its languages write them. */
const TRUE = /^(1|1\.0|true|t|yes|y|wahr|vrai|verdadero|vero|waar)$/i;
const FALSE = /^(0|0\.0|false|f|no|n|falsch|faux|falso|onwaar)$/i;
const ROUNDED_BY_EXCEL = /^\d(?:[.,]\d+)?E\+\d\d$/;
const EXCEL_ERROR = /^#(NAME\?|VALUE!|REF!|DIV\/0!|NUM!|N\/A|#{3,})$/;

/**
 * A table's row or a JSON object, read as .NET binds it: names in any case, numbers and switches as text too.
 * Where a method takes several names, the first that has a value counts.
 */
export class Fields {
  readonly #attached: Map<string, Fields[]> | undefined;

  constructor(
    readonly header: Header,
    private readonly values: readonly unknown[],
    /** File and row, or file and path. */
    readonly where: string,
    private readonly options: ReadOptions,
    attached?: Map<string, Fields[]>,
  ) {
    this.#attached = attached;
  }

  static of(value: unknown, where: string, options: ReadOptions): Fields {
    if (!isObject(value)) throw new OperatorError(`${where}: must be an object, in { }`);
    return new Fields(new Header(Object.keys(value), where), Object.values(value), where, options);
  }

  /** With the rows of child tables, as the lists that the same object has in JSON. */
  withLists(lists: Map<string, Fields[]>): Fields {
    return new Fields(this.header, this.values, this.where, this.options, lists);
  }

  problem(name: string, cause: string): OperatorError {
    const spelled = this.header.names[this.header.positionOf(name) ?? -1] ?? name;
    return new OperatorError(`${this.where}: ${spelled} ${cause}`);
  }

  raw(name: string): unknown {
    return this.values[this.header.positionOf(name) ?? -1] ?? undefined;
  }

  /** With its spaces, as a password needs. */
  exact(name: string): string | undefined {
    const value = this.raw(name);
    if (value === undefined || value === '') return undefined;
    if (typeof value === 'number' || typeof value === 'boolean') return String(value);
    if (typeof value !== 'string') throw this.problem(name, 'must be a single value');
    if (!isStorable(value)) throw this.problem(name, 'holds a NUL character or half of a surrogate pair');
    if (ROUNDED_BY_EXCEL.test(value) || EXCEL_ERROR.test(value)) {
      throw this.problem(
        name,
        `is ${value}: Excel has destroyed the value; export it again, and do not save it in Excel`,
      );
    }
    return value;
  }

  text(...names: string[]): string | undefined {
    for (const name of names) {
      const value = this.exact(name)?.trim();
      if (value) return value;
    }
    return undefined;
  }

  required(...names: [string, ...string[]]): string {
    const value = this.text(...names);
    if (value === undefined)
      throw this.problem(names.find((name) => this.header.has(name)) ?? names[0], 'has no value');
    return value;
  }

  flag(...names: string[]): boolean | undefined {
    return this.#read(names, (text) =>
      TRUE.test(text) ? true : FALSE.test(text) ? false : 'is neither true nor false; write 1 or 0',
    );
  }

  integer(...names: string[]): number | undefined {
    return this.#read(names, (text) =>
      /^-?\d{1,15}(\.0)?$/.test(text) ? Number(text) : 'is not a whole number in plain digits',
    );
  }

  /** Milliseconds since the epoch. */
  time(...names: string[]): number | undefined {
    return this.#read(names, (text) => readDate(text, this.options.dateOrder));
  }

  /** A .NET enum, by name or by number. `members` is in the order of their numbers. */
  member<Name extends string>(name: string, members: readonly Name[]): Name | undefined {
    const index = this.#read([name], (text) => {
      const found = members.findIndex((each, number) =>
        [plainName(each), `${number}`].includes(plainName(text)),
      );
      return found >= 0 && !text.startsWith('-')
        ? found
        : `is none of ${members.map((each, number) => `${each} (${number})`).join(', ')}`;
    });
    return members[index ?? -1];
  }

  object(name: string): Fields | undefined {
    const value = this.raw(name);
    return value === undefined ? undefined : Fields.of(value, `${this.where}.${name}`, this.options);
  }

  /** The entries of a list. One that is a bare value appears as an object with that value under `bareAs`. */
  list(name: string, bareAs = 'Value'): Fields[] {
    const attached = this.#attached?.get(name);
    if (attached) return attached;
    const value = this.raw(name) ?? [];
    // .NET's configuration makes no difference between a list and an object with the keys 0, 1, 2.
    const isList =
      Array.isArray(value) || (isObject(value) && Object.keys(value).every((key) => /^\d+$/.test(key)));
    const entries: unknown[] = isList ? Object.values(value) : [value];
    return entries.flatMap((entry, index) =>
      entry === null || entry === ''
        ? []
        : Fields.of(
            isObject(entry) ? entry : { [bareAs]: entry },
            `${this.where}.${name}[${index}]`,
            this.options,
          ),
    );
  }

  /** A list of texts, without repeats. In a child table, or a dump of one, each stands in one of `columns`. */
  texts(name: string, ...columns: [string, ...string[]]): string[] {
    const values = this.list(name, columns[0]).flatMap((entry) => {
      if (!entry.header.has(...columns)) throw entry.problem(columns[0], 'is missing');
      return entry.text(...columns) ?? [];
    });
    return [...new Set(values)];
  }

  #read<Value extends number | boolean>(
    names: string[],
    read: (text: string) => Value | string,
  ): Value | undefined {
    for (const name of names) {
      const text = this.text(name);
      if (text === undefined) continue;
      const value = read(text);
      if (typeof value === 'string') throw this.problem(name, `${quote(text)} ${value}`);
      return value;
    }
    return undefined;
  }
}
