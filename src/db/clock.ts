/** Every rule reads the time here, and statements get it as a value, so that tests can move it. */
export interface Clock {
  /** Milliseconds since the epoch. */
  now(): number;
}

export const systemClock: Clock = { now: () => Date.now() };

export function toSeconds(milliseconds: number): number {
  return Math.floor(milliseconds / 1000);
}

/** Reads a timestamp of a row that was selected with `to_json`. */
export function toTime(text: string | null): number | undefined {
  return text === null ? undefined : Date.parse(text);
}

export function toDate(time: number | undefined): Date | undefined {
  return time === undefined ? undefined : new Date(time);
}
