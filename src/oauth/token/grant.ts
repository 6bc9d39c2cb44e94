import type { Origin } from '../../audit/audit.js';
import type { Client } from '../../clients/client.js';
import type { Claims, Json } from '../../config/values.js';
import { refuse } from '../../grants/causes.js';
import type { Grant, StoredGrant } from '../../grants/grant.js';
import type { Params } from '../../http/params.js';
import { quote } from '../../http/refusal.js';
import type { Target } from '../../scopes/requests.js';
import type { Authentication } from '../../sessions/session.js';
import type { Realm } from '../../tenants/realm.js';
import type { User } from '../../users/user.js';

/** A token request whose client is authenticated and may use the grant type. */
export interface TokenRequest {
  client: Client;
  realm: Realm;
  /** False on the main issuer without `acr_values=tenant:`, where a stored grant brings its own tenant. */
  namesTenant: boolean;
  params: Params;
  /** Checked against the client. Empty for a grant type whose scopes are `granted`. */
  scopes: string[];
  dpopKey?: string;
  readonly origin: Origin;
}

/** What a grant type found. It has issued nothing, and the endpoint may still refuse. */
export type Authorized =
  | { kind: 'client' }
  | { kind: 'user'; user: User; authentication: Authentication; claims?: Claims }
  | {
      kind: 'grant';
      stored: StoredGrant;
      scopes: string[];
      /** The grant's generation afterwards. If another request moves it first, `authorize` is asked again. */
      generation: number;
      /** The refresh token to hand out; without it, a grant with `offline_access` gets its first one. */
      refreshToken?: string;
      nonce?: string;
    }
  | { kind: 'delegation'; stored: StoredGrant; targets: Target[]; act: Json; endsAt: number };

export interface GrantType {
  type: string;
  /** The form parameters that it requires. */
  parameters: readonly string[];
  /** What a request may ask for: the client's API scopes, all of its scopes, or what a stored grant holds. */
  scopes: 'apis' | 'all' | 'granted';
  /** It goes on from a stored grant, which brings its own tenant. */
  continuesGrant?: true;
  authorize(request: TokenRequest): Promise<Authorized>;
}

/** Comes before anything is spent or revoked, so that no other client or tenant can harm a grant. */
export function checkOwnership(
  { client, realm, namesTenant }: Pick<TokenRequest, 'client' | 'realm' | 'namesTenant'>,
  grant: Pick<Grant, 'clientId' | 'tenant' | 'tenantIssuer'>,
): void {
  if (grant.clientId !== client.client_id)
    throw refuse.grant_of_other_client(`it was issued to ${quote(grant.clientId)}`);
  if (grant.tenantIssuer !== realm.tenantIssuer || (namesTenant && grant.tenant !== realm.tenant)) {
    const issuer = grant.tenantIssuer ? 'its own issuer' : 'the main issuer';
    throw refuse.grant_of_other_issuer(`it was issued for the tenant "${grant.tenant}" by ${issuer}`);
  }
}
