import { hashRecoveryCode, isSeed, openSeed, sealSeed } from '../../factors/stored-forms.js';
import { deleteAuthenticatorApp, settleFactors } from '../../factors/store.js';
import type { Run } from '../context.js';
import { KEPT_FROM_HERE } from '../merge.js';
import { findAuthenticators, writeAuthenticators, type AuthenticatorWrite } from './authenticators-store.js';
import type { Accepted } from './record.js';

/** Follows the source while the key here is the one that was imported. Each recovery code is written only once. */
export async function importAuthenticators(
  accepted: Accepted[],
  { tx, services, report, now }: Run,
): Promise<void> {
  const { vault } = services;
  const concerned = accepted.filter(
    ({ user, asImported }) => user.authenticator || (user.authenticator === null && asImported.authenticator),
  );
  if (concerned.length === 0) return;
  const stored = await findAuthenticators(
    tx,
    concerned.map(({ user }) => user.sub),
  );
  const fingerprint = (seed: string | undefined): string | undefined =>
    seed && vault.hash('imported seed', seed);
  const writes: AuthenticatorWrite[] = [];

  for (const { user, asImported } of concerned) {
    const { sub, label, authenticator } = user;
    if (authenticator && !isSeed(authenticator.key)) {
      report.lessStrict(
        label,
        'The authenticator key is not base32, perhaps because the source encrypts personal data. The password alone signs this user in.',
      );
      continue;
    }
    const { sealedSeed, codes: codesHere = [] } = stored.get(sub) ?? {};
    const sealed = authenticator ? sealSeed(vault, sub, authenticator.key) : undefined;
    const [here, source] = [sealedSeed, sealed].map((each) =>
      fingerprint(each ? openSeed(vault, sub, each) : undefined),
    );
    const before = asImported.authenticator;
    if (here !== before?.key) {
      if (source !== before?.key) report.leftOut(`${label}: authenticator`, KEPT_FROM_HERE);
      else
        report.leftOut(
          label,
          'The authenticator was replaced or removed here since the last import, and stays so.',
        );
    } else if (!authenticator || !source) {
      await deleteAuthenticatorApp(tx, sub);
      await settleFactors(tx, sub, now);
      asImported.authenticator = undefined;
      report.changed(
        label,
        'The user has turned two-factor sign-in off in the source, so the authenticator was removed.',
      );
    } else {
      const earlier = before?.codes ?? [];
      const codes = authenticator.recoveryCodes.map((code) => hashRecoveryCode(vault, sub, code));
      const renewedHere = codesHere.some((code) => !earlier.includes(code));
      const added = renewedHere ? [] : codes.filter((code) => !earlier.includes(code));
      const removed = codesHere.filter((code) => earlier.includes(code) && !codes.includes(code));
      writes.push({ sub, sealedSeed: source === here ? undefined : sealed, added, removed });
      asImported.authenticator = { key: source, codes: [...earlier, ...added] };
      const isSame = source === here && added.length + removed.length === 0;
      report.imported('authenticators', !before ? 'created' : isSame ? 'unchanged' : 'updated');
    }
  }
  await writeAuthenticators(tx, writes, now);
}
