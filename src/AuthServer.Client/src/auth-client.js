import { Captcha } from './captcha.js';
import { CodeFlow } from './code-flow.js';
import { DeviceTokens } from './devices.js';
import { DpopSigner } from './dpop.js';
import { AuthError, formOf, hasCode, lateResponseMs, send, timeoutMs, transmit, withTimeout } from './http.js';
import { cancelPasskey, hasPasskeyApi, passkeyGrant, registerPasskey } from './passkeys.js';
import { RevocationQueue } from './revocations.js';
import { claimsOf, haveSameOrganization, Session } from './session.js';
import { SharedValue } from './store.js';
import { texts } from './texts.js';
/** @import * as Api from '../client.js' */
/** @typedef {Record<string, string | undefined>} Grant */

/** @param {Api.CaptchaAnswer} captcha */
const captchaFields = ({ id, answer, work } = {}) => ({ captchaId: id, captchaAnswer: answer, captchaWork: work });

/** A sign-in by passkey has no username, so its device token is stored under this name. */
const passkeyUsername = '\0';

/** Whether the token is bound to a DPoP key. An `mfa_token` is no JWT, and never is. @param {string | null} [token] */
const isBound = token => token?.includes('.') && 'cnf' in claimsOf(token);

/** @param {string} code @returns {Grant} */
function secondFactorGrant(code) {
  const digits = code.normalize('NFKC').replace(/\s/g, '');
  return /^\d{6}$/.test(digits)
    ? { grant_type: 'http://auth0.com/oauth/grant-type/mfa-otp', otp: digits }
    : { grant_type: 'http://auth0.com/oauth/grant-type/mfa-recovery-code', recovery_code: code };
}

/** @implements {Api.AuthClient} */
export class AuthClient extends EventTarget {
  #options;
  #origins;
  #session;
  #devices;
  #codeFlow;
  #dpop;
  #revocations;
  /** Set when the user has signed out here, but still has a session on the server's pages. @type {SharedValue<boolean>} */
  #logoutPending;
  /** Aborts a sign-in request that has timed out for its caller, but is still running. @type {AbortController | undefined} */
  #lateSignIn;

