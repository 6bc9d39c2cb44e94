// The image's health check: it has no curl.
const { HOST, PORT, GATEHOUSE_TLS_CERT } = process.env;
const { get } = await import(GATEHOUSE_TLS_CERT ? 'node:https' : 'node:http');

const host = !HOST || HOST === '0.0.0.0' || HOST === '::' ? '127.0.0.1' : HOST;
// The certificate is for the public name, and this asks the container's own process.
get({ host, port: PORT || 5080, path: '/health/ready', rejectUnauthorized: false }, ({ statusCode }) =>
  process.exit(statusCode === 200 ? 0 : 1),
).on('error', () => process.exit(1));
