// Reads the rows of PersistedGrants, and of IdentityServer3's Tokens and Consents.
import { gatherClaims, readClaim, type ClaimValue } from '../claims.js';
import type { Claims } from '../../config/values.js';
import type { Run } from '../context.js';
import { quote } from '../report.js';
import { Fields } from '../sources/fields.js';
import type { Table } from '../sources/tables.js';

interface Owned {
  where: string;
  clientId: string;
  scopes: string[];
  createdAt: number;
}

export interface SourceToken extends Owned {
  type: 'refresh_token' | 'reference_token';
  hash: Buffer;
  sub?: string;
  expiresAt: number;
  issuer?: string;
  audiences: string[];
  resources: string[];
  claims: Claims;
}

export interface SourceConsent extends Owned {
  type: 'user_consent';
  sub: string;
}

export type SourceGrant = SourceToken | SourceConsent;

export const EXPIRED = 'It has expired.';
const IS3_TYPES = {
  AuthorizationCode: 'authorization_code',
  TokenHandle: 'reference_token',
  RefreshToken: 'refresh_token',
};

/** A SHA-256 digest: base64url in IdentityServer3, base64 in 4, and hex for Duende's newer handles. */
function hashOf(row: Fields): Buffer | undefined {
  const key = row.required('Key');
  if (/^[0-9a-f]{64}$/i.test(key)) return Buffer.from(key, 'hex');
  return /^[\w+/-]{43}=?$/.test(key) ? Buffer.from(key, 'base64') : undefined;
}

function dataOf(row: Fields, column: string, run: Run): Fields {
  const text = row.required(column);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw row.problem(
      column,
      `is not valid JSON; it has ${text.length} characters, so the export may have cut it off (sqlcmd does at 256 unless given -y, and Invoke-Sqlcmd at 4000)`,
    );
  }
  return Fields.of(json, `${row.where}, ${column}`, run.options);
}

function claimsIn(holder: Fields | undefined): ClaimValue[] {
  return (holder?.list('Claims') ?? []).map(readClaim).filter((claim) => claim !== undefined);
}

export const textsOf = (value: unknown): string[] =>
  [value].flat().filter((each) => typeof each === 'string');

/** A string is the reason why it cannot be imported. */
function readToken(type: SourceToken['type'], row: Fields, data: Fields, now: number): SourceToken | string {
  const hash = hashOf(row);
  if (!hash) return 'Its key is not a SHA-256 hash, so a custom store wrote it.';
  if (data.time('ConsumedTime') !== undefined) return SPENT;
  const createdAt = data.time('CreationTime') ?? row.time('CreationTime');
  const lifetime = data.integer('Lifetime');
  if (createdAt === undefined) throw data.problem('CreationTime', 'has no value');
  const expiresAt = Math.min(
    row.time('Expiration', 'Expiry') ?? Infinity,
    createdAt + (lifetime ?? Infinity) * 1000,
  );
  if (expiresAt === Infinity) throw data.problem('Lifetime', 'has no value');
  if (expiresAt <= now) return EXPIRED;

  // Up to version 4 of a refresh token, all is in the access token that it came with. Version 5 keeps one per resource.
  const perResource = data.object('AccessTokens');
  const access =
    type === 'reference_token'
      ? data
      : (data.object('AccessToken') ?? perResource?.object(perResource.header.names[0] ?? ''));
  const claims = { ...gatherClaims(claimsIn(data.object('Subject'))), ...gatherClaims(claimsIn(access)) };
  if (claims.cnf !== undefined || access?.text('Confirmation') !== undefined) {
    return "It is bound to a client's key or certificate, and would lose that binding.";
  }
  if (claims.act !== undefined && type === 'refresh_token')
    return 'It acts for someone else (act), and its successors would not say so.';

  const sid = row.text('SessionId') ?? data.text('SessionId');
  if (sid !== undefined) claims.sid ??= sid;
  const authorized = data.texts('AuthorizedScopes', 'Value');
  return {
    type,
    where: row.where,
    hash,
    clientId: row.required('ClientId'),
    sub: row.text('SubjectId') ?? textsOf(claims.sub)[0],
    scopes: authorized.length > 0 ? authorized : textsOf(claims.scope).flatMap((scope) => scope.split(' ')),
    createdAt,
    expiresAt: Math.min(expiresAt, Date.UTC(9999, 0)),
    issuer: access?.text('Issuer'),
    audiences: [
      ...(access?.texts('Audiences', 'Value') ?? []),
      ...(access?.texts('Audience', 'Value') ?? []),
    ],
    resources: data.texts('AuthorizedResourceIndicators', 'Value'),
    claims,
  };
}

const SPENT = 'It was already used, and replaced by another.';

function readConsent(row: Fields, scopes: string[], { now, report }: Run): SourceConsent | string {
  const expiresAt = row.time('Expiration');
  if ((expiresAt ?? Infinity) <= now) return EXPIRED;
  if (expiresAt !== undefined) report.lessStrict(row.where, 'A consent no longer expires.');
  const [sub, clientId] = [row.required('SubjectId', 'Subject'), row.required('ClientId')];
  return {
    type: 'user_consent',
    where: row.where,
    sub,
    clientId,
    scopes,
    createdAt: row.time('CreationTime') ?? now,
  };
}

function readRow({ kind }: Table, row: Fields, run: Run): SourceGrant | string {
  if (kind === 'Consents') return readConsent(row, row.text('Scopes')?.split(',') ?? [], run);
  const is3Type = kind === 'Tokens' && row.member('TokenType', ['None', ...Object.keys(IS3_TYPES)]);
  const type =
    kind === 'Tokens' ? IS3_TYPES[is3Type as keyof typeof IS3_TYPES] : row.required('Type').toLowerCase();
  if (type !== 'refresh_token' && type !== 'reference_token' && type !== 'user_consent') {
    return `Only refresh tokens, reference tokens and consents carry over, not grants of the type ${quote(type ?? '0')}.`;
  }
  if (row.time('ConsumedTime') !== undefined) return SPENT;
  if ((row.time('Expiration', 'Expiry') ?? Infinity) <= run.now) return EXPIRED;

  let data = dataOf(row, kind === 'Tokens' ? 'JsonCode' : 'Data', run);
  if (data.flag('DataProtected')) {
    return 'Duende encrypted it with ASP.NET Data Protection, so it is not importable. Its user signs in, or consents, once more.';
  }
  if (data.header.has('Payload')) data = dataOf(data, 'Payload', run);
  return type === 'user_consent'
    ? readConsent(row, data.texts('Scopes', 'Value'), run)
    : readToken(type, row, data, run.now);
}

/** The grants that are live in the source. The others are counted. */
export async function* readGrants(table: Table, run: Run): AsyncGenerator<SourceGrant> {
  for await (const row of table.rows()) {
    const grant = readRow(table, row, run);
    if (typeof grant === 'string') run.report.countLeftOut(table.label, grant);
    else yield grant;
  }
}