  /** @param {Api.ClientOptions} options */
  constructor(options) {
    super();
    const { issuer, clientId, origins = [], timeout = timeoutMs } = options;
    if (!issuer || !clientId) throw new TypeError('An AuthClient needs an issuer and a clientId.');

    this.issuer = new URL(issuer).href.replace(/\/$/, '');
    this.#options = { ...options, timeout, scope: options.scope || 'openid profile offline_access' };
    this.#origins = origins.map(origin => new URL(origin).origin);
    this.#devices = new DeviceTokens(this.issuer);
    this.#codeFlow = new CodeFlow(this.issuer, clientId);
    this.#dpop = new DpopSigner(`authserver key ${this.issuer} ${clientId}`);
    this.#revocations = new RevocationQueue(`authserver revocations ${this.issuer} ${clientId}`, token => this.#revoke(token));
    this.#logoutPending = new SharedValue(`authserver logout ${this.issuer} ${clientId}`);
    // Tokens for one API are of no use to a client of another, and a page for one organization must not take over another's session.
    const key = ['authserver', this.issuer, clientId, options.resource, options.audience].join(' ');
    this.#session = new Session(options.organization ? `${key} ${options.organization}` : key, {
      issuer: this.issuer,
      timeout,
      refresh: (refresh_token, organization) =>
        this.#requestTokens({ grant_type: 'refresh_token', refresh_token, organization }, lateResponseMs),
      revocations: this.#revocations,
      emit: (type, detail) => this.#emit(type, detail),
    });
    // A late response must not undo a sign-in or sign-out that has happened since, in any tab.
    for (const type of ['signed-in', 'signed-out']) this.on(type, () => this.#lateSignIn?.abort());
    this.ready = this.#session.ready;
    this.#revocations.sendLater(0);
  }

  get user() {
    return this.#session.current?.user ?? null;
  }

  get organization() {
    return this.#session.organization;
  }

  get needsOrganization() {
    return Boolean(this.#session.current?.refusal);
  }

  /** @param {string} type @param {(event: any) => void} listener */
  on(type, listener) {
    this.addEventListener(type, listener);
    return () => this.removeEventListener(type, listener);
  }

  /** @param {Api.CaptchaKind} [kind] */
  async captcha(kind) {
    const captcha = await Captcha.load(this, kind);
    captcha.start();
    return captcha;
  }

  /** @param {string} username */
  knowsDevice(username) {
    return this.#devices.find(username) !== undefined;
  }

  /** @param {Api.Credentials} credentials */
  signIn({ username, password, newPassword, organization, captcha = {} }) {
    return this.#advance(username, password, {
      grant_type: 'password',
      ...this.#signInParameters(organization),
      username,
      password,
      new_password: newPassword,
      device_token: this.#devices.find(username),
      captcha_id: captcha.id,
      captcha_answer: captcha.answer,
      captcha_work: captcha.work,
    });
  }

  /** @param {Parameters<Api.AuthClient['signInWithCode']>[0]} credentials */
  signInWithCode({ username, code, newPassword, organization }) {
    const grant = { grant_type: 'urn:authserver:grant-type:passwordless', ...this.#signInParameters(organization), username, otp: code };
    return this.#advance(username, '', { ...grant, new_password: newPassword, device_token: this.#devices.find(username) });
  }

  async canUsePasskeys() {
    const json = { clientId: this.#options.clientId };
    const options = hasPasskeyApi() && (await send(`${this.issuer}/passkeys/options?probe=true`, { json }).catch(() => null));
    return Boolean(options) && `.${location.hostname}`.endsWith(`.${options.rpId}`);
  }

  /** @param {Parameters<Api.AuthClient['signInWithPasskey']>[0]} options */
  async signInWithPasskey({ autofill, newPassword, organization } = {}) {
    const grant = await passkeyGrant(this.issuer, {}, autofill);
    const device_token = this.#devices.find(passkeyUsername);
    return this.#advance('', '', { ...grant, ...this.#signInParameters(organization), new_password: newPassword, device_token });
  }

  cancelPasskey() {
    cancelPasskey();
  }

  /** @param {Parameters<Api.AuthClient['addPasskey']>[0]} request */
  addPasskey(request = {}) {
    const own = `${this.issuer}/api/v1/me/passkeys`;
    return registerPasskey(own, async (url, json) => this.#post(url, json, await this.accessToken()), request);
  }

  /** @param {Grant} [parameters] */
  async redirect(parameters) {
    const { resource, audience, redirectUri, dpop } = this.#options;
    const dpop_jkt = dpop ? await this.#dpop.thumbprint() : undefined;
    // Otherwise the server would sign the next person in as the one who left.
    const max_age = (await this.#logoutPending.read()) ? '0' : undefined;
    const defaults = { ...this.#signInParameters(), resource, audience, redirect_uri: redirectUri, dpop_jkt, max_age };
    return this.#codeFlow.start({ ...defaults, ...parameters });
  }

  async finishRedirect() {
    const tokens = await this.#codeFlow.finish(grant => this.#requestTokens(grant));
    if (!tokens) return false;

    await Promise.all([this.#logoutPending.write(undefined), this.#session.begin(tokens, '', true)]);
    return true;
  }

  /** RFC 9470. @param {Omit<Api.Credentials, 'username'>} [credentials] @returns {Promise<any>} */
  async stepUp(credentials) {
    await this.ready;
    const username = this.user?.name ?? '';
    const organization = this.organization?.id ?? this.#options.organization;
    if (!credentials) return this.redirect({ acr_values: 'mfa', max_age: '0', login_hint: username, organization });

    const step = await this.signIn({ organization, ...credentials, username });
    if (step.next === 'done') throw new AuthError('mfa_not_enrolled', texts.notEnrolled);
    return step;
  }

  /** @returns {Promise<Api.Membership[]>} */
  async organizations() {
    await this.ready;
    const before = this.#session.current;
    if (!before) return [];

    // With no access token to ask with, the list is the one that comes with the refusal of a refresh.
    if (before.refusal) await this.#session.refresh(before.accessToken);
    const isInUserInfo = claimsOf(before.accessToken).scope?.split(' ').includes('organizations');
    const url = `${this.issuer}/${isInUserInfo ? 'connect/userinfo' : 'api/v1/me/organizations'}`;
    try {
      const answer = await send(url, { timeout: this.#options.timeout, by: request => this.#fetchAsUser(request) });
      return answer.organizations ?? answer.items;
    } catch (error) {
      const refusal = this.#session.current?.refusal;
      if (!refusal) throw error;
      return refusal.organizations ?? [];
    }
  }

  /** @param {string} organization @returns {Promise<Api.SwitchStep>} */
  async switchOrganization(organization) {
    if (!organization) throw new TypeError('A switch needs the id or slug of an organization.');

    await this.ready;
    const { user, refreshToken } = this.#session.current ?? {};
    try {
      if (refreshToken) return await this.#session.switchTo(organization).then(() => ({ next: 'done', organization }));
    } catch (error) {
      // A page that has never used the code flow may not be ready for its answer, so it gets the error.
      if (!hasCode(error, 'mfa_required', ...(user?.redirected ? ['sso_required', 'session_confined'] : []))) throw error;

      // An enrolment needs the password, so it is left to a new sign-in.
      const { mfa_token, enrollment_required } = error.body;
      if (user && !user.redirected && mfa_token && !enrollment_required) return { ...this.#stepAfter(error, user.name, ''), organization };
    }

    // The session cannot give this token, so it takes a new sign-in.
    if (!user?.redirected) return { next: 'sign-in', organization };
    await this.redirect({ organization, login_hint: user.name });
    return { next: 'redirect', organization };
  }

  /** @param {{ password?: string, code?: string }} proof */
  enrol(proof) {
    return this.#enrol(proof, () => this.accessToken());
  }

  /** @param {Parameters<Api.AuthClient['register']>[0]} account */
  async register({ username, password, email, phone, captcha }) {
    const json = { username, password, email: email || undefined, phone: phone || undefined, ...captchaFields(captcha) };
    await this.#post(`${this.issuer}/register`, json);
  }

  /** @param {Parameters<Api.AuthClient['requestCode']>[0]} request */
  async requestCode({ recipient, purpose, captcha }) {
    await this.#post(`${this.issuer}/codes`, { recipient, purpose, ...captchaFields(captcha) });
  }

  /** @param {Parameters<Api.AuthClient['resetPassword']>[0]} reset */
  async resetPassword({ recipient, code, newPassword }) {
    await this.#post(`${this.issuer}/password-reset`, { recipient, code, newPassword });
  }

  accessToken() {
    return this.#session.accessToken();
  }

  /** An arrow, so that it can be handed to a library as its `fetch`. @type {Api.AuthClient['fetch']} */
  fetch = async (input, init) => {
    const request = new Request(input, init);
    const isListed = this.#origins.includes(new URL(request.url).origin);
    const given = request.headers.get('Authorization');
    if (isListed && given?.startsWith('DPoP ')) return this.#dpop.transmit(request, given.slice('DPoP '.length));

    return isListed && given === null ? this.#fetchAsUser(request) : transmit(request);
  };

  async signOut() {
    await this.ready;
    const [, ended] = await Promise.all([this.user?.redirected && this.#logoutPending.write(true), this.#session.end()]);
    if (!ended) return;

    await this.#revocations.send();
    // The server's own session must end too, or the next sign-in would pass without a password.
    if (ended.user.redirected) {
      await this.#logoutPending.write(undefined);
      const { clientId, postLogoutRedirectUri } = this.#options;
      const query = formOf({ client_id: clientId, id_token_hint: ended.idToken, post_logout_redirect_uri: postLogoutRedirectUri });
      location.assign(`${this.issuer}/connect/logout?${query}`);
    }
  }

  close() {
    this.#session.close();
    this.#revocations.close();
  }

  /** Sends the request with the access token, and once more if a refresh may help. @param {Request} request */
  async #fetchAsUser(request) {
    const token = await this.accessToken();
    if (!token) return transmit(request);

    const user = this.user?.id;
    const response = await this.#transmit(request.clone(), token);
    if (response.status !== 401) return response;

    const refusal = await AuthError.from(response.clone());
    if (refusal.code === 'mfa_required') this.#emit('step-up', { url: request.url });
    // An API without Guard says only invalid_token for an expired token. For a bound token, only a refresh shows whether the key is lost.
    const isInvalid = response.headers.get('WWW-Authenticate')?.includes('invalid_token');
    const mayBeStale = isInvalid && (refusal.code === 'unknown' || isBound(token));
    if (!mayBeStale && !hasCode(refusal, 'token_expired', 'token_revoked', 'invalid_token')) return response;

    await this.#session.refresh(token);
    const renewed = await this.accessToken();
    // Another tab may have signed in as someone else, or switched to another organization. The request was meant for neither.
    return renewed && this.user?.id === user && haveSameOrganization(token, renewed) ? this.#transmit(request, renewed) : response;
  }

  /**
   * Sends one step of a sign-in, and resolves to the next. After the timeout the request keeps running until the next attempt.
   * Otherwise nobody could sign in while the server is slow.
   * @param {string} username @param {string} password @param {Grant} grant @returns {Promise<Api.SignInStep>}
   */
  #advance(username, password, grant) {
    this.#lateSignIn?.abort();
    const attempt = new AbortController();
    const step = this.#sendStep(username, password, grant, attempt.signal);
    return withTimeout(step, `${this.issuer}/connect/token`, this.#options.timeout, error => {
      this.#lateSignIn?.abort();
      this.#lateSignIn = attempt;
      error.pending = step;
    });
  }

  /**
   * @param {string} username @param {string} password @param {Grant} grant @param {AbortSignal} signal
   * @returns {Promise<Api.SignInStep>}
   */
  async #sendStep(username, password, grant, signal) {
    try {
      const tokens = await this.#requestTokens(grant, lateResponseMs, signal);
      if (tokens.device_token) this.#devices.keep(username || passkeyUsername, tokens.device_token);
      await this.#session.begin(tokens, username, false);
      return { next: 'done' };
    } catch (error) {
      return this.#stepAfter(error, username, password);
    }
  }

  /**
   * The step that a refusal asks for. Any other error is thrown.
   * @param {unknown} error @param {string} username @param {string} password @returns {Api.SignInStep}
   */
  #stepAfter(error, username, password) {
    const advance = (/** @type {Grant} */ grant) => this.#advance(username, password, grant);
    if (hasCode(error, 'password_expired')) return { next: 'new-password' };
    if (hasCode(error, 'organization_required') && error.body.organization_token) {
      const { organizations, organization_token } = error.body;
      const grant = { grant_type: 'urn:authserver:grant-type:organization', organization_token };
      return { next: 'organization', organizations, choose: organization => advance({ ...grant, organization }) };
    }
    if (!hasCode(error, 'mfa_required') || !error.body.mfa_token) throw error;

    const { mfa_token, enrollment_required, mfa_methods: methods = ['otp'] } = error.body;
    /** @type {Api.Verify} */
    const verify = code => advance({ mfa_token, ...secondFactorGrant(code) });
    const enrol = () => this.#enrol({ password }, async () => mfa_token);
    const usePasskey = async () => advance(await passkeyGrant(this.issuer, { mfaToken: mfa_token }));
    return enrollment_required ? { next: 'enrolment', enrol, verify } : { next: 'second-factor', methods, verify, usePasskey };
  }

  #signInParameters(organization = this.#options.organization) {
    return { scope: this.#options.scope, organization };
  }

  /** @param {object} proof @param {() => Promise<string | null>} token @returns {Promise<Api.Enrolment>} */
  async #enrol(proof, token) {
    const url = `${this.issuer}/api/v1/me/totp`;
    const { secret, uri } = await this.#post(url, proof, await token());
    return { secret, uri, confirm: async code => (await this.#post(`${url}/confirm`, { code }, await token())).recoveryCodes };
  }

  /** @param {Grant} grant @param {AbortSignal} [signal] @returns {Promise<import('./session.js').Tokens>} */
  #requestTokens(grant, minTimeout = 0, signal = undefined) {
    const { clientId, resource, audience, dpop } = this.#options;
    const timeout = Math.max(minTimeout, this.#options.timeout);
    const form = { client_id: clientId, resource, audience, ...grant };
    const usesDpop = dpop || (grant.refresh_token && isBound(this.#session.current?.accessToken));
    /** @type {typeof transmit} */
    const by = usesDpop ? request => this.#dpop.transmit(request) : transmit;
    return send(`${this.issuer}/connect/token`, { form, timeout, signal, by });
  }

  /** @param {string} url @param {object} json @param {string | null} [token] */
  #post(url, json, token) {
    return send(url, { json, token, timeout: this.#options.timeout, by: this.#transmit });
  }

  /** Uses DPoP if the token is bound. The session may be older than the option `dpop`. @type {typeof transmit} */
  #transmit = (request, token) => (isBound(token) ? this.#dpop.transmit(request, token) : transmit(request, token));

  /** @param {string} token */
  #revoke(token) {
    return send(`${this.issuer}/connect/revocation`, { form: { client_id: this.#options.clientId, token }, keepalive: true });
  }

  /** @param {string} type @param {object} detail */
  #emit(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }
}
