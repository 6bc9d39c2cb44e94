import { text } from 'node:stream/consumers';
import { h } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { listenOnLoopback } from '../support/loopback.js';
import { PNG } from './samples.js';

/**
 * A client's web site. `/post?to=URL` has a form that posts that URL's query to it, `/frame?to=URL` frames it,
 * and every other page shows the parameters that it received.
 */
export async function startAppSite() {
  const visits: string[] = [];
  const site = await listenOnLoopback(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    visits.push(request.url);
    if (pathname === '/logo.png') return response.end(PNG);
    const received = request.method === 'POST' ? new URLSearchParams(await text(request)) : searchParams;
    const body =
      pathname === '/post'
        ? formFor(new URL(searchParams.get('to')))
        : pathname === '/frame'
          ? h('iframe', { src: searchParams.get('to') })
          : h(
              'pre',
              { id: 'received' },
              JSON.stringify({ method: request.method, ...Object.fromEntries(received) }),
            );
    response.setHeader('content-type', 'text/html; charset=utf-8').end(renderToString(body));
  });
  return { ...site, visits };
}

function formFor({ origin, pathname, searchParams }: URL) {
  const fields = [...searchParams].map(([name, value]) => h('input', { type: 'hidden', name, value }));
  return h('form', { method: 'post', action: origin + pathname }, fields, h('button', {}, 'Go'));
}

/** Waits until the page or frame has arrived at the site. */
export async function received(page) {
  return JSON.parse(await page.locator('#received').innerText());
}
