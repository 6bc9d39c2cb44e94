import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { freePort } from '../../scripts/free-port.js';
import { certificateFor } from '../support/certificate.js';

export const BASE = 'dc=example,dc=test';
export const MANAGER = { dn: `cn=manager,${BASE}`, password: 'manager-password' };

/** Active Directory's attributes, under their real OIDs. */
const ACTIVE_DIRECTORY_SCHEMA = `
attributetype ( 1.2.840.113556.1.4.2 NAME 'objectGUID' EQUALITY octetStringMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.40 SINGLE-VALUE )
attributetype ( 1.2.840.113556.1.4.221 NAME 'sAMAccountName' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 SINGLE-VALUE )`;

/** Debian's OpenLDAP, with memberOf. Like Active Directory, it takes a bind with a name and no password. */
export async function startSlapd() {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-slapd-'));
  const file = (name, content) => (writeFileSync(join(folder, name), content), join(folder, name));
  const { key, cert } = certificateFor('127.0.0.1');
  const config = file(
    'slapd.conf',
    `${['core', 'cosine', 'inetorgperson'].map((name) => `include /etc/ldap/schema/${name}.schema`).join('\n')}
${ACTIVE_DIRECTORY_SCHEMA}
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
allow bind_anon_dn
TLSCertificateFile ${file('cert.pem', cert)}
TLSCertificateKeyFile ${file('key.pem', key)}
database mdb
dbnosync
suffix "${BASE}"
rootdn "${MANAGER.dn}"
rootpw ${MANAGER.password}
directory ${folder}
overlay memberof
access to dn.subtree="ou=encrypted,${BASE}" attrs=userPassword by ssf=128 anonymous auth by * none
access to attrs=userPassword by anonymous auth by * none
access to * by users read by * none
`,
  );
  const root = `dn: ${BASE}\nobjectClass: dcObject\nobjectClass: organization\no: Example\ndc: example\n`;
  execFileSync('/usr/sbin/slapadd', ['-f', config], { input: root, stdio: 'pipe' });

  const [port, securePort] = await Promise.all([freePort(), freePort()]);
  const url = `ldap://127.0.0.1:${port}`;
  const secureUrl = `ldaps://127.0.0.1:${securePort}`;
  const slapd = spawn('/usr/sbin/slapd', ['-f', config, '-h', `${url} ${secureUrl}`, '-d', 'none']);
  const exited = once(slapd, 'exit');
  await new Promise((resolve, reject) => {
    let output = '';
    slapd.stderr.on('data', (chunk) => (output += chunk).includes('slapd starting') && resolve(undefined));
    exited.then(() => reject(new Error(`slapd did not start: ${output}`)));
  });

  const manager = new Client({ url });
  // It says that it is starting a moment before it listens.
  for (let tries = 0; !manager.isBound; tries++) {
    await manager.bind(MANAGER.dn, MANAGER.password).catch(async (error) => {
      if (tries === 200) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    });
  }
  return {
    url,
    secureUrl,
    cert,
    manager,
    async close() {
      await manager.unbind();
      slapd.kill();
      await exited;
      rmSync(folder, { recursive: true });
    },
  };
}
