// A browser without an engine: cookies, redirects and forms. It never leaves the origins that it was given.
import { PASSWORD } from './config.js';

export interface Answer {
  status: number;
  headers: Headers;
  url: string;
  text: string;
  /** The parsed JSON, if it was JSON. */
  body: any;
}

export interface Landing extends Answer {
  /** The path of the page that the browser is on. */
  path: string;
  /** Where it was sent to outside the server, by redirect or by form_post. */
  leftTo?: string;
  mode?: 'query' | 'fragment' | 'form_post';
  /** The parameters that went there. */
  params: Record<string, string>;
}

export async function send(url: string, init: RequestInit = {}): Promise<Answer> {
  const response = await fetch(url, { redirect: 'manual', ...init });
  const text = await response.text();
  const isJson = text !== '' && /json/.test(response.headers.get('content-type') ?? '');
  return {
    status: response.status,
    headers: response.headers,
    url,
    text,
    body: isJson ? JSON.parse(text) : undefined,
  };
}

/** An undefined value is left out, and a list repeats its name. */
export function form(fields: Record<string, unknown>) {
  const pairs = Object.entries(fields).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => [name, String(each)]),
  );
  return new URLSearchParams(pairs);
}

const ENTITIES = { amp: '&', quot: '"', lt: '<', gt: '>', '#39': "'" };
const attribute = (tag: string, name: string) =>
  new RegExp(`\\s${name}="([^"]*)"`)
    .exec(tag)?.[1]
    ?.replace(/&(amp|quot|lt|gt|#39);/g, (_, entity) => ENTITIES[entity]);

/** The first form, or the first whose markup has `containing`, with what a browser would send of its own accord. */
export function formOn(page: Answer, containing = '') {
  const markup = page.text.match(/<form[\s>].*?<\/form>/gs)?.find((each) => each.includes(containing));
  if (!markup)
    throw new Error(
      `no form at ${page.url.slice(0, 80)} (${page.status}): ${page.text.replace(/<(style|script).*?<\/\1>|<[^>]*>/gs, ' ').slice(0, 400)}`,
    );
  const fields: Record<string, string[]> = {};
  for (const input of markup.match(/<input[^>]*>/g) ?? []) {
    const name = attribute(input, 'name');
    const isSent =
      attribute(input, 'type') === 'hidden' || (/\schecked/.test(input) && !/\sdisabled/.test(input));
    if (name && isSent) (fields[name] ??= []).push(attribute(input, 'value') ?? '');
  }
  return { action: new URL(attribute(markup, 'action') ?? '', page.url).href, fields };
}

export class Agent {
  readonly cookies = new Map<string, string>();
  readonly origins: string[];
  headers: Record<string, string> = {};
  /** Maps a public URL to the one to connect to, as a load balancer would. */
  route = (url: string) => url;

  constructor(...urls: string[]) {
    this.origins = urls.map((url) => new URL(url).origin);
  }

  /** One request, without following its redirect. */
  async request(url: string, init: RequestInit = {}) {
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
    const answer = await send(this.route(url), {
      ...init,
      headers: { accept: 'text/html', cookie, ...this.headers, ...init.headers },
    });
    for (const line of answer.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)!;
      if (/Max-Age=0\b/i.test(line)) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    return { ...answer, url };
  }

  async open(url: string, init?: RequestInit): Promise<Landing> {
    let answer = await this.request(url, init);
    for (let hops = 0; answer.headers.has('location'); hops += 1) {
      if (hops > 12) throw new Error(`a redirect loop at ${answer.url}`);
      const location = answer.headers.get('location')!;
      const next = new URL(location, answer.url);
      if (!this.origins.includes(next.origin)) {
        const params = Object.fromEntries(new URLSearchParams(next.hash.slice(1) || next.search));
        return {
          ...answer,
          path: new URL(answer.url).pathname,
          leftTo: location,
          mode: next.hash ? 'fragment' : 'query',
          params,
        };
      }
      answer = await this.request(next.href);
    }
    const landing = { ...answer, path: new URL(answer.url).pathname, params: {} };
    const posted = answer.text.includes('<form') ? formOn(answer) : undefined;
    if (!posted || this.origins.includes(new URL(posted.action).origin)) return landing;
    return {
      ...landing,
      leftTo: posted.action,
      mode: 'form_post',
      params: Object.fromEntries(form(posted.fields)),
    };
  }

  post(url: string, fields: Record<string, unknown>) {
    return this.open(url, { method: 'POST', body: form(fields) });
  }

  submit(page: Answer, fields: Record<string, unknown>, containing?: string) {
    const found = formOn(page, containing);
    return this.post(found.action, { ...found.fields, ...fields });
  }

  signIn(page: Answer, username = 'alice', password = PASSWORD) {
    return this.submit(page, { username, password });
  }
}
