import type { StoredSecret } from '../../clients/secrets.js';
import { isEnabled, KINDS, type Kind, type Resource } from '../../config/kinds.js';
import { formatProblem } from '../../config/problems.js';
import { resourceProblems } from '../../config/rules.js';
import { settingsSchema } from '../../config/settings.js';
import type { Snapshot } from '../../config/snapshot.js';
import { hasDemoData } from '../../dev/store.js';
import { span } from '../../http/refusal.js';
import type { Services } from '../../services.js';
import { failed, NOTICE_MS, orOk, warning, type Finding } from '../finding.js';
import { clientRisks } from './client-risks.js';

/** Not the self-registered ones, whose settings are not the operator's to mend. */
const operatorsOwn = (configuration: Snapshot, kind: Kind): Resource[] =>
  configuration.resources(kind).filter((each) => isEnabled(each) && each.owner !== 'registration');

const about = (subject: string, findings: Finding[]): Finding[] =>
  findings.map((finding) => ({ ...finding, message: `${subject}: ${finding.message}` }));

export function checkClients({ registry, clock }: Services): Finding[] {
  const configuration = registry.current;
  const resources = operatorsOwn(configuration, 'client');
  const findings = resources.flatMap((resource) => {
    const client = configuration.client(resource.name);
    const risks = client ? [...secretProblems(client.secrets, clock.now()), ...clientRisks(client)] : [];
    return about(resource.name, [...brokenRules(configuration, resource), ...risks]);
  });
  return orOk(
    findings,
    resources.length === 0 ? 'there are none yet' : `no risky setting in ${resources.length} checked`,
  );
}

export async function checkSettings({ registry, clock, db }: Services): Promise<Finding[]> {
  const configuration = registry.current;
  const findings = (Object.keys(KINDS) as Kind[])
    .filter((kind) => kind !== 'client')
    .flatMap((kind) => operatorsOwn(configuration, kind))
    .flatMap((resource) => {
      const secrets = resource.kind === 'api' ? configuration.get('api', resource.name)?.secrets : undefined;
      const problems = [
        ...brokenRules(configuration, resource),
        ...secretProblems(secrets ?? [], clock.now()),
      ];
      return about(`${resource.kind} ${resource.name}`, problems);
    });

  const hashing = configuration.settings.accounts.password_hashing;
  const usual = settingsSchema.parse({}).accounts.password_hashing;
  // OWASP's equivalent settings trade memory for passes, and the product of the least is nine tenths of ours.
  if (hashing.memory_kib * hashing.passes < usual.memory_kib * usual.passes * 0.9) {
    findings.push(
      warning(
        'passwords are hashed more cheaply than OWASP advises',
        'Remove accounts.password_hashing, or raise it.',
      ),
    );
  }
  if (await hasDemoData(db)) {
    findings.push(
      warning(
        'the demo users and clients are here, and their passwords are public',
        'Start with a config file, or with gatehouse serve: either removes them.',
      ),
    );
  }
  return orOk(findings, 'nothing risky in the APIs, scopes, tenants and server settings');
}

function brokenRules(configuration: Snapshot, { kind, name, owner }: Resource): Finding[] {
  const fix =
    owner === 'file'
      ? 'Change that key in the config file, and run gatehouse apply.'
      : 'Change that key in the console, or through the admin API.';
  return resourceProblems(kind, name, configuration).map((problem) =>
    (problem.warning ? warning : failed)(formatProblem(problem), fix),
  );
}

function* secretProblems(secrets: StoredSecret[], now: number): Iterable<Finding> {
  if (secrets.length === 0) return;
  const ends = secrets.map(({ expires_at }) =>
    expires_at === undefined ? Infinity : Date.parse(expires_at),
  );
  const left = Math.max(...ends) - now;
  const fix =
    'Make a new one with gatehouse clients secret, and add it beside the old one while the app moves over.';
  if (left <= 0) yield failed(`its last secret expired ${span(-left)} ago`, fix);
  else if (left < NOTICE_MS) yield warning(`its last secret expires in ${span(left)}`, fix);
}
