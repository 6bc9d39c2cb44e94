export type DateOrder = 'dmy' | 'mdy';

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const TIME =
  /(?:T|,? +)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d{1,9}))?)? *(?:([AP])M)? *(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const LAST_MOMENT = Date.UTC(9999, 11, 31, 23, 59, 59);

const NOT_A_DATE = 'is not a date; write it like 2027-01-31 12:00:00';
const AMBIGUOUS = 'could have the day or the month first; pass --date-order dmy or --date-order mdy';
const CUT_BY_EXCEL =
  'is a time whose date Excel has cut off; export the table again, and do not save it in Excel';

type Day = [year: number, month: number, day: number];

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function readDay(text: string, order: DateOrder | undefined): Day | string {
  const iso = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (iso) return [Number(iso[1]), Number(iso[2]), Number(iso[3])];

  const dayFirst = /^(?:[a-z]+, )?(\d\d?)[ -]+([a-z]{3,})[ ,-]+(\d{4})$/i.exec(text);
  if (dayFirst) return [Number(dayFirst[3]), monthNamed(dayFirst[2] ?? ''), Number(dayFirst[1])];
  const monthFirst = /^(?:[a-z]+, )?([a-z]{3,}) +(\d\d?),? +(\d{4})$/i.exec(text);
  if (monthFirst) return [Number(monthFirst[3]), monthNamed(monthFirst[1] ?? ''), Number(monthFirst[2])];

  const numeric = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/.exec(text);
  if (!numeric) return /^\d\d:\d\d[.,]\d$/.test(text) ? CUT_BY_EXCEL : NOT_A_DATE;
  const [first, second, year] = [Number(numeric[1]), Number(numeric[3]), Number(numeric[4])];
  // No common locale puts the month first and writes dots.
  const evident =
    numeric[2] === '.' || first > 12 || first === second ? 'dmy' : second > 12 ? 'mdy' : undefined;
  const chosen = order ?? evident;
  if (!chosen) return AMBIGUOUS;
  return chosen === 'dmy' ? [year, second, first] : [year, first, second];
}

/**
 * Milliseconds since the epoch, or else what is wrong with the text. A time without a zone is UTC, as
 * IdentityServer stores it.
 */
export function readDate(text: string, order?: DateOrder): number | string {
  if (text === 'infinity') return LAST_MOMENT;
  if (text === '-infinity') return 0;
  if (text.length > 60) return NOT_A_DATE;

  // .NET 8 writes a narrow space before AM and PM.
  const time = TIME.exec(text.replace(/\s/g, ' '));
  const date = readDay(text.slice(0, time?.index), order);
  if (typeof date === 'string') return date;
  const [year, month, day] = date;
  const midnight = new Date(0);
  midnight.setUTCFullYear(year, month - 1, day);
  if (midnight.getUTCMonth() !== month - 1)
    return order ? `${NOT_A_DATE}, or check --date-order` : NOT_A_DATE;

  const [, hours = 0, minutes = 0, seconds = 0, fraction = 0, half, sign, zoneHours = 0, zoneMinutes = 0] =
    time ?? [];
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return NOT_A_DATE;
  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === 'P' ? 12 : 0) : Number(hours);
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const elapsed = ((hour * 60 + Number(minutes) - offset) * 60 + Number(seconds)) * 1000;
  const milliseconds = Number(`${fraction}00`.slice(0, 3));
  return Math.max(0, Math.min(midnight.getTime() + elapsed + milliseconds, LAST_MOMENT));
}
