import { readFileSync } from 'node:fs';
import { Command, Option } from 'commander';

type Action = (...args: never[]) => void | Promise<void>;

/** Loads a command's file only when it runs, which keeps the others out of the server's memory. */
function lazy<Name extends string>(
  load: () => Promise<Record<NoInfer<Name>, Action>>,
  name: Name,
): (...args: unknown[]) => Promise<void> {
  return async (...args) => (await load())[name](...(args as never[]));
}

const JSON_OPTION = ['--json', 'print JSON'] as const;
const TENANT_OPTION = ['--tenant <name>', "the user's tenant", 'default'] as const;
const CONFIG_OPTION = ['-c, --config <file>', 'in place of GATEHOUSE_CONFIG or gatehouse.yaml'] as const;
const FILE_ARGUMENT = ['[file]', 'the same as --config'] as const;
const USER_ARGUMENT = ['<user>', 'a user name, an email address or a sub'] as const;

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const program = new Command('gatehouse')
    .description('An OpenID Connect and OAuth 2 server. Start with: gatehouse dev')
    .version(version);
  addServerCommands(program);
  addConfigCommands(program);
  addUserCommands(program.command('users').description('manage users'));
  addClientCommands(program.command('clients').description('list clients and make their secrets'));
  addKeyCommands(program.command('keys').description('manage signing keys'));
  addImportCommand(program);
  addDiagnosisCommands(program);
  return program;
}

function addServerCommands(program: Command): void {
  program
    .command('dev')
    .description('run on this machine, with an embedded database and demo data')
    .argument(...FILE_ARGUMENT)
    .option(...CONFIG_OPTION)
    .action(lazy(() => import('./dev.js'), 'dev'));
  program
    .command('serve')
    .description('run in production; needs GATEHOUSE_ISSUER, GATEHOUSE_SECRET and DATABASE_URL')
    .argument(...FILE_ARGUMENT)
    .option(...CONFIG_OPTION)
    .action(lazy(() => import('./serve.js'), 'serve'));
  program
    .command('migrate')
    .description("bring the database's tables up to date, and nothing else")
    .option(...JSON_OPTION)
    .action(lazy(() => import('./migrate.js'), 'migrateDatabase'));
}

function addConfigCommands(program: Command): void {
  program
    .command('init')
    .description('write a starter gatehouse.yaml, and its secrets to gatehouse.env')
    .action(lazy(() => import('./init.js'), 'init'));
  program
    .command('check')
    .description('validate the config file, without a database')
    .argument(...FILE_ARGUMENT)
    .option(...CONFIG_OPTION)
    .option(...JSON_OPTION)
    .action(lazy(() => import('./check.js'), 'check'));
  program
    .command('apply')
    .description('make the database agree with the config file')
    .argument(...FILE_ARGUMENT)
    .option(...CONFIG_OPTION)
    .option('--dry-run', 'only show the difference')
    .option('--force', "allow a file that disables all of the previous file's clients")
    .option(...JSON_OPTION)
    .action(lazy(() => import('./apply.js'), 'apply'));
  program
    .command('export')
    .description("print the database's configuration as a config file")
    .option(...JSON_OPTION)
    .action(lazy(() => import('./export.js'), 'exportFile'));
}

function addUserCommands(users: Command): void {
  const load = (): Promise<typeof import('./users.js')> => import('./users.js');
  const about = (name: string, description: string): Command =>
    users
      .command(name)
      .description(description)
      .option(...TENANT_OPTION)
      .option(...JSON_OPTION);

  about('add', 'create a user; asks for the password, or reads it from standard input')
    .argument('<username>')
    .option('--email <address>', 'an address that you know to be theirs')
    .option('--name <name>', 'the full name')
    .option('--role <role>', 'a role; may be repeated', (role, roles: string[] = []) => [...roles, role])
    .option('--sub <sub>', 'the id in tokens; a new UUID unless given')
    .option('--admin', 'may use the console')
    .option('--no-password', 'for one who signs in another way')
    .action(lazy(load, 'add'));
  about('list', "list a tenant's users")
    .argument('[search]', 'the start of a user name or an address, or a sub')
    .action(lazy(load, 'list'));
  about('set-password', 'asks for the password, or reads it from standard input')
    .argument(...USER_ARGUMENT)
    .action(lazy(load, 'setPassword'));
  about('disable', "end a user's sessions and tokens, and refuse new ones")
    .argument(...USER_ARGUMENT)
    .action(lazy(load, 'disable'));
  about('enable', 'let a disabled user sign in again')
    .argument(...USER_ARGUMENT)
    .action(lazy(load, 'enable'));
}

