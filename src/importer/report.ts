import type { Version } from './options.js';

/** Bounds the memory of an import in which a million rows share one fault. */
const MOST_ITEMS = 10_000;

export type Outcome = 'less_strict' | 'changed' | 'left_out' | 'questions';
export type Action = 'created' | 'updated' | 'unchanged';

/** All that one reason applies to. */
export interface Finding {
  reason: string;
  count: number;
  items: string[];
}

export interface Tally extends Record<Action, number> {
  /** Of configuration and keys, which are few. */
  names?: string[];
}

export interface SourceSummary {
  source: string;
  holds: string;
  version?: Version;
}

export interface ImportReport extends Record<Outcome, Finding[]> {
  dry_run: boolean;
  tenant: string;
  sources: SourceSummary[];
  imported: Record<string, Tally>;
  notes: string[];
}

/** Collects what the import did. Nothing secret may be given to it. */
export class Report {
  readonly sources: SourceSummary[] = [];
  readonly #imported: Record<string, Tally> = {};
  readonly #findings = new Map<Outcome, Map<string, Finding>>();

  imported(what: string, action: Action, name?: string): void {
    const tally = (this.#imported[what] ??= { created: 0, updated: 0, unchanged: 0 });
    tally[action] += 1;
    if (name !== undefined) (tally.names ??= []).push(name);
  }

  /** Something is now allowed that was not. */
  lessStrict(item: string, reason: string, count = 1): void {
    this.#add('less_strict', reason, item, count);
  }

  changed(item: string, reason: string, count = 1): void {
    this.#add('changed', reason, item, count);
  }

  leftOut(item: string, reason: string, count = 1): void {
    this.#add('left_out', reason, item, count);
  }

  /** Only the operator knows the answer. */
  ask(item: string, question: string): void {
    this.#add('questions', question, item);
  }

  /** For rows that are too many and too alike to name. */
  countLeftOut(table: string, reason: string): void {
    const finding = this.#findings.get('left_out')?.get(reason);
    if (finding?.items.includes(table)) finding.count += 1;
    else this.leftOut(table, reason);
  }

  askAboutAbsent(table: string): void {
    this.ask(
      table,
      'Is this table really empty? It is not among the sources, and was taken to have no rows.',
    );
  }

  finish(heading: Pick<ImportReport, 'dry_run' | 'tenant' | 'notes'>): ImportReport {
    const list = (outcome: Outcome): Finding[] => [...(this.#findings.get(outcome)?.values() ?? [])];
    return {
      ...heading,
      sources: this.sources,
      imported: this.#imported,
      less_strict: list('less_strict'),
      changed: list('changed'),
      left_out: list('left_out'),
      questions: list('questions'),
    };
  }

  #add(outcome: Outcome, reason: string, item: string, count = 1): void {
    const findings = this.#findings.get(outcome) ?? new Map<string, Finding>();
    const finding = findings.get(reason) ?? { reason, count: 0, items: [] };
    this.#findings.set(outcome, findings.set(reason, finding));
    finding.count += count;
    if (finding.items.length < MOST_ITEMS) finding.items.push(item);
  }
}

/** A source's value within a message: short, and on one line. */
export function quote(value: string): string {
  return JSON.stringify(value.length > 200 ? `${value.slice(0, 200)}…` : value);
}
