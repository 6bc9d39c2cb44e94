// An MCP server with one tool. It tells clients where its authorization server is (RFC 9728), and checks their tokens.
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { createRemoteJWKSet, jwtVerify } from 'jose';

const SCOPE = 'notes.read';

export function mcpHandler({ issuer, resource }) {
  const keys = createRemoteJWKSet(new URL(`${issuer}/.well-known/openid-configuration/jwks`));
  const metadataUrl = new URL(`/.well-known/oauth-protected-resource${new URL(resource).pathname}`, resource);

  return async (request, response) => {
    if (request.url === metadataUrl.pathname) {
      const metadata = { resource, authorization_servers: [issuer], scopes_supported: [SCOPE] };
      return response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(metadata));
    }

    const token = request.headers.authorization?.replace(/^Bearer /i, '') ?? '';
    const verified = await jwtVerify(token, keys, { issuer, audience: resource, typ: 'at+jwt' }).catch(
      () => undefined,
    );
    if (!verified?.payload.scope?.split(' ').includes(SCOPE)) {
      return response
        .writeHead(401, { 'www-authenticate': `Bearer resource_metadata="${metadataUrl}", scope="${SCOPE}"` })
        .end();
    }

    const server = new McpServer({ name: 'notes', version: '1.0.0' });
    server.registerTool('whoami', { description: 'Says whose token this is' }, () => ({
      content: [{ type: 'text', text: verified.payload.sub }],
    }));
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    response.on('close', () => server.close());
    await server.connect(transport);
    await transport.handleRequest(request, response);
  };
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const resource = 'http://localhost:5090/mcp';
  createServer(mcpHandler({ issuer: 'http://localhost:5080', resource })).listen(5090, 'localhost');
  console.log(`Point an MCP client at ${resource}`);
}
