import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { isIP, type LookupFunction } from 'node:net';
import type { Agent, Dispatcher } from 'undici';

export interface OutboundRequest {
  method?: string;
  headers?: Record<string, string>;
  /** URLSearchParams is sent as a form. */
  body?: string | Uint8Array | URLSearchParams;
  /** For the whole exchange, the body included. */
  timeoutMs?: number;
  mostBytes?: number;
  /** For a URL that a stranger chose: https, and public addresses only. */
  publicOnly?: boolean;
}

/** Makes every request that leaves this server. */
export interface Outbound {
  /** The body is already read. A redirect is returned as it is, like any other status. */
  fetch(url: string, init?: OutboundRequest): Promise<Response>;
  close(): Promise<void>;
}

export interface OutboundOptions {
  /** A host name's addresses. Default: the system's resolver. */
  resolve?: (hostname: string) => Promise<string[]>;
  isPublic?: (address: string) => boolean | Promise<boolean>;
  /** Trusted in place of the system's authorities. */
  ca?: string | Buffer;
}

/** No usable answer came. The message names the URL without its query, which may hold a secret. */
export class OutboundError extends Error {
  constructor(
    readonly reason: 'not_allowed' | 'unreachable' | 'timeout' | 'too_large' | 'bad_answer',
    message: string,
  ) {
    super(message);
  }
}

const TIMEOUT_MS = 5000;
const MOST_BYTES = 512 * 1024;
const BODILESS_STATUSES = new Set([204, 205, 304]);

/** IPv6 forms that embed an IPv4 address (mapped, NAT64, 6to4, Teredo) are never public. */
export async function isPublicAddress(address: string): Promise<boolean> {
  if (!isIP(address)) return false;
  const { default: ipaddr } = await import('ipaddr.js');
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.parse(address);
  if (parsed.range() !== 'unicast') return false;
  return parsed.kind() === 'ipv4' || parsed.match(ipaddr.parseCIDR('2000::/3'));
}

async function systemResolve(hostname: string): Promise<string[]> {
  return (await lookup(hostname, { all: true })).map(({ address }) => address);
}

export function createOutbound(options: OutboundOptions = {}): Outbound {
  const { resolve = systemResolve, isPublic = isPublicAddress, ca } = options;
  /** Apart, so that a guarded request never reuses a connection that was opened without the guard. */
  const agents = new Map<boolean, Promise<Agent>>();

  async function requirePublic(host: string, address: string): Promise<void> {
    if (await isPublic(address)) return;
    const subject = host === address ? address : `${host} resolves to ${address}, which`;
    throw new OutboundError('not_allowed', `${subject} is not a public address`);
  }

  async function addressesOf(host: string, publicOnly: boolean): Promise<LookupAddress[]> {
    const addresses = await resolve(host);
    if (publicOnly) for (const address of addresses) await requirePublic(host, address);
    return addresses.map((address) => ({ address, family: isIP(address) }));
  }

  /** The socket connects to the very addresses that were checked, so a second DNS answer cannot differ. */
  function lookupFor(publicOnly: boolean): LookupFunction {
    return (host, { all }, done) =>
      void addressesOf(host, publicOnly).then(
        ([first, ...others]) => {
          if (!first) done(new Error(`${host} has no address`), []);
          else if (all) done(null, [first, ...others]);
          else done(null, first.address, first.family);
        },
        (error: Error) => done(error, []),
      );
  }

  function agentFor(publicOnly: boolean): Promise<Agent> {
    const agent =
      agents.get(publicOnly) ??
      import('undici').then(({ Agent }) => new Agent({ connect: { ca, lookup: lookupFor(publicOnly) } }));
    agents.set(publicOnly, agent);
    return agent;
  }

  async function exchange(
    url: URL,
    init: OutboundRequest,
    signal: AbortSignal,
    agent: Agent,
  ): Promise<Response> {
    const headers = new Headers(init.headers);
    if (!headers.has('user-agent')) headers.set('user-agent', 'Gatehouse');
    if (init.body instanceof URLSearchParams && !headers.has('content-type')) {
      headers.set('content-type', 'application/x-www-form-urlencoded');
    }
    const answer = await agent.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: init.method ?? 'GET',
      headers: Object.fromEntries(headers),
      body: init.body instanceof URLSearchParams ? init.body.toString() : init.body,
      signal,
    });
    return toResponse(answer, init.mostBytes ?? MOST_BYTES);
  }

  return {
    async fetch(text, init = {}) {
      const { publicOnly = false, timeoutMs = TIMEOUT_MS } = init;
      const url = checkedUrl(text, publicOnly);
      const agent = await agentFor(publicOnly);
      try {
        // A socket skips the lookup for an IP literal.
        const host = url.hostname.replace(/^\[|\]$/g, '');
        if (publicOnly && isIP(host)) await requirePublic(host, host);
        return await within(timeoutMs, (signal) => exchange(url, init, signal, agent));
      } catch (error) {
        const reason = error instanceof OutboundError ? error.reason : 'unreachable';
        throw new OutboundError(reason, `${withoutQuery(url)}: ${describeFailure(error)}`);
      }
    },
    async close() {
      const open = [...agents.values()];
      agents.clear();
      await Promise.all(open.map(async (agent) => (await agent).destroy()));
    },
  };
}

export function withoutQuery(url: string | URL): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

/** A failed connection to a host with several addresses has no message of its own. */
export function describeFailure(error: unknown): string {
  if (error instanceof AggregateError) return describeFailure(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

function checkedUrl(text: string, publicOnly: boolean): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !(url.protocol === 'https:' || (url.protocol === 'http:' && !publicOnly))) {
    throw new OutboundError('not_allowed', `the URL must be ${publicOnly ? 'https' : 'http or https'}`);
  }
  if (url.username || url.password) {
    throw new OutboundError('not_allowed', `${withoutQuery(url)}: the URL must not hold a name or password`);
  }
  return url;
}

/** Raced as well as signalled, since undici heeds a signal only once it has connected. */
export async function within<T>(timeoutMs: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => {
      reject(new OutboundError('timeout', `no complete answer within ${timeoutMs} ms`));
      controller.abort();
    }, timeoutMs);
  });
  try {
    return await Promise.race([work(controller.signal), expiry]);
  } finally {
    clearTimeout(timer);
  }
}

async function toResponse(answer: Dispatcher.ResponseData, mostBytes: number): Promise<Response> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of answer.body as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > mostBytes) throw new OutboundError('too_large', `the answer is over ${mostBytes} bytes`);
    chunks.push(chunk);
  }
  const status = answer.statusCode;
  if (status > 599) throw new OutboundError('bad_answer', `the answer has the unknown status ${status}`);
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(answer.headers)) {
    for (const value of [values].flat()) headers.append(name, value);
  }
  return new Response(BODILESS_STATUSES.has(status) ? null : Buffer.concat(chunks), { status, headers });
}
