import { connect, isIP, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { Client, Filter, ResultCodeError, type Entry } from 'ldapts';
import type { Json } from '../config/values.js';
import { describeFailure, within } from '../http/outbound.js';
import { quote, Refusal } from '../http/refusal.js';
import { refuse } from './causes.js';
import { textsOf, toProfile, type Profile, type Reader } from './profile.js';
import { unavailable } from './requests.js';
import { usesStartTls } from './rules.js';
import type { Provider } from './schema.js';

export interface DirectoryEntry {
  dn: string;
  profile: Profile;
}

const TIMEOUT_MS = 5000;
const USER_FILTER =
  '(&(objectClass=person)(|(uid={username})(sAMAccountName={username})(userPrincipalName={username})))';
/** The attributes that stand for a standard claim, the preferred one first. */
const ATTRIBUTES: Record<string, string[]> = {
  sub: ['entryUUID', 'objectGUID'],
  preferred_username: ['sAMAccountName', 'uid'],
  email: ['mail'],
  name: ['displayName', 'cn'],
  given_name: ['givenName'],
  family_name: ['sn'],
  groups: ['memberOf'],
};
/** RFC 4511 appendix A: timeLimitExceeded, busy, unavailable. */
const OUTAGE_CODES = new Set([3, 51, 52]);
/** constraintViolation, inappropriateAuthentication, invalidCredentials, unwillingToPerform: also a locked or disabled entry. */
const REFUSED_BIND_CODES = new Set([19, 48, 49, 53]);

export function findEntry(
  provider: Provider,
  bindPassword: string | undefined,
  username: string,
): Promise<DirectoryEntry | undefined> {
  return asSearchAccount(provider, bindPassword, async (client) => {
    const { searchEntries } = await client.search(provider.base_dn ?? '', {
      filter: fill(provider.user_filter ?? USER_FILTER, { username }),
      attributes: attributesOf(provider),
      explicitBufferAttributes: ['objectGUID'],
      sizeLimit: 2,
    });
    const [entry, second] = searchEntries;
    if (!entry) return undefined;
    if (second)
      throw refuse.directory_name_ambiguous(`${quote(entry.dn)} and ${quote(second.dn)} both match`);
    const read = readerOf(entry);
    const groups = await searchGroups(client, provider, entry.dn, read);
    const groupsName = provider.groups_claim ?? 'groups';
    return {
      dn: entry.dn,
      profile: toProfile(provider, (name) => (groups && name === groupsName ? groups : read(name))),
    };
  });
}

export async function passwordMatches(provider: Provider, dn: string, password: string): Promise<boolean> {
  // Without a password or a name a bind is anonymous, and succeeds (RFC 4513 §5.1). Some servers cut a password at NUL.
  if (password === '' || password.includes('\0') || dn === '') return false;
  return connected(provider, async (client) => {
    try {
      await client.bind(dn, password);
      return true;
    } catch (error) {
      if (error instanceof ResultCodeError && REFUSED_BIND_CODES.has(error.code)) return false;
      throw error;
    }
  });
}

export async function checkDirectory(provider: Provider, bindPassword: string | undefined): Promise<void> {
  await asSearchAccount(provider, bindPassword, (client) =>
    client.search(provider.base_dn ?? '', {
      scope: 'base',
      filter: fill(provider.user_filter ?? USER_FILTER, { username: 'nobody' }),
      attributes: ['1.1'],
    }),
  );
}

/** In one pass, so that a value which looks like a placeholder stays a value. */
function fill(filter: string, values: { username: string; dn?: string }): string {
  return filter.replace(/\{(username|dn)\}/g, (_whole, name: 'username' | 'dn') =>
    Filter.escape(values[name] ?? ''),
  );
}

async function searchGroups(
  client: Client,
  provider: Provider,
  dn: string,
  read: Reader,
): Promise<string[] | undefined> {
  if (provider.group_filter === undefined) return undefined;
  // The entry's own name: what was typed may be an address, or another person's name in a group's memberUid.
  const [username = dn] = textsOf(read(provider.username_claim ?? 'preferred_username'));
  const { searchEntries } = await client.search(provider.group_base_dn ?? provider.base_dn ?? '', {
    filter: fill(provider.group_filter, { dn, username }),
    attributes: ['1.1'],
    paged: { pageSize: 500 },
  });
  return searchEntries.map((group) => group.dn);
}

function attributesOf({ subject_claim, username_claim, groups_claim, claim_map = {} }: Provider): string[] {
  const named = [subject_claim, username_claim, groups_claim, ...Object.values(claim_map)];
  return [...new Set([...Object.values(ATTRIBUTES).flat(), ...textsOf(named.map((name) => name ?? ''))])];
}

/** Attribute names ignore letter case. */
function readerOf(entry: Entry): Reader {
  const attributes = new Map<string, Json | undefined>();
  for (const [name, value] of Object.entries(entry)) {
    const texts = [value].flat().map((each) => (typeof each === 'string' ? each : binaryText(name, each)));
    attributes.set(name.toLowerCase(), texts.length > 1 ? texts : texts[0]);
  }
  return (name) => {
    const standIns = Object.hasOwn(ATTRIBUTES, name) ? ATTRIBUTES[name] : undefined;
    if (!standIns) return attributes.get(name.toLowerCase());
    const value = standIns
      .map((each) => attributes.get(each.toLowerCase()))
      .find((each) => each !== undefined);
    return name === 'groups' ? value : textsOf(value)[0];
  };
}

/** A GUID reads as Windows shows it, with its first three fields little-endian. */
function binaryText(name: string, bytes: Buffer): string {
  if (name.toLowerCase() !== 'objectguid' || bytes.length !== 16) return bytes.toString('base64');
  const field = (from: number, to: number): Buffer => Buffer.from(bytes.subarray(from, to));
  return [field(0, 4).reverse(), field(4, 6).reverse(), field(6, 8).reverse(), field(8, 10), field(10, 16)]
    .map((each) => each.toString('hex'))
    .join('-');
}

function asSearchAccount<T>(
  provider: Provider,
  password: string | undefined,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  return connected(provider, async (client) => {
    if (provider.bind_dn !== undefined) await client.bind(provider.bind_dn, password);
    return work(client);
  });
}

/** One connection for one piece of work, so that a user's bind never lingers on a shared one. */
async function connected<T>(provider: Provider, work: (client: Client) => Promise<T>): Promise<T> {
  const url = new URL(provider.url ?? '');
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const tls: ConnectionOptions = {
    host,
    servername: isIP(host) ? undefined : host,
    ca: provider.ca_certificate,
  };
  let socket: Socket | undefined;
  const client = new Client({
    url: url.href,
    connectTimeout: TIMEOUT_MS,
    timeout: TIMEOUT_MS,
    tlsOptions: url.protocol === 'ldaps:' ? tls : undefined,
    createConnection: () => {
      // ldapts reconnects by itself and without StartTLS, which would send a password in the clear.
      if (socket) throw new Error('the server closed the connection');
      return (socket = connect(Number(url.port || 389), host));
    },
  });
  try {
    if (usesStartTls(provider)) await within(TIMEOUT_MS, () => client.startTLS(tls));
    return await work(client);
  } catch (error) {
    throw toRefusal(provider, error);
  } finally {
    void client
      .unbind()
      .catch(() => {})
      .finally(() => socket?.destroy());
  }
}

function toRefusal(provider: Provider, error: unknown): Error {
  if (error instanceof Refusal) return error;
  if (!(error instanceof ResultCodeError) || OUTAGE_CODES.has(error.code)) {
    return unavailable(provider, `${provider.url}: ${describeFailure(error)}`);
  }
  const hint = { 49: 'bind_dn and bind_password', 32: 'base_dn and group_base_dn', 34: 'the DNs' }[
    error.code
  ];
  return refuse.provider_misconfigured(
    `provider "${provider.name}": ${provider.url} answered ${error.name} (${error.message.trim()}); check ${hint ?? "start_tls and the search account's rights"}`,
  );
}
