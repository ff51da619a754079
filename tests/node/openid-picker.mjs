// openid-client with a client that needs an organization. A person in a browser answers each address that this prints.
import { createInterface } from 'node:readline';
import * as client from 'openid-client';

const input = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const hear = async () => JSON.parse((await input.next()).value);
const say = value => console.log(JSON.stringify(value));
const { issuer, callback } = await hear();

// Plain HTTP, because the server is on loopback.
const execute = [client.allowInsecureRequests, client.enableNonRepudiationChecks];
const discover = id => client.discovery(new URL(issuer), id, undefined, client.None(), { execute });
const app = await discover('mail');

async function authorize(build, more) {
  const pkceCodeVerifier = client.randomPKCECodeVerifier();
  say(await build(app, {
    redirect_uri: callback,
    scope: 'openid',
    code_challenge: await client.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: 'S256',
    ...more,
  }));
  return client.authorizationCodeGrant(app, new URL(await hear()), { pkceCodeVerifier });
}

const chosen = await authorize(client.buildAuthorizationUrl);
const renewed = await authorize(client.buildAuthorizationUrl, { prompt: 'none', id_token_hint: chosen.id_token });
const pushed = await authorize(client.buildAuthorizationUrlWithPAR, { organization: 'acme' });
const refusal = await authorize(client.buildAuthorizationUrl, { organization: 'initech' }).catch(error => error);

const tv = await discover('tv');
const codes = await client.initiateDeviceAuthorization(tv, { scope: 'openid', organization: 'acme' });
say(codes.verification_uri_complete);
await hear();
const device = await client.pollDeviceAuthorizationGrant(tv, codes);

const organizations = [chosen, renewed, pushed, device].map(tokens => tokens.claims().org_name);
say([...organizations, refusal.error, refusal.cause.get('error_code')].join(' '));
