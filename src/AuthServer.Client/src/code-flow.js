import { digestOf, randomText } from './encoding.js';
import { AuthError, formOf } from './http.js';
import { claimsOf } from './session.js';
import { texts } from './texts.js';
/** @import { Tokens } from './session.js' */

const responseParameters = ['code', 'state', 'iss', 'error', 'error_description', 'error_uri', 'error_code', 'tracking_id'];

/** The authorization code flow with PKCE (RFC 7636). */
export class CodeFlow {
  #issuer;
  #clientId;
  #key;

  /** @param {string} issuer @param {string} clientId */
  constructor(issuer, clientId) {
    this.#issuer = issuer;
    this.#clientId = clientId;
    this.#key = `authserver redirect ${issuer} ${clientId}`;
  }

  /** @param {Record<string, string | undefined>} parameters */
  async start(parameters) {
    const redirectUri = parameters.redirect_uri ?? location.origin + location.pathname;
    const request = { state: randomText(), nonce: randomText(), verifier: randomText(), redirectUri };
    sessionStorage.setItem(this.#key, JSON.stringify(request));
    location.assign(`${this.#issuer}/connect/authorize?${formOf({
      ...parameters,
      response_type: 'code',
      client_id: this.#clientId,
      redirect_uri: redirectUri,
      state: request.state,
      nonce: request.nonce,
      code_challenge: await digestOf(request.verifier),
      code_challenge_method: 'S256',
    })}`);
  }

  /**
   * Resolves to null when the page's URL is not an authorization response.
   * @param {(form: Record<string, string>) => Promise<Tokens>} redeem
   */
  async finish(redeem) {
    const address = new URL(location.href);
    const response = Object.fromEntries(address.searchParams);
    if (!response.state || !(response.code || response.error)) return null;

    responseParameters.forEach(name => address.searchParams.delete(name));
    history.replaceState(history.state, '', address);

    // The state ties the response to this tab, and iss to this server (RFC 9207).
    const request = JSON.parse(sessionStorage.getItem(this.#key) ?? '{}');
    const mismatch = new AuthError('invalid_state', texts.foreignAnswer);
    if (response.state !== request.state || !this.#isIssuer(response.iss)) throw mismatch;
    sessionStorage.removeItem(this.#key);
    const { code, error } = response;
    if (error) throw new AuthError(response.error_code ?? error, response.error_description ?? error, 0, response);

    const grant = { grant_type: 'authorization_code', code, redirect_uri: request.redirectUri, code_verifier: request.verifier };
    const tokens = await redeem(grant);
    if (tokens.id_token) {
      // It came straight from the token endpoint, so its signature need not be checked (OpenID Connect Core 3.1.3.7).
      const { iss, aud, nonce } = claimsOf(tokens.id_token);
      if (!this.#isIssuer(iss) || ![aud].flat().includes(this.#clientId) || nonce !== request.nonce) throw mismatch;
    }
    return tokens;
  }

  /** @param {string} [name] */
  #isIssuer(name) {
    return name === this.#issuer || name === `${this.#issuer}/`;
  }
}
