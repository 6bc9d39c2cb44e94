import type { FastifyReply, FastifyRequest } from 'fastify';
import { refuse as refuseHttp } from '../../http/causes.js';
import { quote } from '../../http/refusal.js';
import { isForm, pathOf } from '../../http/request.js';
import { prepareRefusal } from '../../oauth/refusals.js';
import type { Services } from '../../services.js';
import { refuse } from '../causes.js';
import { readJson } from '../operations/json.js';
import { matchRoutes } from '../paths.js';
import { invalid, withCause } from '../refusals.js';
import { authorize } from './authority.js';
import { openApiDocument } from './openapi.js';
import { PROBLEM_JSON, problemOf } from './problem.js';
import { API_PATH, queryOf, type Call, type Route } from './route.js';
import { ROUTES } from './table.js';

type Admitted = { route: Route } & Pick<Call, 'admin' | 'caller' | 'params'>;

/** It says nothing that the docs do not, and tools fetch it without a token. */
const DESCRIPTION = { method: 'GET', path: '/openapi.json' } as const;
const JSON_TYPE = /^application\/(merge-patch\+)?json\s*(;|$)/i;

const admitted = new WeakMap<FastifyRequest, Admitted | { description: object }>();

/** Finds the route, and checks the authority that it declares. */
export async function admitCall(services: Services, request: FastifyRequest): Promise<void> {
  const matches = matchRoutes([...ROUTES, DESCRIPTION], API_PATH, request);
  if (matches.length === 0)
    throw refuseHttp.not_found(`the admin API has no route ${quote(pathOf(request))}`);
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const match = matches.find(({ route }) => route.method === method);
  if (!match) {
    const allowed = matches.map(({ route }) => route.method).join(', ');
    throw refuseHttp
      .method_not_allowed(`this route takes ${allowed}, not ${method}`)
      .withHeader('allow', allowed);
  }
  const { route, params } = match;
  admitted.set(
    request,
    'needs' in route
      ? { route, params, ...(await authorize(services, request, route.needs)) }
      : { description: openApiDocument(services.issuer) },
  );
}

export async function answerCall(reply: FastifyReply): Promise<FastifyReply> {
  const { request } = reply;
  const call = admitted.get(request);
  if (!call) throw new Error('the call was not admitted');
  if ('description' in call) return reply.send(call.description);

  const { route, ...rest } = call;
  const query = queryOf(route, request.query);
  const { body, revision, location } =
    (await route.handle({
      ...rest,
      query,
      body: bodyOf(route, request),
      expect: expectedRevision(route, request),
    })) ?? {};
  reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
  if (revision !== undefined) reply.header('etag', `"${revision}"`);
  if (location !== undefined) reply.header('location', rest.admin.services.issuer + API_PATH + location);
  if (route.mediaType !== undefined) reply.type(route.mediaType);
  return reply.code(route.status ?? (route.response ? 200 : 204)).send(body);
}

export function sendProblem(services: Services, reply: FastifyReply, error: unknown): FastifyReply {
  const call = admitted.get(reply.request);
  const isAdmin = call !== undefined && 'route' in call && call.route.needs !== 'sign_in_codes';
  const refusal = prepareRefusal(services, reply, withCause(error));
  const problem = problemOf(refusal, error, {
    requestId: reply.request.id,
    mayKnowWhy: isAdmin || services.dev,
  });
  return reply.type(PROBLEM_JSON).send(problem);
}

function bodyOf(route: Route, request: FastifyRequest): unknown {
  if (!route.body) return undefined;
  const text = typeof request.body === 'string' ? request.body : '';
  if (text === '') {
    // An empty PUT would reset the whole resource.
    if (route.method === 'POST') return {};
    throw invalid([], 'the request has no body');
  }
  if (route.takesForm && isForm(request)) return Object.fromEntries(new URLSearchParams(text));
  const type = request.headers['content-type'] ?? '';
  if (!JSON_TYPE.test(type)) throw refuse.admin_body_not_json(`the content type is ${quote(type)}`);
  return readJson(text);
}

/** RFC 9110 §13.1.1, but a weak tag counts: a proxy that compresses makes ours weak. */
function expectedRevision({ conditional }: Route, request: FastifyRequest): number | undefined {
  const header = request.headers['if-match']?.trim();
  if (!conditional || header === undefined || header === '*') return undefined;
  const [, tag] = /^(?:W\/)?"?([^",]*)"?$/.exec(header) ?? [];
  if (tag === undefined) throw refuseHttp.parameter_invalid('If-Match must be one ETag, or *');
  // A tag that is none of ours matches no revision.
  return /^\d{1,10}$/.test(tag) ? Number(tag) : -1;
}
