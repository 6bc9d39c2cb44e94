// The reasons for the rules of src/tokens/minter.ts, by the configuration and the user as they are now.
import { isDeepStrictEqual } from 'node:util';
import type { Snapshot } from '../../config/snapshot.js';
import { PROTOCOL_CLAIMS, type Claims } from '../../config/values.js';
import type { Grant } from '../../grants/grant.js';
import type { Scope } from '../../scopes/catalog.js';
import { isAddressedTo } from '../../tokens/access-tokens.js';
import { pickClaims } from '../../tokens/claims.js';
import { claimsOf, type User } from '../../users/user.js';
import type { Addressing } from './apis.js';
import { explainProtocolClaim } from './protocol-claims.js';
import type { ClaimVerdict } from './report.js';

export interface ClaimContext extends Omit<Addressing, 'scopes'> {
  configuration: Snapshot;
  place: 'access' | 'id';
  claims: Claims;
  /** An ID token does not tell its scopes. */
  scopes?: string[];
  user?: User;
  grant?: Grant;
}

/** The claims in the token, then those that someone may miss: the user's, the client's, and those a scope lists. */
export function explainClaims(context: ClaimContext): ClaimVerdict[] {
  const { claims, client, user, place } = context;
  const present = Object.entries(claims)
    .map(([name, value]) => ({ name, present: true, value, why: whyPresent(context, name) }))
    .sort((a, b) => Number(PROTOCOL_CLAIMS.has(a.name)) - Number(PROTOCOL_CLAIMS.has(b.name)));
  const candidates = new Set([
    ...(user ? Object.keys(claimsOf(user)) : []),
    ...(place === 'access' ? Object.keys(client.claims) : []),
    ...listings(context).flatMap((listing) => (listing.applies ? listing.claims : [])),
  ]);
  const absent = [...candidates]
    .filter((name) => !Object.hasOwn(claims, name))
    .map((name) => ({ name, present: false, why: whyAbsent(context, name) }));
  return [...present, ...absent];
}

interface Listing {
  by: string;
  claims: string[];
  applies: boolean;
}

/** What puts a user's claims into access tokens, and whether it applies to this one. */
function listings({ configuration, place, client, audiences, scopes = [] }: ClaimContext): Listing[] {
  if (place === 'id') return [];
  return [
    ...configuration.list('api').map((api) => ({
      by: `the API ${api.name}`,
      claims: api.user_claims,
      applies: isAddressedTo(configuration, api, { client, audiences, scopes }),
    })),
    ...scopesOfKind(configuration, 'api').map(({ name, userClaims }) => ({
      by: `the scope ${name}`,
      claims: userClaims,
      applies: scopes.includes(name),
    })),
  ];
}

function scopesOfKind(configuration: Snapshot, kind: Scope['kind']): Scope[] {
  return [...configuration.scopes.values()].filter((scope) => scope.kind === kind);
}

/** The identity scopes that release the claim; one that the client may ask for comes first. */
function releasing({ configuration, client }: ClaimContext, name: string): string[] {
  return scopesOfKind(configuration, 'identity')
    .flatMap((scope) => (scope.userClaims.includes(name) ? scope.name : []))
    .sort((a, b) => Number(client.scopes.includes(b)) - Number(client.scopes.includes(a)));
}

const userHas = (user: User, name: string): boolean => Object.hasOwn(pickClaims(user, [name]), name);
const listingOf = (context: ClaimContext, name: string, applies: boolean): string | undefined =>
  listings(context).find((each) => each.applies === applies && each.claims.includes(name))?.by;

function whyPresent(context: ClaimContext, name: string): string {
  const { client, grant, user, place, claims } = context;
  if (PROTOCOL_CLAIMS.has(name)) return explainProtocolClaim(name, claims, client);
  if (Object.hasOwn(grant?.details.claims ?? {}, name)) return "a plugin's grant or sign-in step added it";

  const listed = listingOf(context, name, true);
  const [scope] = releasing(context, name);
  const hasUser = claims.auth_time !== undefined;
  const isClients = Object.hasOwn(client.claims, name) && (!hasUser || client.always_send_claims);
  if (place === 'access' && isClients && !(listed && user && userHas(user, name)))
    return `it is among the client's claims${hasUser ? ', and the client has always_send_claims' : ''}`;
  if (hasUser && listed) return `${listed} lists it in user_claims${changeSince(context, name)}`;
  if (place === 'id' && scope !== undefined) {
    const how = client.claims_in_id_token
      ? 'the client has claims_in_id_token'
      : 'the request named it in claims, or asked for no access token';
    return `the scope ${scope} releases it, and ${how}${changeSince(context, name)}`;
  }
  return 'a plugin added it, or the configuration has changed since';
}

function changeSince({ user, claims }: ClaimContext, name: string): string {
  if (!user) return '';
  const now = pickClaims(user, [name])[name];
  // Under compat, a list of one is a single value.
  if (isDeepStrictEqual([now].flat(), [claims[name]].flat())) return '';
  return now === undefined
    ? '; the user has no such claim now'
    : `; the user's is now ${JSON.stringify(now)}`;
}

function whyAbsent(context: ClaimContext, name: string): string {
  const { client, user, place, claims } = context;
  const listed = listingOf(context, name, true);
  const hasUser = claims.auth_time !== undefined;
  if (place === 'access' && Object.hasOwn(client.claims, name) && !(hasUser && listed)) {
    return hasUser && !client.always_send_claims
      ? "the client's claims go into a user's token only with always_send_claims"
      : 'the client got this claim after the token was issued';
  }
  if (!user) return hasUser ? 'its user no longer exists' : 'the token has no user';
  if (!userHas(user, name))
    return listed ? `${listed} lists it, but the user has no value for it` : 'the user has no value for it';
  if (place === 'id') return whyNotInIdToken(context, name);
  if (listed)
    return `${listed} lists it, but it or the user changed after the token was issued; get a new one`;

  const elsewhere = listingOf(context, name, false);
  if (elsewhere) return `${elsewhere} lists it, but the token is not for that`;
  const scope = releasing(context, name).find((each) => context.scopes?.includes(each));
  const fix = "add it to an API's user_claims";
  return scope === undefined
    ? `no API lists it; ${fix}`
    : `userinfo gives it, by the scope ${scope}; to have it here too, ${fix}`;
}

function whyNotInIdToken(context: ClaimContext, name: string): string {
  const { client } = context;
  const [scope] = releasing(context, name);
  if (scope === undefined)
    return 'no identity scope releases it; list it in user_claims under identity_scopes';
  if (!client.scopes.includes(scope)) return `it needs the scope ${scope}, which is not among the client's`;
  return client.claims_in_id_token
    ? `the app did not get the scope ${scope}, or the user or the client has changed since`
    : `userinfo gives it, with the scope ${scope}; to have it here too, set claims_in_id_token`;
}
