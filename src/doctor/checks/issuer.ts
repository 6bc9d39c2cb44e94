import { X509Certificate } from 'node:crypto';
import * as z from 'zod';
import { isPlainHttp } from '../../config/environment.js';
import { OutboundError, type Outbound } from '../../http/outbound.js';
import { quote, span } from '../../http/refusal.js';
import { basePathOf } from '../../http/routing.js';
import { isRequestId } from '../../refusals/absence.js';
import { failed, NOTICE_MS, orOk, warning, type Finding } from '../finding.js';

const DISCOVERY = '/.well-known/openid-configuration';
const metadata = z.object({ issuer: z.string() });
const keySet = z.object({ keys: z.array(z.object({ kid: z.string() })) });

const read = async <T>(response: Response, schema: z.ZodType<T>): Promise<T | undefined> =>
  response.ok ? schema.safeParse(await response.json().catch(() => undefined)).data : undefined;

/** Asks for public documents only, as an app would. `kids` are the database's keys, if they could be read. */
export async function checkIssuer(outbound: Outbound, issuer: string, kids?: string[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  if (isPlainHttp(issuer)) {
    findings.push(
      warning(
        'it is plain http, so passwords and tokens travel unencrypted',
        'Use https, and unset GATEHOUSE_ALLOW_HTTP.',
      ),
    );
  }
  try {
    for await (const finding of visit(outbound, issuer, kids)) findings.push(finding);
  } catch (error) {
    if (!(error instanceof OutboundError)) throw error;
    const fix = /certificate|SSL|TLS/.test(error.message)
      ? 'Serve a valid certificate for this name, with its chain. For a private authority, set NODE_EXTRA_CA_CERTS.'
      : 'Start the server, and check DNS, the proxy and GATEHOUSE_ISSUER. If this machine has no way there, use --skip issuer.';
    findings.push(failed(`cannot reach ${error.message}`, fix));
  }
  return orOk(findings, `${issuer} answers, ${kids ? "with this database's keys" : 'and names itself so'}`);
}

async function* visit(
  outbound: Outbound,
  issuer: string,
  kids?: string[],
): AsyncGenerator<Finding, void, void> {
  const { origin } = new URL(issuer);
  const response = await outbound.fetch(issuer + DISCOVERY, { headers: { origin } });
  const published = await read(response, metadata);
  if (!published) return yield notDiscovery(issuer + DISCOVERY, response);
  if (published.issuer !== issuer) {
    return yield failed(
      `the server at ${issuer} calls itself ${quote(published.issuer)}, so apps reject its tokens`,
      'Give every instance the same GATEHOUSE_ISSUER: the URL that apps use, to the letter.',
    );
  }
  yield* headerProblems(response.headers);

  const keys = await read(await outbound.fetch(`${issuer}${DISCOVERY}/jwks`), keySet);
  const missing = kids?.find((kid) => !keys?.keys.some((key) => key.kid === kid));
  if (!keys) {
    yield failed(
      `${issuer}${DISCOVERY}/jwks gives no key set`,
      'Have the proxy pass on every path under the issuer.',
    );
  } else if (missing !== undefined) {
    yield failed(
      `the server there does not publish this database's key ${missing}`,
      'It runs on another database, or a cache serves old keys. Compare DATABASE_URL, and let the proxy heed Cache-Control.',
    );
  }

  // Any other status may be a proxy that keeps the probes private, which is fine.
  if ((await outbound.fetch(`${issuer}/health/ready`)).status === 503) {
    yield failed(
      'the server answers, but is not ready',
      'It is stopping, or cannot write to its database. Read its log.',
    );
  }
  const path = basePathOf(issuer);
  const wellKnown = `/.well-known/oauth-authorization-server${path}`;
  if (path && (await read(await outbound.fetch(origin + wellKnown), metadata))?.issuer !== issuer) {
    yield warning(
      `${origin}${wellKnown} does not reach the server; OAuth clients such as MCP's look there (RFC 8414)`,
      'Have the proxy pass on that path too.',
    );
  }
}

/** This server sends neither header, so either is a proxy's. `checkIssuer` reports it if nothing answers. */
export async function proxyBefore(outbound: Outbound, issuer: string): Promise<string | undefined> {
  const response = await outbound.fetch(issuer + DISCOVERY).catch(() => undefined);
  return response?.headers.get('server') ?? response?.headers.get('via') ?? undefined;
}

function notDiscovery(url: string, { status, headers }: Response): Finding {
  const location = headers.get('location');
  if (location !== null) {
    return failed(
      `${url} redirects to ${quote(location.replace(/\?.*/s, ''))}`,
      'Set GATEHOUSE_ISSUER to the final URL, and put no sign-in or redirect of the proxy in front of it.',
    );
  }
  return failed(
    `${url} answers ${status}, and not with a discovery document`,
    status >= 500
      ? "Start the server, and check that the proxy's upstream is its host and port."
      : 'Have the proxy pass on every path under the issuer; some block those that start with a dot. Check the path in GATEHOUSE_ISSUER.',
  );
}

function* headerProblems(headers: Headers): Iterable<Finding> {
  if (!headers.get('x-request-id')?.split(', ').some(isRequestId)) {
    yield warning(
      'the proxy removes or replaces x-request-id, which gatehouse explain goes by',
      'Have it pass that response header on unchanged.',
    );
  }
  const allowed = headers.get('access-control-allow-origin');
  if (allowed === null || allowed.includes(',')) {
    yield warning(
      `the proxy ${allowed === null ? 'removes' : 'repeats'} Access-Control-Allow-Origin, so browser apps cannot read the answers`,
      'Leave CORS to the server: remove the CORS settings from the proxy.',
    );
  }
}

export function* certificateProblems(pem: string, now: number): Iterable<Finding> {
  const left = Date.parse(new X509Certificate(pem).validTo) - now;
  const fix = 'Renew the certificate in GATEHOUSE_TLS_CERT, and restart the server.';
  if (left <= 0) yield failed(`the TLS certificate expired ${span(-left)} ago`, fix);
  else if (left < NOTICE_MS) yield warning(`the TLS certificate expires in ${span(left)}`, fix);
}
