import { unescape } from 'node:querystring';
import type { FastifyRequest } from 'fastify';
import { isStorable, type Params } from '../../http/params.js';
import { quote } from '../../http/refusal.js';
import { ASSERTION_TYPE, claimedClientId } from './assertion.js';
import { refuse } from './causes.js';

/** Who a caller says it is. Where a Basic header can be read in two ways, both readings are listed. */
export interface Credentials {
  ids: [string, ...string[]];
  secrets: string[];
  assertion?: string;
}

export async function readCredentials(request: FastifyRequest, params: Params): Promise<Credentials> {
  const basic = readBasic(request.headers.authorization);
  const id = params.optional('client_id');
  const secret = params.optional('client_secret');
  const assertion = params.optional('client_assertion');
  if ([basic?.secrets[0], secret, assertion].filter((way) => way !== undefined).length > 1) {
    throw refuse.client_auth_ambiguous();
  }

  let ids = basic?.ids;
  if (assertion !== undefined) {
    if (params.optional('client_assertion_type') !== ASSERTION_TYPE) {
      throw refuse.client_assertion_invalid(`client_assertion_type must be ${ASSERTION_TYPE}`);
    }
    ids = [await claimedClientId(assertion)];
  }
  if (id !== undefined) {
    if (ids && !ids.includes(id))
      throw refuse.client_id_mismatch(`client_id is ${quote(id)}; the credentials are ${quote(ids[0])}'s`);
    ids = [id];
  }
  if (!ids) throw refuse.client_unnamed();
  return { ids, secrets: secret === undefined ? (basic?.secrets ?? []) : [secret], assertion };
}

function readBasic(header: string | undefined): Credentials | undefined {
  if (header === undefined || !/^basic( |$)/i.test(header)) return undefined;
  const pair = Buffer.from(header.slice(6), 'base64').toString();
  const colon = pair.indexOf(':');
  if (colon < 1 || !isStorable(pair)) throw refuse.basic_header_malformed();
  const secret = pair.slice(colon + 1);
  return { ids: readings(pair.slice(0, colon)), secrets: secret === '' ? [] : readings(secret) };
}

/** RFC 6749 §2.3.1 form-encodes both parts, and many clients do not. */
function readings(text: string): [string, ...string[]] {
  const decoded = /[%+]/.test(text) ? unescape(text.replaceAll('+', ' ')) : text;
  return decoded === text ? [text] : [decoded, text];
}
