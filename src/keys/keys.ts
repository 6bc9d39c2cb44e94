import { createPublicKey, generateKeyPair, type JsonWebKey } from 'node:crypto';
import { promisify } from 'node:util';
import type { Audit, Origin } from '../audit/audit.js';
import { NotFound } from '../config/problems.js';
import type { Registry } from '../config/registry.js';
import type { Snapshot } from '../config/snapshot.js';
import { lockConfiguration, raiseRevision } from '../config/store.js';
import type { SigningAlg } from '../config/values.js';
import { randomToken } from '../crypto/secrets.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { createKeyRing, PRIVATE_KEY_PURPOSE, type KeyRing } from './key-ring.js';
import { demandOf, schedule, signingKey, type Demand, type ScheduledKey } from './schedule.js';
import { readKeys, writeKey, type StoredKey } from './store.js';

export interface ImportedKey {
  kid: string;
  alg: SigningAlg;
  privateJwk: JsonWebKey;
  x5t?: string;
  x5c?: string[];
}

export interface Keys extends Omit<KeyRing, 'signer'> {
  sign(alg: SigningAlg, typ: string, claims: object): Promise<string>;
  /** Makes missing keys, announces successors and erases expired keys. Costs nothing when nothing is due. */
  maintain(): Promise<void>;
  /** Announces a successor for each algorithm in use; with `now`, it signs as soon as every instance has it. */
  rotate(options: { alg?: SigningAlg; now?: boolean }, origin: Origin): Promise<void>;
  /** Drops a key at once. Tokens that it signed stop working; sessions and refresh tokens do not. */
  revoke(kid: string, origin: Origin): Promise<void>;
  /** Newest first. The first of each algorithm signs until a key of ours has been announced. Returns the new kids. */
  import(tx: Db, keys: ImportedKey[], origin: Origin): Promise<string[]>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  vault: Vault;
  audit: Audit;
  registry: Registry;
}

type Write = [event: string | undefined, key: StoredKey];

/** Every instance has a change within this time. */
const SPREAD_MS = 2000;
const generate = promisify(generateKeyPair);

