// One file, so that all drills share one cluster. Each leaves it whole.
import { describe } from 'vitest';
import { describeWith } from '../support/programs.js';
import { backups } from './backups.js';
import { changes } from './changes.js';
import { faults } from './faults.js';
import { proxy } from './proxy.js';
import { races } from './races.js';
import { useCluster } from './rig/cluster.js';
import { underLoad } from './under-load.js';

const PROGRAMS = ['nginx', 'pgbouncer', 'postgres', 'initdb', 'pg_basebackup', 'pg_dump', 'pg_restore'];

describeWith(...PROGRAMS)(
  'two instances behind nginx, on PgBouncer and Postgres',
  { timeout: 1_800_000 },
  () => {
    const cluster = useCluster();
    describe('races', () => races(cluster));
    describe('the proxy', () => proxy(cluster));
    describe('changes', () => changes(cluster));
    describe('faults', () => faults(cluster));
    describe('backups', () => backups(cluster));
    describe('under steady load', () => underLoad(cluster));
  },
);
