// Ties the captcha of a form, which the server has drawn, to the browser package, which does the work and draws a widget.
const box = document.querySelector('.captcha');
const { form } = box;
const [picture, work, widget, status] = ['.picture', '.work', '.widget', '.status'].map(part => box.querySelector(part));
const issued = JSON.parse(box.dataset.issued);
const options = { issuer: location.origin + (box.dataset.issuer ?? ''), workerUrl: box.dataset.client };

const isOnWorkRoute = () => work?.hidden === false;
const needsPerson = () => widget && !isOnWorkRoute() && issued.provider !== 'ReCaptchaV3';

/** A promise, so that a form sent early waits for the package. */
let current;
let sending = false;

/** Puts the captcha that `make` gives in the place of the last one, and starts on it while the person types. */
function replace(make) {
  current?.then(captcha => captcha.discard(), () => {});
  current = import(box.dataset.client).then(({ Captcha }) => make(Captcha));
  current.then(captcha => captcha.start(widget), () => {});
  return current;
}

async function renew() {
  status.textContent = '';
  try {
    const { id, image } = await replace(Captcha =>
      (isOnWorkRoute() ? new Captcha({ kind: 'pow' }, options) : Captcha.load(options, issued.kind)));
    if (!image) return;

    picture.querySelector('img').src = image;
    picture.elements.captchaId.value = id;
    picture.elements.captchaAnswer.value = '';
    picture.elements.captchaAnswer.focus();
  } catch {
    status.textContent = status.dataset.noPicture;
  }
}

function switchRoute() {
  for (const route of [picture, work]) route.hidden = route.disabled = !route.hidden;
  (isOnWorkRoute() ? work : picture).querySelector('.switch').focus();
  renew();
}

// A second click gets the same answer from the captcha, by which the server knows it for the same form.
async function send() {
  const { elements } = isOnWorkRoute() ? work : picture;
  status.textContent = needsPerson() ? status.dataset.waiting : status.dataset.working;
  try {
    const solved = await (await current).answer(elements.captchaAnswer.value);
    elements.captchaAnswer.value = solved.answer;
    if (solved.work) elements.captchaWork.value = solved.work;
    form.submit();
  } catch (error) {
    if (error.name === 'AbortError') return;
    await renew();
    status.textContent = status.dataset.failed;
  }
}

form.addEventListener('submit', event => {
  const isPlainPicture = current === undefined;
  if (isPlainPicture || event.submitter?.formNoValidate) return;

  event.preventDefault();
  if (sending) return;
  sending = true;
  send().finally(() => (sending = false));
});

// These buttons do nothing without this script, so they start hidden.
for (const button of box.querySelectorAll('.reload, .switch')) {
  button.hidden = false;
  button.addEventListener('click', button.matches('.reload') ? renew : switchRoute);
}

if (isOnWorkRoute() || widget || issued.work) replace(Captcha => new Captcha(isOnWorkRoute() ? { kind: 'pow' } : issued, options));
