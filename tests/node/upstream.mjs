// oidc-provider as the system behind "Sign in with ...". Prints its address, and ends when standard input closes.
// PUT /accounts/NAME sets the claims of an account. Its own development pages sign any name in, with any password.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import { newSigningKey } from './signing-key.mjs';

const server = createServer().listen(Number(process.env.PORT), '127.0.0.1');
await once(server, 'listening');
const issuer = `http://127.0.0.1:${server.address().port}`;
const accounts = new Map();

const provider = new Provider(issuer, {
  clients: [{ client_id: 'authserver', client_secret: process.env.CLIENT_SECRET, redirect_uris: process.env.REDIRECT_URIS.split(' ') }],
  jwks: { keys: [newSigningKey()] },
  claims: {
    openid: ['sub', 'amr'],
    email: ['email', 'email_verified'],
    profile: ['name', 'given_name', 'preferred_username', 'groups', 'department'],
  },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ ...accounts.get(sub), sub }) }),
});

// The development pages know no second factor, so an account can say that it gave one.
const finish = provider.interactionFinished.bind(provider);
provider.interactionFinished = (request, response, result, options) => {
  const login = result.login && { login: { ...result.login, amr: accounts.get(result.login.accountId)?.amr } };
  return finish(request, response, { ...result, ...login }, options);
};

const handle = provider.callback();
server.on('request', async (request, response) => {
  if (request.method !== 'PUT') {
    return handle(request, response);
  }
  accounts.set(request.url.split('/').at(-1), await json(request));
  return response.end();
});
process.stdin.on('end', () => process.exit()).resume();
console.log(issuer);