export function createKeys(dependencies: Dependencies): Keys {
  const { db, clock, vault, audit, registry } = dependencies;
  const ring = createKeyRing(dependencies);
  const demands = new WeakMap<Snapshot, Demand>();
  let maintaining: Promise<void> | undefined;

  function demand(): Demand {
    const known = demands.get(registry.current) ?? demandOf(registry.current);
    demands.set(registry.current, known);
    return known;
  }
  const afterAnnouncement = (now: number): number =>
    now + Math.max(registry.current.settings.keys.announce_for * 1000, SPREAD_MS);

  function toStored({ kid, alg, privateJwk, x5t, x5c }: ImportedKey, signsFrom: number): StoredKey {
    return {
      kid,
      alg,
      publicJwk: {
        ...createPublicKey({ key: privateJwk, format: 'jwk' }).export({ format: 'jwk' }),
        x5t,
        x5c,
      },
      sealedPrivateJwk: vault.seal(PRIVATE_KEY_PURPOSE, JSON.stringify(privateJwk)),
      createdAt: new Date(clock.now()),
      signsFrom: new Date(signsFrom),
      longestTokenLifetime: demand().longestTokenLifetime,
      revokedAt: null,
    };
  }

  async function created(alg: SigningAlg, signsFrom: () => number): Promise<Write> {
    const { privateKey } = await (alg === 'ES256'
      ? generate('ec', { namedCurve: 'P-256' })
      : generate('rsa', { modulusLength: 2048 }));
    const key = { kid: randomToken(16, 'hex'), alg, privateJwk: privateKey.export({ format: 'jwk' }) };
    return ['key.created', toStored(key, signsFrom())];
  }
  const signingAtOnce = (alg: SigningAlg): Promise<Write> => created(alg, () => clock.now());
  const announced = (alg: SigningAlg): Promise<Write> => created(alg, () => afterAnnouncement(clock.now()));
  const successorOf = (keys: ScheduledKey[], alg: SigningAlg): ScheduledKey | undefined =>
    keys.find((key) => key.alg === alg && key.state === 'announced');

  async function change(
    on: Db,
    origin: Origin,
    plan: (keys: ScheduledKey[]) => Promise<Write[]>,
  ): Promise<void> {
    await on.transaction(async (tx) => {
      await lockConfiguration(tx);
      const writes = await plan(schedule(await readKeys(tx), registry.current.settings.keys, clock.now()));
      for (const [type, key] of writes) {
        await writeKey(tx, key);
        if (type) await audit.record(tx, { type, detail: { kid: key.kid, alg: key.alg } }, origin);
      }
      if (writes.length > 0) await raiseRevision(tx);
    });
    if (on === db) await registry.refresh();
  }

  function dueWork(keys: ScheduledKey[]): (() => Write | Promise<Write>)[] {
    const { algs, longestTokenLifetime } = demand();
    const periods = registry.current.settings.keys;
    const work: (() => Write | Promise<Write>)[] = [];
    for (const alg of new Set([...algs, ...ring.algs()])) {
      const current = signingKey(keys, alg);
      const signedFor = clock.now() - (current?.signsFrom.getTime() ?? 0);
      if (!current) work.push(() => signingAtOnce(alg));
      else if (!successorOf(keys, alg) && signedFor >= (periods.rotate_every - periods.announce_for) * 1000) {
        work.push(() => announced(alg));
      }
    }
    for (const key of keys) {
      const maySign = key.state === 'signing' || key.state === 'announced';
      if (key.state === 'expired' && key.sealedPrivateJwk) {
        work.push(() => ['key.expired', { ...key, sealedPrivateJwk: null }]);
      } else if (maySign && key.longestTokenLifetime < longestTokenLifetime) {
        work.push(() => [undefined, { ...key, longestTokenLifetime }]);
      }
    }
    return work;
  }

  async function maintain(): Promise<void> {
    if (dueWork(ring.list()).length === 0) return;
    maintaining ??= change(db, { actor: 'system' }, (keys) =>
      Promise.all(dueWork(keys).map(async (work) => work())),
    ).finally(() => (maintaining = undefined));
    await maintaining;
  }

  async function signWithNewKey(alg: SigningAlg, typ: string, claims: object): Promise<string> {
    // The first call may only join a run that began before the client asked for this algorithm.
    await maintain();
    await maintain();
    const signer = ring.signer(alg);
    if (!signer) throw new Error(`there is no signing key for ${alg}`);
    return signer(typ, claims);
  }

  return {
    ...ring,
    maintain,
    sign: (alg, typ, claims) => ring.signer(alg)?.(typ, claims) ?? signWithNewKey(alg, typ, claims),

    rotate: ({ alg, now = false }, origin) =>
      change(db, origin, async (keys) => {
        const writes: Write[] = [];
        for (const each of alg ? [alg] : new Set([...demand().algs, ...ring.algs()])) {
          const waiting = successorOf(keys, each);
          const soon = (): number => clock.now() + SPREAD_MS;
          if (!waiting) writes.push(await (now ? created(each, soon) : announced(each)));
          else if (now) writes.push(['key.promoted', { ...waiting, signsFrom: new Date(soon()) }]);
        }
        return writes;
      }),

    revoke: (kid, origin) =>
      change(db, origin, async (keys) => {
        const key = keys.find((each) => each.kid === kid);
        if (!key) throw new NotFound(`there is no key "${kid}"`);
        if (key.state === 'revoked') return [];
        const now = new Date(clock.now());
        const revoked: Write = ['key.revoked', { ...key, sealedPrivateJwk: null, revokedAt: now }];
        if (key.state !== 'signing') return [revoked];
        const waiting = successorOf(keys, key.alg);
        return [
          revoked,
          waiting ? ['key.promoted', { ...waiting, signsFrom: now }] : await signingAtOnce(key.alg),
        ];
      }),

    async import(tx, imported, origin) {
      let fresh: ImportedKey[] = [];
      await change(tx, origin, async (keys) => {
        fresh = imported.filter(({ kid }) => !keys.some((key) => key.kid === kid));
        const now = clock.now();
        const writes = fresh.map((key): Write => {
          // An older key that arrives in a later run goes behind the newer ones that are stored already.
          const newer = imported.slice(0, imported.indexOf(key)).filter(({ alg }) => alg === key.alg);
          const storedTimes = keys
            .filter(({ kid }) => newer.some((each) => each.kid === kid))
            .map((k) => +k.signsFrom);
          return ['key.imported', toStored(key, Math.min(now, ...storedTimes) - newer.length)];
        });
        for (const alg of new Set(fresh.map((key) => key.alg))) {
          if (!successorOf(keys, alg)) writes.push(await announced(alg));
        }
        return writes;
      });
      return fresh.map(({ kid }) => kid);
    },
  };
}
