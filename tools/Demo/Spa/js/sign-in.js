// The element does the whole sign-in by password. Registration shows a form of our own with the package's captcha.
import { auth, CaptchaField, explain } from './auth.js';
import { $, $$, act, onSubmit, show, viewSignal } from './ui.js';

const view = $('#sign-in');
const signIn = $('authserver-sign-in');
const registerForm = $('#register form');
const captcha = new CaptchaField(auth, $('#register-captcha'), {
  kinds: ['text', 'math', 'pow'],
  onError: error => ($('.error', registerForm).textContent ||= explain(error)),
});

signIn.client = auth;

/** With a `username`, the form asks for that user's password, even if they are signed in. With a `step`, it finishes a switch. */
export function showSignIn({ notice, error, username, step } = {}) {
  $('#newcomer').hidden = auth.user !== null;
  $('#use-code-flow').hidden = $('.or', view).hidden = Boolean(step);
  if (username || step) signIn.ask({ username, step });
  show(view, { notice, error });
}

onSubmit(registerForm, async ({ username, email, password }) => {
  const left = viewSignal();
  const answer = await captcha.answer();
  left.throwIfAborted();
  try {
    await auth.register({ username, email, password, captcha: answer });
  } catch (error) {
    if (!left.aborted && error.code !== 'unreachable') captcha.renew();
    throw error;
  }

  left.throwIfAborted();
  showSignIn({ notice: 'Your account is ready. Sign in to use it.', username });
});

$('#use-code-flow').onclick = () => act(view, () => (auth.user ? auth.stepUp() : auth.redirect()));
$('#to-sign-in').onclick = () => showSignIn();
$('#to-register').onclick = () => {
  show($('#register'));
  captcha.renew();
  // Whoever opens the form next may be someone else.
  viewSignal().addEventListener('abort', () => {
    captcha.discard();
    $$('input:not([type=radio])', registerForm).forEach(input => (input.value = ''));
  });
};
