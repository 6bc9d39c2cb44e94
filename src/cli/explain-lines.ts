import { span } from '../http/refusal.js';
import type { ClaimVerdict, TokenReport } from '../doctor/token/report.js';
import type { RecordedRefusal } from '../refusals/store.js';
import { beside, labelled, paragraphs } from './layout.js';
import { table } from './output.js';

const LABEL_WIDTH = 7;
const TIME_CLAIMS = new Set(['iat', 'exp', 'nbf', 'auth_time', 'updated_at']);
/** A longer claim name, such as a URI, gets a line of its own. */
const MOST_NAME_WIDTH = 20;
const MOST_VALUE_WIDTH = 38;

const timeOf = (time: Date): string => `${time.toISOString().slice(0, 19).replace('T', ' ')} UTC`;
const referenceTo = (cause?: string): string | undefined => cause && `${cause} (docs/errors.md#${cause})`;

function when(time: Date, now: number): string {
  const past = now - time.getTime();
  return `${past >= 0 ? `${span(past)} ago` : `in ${span(-past)}`}, at ${timeOf(time)}`;
}

export function refusalLines(refusal: RecordedRefusal, now: number): string[] {
  const asked = Object.entries(refusal.asked).map(([name, value]): [string, string] => [
    '',
    `${name}=${value}`,
  ]);
  return paragraphs(
    [`Request ${refusal.request_id} was refused ${when(refusal.at, now)}.`],
    labelled(
      [
        ['Why', refusal.detail],
        ['Fix', refusal.fix],
        ['Cause', referenceTo(refusal.cause)],
      ],
      LABEL_WIDTH,
    ),
    labelled(
      [
        ['Client', refusal.client_id ?? 'not identified'],
        ['Tenant', refusal.tenant ?? undefined],
        ['Asked', `${refusal.method} ${refusal.path}`],
        ...asked,
        ['Error', `${refusal.error}: ${refusal.description}`],
      ],
      LABEL_WIDTH,
    ),
  );
}

export function latestLines(refusals: RecordedRefusal[], now: number): string[] {
  if (refusals.length === 0) return ['No refusals are recorded.'];
  const rows = refusals.map(({ request_id, at, client_id, cause, path }) => [
    request_id,
    `${span(now - at.getTime())} ago`,
    client_id ?? '-',
    cause,
    path,
  ]);
  return paragraphs(table(['REQUEST ID', 'WHEN', 'CLIENT', 'CAUSE', 'PATH'], rows), [
    'For the reason and the fix: gatehouse explain REQUEST_ID',
  ]);
}

export function absenceLines(reasons: string[]): string[] {
  if (reasons.length === 1) return beside('', reasons.join());
  return paragraphs(
    ['No refusal with this request id is recorded. That can be for these reasons:'],
    reasons.flatMap((reason) => beside('  - ', reason)),
    ["The server's log has every refusal, and is not capped: search it for the id."],
  );
}

export function tokenLines(report: TokenReport, now: number): string[] {
  const { kind, valid, problem, user, expires_at } = report;
  const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? [title, ...lines] : []);
  const it = kind === 'refresh token' ? 'its next access token' : 'it';
  const apis = (addressed: boolean): string[] =>
    labelled(report.apis.filter((api) => api.addressed === addressed).map(({ name, why }) => [name, why]));

  return paragraphs(
    [kind === 'unknown' ? 'This is not a valid token.' : `This ${kind} is ${valid ? 'valid' : 'not valid'}.`],
    labelled(
      [
        ['Why', problem?.detail],
        ['Fix', problem?.fix],
        ['Cause', referenceTo(problem?.cause)],
      ],
      LABEL_WIDTH,
    ),
    labelled(
      [
        ['Client', report.client_id],
        ['User', user && `${user.username} (sub ${user.sub}, tenant ${user.tenant})`],
        ['Scopes', report.scopes?.join(' ')],
        ['Expiry', expires_at && when(expires_at, now)],
        ...report.notes.map((note): [string, string] => ['Note', note]),
      ],
      LABEL_WIDTH,
    ),
    section(`APIs that ${it} is for`, apis(true)),
    section(`APIs that ${it} is not for`, apis(false)),
    section(`Claims in ${it}`, presentLines(report.claims.filter((claim) => claim.present))),
    section(`Claims not in ${it}`, absentLines(report.claims.filter((claim) => !claim.present))),
  );
}

const widthOf = (texts: string[], most: number): number =>
  Math.max(0, ...texts.map((text) => text.length).filter((length) => length <= most));

function presentLines(claims: ClaimVerdict[]): string[] {
  const rows = claims.map(({ name, value, why }) => {
    const isTime = TIME_CLAIMS.has(name) && typeof value === 'number' && Math.abs(value) < 1e11;
    return { name, why, value: isTime ? timeOf(new Date(value * 1000)) : JSON.stringify(value) };
  });
  const nameWidth = widthOf(
    rows.map((row) => row.name),
    MOST_NAME_WIDTH,
  );
  const width =
    nameWidth +
    widthOf(
      rows.map((row) => row.value),
      MOST_VALUE_WIDTH,
    ) +
    6;
  return rows.flatMap(({ name, value, why }) =>
    hanging(`  ${name.padEnd(nameWidth)}  ${value}  `, width, why),
  );
}

/** Those that are missing for the same reason stand together. */
function absentLines(claims: ClaimVerdict[]): string[] {
  return [...new Set(claims.map((claim) => claim.why))].flatMap((why) => {
    const names = claims.flatMap((claim) => (claim.why === why ? claim.name : []));
    return [...beside('  ', names.join(', ')), ...beside('      ', why)];
  });
}

function hanging(start: string, width: number, text: string): string[] {
  if (start.length <= width) return beside(start.padEnd(width), text);
  return [start.trimEnd(), ...beside(' '.repeat(width), text)];
}
