import { AuthClient } from './auth-client.js';
import { CaptchaField } from './captcha-field.js';
import { Captcha } from './captcha.js';
import { SignInElement } from './element.js';
import { AuthError } from './http.js';
import { texts } from './texts.js';
import { search, serveSearches, workerName } from './proof-of-work.js';

// The module also loads where there is no page: in a server-side render, and as its own worker.
if (globalThis.customElements && !customElements.get('authserver-sign-in')) customElements.define('authserver-sign-in', SignInElement);
if (!globalThis.document && globalThis.self?.name === workerName) serveSearches(search);

export { AuthClient, AuthError, Captcha, CaptchaField, SignInElement, texts };
