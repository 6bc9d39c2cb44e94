import { decodeProtectedHeader } from 'jose';
import { describe, expect, it } from 'vitest';
import { openDataKey } from '../../src/keys/data-key.js';
import { client, config, SIGNED_OUT } from '../support/config.js';
import { MASTER_SECRET, useServer, type TestServer } from '../support/server.js';
import { countRows, usePair } from './pair.js';

const DAY = 86_400;
const TESTER = { actor: 'cli' };

describe('signing keys on two instances', () => {
  const pair = usePair();
  const [a, b] = pair;

  async function afterDays(days: number) {
    a.clock.advance(days * DAY);
    await Promise.all(pair.map(({ services }) => services.keys.maintain()));
    await Promise.all(pair.map(({ services }) => services.registry.refresh()));
  }
  const serviceToken = async (server: TestServer, client_id = 'app') =>
    (await server.token({ grant_type: 'client_credentials', client_id })).body.access_token;

  /** What both instances sign with and publish. */
  async function seen() {
    const [first, second] = await Promise.all(
      pair.map(async (server) => ({
        signs: decodeProtectedHeader(await serviceToken(server)).kid,
        published: (await server.get('/.well-known/openid-configuration/jwks')).body.keys.map(
          ({ kid }) => kid,
        ),
      })),
    );
    expect(second).toEqual(first);
    return first;
  }

  it('one successor is announced 14 days before it signs, and the old key stays for 14 days after', async () => {
    const { signs: old } = await seen();
    const { id_token } = await a.codeFlow();
    await afterDays(75.9);
    expect(await seen()).toEqual({ signs: old, published: [old] });

    await afterDays(0.2);
    const [, next] = (await seen()).published;
    await afterDays(13.9);
    expect(await seen()).toEqual({ signs: old, published: [old, next] });

    await afterDays(0.2);
    await afterDays(13.8);
    expect(await seen()).toEqual({ signs: next, published: [next, old] });

    await afterDays(0.2);
    expect(await seen()).toEqual({ signs: next, published: [next] });
    expect(await countRows(a, 'signing_keys where sealed_private_jwk is not null')).toBe(1);
    const signOut = b.endSessionUrl({ id_token_hint: id_token, post_logout_redirect_uri: SIGNED_OUT });
    expect((await b.agent().open(signOut)).leftTo).toBe(SIGNED_OUT);
  });

  it('after a long time without any instance, the overdue key still signs until its successor has been announced', async () => {
    const { signs: old } = await seen();
    await afterDays(400);
    expect(await seen()).toEqual({ signs: old, published: [old, expect.any(String)] });
    await afterDays(14.1);
    expect((await seen()).signs).not.toBe(old);
  });

  it('a key stays until its last token has expired, even if the lifetime was shortened since', async () => {
    await a.apply(config({ clients: [client('app'), client('lasting', { access_token_lifetime: '40d' })] }));
    const token = await serviceToken(a, 'lasting');
    await a.apply(config());
    await a.services.keys.rotate({ now: true }, TESTER);

    await afterDays(39.9);
    expect((await seen()).signs).not.toBe(decodeProtectedHeader(token).kid);
    expect(await b.claims(token)).toMatchObject({ client_id: 'lasting' });
    await afterDays(0.2);
    await expect(b.claims(token)).rejects.toThrow('no applicable key');
  });

  it('revoking an announced key leaves the signing one at work', async () => {
    const before = await seen();
    await a.services.keys.rotate({}, TESTER);
    await a.services.keys.revoke(a.services.keys.list().at(-1).kid, TESTER);
    await afterDays(15);
    expect(await seen()).toEqual(before);
  });

  it('revoking the only key makes another, whose tokens an instance accepts before it has polled', async () => {
    const { signs: leaked } = await seen();
    const before = await serviceToken(a);
    await a.services.keys.revoke(leaked, TESTER);
    expect((await b.introspect(await serviceToken(a))).body.active).toBe(true);
    expect((await b.introspect(before)).body.active).toBe(false);
    expect((await seen()).published).not.toContain(leaked);
  });
});

describe('the master secret', () => {
  const server = useServer({ config: null });
  const startWith = (...secrets: string[]) => openDataKey(server.db, secrets);
  const [SECOND, THIRD] = ['second', 'third'].map((name) => name.repeat(8));

  it('an instance that restarts with only the old secret, halfway through a rotation, does not drop the new one', async () => {
    const sealed = (await startWith(SECOND, MASTER_SECRET)).seal('test', 'text');
    await startWith(MASTER_SECRET);
    expect(String((await startWith(SECOND)).open('test', sealed))).toBe('text');
    await expect(startWith(MASTER_SECRET)).rejects.toThrow('not the master secret');
  });

  it('an instance that restarts with both secrets, late in a rotation, does not bring the old one back', async () => {
    await startWith(THIRD, SECOND);
    await startWith(THIRD);
    await startWith(THIRD, SECOND);
    await startWith(THIRD);
    await expect(startWith(SECOND)).rejects.toThrow('not the master secret');
  });
});
