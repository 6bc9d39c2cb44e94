import { createHmac } from 'node:crypto';
import type { Claims } from '../config/values.js';
import { withoutQuery, type Outbound } from '../http/outbound.js';
import { refuse } from './causes.js';
import { isObject } from './profile.js';
import { askForJson } from './requests.js';
import type { Provider } from './schema.js';

export interface UserinfoRequest {
  outbound: Outbound;
  provider: Provider;
  url: string;
  accessToken: string;
  secret?: string;
}

const FACEBOOK_FIELDS = 'id,name,first_name,last_name,email';

/** The person behind an access token of a provider without ID tokens, under OpenID Connect's claim names. */
export async function fetchPerson(request: UserinfoRequest): Promise<Claims> {
  if (request.provider.type === 'github') return fromGitHub(request);
  if (request.provider.type === 'facebook') return fromFacebook(request);
  const person = await fetchObject(request);
  return { sub: person.id ?? null, preferred_username: person.username ?? person.login ?? null, ...person };
}

/** Many providers keep all but `sub` out of the ID token. What the signed token does say stands. */
export async function withUserinfo(request: UserinfoRequest, idClaims: Claims): Promise<Claims> {
  const { outbound, provider, url, accessToken } = request;
  const { body } = await askForJson(outbound, provider, url, accessToken);
  // ADFS refuses its own access tokens here unless they were asked for this very resource.
  if (!isObject(body)) return idClaims;
  if (body.sub !== idClaims.sub) {
    throw refuse.provider_answer_invalid(
      `the userinfo of "${provider.name}" is for another sub than its ID token`,
    );
  }
  // A flag from one source must not vouch for an address from the other.
  const differs = idClaims.email !== undefined && idClaims.email !== body.email;
  return {
    ...body,
    ...(differs && { email_verified: null }),
    ...idClaims,
    ...(idClaims.email === undefined && { email_verified: body.email_verified ?? null }),
  };
}

async function fetchObject({ outbound, provider, url, accessToken }: UserinfoRequest): Promise<Claims> {
  const { status, body } = await askForJson(outbound, provider, url, accessToken);
  if (isObject(body)) return body;
  throw refuse.provider_answer_invalid(
    `provider "${provider.name}": ${withoutQuery(url)} gave status ${status} and no JSON object`,
  );
}

async function fromGitHub(request: UserinfoRequest): Promise<Claims> {
  const { outbound, provider, url, accessToken } = request;
  const person = await fetchObject(request);
  // Refused without the user:email scope; the profile's public address then stands, unvouched.
  const { body } = await askForJson(outbound, provider, `${withoutQuery(url)}/emails`, accessToken);
  const primary = (Array.isArray(body) ? body : []).filter(isObject).find((each) => each.primary === true);
  return {
    ...person,
    sub: person.id ?? null,
    preferred_username: person.login ?? null,
    picture: person.avatar_url ?? null,
    email: primary?.email ?? person.email ?? null,
    email_verified: primary?.verified === true && typeof primary.email === 'string',
  };
}

async function fromFacebook(request: UserinfoRequest): Promise<Claims> {
  const url = new URL(request.url);
  if (!url.searchParams.has('fields')) url.searchParams.set('fields', FACEBOOK_FIELDS);
  const proof = createHmac('sha256', request.secret ?? '').update(request.accessToken);
  url.searchParams.set('appsecret_proof', proof.digest('hex'));
  const person = await fetchObject({ ...request, url: url.href });
  return {
    ...person,
    sub: person.id ?? null,
    given_name: person.first_name ?? null,
    family_name: person.last_name ?? null,
  };
}
