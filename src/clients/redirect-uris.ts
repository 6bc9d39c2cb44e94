import { closest } from 'fastest-levenshtein';
import { quote } from '../http/refusal.js';
import type { Client } from './client.js';

const LOOPBACK_PORT = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]|localhost))(?::\d{1,5})?(?=[/?]|$)/;
const withoutLoopbackPort = (uri: string): string => uri.replace(LOOPBACK_PORT, '$1');

/** Exact text (RFC 9700 §4.1.3), but for the port that a native app picks as it runs (RFC 8252 §7.3). */
export function isRegistered(client: Client, registered: string[], uri: string): boolean {
  if (registered.includes(uri)) return true;
  if (client.application_type !== 'native' && !client.selfRegistered) return false;
  return (
    URL.canParse(uri) && registered.some((each) => withoutLoopbackPort(each) === withoutLoopbackPort(uri))
  );
}

/** Says how the URI differs from the nearest of the expected ones. */
export function describeMismatch(
  name: string,
  uri: string,
  expected: string[],
  whose = 'the registered one',
): string {
  if (expected.length === 0) return `${name} is ${quote(uri)}, and the client has none registered`;
  const nearest = closest(uri.slice(0, 300), expected);
  return `${name} differs from ${whose} by ${differenceOf(uri, nearest)}: got ${quote(uri)}, expected ${quote(nearest)}`;
}

function differenceOf(actual: string, expected: string): string {
  if (actual === `${expected}/` || `${actual}/` === expected) return 'a trailing slash';
  if (actual.toLowerCase() === expected.toLowerCase()) return 'letter case';
  if (actual.trim() === expected) return 'white space';
  if (actual === encodeURIComponent(expected)) return 'being percent-encoded twice';
  if (!URL.canParse(actual)) return 'not being an absolute URI';
  const [got, wanted] = [new URL(actual), new URL(expected)];
  const parts = {
    protocol: 'scheme',
    hostname: 'host',
    port: 'port',
    pathname: 'path',
    search: 'query',
    hash: 'fragment',
  };
  const differing = (Object.keys(parts) as (keyof typeof parts)[]).filter(
    (part) => got[part] !== wanted[part],
  );
  return differing.length === 0
    ? 'its spelling'
    : `its ${differing.map((part) => parts[part]).join(' and ')}`;
}
