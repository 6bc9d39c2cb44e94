// Imports generated ASP.NET Identity tables into a new database, twice, and prints time and peak memory.
// Usage: npm run build, then DATABASE_URL=postgres://… node bench/import.js [users]
import { spawnSync } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';

const CLI = fileURLToPath(new URL('../dist/bundle/gatehouse.cjs', import.meta.url));
const PRINT_PEAK = `data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))`;
const HASH_HEADER = Buffer.from('0100000002000186a000000010', 'hex');

function writeTables(folder, users) {
  const headers = {
    AspNetUsers:
      'Id,UserName,Email,EmailConfirmed,PasswordHash,SecurityStamp,PhoneNumber,TwoFactorEnabled,LockoutEnd',
    AspNetRoles: 'Id,Name\r\n1,User\r\n2,Manager',
    AspNetUserRoles: 'UserId,RoleId',
    AspNetUserClaims: 'UserId,ClaimType,ClaimValue',
  };
  const path = (table) => join(folder, `${table}.csv`);
  for (const [table, header] of Object.entries(headers)) writeFileSync(path(table), `${header}\r\n`);
  for (let first = 0; first < users; first += 1000) {
    const rows = { AspNetUsers: '', AspNetUserRoles: '', AspNetUserClaims: '' };
    for (let n = first; n < Math.min(first + 1000, users); n += 1) {
      const id = randomUUID();
      const hash = Buffer.concat([HASH_HEADER, randomBytes(48)]).toString('base64');
      rows.AspNetUsers += `${id},user${n},user${n}@example.com,1,${hash},${randomUUID()},NULL,0,NULL\r\n`;
      rows.AspNetUserRoles += `${id},${n % 50 === 0 ? 2 : 1}\r\n`;
      rows.AspNetUserClaims += `${id},name,User ${n}\r\n${id},department,Team ${n % 100}\r\n`;
    }
    for (const [table, text] of Object.entries(rows)) appendFileSync(path(table), text);
  }
}

function timeImport(title, folder, env) {
  const started = performance.now();
  const options = { env, cwd: folder, encoding: 'utf8', maxBuffer: 64 * 1024 * 1024 };
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', PRINT_PEAK, CLI, 'import', '.', '--json'],
    options,
  );
  if (status !== 0) throw new Error(stderr);
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const megabytes = Math.round(Number(/peak (\d+)/.exec(stderr)[1]) / 1024);
  const users = JSON.stringify(JSON.parse(stdout).imported.users);
  console.log(`${title}: ${seconds} s, ${megabytes} MB peak RSS, load ${loadavg()[0].toFixed(1)}, ${users}`);
}

if (!process.env.DATABASE_URL)
  throw new Error('set DATABASE_URL to a Postgres server on which a database may be created');
const name = `import_bench_${randomBytes(4).toString('hex')}`;
const url = Object.assign(new URL(process.env.DATABASE_URL), { pathname: name });
const env = { ...process.env, DATABASE_URL: url.href, GATEHOUSE_SECRET: randomBytes(32).toString('hex') };
const folder = mkdtempSync(join(tmpdir(), 'gatehouse-import-'));
const admin = new pg.Client(process.env.DATABASE_URL);
await admin.connect();
await admin.query(`create database ${name}`);
try {
  writeTables(folder, Number(process.argv[2] ?? 100_000));
  timeImport('first import', folder, env);
  timeImport('repeated', folder, env);
} finally {
  await admin.query(`drop database ${name} with (force)`);
  await admin.end();
  rmSync(folder, { recursive: true });
}
