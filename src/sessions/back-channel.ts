// OpenID Connect Back-Channel Logout 1.0
import type { Registry } from '../config/registry.js';
import { randomToken } from '../crypto/secrets.js';
import type { Vault } from '../crypto/vault.js';
import { toSeconds, type Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { Outbound } from '../http/outbound.js';
import type { Keys } from '../keys/keys.js';
import type { Outbox } from '../outbox/outbox.js';
import { issuerOf } from '../tenants/realm.js';
import { subjectFor } from '../tokens/subject.js';
import type { Participant, Session } from './session.js';

export type NotifyParticipants = (tx: Db, ended: Session) => Promise<void>;

interface Dependencies {
  issuer: string;
  clock: Clock;
  vault: Vault;
  registry: Registry;
  keys: Keys;
  outbox: Outbox;
  outbound: Outbound;
}

const RETRY_FOR_SECONDS = 86_400;
const TOKEN_LIFETIME_SECONDS = 120;

export function createBackChannel(dependencies: Dependencies): NotifyParticipants {
  const { issuer, clock, vault, registry, keys, outbox, outbound } = dependencies;

  // The token is made at each try, so that a late one is neither expired nor taken for a replay.
  const send = outbox.channel(
    'backchannel_logout',
    async (logout: Participant & { sid: string; tenant: string }) => {
      const client = await registry.findClient(logout.clientId);
      if (!client?.backchannel_logout_uri) return;
      const iat = toSeconds(clock.now());
      const token = await keys.sign(client.id_token_signed_response_alg, 'logout+jwt', {
        iss: issuerOf(issuer, logout),
        sub: subjectFor(vault, client, logout.sub),
        aud: client.client_id,
        iat,
        exp: iat + TOKEN_LIFETIME_SECONDS,
        jti: randomToken(16, 'hex'),
        sid: logout.sid,
        tenant: logout.tenant,
        events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
      });
      const response = await outbound.fetch(client.backchannel_logout_uri, {
        method: 'POST',
        headers: { 'content-type': 'application/x-www-form-urlencoded' },
        body: `logout_token=${token}`,
        publicOnly: client.selfRegistered,
      });
      if (!response.ok) throw new Error(`the client answered with status ${response.status}`);
    },
  );

  return async (tx, { sid, tenant, participants }) => {
    for (const participant of participants) {
      if (!registry.current.client(participant.clientId)?.backchannel_logout_uri) continue;
      const envelope = { destination: participant.clientId, lifetime: RETRY_FOR_SECONDS };
      await send(tx, { ...participant, sid, tenant }, envelope);
    }
  };
}
