/** One reason to refuse a request. Its key in `defineCauses` is its stable id. */
export interface Cause {
  /** The RFC's error code. */
  error: string;
  /** 400 unless given. */
  status?: number;
  /** What the caller is told: printable ASCII without `"` or `\` (RFC 6749 §5.2). */
  description: string;
  /** What the operator or the app's developer should do. */
  fix: string;
}

/** The one protocol error. It renders as JSON, as a page, or as a redirect to a validated URI. */
export class Refusal extends Error {
  readonly error: string;
  readonly status: number;
  readonly description: string;
  readonly fix: string;
  readonly headers: Record<string, string> = {};

  /** @param detail What exactly was wrong, expected beside actual. For the operator only; never a secret. */
  constructor(
    readonly id: string,
    cause: Cause,
    readonly detail: string = cause.description,
  ) {
    super(detail);
    this.error = cause.error;
    this.status = cause.status ?? 400;
    this.description = cause.description;
    this.fix = cause.fix;
  }

  withHeader(name: string, value: string): this {
    this.headers[name] = value;
    return this;
  }

  /** With a description that says more. Characters that RFC 6749 §5.2 forbids are replaced. */
  describedAs(text: string): Refusal {
    const description = text
      .replaceAll('"', "'")
      .replace(/[^\x20-\x5b\x5d-\x7e]/g, '?')
      .slice(0, 500);
    return new Refusal(
      this.id,
      { error: this.error, status: this.status, description, fix: this.fix },
      this.detail,
    );
  }

  /** The same cause under the code that another endpoint's RFC gives it. */
  as(error: string, status = this.status): Refusal {
    return new Refusal(this.id, { error, status, description: this.description, fix: this.fix }, this.detail);
  }
}

export type Refuser = ((detail?: string) => Refusal) & { readonly cause: Cause };

/**
 * Turns a table of causes into functions: `throw refuse.code_expired('issued 75 s ago')`.
 * Each table is exported as `refuse` from a file named `causes.ts`, where the errors reference finds it.
 */
export function defineCauses<Id extends string>(causes: Record<Id, Cause>): Record<Id, Refuser> {
  const entries = Object.entries<Cause>(causes).map(([id, cause]) => [
    id,
    Object.assign((detail?: string) => new Refusal(id, cause, detail), { cause }),
  ]);
  return Object.fromEntries(entries) as Record<Id, Refuser>;
}

/** Quotes a caller's text for a detail, cut to a length that a log line can bear. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}

/** A span of time in the words of a detail: "4 minutes". */
export function span(milliseconds: number): string {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  const [size, unit] =
    seconds >= 172_800
      ? [86_400, 'day']
      : seconds >= 7200
        ? [3600, 'hour']
        : seconds >= 120
          ? [60, 'minute']
          : [1, 'second'];
  const count = Math.round(seconds / size);
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}
