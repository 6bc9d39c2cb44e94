// Writes sources as IdentityServer and ASP.NET Identity would have stored them.
import { createHash, pbkdf2Sync, randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = mkdtempSync(join(tmpdir(), 'gatehouse-import-'));
// Several test files share this module.
process.once('exit', () => rmSync(root, { recursive: true }));

export function file(name, content, folder = mkdtempSync(join(root, 'source-'))) {
  const path = join(folder, name);
  writeFileSync(
    path,
    typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
  );
  return path;
}

export const columnsOf = (rows) => [...new Set(rows.flatMap(Object.keys))];

export function csv(rows) {
  const columns = columnsOf(rows);
  const cell = (value) => {
    if (value === undefined) return 'NULL';
    const text =
      value instanceof Date
        ? value.toISOString()
        : typeof value === 'object'
          ? JSON.stringify(value)
          : String(value);
    return `"${text.replaceAll('"', '""')}"`;
  };
  return [columns, ...rows.map((row) => columns.map((column) => cell(row[column])))].join('\r\n');
}

/** A folder with a CSV file for each table, given as rows or as text. */
export function folder(tables) {
  const path = mkdtempSync(join(root, 'tables-'));
  for (const [name, rows] of Object.entries(tables))
    file(`${name}.csv`, typeof rows === 'string' ? rows : csv(rows), path);
  return path;
}

export const digest = (text, encoding = 'base64', algorithm = 'sha256') =>
  createHash(algorithm).update(text).digest(encoding);

export function identityHash(password) {
  const salt = randomBytes(16);
  const header = Buffer.from('0100000001000003e800000010', 'hex');
  return Buffer.concat([header, salt, pbkdf2Sync(password, salt, 1000, 32, 'sha256')]).toString('base64');
}

export function identityUser(name, more = {}) {
  return {
    Id: `${name}-id`,
    UserName: name,
    Email: `${name}@example.com`,
    EmailConfirmed: 1,
    PasswordHash: '',
    ...more,
  };
}

export function claimList(claims) {
  return Object.entries(claims).flatMap(([Type, values]) =>
    [values].flat().map((value) => ({ Type, Value: String(value) })),
  );
}

/** The items of the findings whose reason matches. */
export function items(findings, reason) {
  return findings.filter((finding) => reason.test(finding.reason)).flatMap((finding) => finding.items);
}
