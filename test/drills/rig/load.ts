// Users who keep signing in and refreshing through nginx, with clients that retry once.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import type { Answer } from '../../support/agent.js';
import { OFFLINE, USERS, type Cluster } from './cluster.js';
import { SIZE } from './size.js';

const SIGN_IN_EVERY = 10;
/** The password is typed at every fourth sign-in; the others use the browser's session. */
const NEW_BROWSER_EVERY = 4;

class StillUnavailable extends Error {}

export function startLoad(cluster: Cluster, usernames = USERS) {
  const counts = {
    'sign-ins': 0,
    refreshes: 0,
    retries: 0,
    'unavailable at the retry too': 0,
    'sign-ins begun again after a lost answer': 0,
    'grants lost': 0,
    'sessions lost': 0,
  };
  const faults: string[] = [];
  const grants: { refreshToken: string }[] = [];
  const browsers = new Set<ReturnType<Cluster['agent']>>();
  const latencies: number[] = [];
  let running = true;

  async function retryingOnce<A extends Answer>(request: () => Promise<A>): Promise<A & { retried?: true }> {
    const isOutage = ({ status }) => [502, 503, 504].includes(status);
    const first = await request();
    if (!isOutage(first)) return first;
    counts.retries += 1;
    await sleep(Number(first.headers.get('retry-after') ?? 0.1) * 1000);
    const second = await request();
    if (isOutage(second)) throw new StillUnavailable();
    return { ...second, retried: true };
  }

  function newBrowser() {
    const browser = Object.assign(cluster.agent(), { retried: false });
    const request = browser.request.bind(browser);
    browser.request = async (url, init) => {
      const answer = await retryingOnce(() => request(url, init));
      browser.retried ||= answer.retried ?? false;
      return answer;
    };
    return browser;
  }

  /** A form and a code work once, so the retry of one whose answer was lost is refused. Nothing was acknowledged. */
  function refused(answer: Answer, retried?: boolean) {
    if (retried && answer.status < 500) counts['sign-ins begun again after a lost answer'] += 1;
    else faults.push(`${answer.status} at ${answer.url.split('?')[0]}: ${answer.text.slice(-300)}`);
    return undefined;
  }

  async function signIn(browser, username: string) {
    browser.retried = false;
    let landing = await browser.open(cluster.authorizeUrl(OFFLINE));
    if (landing.path === '/signin') {
      if (browsers.delete(browser)) counts['sessions lost'] += 1;
      landing = await browser.signIn(landing, username);
    }
    if (!landing.params.code) return refused(landing, browser.retried);
    browsers.add(browser);
    const answer = await retryingOnce(() => cluster.redeem(landing.params.code));
    if (answer.status !== 200) return refused(answer, answer.retried);
    counts['sign-ins'] += 1;
    const grant = { refreshToken: answer.body.refresh_token };
    grants.push(grant);
    return grant;
  }

  async function refresh(grant) {
    const began = performance.now();
    const answer = await retryingOnce(() => cluster.refresh(grant.refreshToken));
    if (answer.status !== 200) return void (counts['grants lost'] += 1);
    latencies.push(performance.now() - began);
    counts.refreshes += 1;
    grant.refreshToken = answer.body.refresh_token;
  }

  async function act(username: string) {
    let browser, grant;
    let round = 0;
    while (running) {
      if (round % (SIGN_IN_EVERY * NEW_BROWSER_EVERY) === 0) browser = newBrowser();
      try {
        if (!grant || round % SIGN_IN_EVERY === 0) grant = await signIn(browser, username);
        else await refresh(grant);
        round += 1;
      } catch (error) {
        if (!(error instanceof StillUnavailable)) return void faults.push(String(error.cause ?? error));
        // As an app would, it keeps its token and comes back with it.
        counts['unavailable at the retry too'] += 1;
      }
      await sleep(SIZE.pauseMs);
    }
  }

  const began = performance.now();
  const users = Promise.all(usernames.map(act));
  const stop = () => ((running = false), users);
  onTestFinished(async () => void (await stop()));
  const done = () => counts['sign-ins'] + counts.refreshes;

  return {
    /** Resolves once a user has met an outage. */
    async untilRetry() {
      const before = counts.retries;
      await vi.waitUntil(() => counts.retries > before, { timeout: 90_000 });
    },
    /** Lets the users get a good deal more done. */
    async carryOn() {
      const goal = done() + SIZE.roundsBetweenFaults;
      await vi.waitUntil(() => done() >= goal || faults.length > 0, { timeout: 90_000 });
    },
    /** Stops, tries every grant and session that was ever acknowledged, and expects them all to hold. */
    async finish() {
      await stop();
      const seconds = Math.round((performance.now() - began) / 1000);
      const underLoad = { ...counts };
      const sorted = latencies.toSorted((x, y) => x - y);
      const percentile = (share: number) => Math.round(sorted[Math.floor(sorted.length * share)]);

      await inParallel(grants, refresh);
      await inParallel([...browsers], async (browser) => {
        const landing = await browser.open(cluster.authorizeUrl({ prompt: 'none' }));
        if (!landing.params.code) counts['sessions lost'] += 1;
      });
      const lost = { 'grants lost': counts['grants lost'], 'sessions lost': counts['sessions lost'] };
      expect({ faults, ...lost }).toEqual({ faults: [], 'grants lost': 0, 'sessions lost': 0 });
      expect(Math.min(grants.length, browsers.size, underLoad.refreshes)).toBeGreaterThan(0);
      return {
        seconds,
        'refresh, median and 99th percentile': `${percentile(0.5)} ms, ${percentile(0.99)} ms`,
        ...underLoad,
        'checked afterwards': `${grants.length} grants, ${browsers.size} sessions`,
      };
    },
  };
}

async function inParallel<T>(items: T[], work: (item: T) => Promise<unknown>) {
  for (let start = 0; start < items.length; start += 20)
    await Promise.all(items.slice(start, start + 20).map(work));
}
