export const HOUR_MS = 3_600_000;

/** Anyone can cause a refusal, so all that is kept of them is capped. */
export const LIMITS = {
  /** Details that one process keeps in a minute. The narrow caps leave room under the wide ones. */
  perMinute: { causeAndClient: 60, cause: 300, client: 300, all: 1200 },
  /** Details that one process holds while the database is away. */
  waiting: 2000,
  rows: 20_000,
  detailDays: 7,
  countDays: 31,
} as const;
