import { readFileSync } from 'node:fs';
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { afterAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { mcpHandler } from '../../examples/mcp/server.js';
import { createOutbound } from '../../src/http/outbound.js';
import { certificateFor } from '../support/certificate.js';
import { listenOnLoopback } from '../support/loopback.js';
import { useServer } from '../support/server.js';

const clientMetadata = {
  client_name: 'Assistant',
  redirect_uris: ['http://localhost/callback'],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
};
const tls = certificateFor('assistant.test');
const site = await listenOnLoopback(
  (_request, response) => response.end(JSON.stringify({ ...clientMetadata, client_id: documentUrl })),
  tls,
);
const documentUrl = `https://assistant.test:${site.port}/client.json`;
const mcp = await listenOnLoopback((request, response) =>
  mcpHandler({ issuer: server.issuer, resource })(request, response),
);
const resource = `${mcp.url}/mcp`;

const server = useServer({
  path: '/id',
  config: parse(
    readFileSync('examples/mcp/gatehouse.yaml', 'utf8').replace('http://localhost:5090/mcp', resource),
  ),
  outbound: createOutbound({ resolve: async () => ['127.0.0.1'], isPublic: () => true, ca: tls.cert }),
});
afterAll(() => Promise.all([site.close(), mcp.close()]));

it.each([
  ['registers', undefined],
  ['names its metadata document', documentUrl],
])('the MCP SDK finds the server, %s, signs in, calls a tool and refreshes', async (_, clientMetadataUrl) => {
  const kept: Record<string, any> = {};
  const authProvider = {
    clientMetadata,
    clientMetadataUrl,
    redirectUrl: 'http://localhost:53117/callback',
    clientInformation: () => kept.client,
    saveClientInformation: (value) => void (kept.client = value),
    tokens: () => kept.tokens,
    saveTokens: (value) => void (kept.tokens = value),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: (value) => void (kept.verifier = value),
    redirectToAuthorization: (url) => void (kept.url = url.href),
  };
  const transport = () => new StreamableHTTPClientTransport(new URL(resource), { authProvider });
  const client = new Client({ name: 'test', version: '1.0.0' });
  const first = transport();
  await expect(client.connect(first)).rejects.toThrow(UnauthorizedError);
  expect(kept.client.client_id).toEqual(clientMetadataUrl ?? expect.stringMatching(/^[0-9a-f]{32}$/));

  const browser = server.agent();
  const consent = await browser.signIn(await browser.open(kept.url));
  expect(consent.text).toContain(
    clientMetadataUrl ? `assistant.test:${site.port} → localhost:53117` : 'localhost:53117',
  );
  await first.finishAuth((await browser.submit(consent, { decision: 'allow' })).params.code);

  await client.connect(transport());
  expect((await client.callTool({ name: 'whoami' })).content).toEqual([{ type: 'text', text: 'alice' }]);
  const { refresh_token } = kept.tokens;
  kept.tokens.access_token = 'expired';
  expect((await client.callTool({ name: 'whoami' })).content).toEqual([{ type: 'text', text: 'alice' }]);
  expect(kept.tokens.refresh_token).not.toBe(refresh_token);
  await client.close();
});
