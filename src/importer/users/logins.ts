import { NotFound } from '../../config/problems.js';
import { authorityOf, subjectOf } from '../../federation/presets.js';
import { findProvider, providerNameOf, type Run } from '../context.js';
import { quote } from '../report.js';
import type { Accepted, Login, ValidUser } from './record.js';
import { linkIdentities, type ImportedLogin, type Link } from './store.js';

/** OpenID Connect Core §2 */
const MOST_KEY_LENGTH = 255;

const same = (left: Login, right: Login): boolean => left.scheme === right.scheme && left.key === right.key;
const keyOf = ({ authority, subject, sub }: Link): string => JSON.stringify([authority, subject, sub]);

export async function unlink(
  { sub, label }: Pick<ValidUser, 'sub' | 'label'>,
  login: ImportedLogin,
  { services, origin, tx, report }: Run,
): Promise<void> {
  try {
    await services.federation.identities.unlink(sub, login, origin, { tx });
    report.changed(
      `${label}: ${login.scheme}`,
      'The source no longer holds this outside login, so it was unlinked.',
    );
  } catch (error) {
    if (!(error instanceof NotFound)) throw error;
    report.ask(
      `${label}: ${login.scheme}`,
      'Is this user still linked to the provider? The source no longer holds the login, and it is not stored here under the key that was imported.',
    );
  }
}

/** Links each outside login once, so that one which was unlinked here stays so. */
export async function importLogins(accepted: Accepted[], run: Run): Promise<void> {
  const { tenant, report } = run;
  const fresh: (Accepted & { login: ImportedLogin; link: Link & { provider: string } })[] = [];
  for (const { user, asImported } of accepted) {
    const { logins } = user;
    if (!logins) continue;
    for (const earlier of asImported.logins ?? []) {
      if (!logins.some((login) => same(login, earlier))) await unlink(user, earlier, run);
    }
    asImported.logins &&= asImported.logins.filter((earlier) => logins.some((login) => same(login, earlier)));

    for (const login of logins) {
      const provider = findProvider(run.services.registry.current, tenant, login.scheme);
      if (asImported.logins?.some((earlier) => same(login, earlier))) {
        report.imported('outside_logins', 'unchanged');
      } else if (!provider) {
        report.leftOut(
          user.label,
          `No provider matches the outside login ${quote(login.scheme)}. Declare one named ${providerNameOf(login.scheme)}, and import again.`,
        );
      } else if (login.key.length > MOST_KEY_LENGTH) {
        report.leftOut(
          `${user.label}: ${login.scheme}`,
          'The key of the outside login is longer than 255 characters.',
        );
      } else {
        const key = { authority: authorityOf(provider), subject: subjectOf(provider, login.key) };
        fresh.push({
          user,
          asImported,
          login: { ...login, ...key },
          link: { ...key, sub: user.sub, provider: provider.name },
        });
      }
    }
  }
  if (fresh.length === 0) return;

  const linked = new Set(
    (
      await linkIdentities(
        run.tx,
        tenant,
        fresh.map(({ link }) => link),
        run.now,
      )
    ).map(keyOf),
  );
  for (const { user, asImported, login, link } of fresh) {
    if (linked.has(keyOf(link))) {
      (asImported.logins ??= []).push(login);
      report.imported('outside_logins', 'created');
    } else {
      report.leftOut(`${user.label}: ${login.scheme}`, 'The outside login is linked to another user.');
    }
  }
}
