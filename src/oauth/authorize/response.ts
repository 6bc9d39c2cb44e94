import type { FastifyReply } from 'fastify';
import { redirect } from '../../http/redirect.js';
import type { Refusal } from '../../http/refusal.js';
import { encodeFields, withQuery } from '../../http/request.js';
import type { Services } from '../../services.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { pageContext } from '../../ui/context.js';
import { sendPage } from '../../ui/send.js';
import { formPostPage } from '../../ui/views/form-post.js';
import type { ReturnAddress } from '../flow/flow.js';
import { report } from '../refusals.js';

/** Sends the browser back to the client. `silent` answers `prompt=none`, which alone may be framed. */
export function respond(
  services: Services,
  reply: FastifyReply,
  realm: Realm,
  { redirectUri, responseMode, state }: ReturnAddress,
  result: Record<string, string>,
  silent: boolean,
): FastifyReply {
  // RFC 9207
  const fields = { ...result, ...(state !== undefined && { state }), iss: issuerOf(services.issuer, realm) };
  if (responseMode === 'query') return redirect(reply, withQuery(redirectUri, fields));
  if (responseMode === 'fragment') return redirect(reply, `${redirectUri}#${encodeFields(fields)}`);
  const context = pageContext(services, reply.request, reply.request.facts);
  return sendPage(
    reply,
    context,
    formPostPage(context, { form: { action: redirectUri, fields }, framable: silent }),
  );
}

export function respondWithError(
  services: Services,
  reply: FastifyReply,
  realm: Realm,
  address: ReturnAddress,
  refusal: Refusal,
  silent: boolean,
): FastifyReply {
  const { request } = reply;
  report(services, request, refusal);
  // In the description, since that is the part which client libraries show.
  const description = `${refusal.description} (request_id ${request.id})`;
  return respond(
    services,
    reply,
    realm,
    address,
    { error: refusal.error, error_description: description },
    silent,
  );
}
