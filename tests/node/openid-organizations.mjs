// A choice of an organization and a switch by openid-client, with every token checked by jose. Gives the claims of what it got.
import { json } from 'node:stream/consumers';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import * as client from 'openid-client';

const { issuer, username, password } = await json(process.stdin);

// Plain HTTP, because the server is on loopback.
const app = await client.discovery(new URL(issuer), 'spa', undefined, client.None(), { execute: [client.allowInsecureRequests] });
const keys = createRemoteJWKSet(new URL(app.serverMetadata().jwks_uri));
const read = async tokens => ({
  access: (await jwtVerify(tokens.access_token, keys, { issuer, audience: 'resource-api', typ: 'at+jwt' })).payload,
  id: (await jwtVerify(tokens.id_token, keys, { issuer, audience: 'spa' })).payload,
  userInfo: await client.fetchUserInfo(app, tokens.access_token, tokens.claims().sub),
});

const scope = 'openid organizations offline_access';
const asked = await client.genericGrantRequest(app, 'password', { username, password, scope }).catch(error => error.cause);
const chosen = await client.genericGrantRequest(app, 'urn:authserver:grant-type:organization', {
  organization_token: asked.organization_token,
  organization: asked.organizations[0].id,
});
const switched = await client.refreshTokenGrant(app, chosen.refresh_token, { organization: asked.organizations[1].slug });

console.log(JSON.stringify({ chosen: await read(chosen), switched: await read(switched) }));