function addClientCommands(clients: Command): void {
  clients
    .command('list')
    .description('list the clients')
    .option(...JSON_OPTION)
    .action(lazy(() => import('./clients.js'), 'list'));
  clients
    .command('secret')
    .description('make a secret and show it once')
    .argument('[client_id]', 'the client to add it to; without one, prints a digest for the config file')
    .option('--expires <date>', 'when the new secret ends, such as 2027-01-01')
    .option('--replace', "remove the client's other secrets")
    .option(...JSON_OPTION)
    .action(lazy(() => import('./clients.js'), 'secret'));
}

function addKeyCommands(keys: Command): void {
  keys
    .command('list')
    .description('list the signing keys')
    .option(...JSON_OPTION)
    .action(lazy(() => import('./keys.js'), 'list'));
  keys
    .command('rotate')
    .description('announce new keys, which sign after keys.announce_for')
    .option('--now', 'sign with them in two seconds; the old keys stay published')
    .option(...JSON_OPTION)
    .action(lazy(() => import('./keys.js'), 'rotate'));
  keys
    .command('revoke')
    .description('drop a leaked key at once; its tokens stop being valid')
    .argument('<kid>')
    .option(...JSON_OPTION)
    .action(lazy(() => import('./keys.js'), 'revoke'));
}

function addImportCommand(program: Command): void {
  program
    .command('import')
    .description("load IdentityServer's clients, users, keys and live grants")
    .argument(
      '<source...>',
      'a settings file, a key file, a CSV file, a folder of them, or a postgres:// URL',
    )
    .option('--dry-run', 'only show the report')
    .addOption(
      new Option('--from <version>', 'where a source does not tell').choices([
        'is3',
        'is4-v3',
        'is4',
        'duende',
      ]),
    )
    .option('--tenant <name>', 'the tenant that gets the users and grants', 'default')
    .option('--prune', 'disable the users and clients of an earlier import that the sources no longer hold')
    .option('--static-audience', 'APIs expect {issuer}/resources in aud')
    .option('--no-static-audience', 'they do not')
    .addOption(new Option('--access-token-typ <typ>', 'the typ that APIs expect').choices(['at+jwt', 'JWT']))
    .option('--emails-verified', 'addresses count as verified where the source does not say')
    .option('--lower-case-ids', "users' ids are GUIDs that the export wrote in capitals")
    .addOption(new Option('--date-order <order>', 'for dates such as 01/02/2027').choices(['dmy', 'mdy']))
    .option('--encoding <name>', 'for files that are not Unicode, such as windows-1252')
    .option(...JSON_OPTION)
    .action(lazy(() => import('./import.js'), 'importSources'));
}

function addDiagnosisCommands(program: Command): void {
  program
    .command('explain')
    .description('say why a request was refused, or whether a token is valid and why it has its claims')
    .argument('[request_id]', 'from the error or its x-request-id header; without one, lists the latest')
    .option('--token', 'explain the token on standard input; it is not spent')
    .option(...JSON_OPTION)
    .action(lazy(() => import('./explain.js'), 'explain'));
  program
    .command('doctor')
    .description('check this deployment and change nothing; exits with 1 if a check fails')
    .option('--strict', 'exit with 1 on warnings too')
    .option('--skip <checks>', 'leave out checks, such as issuer,mail')
    .option(...JSON_OPTION)
    .action(lazy(() => import('./doctor.js'), 'doctor'));
}
